"""Orbits of periodically forced models, against closed forms and shooting."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from trial_suite import forced, shooting

import autowrap as aw


def oscillator(acceleration, x=0.0, **values):
    equations = {"x": "y", "y": f"{acceleration} + A*cos(w*t)"}
    return aw.Model.from_equations(equations, {"A": 0.5, "w": 1.0} | values, {"x": x})


DUFFING = oscillator("-0.1*y - x - b*x^3", b=0.3)
VAN_DER_POL = oscillator("(1 - x^2)*y - x", x=2)
# Locked orbits of z′ = (m + 2i − |z|²)·z + A·exp(iwt) have s·((m − s)² + (w − 2)²) = A², s = |z|².
STUART_LANDAU = aw.Model.from_equations(
    {"x": "(m - x^2 - y^2)*x - 2*y + A*cos(w*t)", "y": "(m - x^2 - y^2)*y + 2*x + A*sin(w*t)"},
    {"m": 1, "A": 0.8, "w": 2.1},
    {"x": 1},
)


@pytest.fixture(scope="module")
def resonance():
    return aw.follow(aw.periodic_orbit(DUFFING), {"w": (0.5, 3)}, at={"w": [1.5]})


def test_a_linear_response_starts_at_time_zero_and_shows_only_the_users_variables():
    orbit = aw.periodic_orbit(DUFFING.with_parameters(b=0, w=1.3))
    response = 0.5 / (1 - 1.3**2 + 0.13j)
    table = orbit.orbit
    assert list(table) == ["t", "x", "y"]
    assert table["t"].iloc[[0, -1]].tolist() == pytest.approx([0, 2 * np.pi / 1.3], abs=1e-9)
    assert table["x"].tolist() == pytest.approx(
        (response * np.exp(1.3j * table["t"].values)).real, abs=1e-6
    )
    assert orbit.state == pytest.approx({"x": response.real, "y": -1.3 * response.imag}, abs=1e-6)
    assert orbit.row["norm"] == pytest.approx(abs(response) * np.sqrt((1 + 1.3**2) / 2))
    exact = np.exp(np.roots([1, 0.1, 1]) * 2 * np.pi / 1.3)
    found = aw.floquet_multipliers(orbit)["multiplier"].to_numpy()
    assert np.sort_complex(found) == pytest.approx(np.sort_complex(exact), abs=1e-6)
    signal = aw.evaluate(orbit.model, "cos(w*t)", table)
    assert signal.tolist() == pytest.approx(np.cos(1.3 * table["t"]).tolist())
    assert aw.simulate(orbit.model, table["t"].iloc[-1])["x"].iloc[-1] == pytest.approx(
        response.real, abs=1e-6
    )


def test_duffings_resonance_curve_agrees_with_shooting(resonance):
    folds = resonance.special("LP")
    assert (abs(folds["w"] - forced.shot_folds("Duffing")) <= folds["error"]).all()
    assert resonance.special("UZ")["stable"].tolist() == [True, False, True]
    for row in (0, *resonance.special("UZ").index, -1):
        orbit, state = resonance[row], list(resonance[row].state.values())
        end, jacobian = shooting.strobe(shooting.duffing, state, orbit.row["w"], 0.5)
        assert end == pytest.approx(state, abs=2e-6)
        moduli = sorted(abs(np.linalg.eigvals(jacobian)), reverse=True)
        assert aw.floquet_multipliers(orbit)["modulus"].tolist() == pytest.approx(moduli, rel=1e-4)
    assert [c for c in resonance.table if c.endswith("_max")] == ["x_max", "y_max"]
    assert resonance.model.variables == DUFFING.variables


def test_a_forced_branch_is_saved_refined_and_followed_again(resonance, tmp_path):
    resonance.save(tmp_path / "forced.branch")
    again = aw.load_branch(tmp_path / "forced.branch")
    assert again.table.equals(resonance.table)
    assert again.model == resonance.model
    assert again["UZ2"].orbit.equals(resonance["UZ2"].orbit)
    assert aw.refine(again["LP1"]).row["w"] == pytest.approx(
        forced.shot_folds("Duffing")[0], abs=1e-9
    )
    assert aw.orbits_at(again, {"w": 1.4}).table["signature"].tolist() == ["1^0"] * 3


def test_an_unstable_orbit_is_found_from_its_table_or_its_state(resonance):
    saddle = resonance["UZ2"]
    for guess in (saddle.orbit, saddle.orbit.round(2).drop_duplicates("t"), saddle.state):
        found = aw.periodic_orbit(saddle.model, guess)
        assert found.state == pytest.approx(saddle.state, abs=1e-6)


def test_a_diagram_finds_the_arms_that_join_outside_its_range():
    found = aw.diagram(DUFFING, {"w": (1.45, 1.55)}, depth=0)
    assert sorted(branch.table["stable"].all() for branch in found.branches) == [False, True, True]


def test_a_branch_stops_short_of_a_frequency_of_zero():
    branch = aw.follow(aw.periodic_orbit(DUFFING.with_parameters(b=0, w=0.3)), {"w": (0, 0.5)})
    assert "frequency tends to zero" in branch.stop_reasons[0]
    assert 0 < branch.table["w"].min() <= 0.005
    assert branch[0].row["x_max"] == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("periods", [1, 3])
def test_van_der_pols_tongues_close_at_their_tips(periods):
    tip = 2 * np.pi * periods / shooting.free_period()
    orbit = aw.periodic_orbit(VAN_DER_POL.with_parameters(w=tip))
    assert orbit.row["forcing_periods"] == periods
    locked = aw.follow(orbit, {"w": (0.5, 4)})
    folds = locked.special("LP")
    assert (abs(folds["w"] - forced.shot_folds(periods)) <= folds["error"]).all()
    for label, least in (("LP1", 0), ("LP2", -1)):
        edge = aw.follow(locked[label], {"A": (least, 0.55), "w": (0.5, 4)})
        assert (edge[0].row["A"], edge[0].row["w"]) == (0, pytest.approx(tip, abs=1e-8))
        assert "closes at its tip" in edge.stop_reasons[0]


def test_a_diagram_finds_tongues_that_lie_between_its_simulations():
    found = aw.diagram(VAN_DER_POL, {"w": (1.5, 3.5)})
    assert [branch[0].row["forcing_periods"] for branch in found.branches] == [1, 2, 3]
    folds = found.branches[2].special("LP")["w"]
    assert sorted(folds) == pytest.approx(sorted(forced.shot_folds(3)), abs=1e-8)


def test_torus_points_and_their_locus_are_where_the_closed_form_has_them():
    branch = aw.follow(aw.periodic_orbit(STUART_LANDAU), {"w": (2.1, 4)})
    assert branch["TR1"].row["w"] == pytest.approx(2 + np.sqrt(2 * 0.8**2 - 0.25), abs=1e-7)
    locus = aw.follow(branch["TR1"], {"w": (2.9, 3.1), "A": (0.5, 1)}).table
    assert (2 * locus["A"] ** 2).tolist() == pytest.approx(
        0.25 + (locus["w"].values - 2) ** 2, abs=1e-6
    )


def test_parametric_resonance_doubles_the_period_where_shooting_says():
    from scipy.integrate import solve_ivp

    def flip(depth, w):
        def rates(t, u):
            return [*u[2:], *(-0.1 * u[2:] - (1 + depth * np.cos(w * t)) * u[:2])]

        end = solve_ivp(rates, (0, 2 * np.pi / w), [1, 0, 0, 1], **shooting.TIGHT).y[:, -1]
        return np.linalg.det(end.reshape(2, 2) + np.eye(2))

    pendulum = aw.Model.from_equations({"x": "y", "y": "-0.1*y - g*sin(x)"}, {"g": 1}, {"x": 0.1})
    shaken = pendulum.with_input("g", "1 + p*cos(w*t)", p=0.1, w=2)
    rest = aw.follow(aw.periodic_orbit(shaken), {"p": (0, 0.3)})
    assert rest["PD1"].row["p"] == pytest.approx(brentq(flip, 0.1, 0.3, (2,)), abs=1e-7)
    swings = aw.switch(rest["PD1"], {"p": (0, 0.3)}).table
    assert (swings["forcing_periods"] == 2).all()
    assert swings["stable"].iloc[-1]
    end = aw.follow(rest["PD1"], {"w": (1.95, 2.05), "p": (0, 1)})[-1].row
    assert end["p"] == pytest.approx(brentq(flip, 0.1, 0.4, (end["w"],)), abs=1e-6)


def test_an_input_in_slow_time_and_one_in_a_file_have_their_periods(tmp_path):
    pair = aw.Model.from_equations(
        {"x": "y - x", "y": "eps*(a - y)"}, {"a": 0, "eps": 0.1}, fast="x", epsilon="eps"
    )
    slow = aw.periodic_orbit(pair.with_input("a", "sin(s)"))
    assert (slow.row["period"], slow.state["y"]) == pytest.approx((20 * np.pi, -0.5), rel=1e-6)
    (path := tmp_path / "rc.ode").write_text("par per=4\nx'=-x+sin(2*pi*T/per)\n")
    found = aw.periodic_orbit(aw.load_model(path))
    assert found.row["x_max"] == pytest.approx(1 / np.hypot(1, np.pi / 2), rel=1e-6)


def test_with_the_input_off_a_free_cycle_comes_with_a_warning():
    with pytest.warns(aw.AutowrapWarning, match="input .* is off"):
        free = aw.periodic_orbit(VAN_DER_POL.with_parameters(A=0))
    assert free.row["period"] == pytest.approx(shooting.free_period(), rel=1e-8)


def test_a_rough_table_of_three_periods_gives_the_subharmonic():
    t = np.linspace(0, 6 * np.pi / 2.83, 40)
    guess = pd.DataFrame({"t": t, "x": 2 * np.cos(2.83 * t / 3), "y": -2 * np.sin(2.83 * t / 3)})
    found = aw.periodic_orbit(VAN_DER_POL.with_parameters(w=2.83), guess)
    state = list(found.state.values())
    assert found.row["forcing_periods"] == 3
    assert shooting.strobe(shooting.van_der_pol, state, 2.83, 0.5, 3)[0] == pytest.approx(
        state, abs=1e-6
    )


def test_a_weak_resonances_tongue_closes_on_the_torus_curve():
    """z′ = (m + i − |z|²)·z + cos(wt)·z̄⁴/2 rests at 0 with multipliers exp(2π·(m ± i)/w)."""
    equations = {
        "x": "(m - x^2 - y^2)*x - y + cos(w*t)*(x^4 - 6*x^2*y^2 + y^4)/2",
        "y": "(m - x^2 - y^2)*y + x - cos(w*t)*2*(x^3*y - x*y^3)",
    }
    orbit = aw.periodic_orbit(aw.Model.from_equations(equations, {"m": 0.2, "w": 5}, {"x": 0.4}))
    edge = aw.follow(aw.follow(orbit, {"w": (4, 6)})["LP1"], {"m": (-0.2, 0.22), "w": (4, 6)})
    assert (edge[0].row["m"], edge[0].row["w"]) == pytest.approx((0, 5), abs=1e-7)
    assert "5 laps of a shorter one" in edge.stop_reasons[0]


@pytest.mark.parametrize("top", [14, 20])
def test_an_arm_of_broken_symmetry_does_not_step_onto_the_symmetric_branch(top):
    start = aw.periodic_orbit(oscillator("-0.2*y - x - x^3", A=1))
    symmetric = aw.follow(start, {"A": (0, 12)})
    arms = aw.switch(symmetric["BP1"], {"A": (0, top)})
    assert arms.table["A"].max() == pytest.approx(symmetric["BP2"].row["A"], abs=1e-4)
    assert "Comes back" in arms.stop_reasons[1]


def test_the_tip_of_a_rotations_tongue_solves_the_folds_equations():
    """θ′ = I − sin θ turns at the rate √(I² − 1), which is 2 at I = √5."""
    phase = aw.Model.from_equations({"p": "I - sin(p) + A*cos(t)"}, {"I": 2.25, "A": 2})
    step = aw.follow(aw.periodic_orbit(phase.with_angles("p")), {"I": (0, 3)})
    for label in ("LP1", "LP2"):
        edge = aw.follow(step[label], {"I": (0, 2.5), "A": (0, 3)})
        tip = edge.table.loc[edge.table["A"].idxmin()]
        assert (tip["A"], tip["I"]) == (0, pytest.approx(np.sqrt(5), abs=1e-8))
        assert edge.doubts.empty
