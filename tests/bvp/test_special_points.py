import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import autowrap as aw

ZERO = aw.Section("u = 0")
HALF = brentq(lambda s: s * np.tanh(s) - 1, 1, 2)
BRATU = 8 * (HALF / np.cosh(HALF)) ** 2


def clamped(acceleration, **parameters):
    model = aw.Model.from_equations({"u": "v", "v": acceleration}, parameters)
    return aw.Segment(model, ZERO, ZERO, conditions=["duration = 1"]).solve()


def assert_marks(branch, kind, expected, tolerance=1e-7):
    rows = branch.special(kind)
    assert rows[branch.varied[0]].tolist() == pytest.approx(list(expected), abs=tolerance)
    assert ((rows[branch.varied[0]] - expected).abs() <= rows["error"]).all()
    assert branch.doubts.empty


@pytest.fixture(scope="module")
def trivial():
    return aw.follow(clamped("-(lam*pi)^2*u + u^2", lam=0), {"lam": (0, 5.5)})


def test_the_trivial_branch_has_its_branch_points_saved_and_refined(trivial, tmp_path):
    trivial.save(tmp_path / "trivial")
    loaded = aw.load_branch(tmp_path / "trivial")
    assert_marks(loaded, "BP", np.arange(1, 6))
    assert aw.refine(loaded["BP3"]).parameters["lam"] == pytest.approx(3, abs=1e-8)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("k", range(1, 6))
def test_switch_leaves_each_with_its_own_number_of_nodes(trivial, k, side):
    last = aw.switch(trivial[f"BP{k}"], {"lam": (0, 5.5), "v_start": (-90, 90)}, side=side)[-1]
    lam, slope = last.parameters["lam"], last.row["v_start"]
    assert side * slope > 1

    def rates(_, state):
        return state[1], state[0] ** 2 - (lam * np.pi) ** 2 * state[0]

    shot = solve_ivp(rates, (0, 1), [0, slope], "DOP853", np.linspace(0, 1, 200), rtol=1e-11)
    assert abs(shot.y[0, -1]) < 1e-6 * abs(slope)
    assert np.count_nonzero(np.diff(np.sign(shot.y[0, 1:-1]))) == k - 1


def test_branch_points_are_not_lost_in_a_wide_range():
    branch = aw.follow(clamped("-(lam*pi)^2*u + u^2", lam=1), {"lam": (0.5, 20.5)})
    assert_marks(branch, "BP", np.arange(1, 21), 1e-6)


def test_a_pitchfork_met_along_its_arms_is_no_fold(trivial):
    arm = aw.switch(trivial["BP2"], {"lam": (1, 2.5)})
    both = aw.follow(arm[len(arm) // 2], {"lam": (1, 2.5)})
    assert both.special()["kind"].tolist() == ["EP", "BP", "EP"]
    assert_marks(both, "BP", [2])


def test_a_branch_that_comes_back_to_its_branch_point_ends_there():
    flat = aw.follow(clamped("(lam^2 - 1 - pi^2)*u + u^3", lam=-2), {"lam": (-2, 2)})
    loop = aw.switch(flat["BP1"], {"lam": (-2, 2)})
    assert loop.special()["lam"].tolist() == pytest.approx([-1, 1, -1])
    assert loop.table["v_start"].min() == pytest.approx(-loop.table["v_start"].max(), rel=0.01)
    assert "closed curve" in loop.stop_reasons[1]


def test_a_branch_ends_where_its_duration_grows_without_bound():
    leak = aw.Model.from_equations({"u": "I - u"}, {"I": 2})
    branch = aw.follow(aw.Segment(leak, ZERO, aw.Section("u = 1")).solve(), {"I": (0.5, 3)})
    table = branch.table
    assert "duration grows without bound" in branch.stop_reasons[0]
    assert table["I"].min() == pytest.approx(1, abs=1e-7)
    assert table["I"].to_numpy() == pytest.approx(-1 / np.expm1(-table["duration"]), rel=1e-9)
    assert table["duration"].max() < -np.log(1e-9)


def test_an_imperfect_pitchfork_has_no_branch_point():
    branch = aw.follow(clamped("-(lam*pi)^2*u + u^3 + 1e-4", lam=0), {"lam": (0, 1.5)})
    assert branch.special()["kind"].tolist() == ["EP", "EP"]
    assert branch[-1].row["v_start"] < -10


def test_double_branch_points_of_a_periodic_problem_are_marked():
    model = aw.Model.from_equations({"u": "v", "v": "-(2*lam*pi)^2*u + u^3"}, {"lam": 0.3})
    ring = aw.Segment(model, conditions=["duration = 1", "u_end = u_start", "v_end = v_start"])
    assert_marks(aw.follow(ring.solve(), {"lam": (0.3, 2.4)}), "BP", [1, 2])


def test_a_mode_in_which_a_variable_stays_still_is_left_along():
    model = aw.Model.from_equations({"u": "v", "v": "u^3 - lam*u"}, {"lam": -3})
    level = aw.Section("v = 0")
    rest = aw.Segment(model, level, level, conditions=["duration = 1"]).solve()
    branch = aw.follow(rest, {"lam": (-30, 50)})
    assert_marks(branch, "BP", (np.pi * np.arange(3)) ** 2, 1e-6)
    assert aw.switch(branch["BP1"], {"lam": (-1, 4)})[-1].row["u_end"] == pytest.approx(2)


def test_a_canard_explosion_has_no_branch_point():
    model = aw.Model.from_equations(
        {"x": "(y - x^3/3 + x)/0.001", "y": "a - x"}, {"a": 0.9}, {"x": 2, "y": 0.6667}
    )
    segment = aw.Segment(model, aw.Section("x = 2", "y = 0.6667"), aw.Section("x = -1.2"))
    branch = aw.follow(segment.solve(), {"a": (0.9, 1.1), "duration": (0.1, 8)})
    assert branch.table["a"].max() == pytest.approx(1 - 0.001 / 8, abs=1e-6)
    assert branch.special("BP").empty
    assert branch.doubts.empty


def test_bratu_folds_and_the_fold_has_a_locus_through_a_cusp():
    start = clamped("-lam*exp(u/(1 + e*u))", lam=0, e=0)
    branch = aw.follow(start, {"lam": (0, 4)})
    assert "within rounding of its range's end" in branch.stop_reasons[1]
    assert_marks(branch, "LP", [BRATU], 1e-9)
    assert branch.special("BP").empty
    locus = aw.follow(branch["LP1"], {"lam": (3, 6), "e": (0, 0.3)})
    cusp = aw.refine(locus["CP1"])
    assert locus.doubts.empty
    row = locus[len(locus) // 4]
    across = aw.follow(row, {"lam": (3, 6)}).special("LP")
    assert (across["lam"] - row.parameters["lam"]).abs().min() < 1e-8

    def lam_at(top):
        """By shooting from the middle, with λ scaled into the time."""
        e = cusp.parameters["e"]
        half = aw.Model.from_equations({"u": "v", "v": "-exp(u/(1 + e*u))"}, {"e": e}, {"u": top})
        return 4 * aw.simulate(half, 9, 1e-13, until=ZERO)["t"].iloc[-1] ** 2

    top = cusp.point.at(np.array([0.5]))[0, 0]
    # At a cusp, λ is flat to the third order.
    assert [lam_at(top + d) for d in (-0.003, 0, 0.003)] == pytest.approx(
        [cusp.parameters["lam"]] * 3, abs=1e-9
    )


def test_the_fold_of_a_family_has_a_locus():
    model = aw.Model.from_equations({"u": "v", "v": "-lam*exp(u)"}, {"lam": 1}, {"v": 0.5})
    family = aw.follow(aw.Segment(model, ZERO, ZERO).solve(), {"duration": (0.5, 3)})
    table = aw.follow(family["LP1"], {"lam": (0.5, 3)}).table
    assert (table["lam"] * table["duration"] ** 2).to_numpy() == pytest.approx(BRATU, rel=1e-9)
    assert table["lam"].iloc[[0, -1]].tolist() == [0.5, 3]
