import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import autowrap as aw

ROTATION = aw.Model.from_equations({"x": "-w*y", "y": "w*x"}, {"w": 1})


def canard_problem(mu):
    model = aw.load_model("folded_node").with_parameters(mu=mu, eps=0.01)
    line = model.critical_manifold & aw.Section("z = -30")
    return aw.Segment(model, start=line, end=aw.Section("z = 30") & model.nullcline("z"))


def test_the_fourth_canard_is_reached_and_followed_in_epsilon():
    canard = canard_problem(100.1).solve({"y": -0.73})
    assert canard.state["y"] == pytest.approx(-0.73435594, abs=1e-8)
    assert len(canard.steps) == 1
    table = aw.follow(canard, {"eps": (1e-6, 0.01)}).table
    assert table["eps"].iloc[[0, -1]].tolist() == [1e-6, 0.01]
    assert table["y_start"].iloc[0] == pytest.approx(-60 / 100.1, abs=2e-3)  # the strong canard


def test_the_primary_canard_matches_its_closed_form():
    orbit = canard_problem(9.2).solve({"y": -6.45}).orbit
    middle = CubicSpline(orbit["y"], orbit[["x", "z", "w"]])(0)
    assert middle == pytest.approx([0.046, 0, -0.046], abs=1e-6)


def test_unmet_conditions_are_reached_one_at_a_time_in_order():
    start = aw.Section("x = 2") & aw.Section("y = 0")
    arc = aw.Segment(ROTATION, start, aw.Section("x = 1")).solve({"x": 1.5, "y": 0.3})
    assert [step.table["level"].iloc[-1] for step in arc.steps] == [2, 0]
    assert arc.row["duration"] == pytest.approx(np.pi / 3)


def test_a_trajectory_or_an_earlier_solution_is_a_guess():
    start, end = aw.Section("x = 2") & aw.Section("y = 0"), aw.Section("x = 1")
    arc = aw.Segment(ROTATION, start, end).solve(aw.simulate(ROTATION.with_state(x=2), 0.8))
    faster = aw.Segment(ROTATION.with_parameters(w=3), start, end).solve(arc)
    assert faster.row["duration"] == pytest.approx(np.pi / 9)


def test_a_family_is_swept_along_its_own_column():
    family = aw.Segment(ROTATION, aw.Section("y = 0"), aw.Section("x = 1"))
    table = aw.follow(family.solve({"x": 2}), {"x_start": (1.1, 5)}).table
    assert table["x_start"].iloc[[0, -1]].tolist() == [1.1, 5]
    assert table["duration"].to_numpy() == pytest.approx(np.arccos(1 / table["x_start"]), abs=1e-8)


def test_a_duration_can_limit_the_family_from_zero():
    family = aw.Segment(ROTATION, aw.Section("y = 0"), aw.Section("x = 1"))
    table = aw.follow(family.solve({"x": 2}), {"x_start": (1.1, 5), "duration": (0, 1.2)}).table
    assert table["x_start"].iloc[[0, -1]].tolist() == pytest.approx([1.1, 1 / np.cos(1.2)])


def test_a_freed_parameter_allows_one_more_condition():
    spiral = aw.Model.from_equations({"x": "a*x - y", "y": "x + a*y"}, {"a": 0})
    start, end = aw.Section("x = 1", "y = 0"), aw.Section("x = 0", "y = 2")
    arc = aw.Segment(spiral, start, end, free="a").solve({})
    assert arc.parameters["a"] == pytest.approx(np.log(2) / (np.pi / 2))


def test_a_wrong_count_is_explained():
    problem = canard_problem(9.2)
    with pytest.raises(aw.AutowrapError, match="6 conditions, but 4 variables and a free") as error:
        aw.Segment(problem.model, problem.start, problem.end & aw.Section("y = 0"))
    assert "start: 3 (critical manifold: 2, z = -30: 1)" in str(error.value)
    with pytest.raises(aw.AutowrapError, match="Add a condition"):
        aw.Segment(problem.model, aw.Section("z = 0"), problem.end)


def test_a_condition_that_cannot_be_reached_is_named():
    start = aw.Section("x = 2", "y = 0")
    with pytest.raises(aw.AutowrapError, match="did not reach x = 3 at the end"):
        aw.Segment(ROTATION, start, aw.Section("x = 3")).solve({}, aw.Settings(max_steps=60))
