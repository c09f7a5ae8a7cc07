import math
import sys

import numpy as np
import pytest

import autowrap as aw

pytest.importorskip("heyoka")

CIRCLE = aw.Model.from_equations({"x": "-w*y", "y": "w*x"}, {"w": 2}, {"x": 1})


def test_a_delay_beyond_double_precision_has_its_closed_form():
    """x = 1 + exp((t² − 20t)/2) comes within e⁻⁵⁰ of 1, and is back at t = 20."""
    model = aw.Model.from_equations({"x": "s*(x - 1)", "s": "1"}, {}, {"x": 2, "s": -10})
    assert aw.simulate(model, 20, rtol=1e-32)["x"].iloc[-1] == pytest.approx(2, abs=1e-8)
    assert abs(aw.simulate(model, 20, rtol=1e-14)["x"].iloc[-1] - 2) > 0.5


@pytest.mark.parametrize("duration", [30, -30])
def test_every_row_is_right_to_rounding(duration):
    table = aw.simulate(CIRCLE, duration, rtol=1e-25)
    assert table["t"].iloc[-1] == duration
    assert np.abs(table["x"] - np.cos(2 * table["t"])).max() < 1e-14


def test_it_stops_at_a_section_but_not_at_its_start():
    table = aw.simulate(CIRCLE, 10, rtol=1e-25, until=aw.Section("y = 0"))
    assert table["t"].iloc[-1] == pytest.approx(math.pi / 2, abs=1e-15)


def test_spikes_agree_with_double_precision():
    model = aw.load_model("hh").with_parameters(I=10)
    fine, usual = (aw.simulate(model, 20, rtol=r).iloc[-1].to_numpy() for r in (1e-20, 1e-13))
    assert fine == pytest.approx(usual, rel=1e-8)


def test_a_blow_up_keeps_the_rows_so_far():
    with pytest.warns(aw.AutowrapWarning, match="stopped at t = 1 "):
        table = aw.simulate(aw.Model.from_equations({"x": "x^2"}, {}, {"x": 1}), 2, rtol=1e-20)
    assert table["x"].iloc[-1] > 1e6


def test_a_kink_is_refused_by_name():
    with pytest.raises(aw.AutowrapError, match="contain Abs"):
        aw.simulate(aw.Model.from_equations({"x": "1 - abs(x)"}, {}), 1, rtol=1e-20)


def test_without_the_package_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "heyoka", None)
    with pytest.raises(aw.AutowrapError, match="pip install"):
        aw.simulate(CIRCLE, 1, rtol=1e-20)
