import math

import pytest

import autowrap as aw

RAMP = "I1/2*(1 + tanh((s - 10)/s1))"
PULSE = "I1/cosh(2*(s - 25)/s1)"


def driven(formula):
    return aw.load_model("ml_fhn").with_input("I", formula, I1=0.09, s1=1)


@pytest.mark.parametrize(
    ("formula", "span", "singular", "expected"),
    [
        (RAMP, (0.1, 1), False, 0.446733),
        (RAMP, (0.1, 1), True, 0.468781),
        (PULSE, (1, 3), False, 2.241045),
        (PULSE, (1, 3), True, 2.333077),
    ],
)
def test_slope_thresholds_match_an_independent_computation(formula, span, singular, expected):
    found = aw.firing_threshold(driven(formula), {"s1": span}, 40_000, singular=singular)
    assert found.value == pytest.approx(expected, abs=1e-6)
    assert not found.fires_above
    assert found.error < 1e-5
    assert (found.folded_saddle is not None) == singular


@pytest.mark.parametrize("fast", [["x"], ["x", "u"]])
def test_the_critical_rate_of_a_ramp_has_its_closed_form(fast):
    # With v = x + 1/2, the reduced flow is −2v·v′ = r − 1/2 − v for a ramp without end.
    equations = {"x": "(y + r*t + x*(x + 1))/eps", "y": "-(x + 1)"}
    if "u" in fast:
        equations |= {"x": "(y + r*t + u*(x + 1))/eps", "u": "(x - u)*10/eps"}
    state = dict.fromkeys(fast, -1)
    model = aw.Model.from_equations(equations, {"r": 0, "eps": 0.01}, state, fast, "eps")
    found = aw.firing_threshold(model, {"r": (0.1, 1.1)}, 50, singular=True)
    assert found.value == pytest.approx(0.5, abs=1e-6)


def test_the_singular_step_threshold_puts_the_fold_at_the_resting_w():
    model = aw.load_model("ml_fhn")
    fold = (1 - math.sqrt(7)) / 6
    expected = model.state["w"] - fold * (fold + 0.5) * (1 - fold)
    found = aw.firing_threshold(model, {"I": (0, 0.1)}, 10_000, singular=True)
    assert float(found) == pytest.approx(expected, abs=1e-9)
    assert found.fires_above


def test_a_brief_pulse_in_a_long_run_has_the_singular_threshold_of_a_step():
    model = driven("I1*exp(-((s - 700)/s1)**2)").with_parameters(s1=1e-3)
    found = aw.firing_threshold(model, {"I1": (0, 0.1)}, 1e6, singular=True)
    assert found.value == pytest.approx(0.0792237, abs=5e-5)


def test_a_level_sets_the_threshold_of_a_graded_response():
    model = aw.Model.from_equations({"v": "I - v"}, {"I": 0})
    with pytest.raises(aw.AutowrapError, match="graded"):
        aw.firing_threshold(model, {"I": (0, 5)}, 1)
    found = aw.firing_threshold(model, {"I": (-5, 0)}, 1, level=-1)
    assert found.table["I"].item() == pytest.approx(-1 / (1 - math.exp(-1)), abs=1e-7)


def test_both_thresholds_of_a_pulse_are_reported():
    with pytest.warns(aw.AutowrapWarning, match=r"more in s1 = 2\.0"):
        found = aw.firing_threshold(driven(PULSE), {"s1": (0.01, 3)}, 40_000)
    assert found.value == pytest.approx(0.03293, abs=1e-5)


@pytest.mark.parametrize(
    ("formula", "span", "singular", "message"),
    [
        (RAMP, (0.6, 1), True, "None of 13"),
        (RAMP, (0.1, 0.3), False, "every value fires"),
        ("I1*heav(s - s1)", (1, 2), True, "smooth"),
    ],
)
def test_a_missing_threshold_is_explained(formula, span, singular, message):
    with pytest.raises(aw.AutowrapError, match=message):
        aw.firing_threshold(driven(formula), {"s1": span}, 20_000, singular=singular)


def test_the_threshold_of_a_kick_is_the_unstable_equilibrium():
    model = aw.Model.from_equations({"v": "v*(v - 0.3)*(1 - v)"})
    found = aw.firing_threshold(model, {"v": (0, 0.45)}, 200)
    assert found.table["v"].item() == pytest.approx(0.3, abs=1e-8)
    with pytest.raises(aw.AutowrapError, match="vary a parameter"):
        aw.firing_threshold(aw.load_model("ml_fhn"), {"v": (-1, 0)}, 200, singular=True)


def test_an_escape_to_infinity_is_a_spike():
    model = aw.Model.from_equations({"v": "v**2 + I"}, {"I": 0})
    found = aw.firing_threshold(model, {"I": (0.01, 0.1)}, 10)
    assert found.value == pytest.approx((math.pi / 20) ** 2, rel=1e-6)


def test_a_simulation_that_stalls_elsewhere_is_neither_silence_nor_a_spike():
    # For I > 0.5 it is w that blows up, while v is still small.
    equations = {"v": "I - v", "w": "(I - 0.5)*100*w**2"}
    model = aw.Model.from_equations(equations, {"I": 0}, {"w": 1})
    with pytest.raises(aw.AutowrapError, match="simulation stopped"):
        aw.firing_threshold(model, {"I": (0, 1)}, 10, level=0.3)


def test_a_reduced_flow_that_breaks_off_is_not_silent():
    equations = {"x": "(y + I - x**2)/eps", "y": "sqrt(1.2 - y) + 1"}
    model = aw.Model.from_equations(equations, {"I": 0, "eps": 0.01}, {"x": 1, "y": 1}, "x", "eps")
    with pytest.raises(aw.AutowrapError, match="neither reaches a fold nor settles"):
        aw.firing_threshold(model, {"I": (-2, 0)}, 10, singular=True)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e9])
def test_a_threshold_does_not_depend_on_the_variables_unit(unit):
    model = aw.Model.from_equations({"v": "v*(v/u - 0.3)*(1 - v/u)"}, {"u": unit}, {"v": unit / 99})
    found = aw.firing_threshold(model, {"v": (0.01 * unit, 0.45 * unit)}, 200)
    assert found.value / unit == pytest.approx(0.3, abs=1e-8)


def test_a_threshold_that_a_deep_trough_sets_has_its_closed_form():
    # log x = −a·t + t²/2 falls to −a²/2, below −70, and is back at 0 when t = 2a.
    model = aw.Model.from_equations({"x": "x*(s - a)", "s": "1"}, {"a": 12}, {"x": 1})
    found = aw.firing_threshold(model, {"a": (12, 13)}, 25, level=math.e)
    assert found.value == pytest.approx(12.5 - 1 / 25, abs=1e-7)
    assert (found.silent["x"] > 0).all()
