import numpy as np
import pytest

import autowrap as aw

# r′ = r·(a + 2r² − r⁴), θ′ = 1 + r²: a fold of cycles at a = −1, r = 1.
BAUTIN = aw.Model.from_equations(
    {
        "x": "x*(a + 2*(x^2 + y^2) - (x^2 + y^2)^2) - y*(1 + x^2 + y^2)",
        "y": "y*(a + 2*(x^2 + y^2) - (x^2 + y^2)^2) + x*(1 + x^2 + y^2)",
    },
    {"a": -2},
)


def cycles_of(model, ranges, **options):
    return aw.switch(aw.follow(aw.equilibrium(model), ranges)["HB1"], ranges, **options)


def test_every_row_matches_the_closed_form():
    cycles = cycles_of(BAUTIN, {"a": (-2, 1)})
    table = cycles.table
    radius = table["x_max"]
    assert table["a"].to_numpy() == pytest.approx(radius**4 - 2 * radius**2, abs=1e-6)
    assert table["period"].to_numpy() == pytest.approx(2 * np.pi / (1 + radius**2), rel=1e-6)
    assert table["norm"].to_numpy() == pytest.approx(radius, abs=1e-6)
    assert cycles["LP1"].parameters["a"] == pytest.approx(-1, abs=1e-9)
    known = table.dropna(subset="stable")
    assert list(known["stable"]) == list(known["x_max"] > 1)
    assert len(known) == len(table) - 2


def test_a_branch_started_on_its_fold_has_it_once():
    fold = cycles_of(BAUTIN, {"a": (-2, 1)})["LP1"]
    again = aw.follow(fold, {"a": (-2, 1)})
    assert again.special("LP")["a"].tolist() == pytest.approx([-1], abs=1e-9)


def test_hodgkin_huxley_cycles_run_from_hopf_to_hopf():
    cycles = cycles_of(aw.load_model("hh"), {"I": (0, 200)})
    assert list(cycles.special()["label"]) == ["EP1", "LP1", "PD1", "PD2", "LP2", "LP3", "EP2"]
    special = cycles.special().query("kind != 'PD'")
    assert special["I"].iloc[:4].tolist() == pytest.approx(
        [9.77934, 7.84625, 7.92169, 6.26422], abs=5e-6
    )
    assert special["I"].iloc[4] == pytest.approx(154.526, abs=5e-4)
    assert cycles.table["I"].iloc[special.index[3] :].is_monotonic_increasing


def test_a_doubling_that_auto_steps_over_has_a_multiplier_at_minus_one():
    orbit, columns = cycles_of(aw.load_model("hh"), {"I": (0, 20)})["PD1"], []
    for name, value in orbit.state.items():  # the monodromy matrix, by differences of simulations
        step = 1e-7 * abs(value)
        starts = (orbit.model.with_state(**{name: value + s}) for s in (step, -step))
        a, b = (aw.simulate(m, orbit.row["period"], rtol=1e-14).iloc[-1, 1:] for m in starts)
        columns.append((a - b) / (2 * step))
    assert np.abs(np.linalg.eigvals(columns) + 1).min() < 0.02


@pytest.mark.parametrize(
    ("a", "b", "fold"), [(0.8, 1, 6.3610985), (1, 1.25, 3.3591025), (0.9, 1.25, 6.1435312)]
)
def test_a_canard_explosion_has_one_fold(a, b, fold):
    cycles = cycles_of(aw.load_model("hh_planar").with_parameters(a=a, b=b), {"I": (0, 20)})
    assert cycles.special("LP")["I"].tolist() == pytest.approx([fold], abs=1e-7)


@pytest.mark.parametrize("eps", [0.01, 0.001])
def test_van_der_pol_explodes_without_a_fold(eps):
    equations = {"x": "y - x**3/3 + x", "y": "eps*(a - x)"}
    model = aw.Model.from_equations(equations, {"eps": eps, "a": 1.2})
    table = cycles_of(model, {"a": (0.5, 1.2)}).table
    assert list(table["kind"].dropna()) == ["EP", "EP"]
    assert table["stable"].iloc[1:].tolist() == [True] * (len(table) - 1)
    assert table["x_min"].iloc[-1] < -1.9
    canards = table[table["x_min"].between(-1.5, 0)]
    allowed = eps**3 + 5e-8  # the series' remainder, and the default accuracy
    assert canards["a"].to_numpy() == pytest.approx(1 - eps / 8 - 3 * eps**2 / 32, abs=allowed)


def test_a_third_variable_leaves_the_fold_of_an_explosion_where_it_is():
    """In the plane the fold comes from the divergence, and in space from the multipliers."""
    planar = {"x": "y - x**3/3 + x", "y": "0.02*(a - x - 0.8*y)"}
    flat, spatial = (
        cycles_of(aw.Model.from_equations(equations, {"a": 1.2}), {"a": (0.4, 1.2)})
        for equations in (planar, planar | {"z": "x - 2*z"})
    )
    assert list(spatial.special()["kind"]) == ["EP", "LP", "EP"]
    assert spatial["LP1"].row["period"] == pytest.approx(flat["LP1"].row["period"], rel=1e-4)
    known = spatial.table["stable"].dropna()
    assert list(known) == list(known.index > spatial.special("LP").index[0])


def test_halving_the_mesh_cuts_the_error_at_the_rate_of_collocation():
    model = BAUTIN.with_parameters(a=3).with_state(x=1)
    orbit = aw.periodic_orbit(model, settings=aw.Settings(intervals=12, degree=2))
    errors = []
    for _ in range(3):
        errors.append(abs(orbit.row["period"] - np.pi / 2))
        orbit = aw.refine(orbit)
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(4, abs=0.3)
    assert orbit.error["period"] == pytest.approx(errors[-1], rel=0.1)


def test_a_fold_is_refined_as_a_fold():
    fold = cycles_of(aw.load_model("hh"), {"I": (0, 20)}, settings=aw.Settings(intervals=36))["LP3"]
    finer = aw.refine(fold)
    assert finer.kind == "LP"
    assert finer.parameters["I"] == pytest.approx(6.26422, abs=5e-6)
    assert finer.error["I"] == pytest.approx(abs(fold.parameters["I"] - finer.parameters["I"]))


def test_an_orbit_from_a_state_agrees_with_simulation():
    model = aw.load_model("hh_planar").with_parameters(I=6.5).with_state(V=-40)
    orbit = aw.periodic_orbit(model)
    assert orbit.stable is True
    assert orbit.row["period"] == pytest.approx(15.517462, abs=1e-6)
    again = aw.simulate(orbit.model, orbit.row["period"], rtol=1e-12, atol=1e-13)
    assert again["V"].iloc[-1] == pytest.approx(orbit.orbit["V"].iloc[0], abs=1e-3)


def test_a_period_can_limit_the_branch_and_be_asked_for():
    ranges = {"a": (-2, 9), "period": (2, 7)}
    hopf = aw.follow(aw.equilibrium(BAUTIN), {"a": (-2, 9)})["HB1"]
    cycles = aw.switch(hopf, ranges, at={"period": np.pi * 1.6})
    assert cycles["UZ1"].row["x_max"] == pytest.approx(0.5, abs=1e-6)
    assert cycles.table["period"].iloc[-1] == 2


def test_a_doubled_branch_starts_with_twice_the_period():
    rossler = aw.Model.from_equations(
        {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}, {"c": 2.5}, {"x": 3}
    )
    simple = aw.follow(aw.periodic_orbit(rossler), {"c": (2, 4)})
    doubled = aw.switch(simple["PD1"], {"c": (2, 4)}, at={"c": [3.5]})
    assert doubled.table["period"].iloc[0] == pytest.approx(2 * simple["PD1"].row["period"])
    simulated = aw.periodic_orbit(rossler.with_parameters(c=3.5))
    assert doubled["UZ1"].row["period"] == pytest.approx(simulated.row["period"], rel=1e-7)
    assert doubled["UZ1"].stable is True


def test_raw_constants_reach_auto():
    settings = aw.Settings(auto={"NTST": 17, "NCOL": 3, "ITNW": 7})
    assert len(cycles_of(BAUTIN, {"a": (-2, 1)}, settings=settings)[5].orbit) == 17 * 3 + 1


def test_a_slow_spiral_round_a_cycle_gives_one_lap_of_it():
    radius = "sqrt(x^2 + y^2)"
    equations = {
        "x": f"x/{radius}*z - y*{radius}",
        "y": f"y/{radius}*z + x*{radius}",
        "z": f"0.1*(1.02 - {radius}) - 0.002*z",
    }
    orbit = aw.periodic_orbit(aw.Model.from_equations(equations, {}, {"x": 1}))
    assert orbit.row["period"] == pytest.approx(2 * np.pi / 1.02)


def test_switch_with_two_parameters_points_to_follow():
    equations = {"x": "(a - x^2 - y^2)*x - w*y", "y": "(a - x^2 - y^2)*y + w*x"}
    model = aw.Model.from_equations(equations, {"a": -1, "w": 1})
    hopf = aw.follow(aw.equilibrium(model), {"a": (-1, 1)})["HB1"]
    with pytest.raises(aw.AutowrapError, match="give these ranges to follow"):
        aw.switch(hopf, {"a": (-1, 1), "w": (1, 2)})
