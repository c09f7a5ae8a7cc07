import math

import numpy as np
import pytest

import autowrap as aw
from autowrap.simulation import integrate


def test_the_table_has_time_and_the_variables():
    model = aw.Model.from_equations({"x": "-k*x", "norm": "x"}, {"k": 2}, {"x": 1})
    table = aw.simulate(model, 3)
    assert list(table) == ["t", "x", "norm_"]
    assert table["t"].iloc[[0, -1]].tolist() == [0, 3]
    assert np.abs(table["x"] - np.exp(-2 * table["t"])).max() < 1e-8


def test_the_error_falls_with_the_tolerance():
    model = aw.Model.from_equations({"x": "y", "y": "-x"}, state={"x": 1})
    errors = [abs(aw.simulate(model, 10, r)["x"].iloc[-1] - np.cos(10)) for r in (1e-5, 1e-11)]
    assert errors[1] < 1e-4 * errors[0]


def test_a_blow_up_gives_the_rows_so_far_and_one_warning():
    with pytest.warns(aw.AutowrapWarning, match=r"stopped at t = 0\.99") as caught:
        table = aw.simulate(aw.Model.from_equations({"x": "x**2"}, state={"x": 1}), 2)
    assert len(caught) == 1
    assert table["x"].iloc[-1] > 1e6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((math.inf,), "duration"), ((1, 0), "rtol"), ((1, 1e-6, -1), "atol"), ((1,), "NaN")],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(aw.AutowrapError, match=message):
        aw.simulate(aw.Model.from_equations({"x": "log(x - 1)"}), *arguments)


@pytest.mark.parametrize("cvode", [True, False])
@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("heav(t - 7000)*heav(7000 + w - t)", 1),
        ("heav(w - abs(t - 7000))", 2),
        ("exp(-((t - 7000)/w)**2)", math.sqrt(math.pi)),
        ("heav(t - 7000)*exp(-abs(t - 7000)/w)", 1),
        ("heav(sin(pi*t/1000) - cos(pi*w/1000))", 10),
        ("max(0, 1 - abs(t - 7000)/w)", 1),
    ],
)
def test_no_brief_pulse_is_stepped_over(pulse, area, cvode, monkeypatch):
    if not cvode:
        monkeypatch.setattr(integrate, "find_cvode", lambda: None)
    model = aw.Model.from_equations({"x": f"100*{pulse}"}, {"w": 0.01})
    assert aw.simulate(model, 10_000)["x"].iloc[-1] == pytest.approx(area, rel=1e-4)


def test_a_late_switch_in_the_state_is_crossed():
    model = aw.Model.from_equations({"x": "1 + 1e-30*x", "y": "100*heav(x - 7000)"})
    assert aw.simulate(model, 7001)["y"].iloc[-1] == pytest.approx(100, rel=1e-7)
