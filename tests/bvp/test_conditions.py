import numpy as np
import pytest
from scipy.optimize import brentq

import autowrap as aw

BRATU = aw.Model.from_equations({"u": "v", "v": "-lam*exp(u)"}, {"lam": 1})
ZERO = aw.Section("u = 0")


@pytest.mark.parametrize("length", [1, 1e-5, 1e4])
def test_a_fixed_duration_gives_bratus_closed_form(length):
    model = BRATU.with_parameters(lam=1 / length**2)
    found = aw.Segment(model, ZERO, ZERO, conditions=[f"duration = {length}"]).solve()
    theta = brentq(lambda theta: theta - np.sqrt(2) * np.cosh(theta / 4), 0, 3)
    assert found.row["duration"] == pytest.approx(length, rel=1e-12)
    assert found.row["v_start"] * length == pytest.approx(theta * np.tanh(theta / 4), rel=1e-8)


def test_an_integral_normalises_an_eigenfunction():
    string = aw.Model.from_equations({"u": "v", "v": "-k*u"}, {"k": 2})
    conditions = ["duration = 2", "integral(u^2) = 9"]
    mode = aw.Segment(string, ZERO, ZERO, free="k", conditions=conditions).solve({"v": 1})
    assert mode.parameters["k"] == pytest.approx(np.pi**2 / 4, rel=1e-9)
    assert mode.row["v_start"] == pytest.approx(3 * np.pi / 2, rel=1e-8)
    assert mode.row["integral1"] == pytest.approx(9)


def test_tied_ends_give_a_periodic_orbit():
    model = aw.Model.from_equations({"x": "y", "y": "mu*(1 - x^2)*y - x"}, {"mu": 1})
    closed = ["x_end = x_start", "y_end = y_start"]
    cycle = aw.Segment(model, aw.Section("y = 0"), conditions=closed).solve({"x": 1.7})
    assert cycle.row["duration"] == pytest.approx(6.66328685932313, abs=1e-8)


def test_an_integral_can_end_a_segment_and_be_followed():
    decay = aw.Model.from_equations({"x": "-k*x"}, {"k": 1})
    dose = aw.Segment(decay, conditions=["x_start = 2", "k*integral(x) = 1"]).solve({"x": 2})
    table = aw.follow(dose, {"k": (0.5, 3)}).table
    assert table["duration"].to_numpy() == pytest.approx(np.log(2) / table["k"], rel=1e-8)
    assert table["integral1"].to_numpy() == pytest.approx(1 / table["k"], rel=1e-8)


def test_conditions_are_counted():
    with pytest.raises(aw.AutowrapError, match="4 conditions, but 2 variables") as error:
        aw.Segment(BRATU, ZERO, ZERO, conditions=["duration = 1", "integral(u) = 1"])
    assert "conditions: 2 (duration = 1, integral(u) = 1)" in str(error.value)


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("u = 1", "u_start, u_end or integral"),
        ("w_end = 1", "w_end"),
        ("duration", "one equation"),
        ("1 = 1", "nothing in it"),
        ("integral(u = 1", "Close each"),
        ("integral(integral(u)) = 1", "Close each"),
        ("integral(u_end) = 1", "u_end"),
    ],
)
def test_a_bad_condition_is_explained(condition, message):
    with pytest.raises(aw.AutowrapError, match=message):
        aw.Segment(BRATU, ZERO, ZERO, conditions=[condition])
