"""The canard series against known series and continuation, and its Taylor arithmetic."""

import numpy as np
import pytest
import sympy

import autowrap as aw
from autowrap.model.expressions import symbol
from autowrap.slowfast.explosion.taylor import expand

VAN_DER_POL = [1, -1 / 8, -3 / 32, -173 / 1024, -7593 / 16384]
FORMS = {
    "ε multiplies": {"x": "y - x**3/3 + x", "y": "eps*(a - x)"},
    "ε divides": {"x": "(y - x**3/3 + x)/eps", "y": "a - x"},
    "slow first, in other units": {"y": "1000*eps*(a - x)", "x": "y/1000 - x**3/3 + x"},
    "y cannot be solved for": {"x": "y + y**5 - x**3/3 + x", "y": "eps*(a - x)/(1 + 5*y**4)"},
}


def planar(equations, **parameters):
    return aw.Model.from_equations(
        equations, {"a": 0.5, "eps": 0.01} | parameters, None, "x", "eps"
    )


@pytest.mark.parametrize("form", FORMS)
def test_van_der_pols_series_in_any_form(form):
    point = aw.canard_point(planar(FORMS[form]), "a", near={"x": 1}, order=4)
    assert point.coefficients == pytest.approx(VAN_DER_POL, rel=1e-8)
    assert point.state["x"] == pytest.approx(1)


def test_near_chooses_between_two_canard_points():
    point = aw.canard_point(planar(FORMS["ε multiplies"]), "a", near=-0.7, order=1)
    assert point.coefficients == pytest.approx([-1, 1 / 8])
    assert point.value(0.08) == pytest.approx(-0.99)


def test_moehlis_series_meets_the_fold_of_cycles():
    """The coefficients are from 50-digit series, and the fold from plain AUTO."""
    point = aw.canard_point(aw.load_model("hh_planar"), "I", order=6)
    expected = [6.522828, -0.214573, -0.0696026, 0.0837185, 0.0859034, 0.0133826, -0.0748461]
    assert point.coefficients == pytest.approx(expected, abs=1e-6)
    assert point.value(0.1) == pytest.approx(6.5007672, abs=1e-6)


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (aw.load_model("hh_3d"), {"parameter": "I"}, "one fast and one slow"),
        (planar(FORMS["ε divides"]), {"parameter": "eps"}, "another parameter"),
        (planar(FORMS["ε divides"]), {"parameter": "a", "order": -1}, "whole number"),
        (planar({"x": "y - x", "y": "eps*(a - x)"}), {"parameter": "a"}, "cross a fold"),
    ],
)
def test_what_has_no_series_is_explained(model, arguments, message):
    with pytest.raises(aw.AutowrapError, match=message):
        aw.canard_point(model, **arguments)


@pytest.mark.parametrize(
    "formula",
    [
        lambda x, e: sympy.exp(x * e) / (1 + x**2),
        lambda x, e: sympy.tanh(x + e) * sympy.sqrt(x),
        lambda x, e: x ** (x + e) + sympy.atan2(e + 1, x),
    ],
)
def test_taylor_arithmetic_agrees_with_derivatives(formula):
    x, e = symbol("x"), symbol("e")
    values = {"x": np.array([[0.7, 1, 0]]), "e": np.array([[0.0, 0, 0], [1, 0, 0]])}
    (series,) = expand([formula(x, e)], values)
    for (i, j), coefficient in np.ndenumerate(series):
        derivative = formula(x, e).diff(e, i, x, j).subs({x: 0.7, e: 0})
        assert coefficient == pytest.approx(float(derivative / sympy.factorial(j)), abs=1e-12)
