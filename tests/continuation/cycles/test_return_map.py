import numpy as np
import pandas as pd
import pytest

import autowrap as aw

SPIRAL = aw.Model.from_equations({"x": "a*x - y", "y": "x + a*y"}, {"a": -0.1}, {"x": 1})
AXIS, SHRINK = aw.Section("y = 0"), np.exp(-0.2 * np.pi)


@pytest.mark.parametrize(
    ("duration", "direction", "count", "half_turns"),
    [(50, 0, 3, 3), (50, 1, 1, 2), (50, -1, 2, 3), (-50, 1, 1, -2), (-50, -1, 1, -1)],
)
def test_a_simulation_ends_at_the_crossing_asked_for(duration, direction, count, half_turns):
    table = aw.simulate(SPIRAL, duration, until=AXIS, direction=direction, count=count)
    assert table["t"].iloc[-1] == pytest.approx(half_turns * np.pi)


@pytest.mark.parametrize("miss", [-2e-16, 0, 2e-16])
def test_a_start_that_rounding_puts_beside_the_section_is_no_crossing(miss):
    start = SPIRAL.with_state(x=0.7, y=0.7 + miss)
    table = aw.simulate(start, 50, until=aw.Section("y = x"))
    assert table["t"].iloc[-1] == pytest.approx(np.pi)


@pytest.mark.parametrize(
    ("equations", "section", "count", "time"),
    [
        ({"x": "1"}, "sin(x) = 0.5", 30, np.pi / 6 + 58 * np.pi),  # the steps would outgrow it
        ({"x": "y + 1", "y": "-x"}, "x = 0.99999", 10, np.arcsin(0.99999) + 18 * np.pi),
        ({"x": "1"}, "tan(x) = 1", 3, 9 * np.pi / 4),
        ({"x": "1"}, "(x - 3)/(1 - x)/(x - 5) = 0", 1, 3),
    ],
)
def test_no_crossing_is_lost_within_a_step_and_no_pole_is_one(equations, section, count, time):
    model, direction = aw.Model.from_equations(equations), int("/" not in section)
    table = aw.simulate(model, 1000, until=aw.Section(section), direction=direction, count=count)
    assert list(table) == ["t", *equations]
    assert table["t"].iloc[-1] == pytest.approx(time, abs=1e-3)


def test_the_other_solver_loses_no_crossing_either(monkeypatch):
    monkeypatch.setattr("autowrap.simulation.integrate.find_cvode", lambda: None)
    circle, top = aw.Model.from_equations({"x": "y + 1", "y": "-x"}), aw.Section("x = 0.99999")
    table = aw.simulate(circle, 100, until=top, direction=1, count=10)
    assert table["t"].iloc[-1] == pytest.approx(np.arcsin(0.99999) + 18 * np.pi, abs=1e-3)


def test_quadruple_precision_keeps_to_the_direction():
    pytest.importorskip("heyoka")
    table = aw.simulate(SPIRAL, 50, 1e-18, until=AXIS, direction=1, count=2)
    assert table["t"].iloc[-1] == pytest.approx(4 * np.pi)


def test_too_few_crossings_warn():
    with pytest.warns(aw.AutowrapWarning, match="only 3 of 5"):
        aw.simulate(SPIRAL, 10, until=AXIS, count=5)


def test_an_even_rotation_returns_in_every_turn():
    model = aw.Model.from_equations({"r": "r*(1 - r^2)", "theta": "1"}).with_angles("theta")
    table = aw.return_map(model, aw.Section("theta = 0"), {"r": 0.5}, count=12)
    assert table["duration"].to_numpy() == pytest.approx(2 * np.pi)


def test_a_spiral_has_its_closed_form_however_the_starts_are_given():
    listed = [{"x": 1, "y": 0}, {"x": 3, "y": 0}]
    for starts in (listed, pd.DataFrame(listed), {"x": [1, 3]}):
        table = aw.return_map(SPIRAL.with_state(y=5), AXIS, starts, count=2)
        assert table[["start", "iterate"]].to_numpy().tolist() == [[0, 1], [0, 2], [1, 1], [1, 2]]
        assert table["x_start"].tolist() == pytest.approx([1, SHRINK, 3, 3 * SHRINK])
        assert (table["x_end"] / table["x_start"]).to_numpy() == pytest.approx(SHRINK)
        assert table["duration"].to_numpy() == pytest.approx(2 * np.pi)


def test_a_start_that_crosses_the_other_way_first_flows_to_the_section():
    (row,) = aw.return_map(SPIRAL, AXIS, {"x": 1}, direction=-1).itertuples()
    assert (row.x_start, row.x_end) == pytest.approx((-(SHRINK**0.5), -(SHRINK**1.5)))


def test_an_orbit_that_does_not_return_keeps_its_row():
    node = aw.Model.from_equations({"x": "3 - x", "y": "x - 3 - 2*(y - 1)"})
    with pytest.warns(aw.AutowrapWarning, match="2 of 2 orbits did not return"):
        table = aw.return_map(node, aw.Section("y = 1"), {"x": [4, 5]})
    assert table["x_start"].tolist() == [4, 5]
    assert table["x_end"].isna().all()
    with pytest.warns(aw.AutowrapWarning, match="time ran out"):
        aw.return_map(SPIRAL, AXIS, {"x": 1}, 6)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_angle_returns_after_a_whole_turn(sign):
    model = aw.Model.from_equations({"theta": "w - sin(theta)"}, {"w": 1.25 * sign})
    table = aw.return_map(model.with_angles("theta"), aw.Section("theta = 1"), [{}], count=2)
    assert table["duration"].to_numpy() == pytest.approx(2 * np.pi / 0.75)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"section": aw.Section("x = 0", "y = 0")}, "one condition"),
        ({"direction": "up"}, "1 for rising"),
        ({"count": 0}, "whole number"),
        ({"duration": -1}, "positive"),
        ({"starts": [1, 2]}, "dict of lists"),
        ({"starts": {"x": [1, 2], "y": [1, 2, 3]}}, "differ in length"),
        ({"section": aw.Section("x^2 + y^2 = 1"), "starts": {"y": 2}}, "Give x too"),
    ],
)
def test_bad_input_is_explained(changes, words):
    with pytest.raises(aw.AutowrapError, match=words):
        aw.return_map(SPIRAL, **{"section": AXIS, "starts": {"x": 1}, **changes})
