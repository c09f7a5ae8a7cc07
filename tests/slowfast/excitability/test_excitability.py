import numpy as np
import pytest

import autowrap as aw


def sodium_potassium(tau):
    """Izhikevich's persistent sodium plus potassium model."""
    equations = {
        "V": "I - 8*(V + 80) - 20*(V - 60)/(1 + exp((-20 - V)/15)) - 10*n*(V + 90)",
        "n": "(1/(1 + exp((-25 - V)/5)) - n)/tau",
    }
    return aw.Model.from_equations(equations, {"I": 0, "tau": tau}, {"V": -66})


def test_a_saddle_node_on_a_circle_has_the_square_root_law():
    # On the unit circle, θ′ = I − sin θ.
    equations = {"x": "x*(1 - x**2 - y**2) - y*(I - y)", "y": "y*(1 - x**2 - y**2) + x*(I - y)"}
    found = aw.excitability(aw.Model.from_equations(equations, {"I": 0}, {"x": 1}), {"I": (0, 2)})
    assert found.type == "I"
    assert found.onset.parameters["I"] == pytest.approx(1, abs=1e-8)
    curve = found.table.query("I > 1.001")
    assert len(curve) > 5
    assert np.allclose(curve["frequency"], np.sqrt(curve["I"] ** 2 - 1) / (2 * np.pi), rtol=1e-5)


@pytest.mark.parametrize(("tau", "expected"), [(1, "I"), (0.16, "II")])
def test_one_fold_can_lie_on_or_off_the_circle(tau, expected):
    found = aw.excitability(sodium_potassium(tau), {"I": (0, 20)})
    assert (found.type, found.onset.kind) == (expected, "LP")
    assert found.onset.parameters["I"] == pytest.approx(4.51, abs=0.005)


def test_hodgkin_huxley_is_of_type_two_and_fires_as_simulated():
    model = aw.load_model("hh")
    found = aw.excitability(model, {"I": (0, 20)})
    assert found.type == "II"
    rate = aw.firing_rate(aw.simulate(model.with_parameters(I=20), 300), "V")
    assert found.table["frequency"].iloc[-1] == pytest.approx(rate, rel=1e-5)


def test_a_jump_to_another_rest_state_is_no_firing():
    switch = aw.Model.from_equations({"x": "I + x - x**3", "y": "-y"}, {"I": -1}, {"x": -1})
    found = aw.excitability(switch, {"I": (-1, 1)})
    assert (found.type, found.onset, len(found.table)) == ("III", None, 0)


def test_a_range_that_starts_in_firing_is_refused():
    with pytest.raises(aw.AutowrapError, match="Start the range lower"):
        aw.excitability(aw.load_model("hh"), {"I": (20, 30)})


def test_a_range_may_fall():
    # The trace 1 − v² − 0.064 vanishes at the Hopf points.
    equations = {"v": "v - v**3/3 - w + I", "w": "0.08*(v + 0.7 - 0.8*w)"}
    model = aw.Model.from_equations(equations, {"I": 0})
    for ends, v in (((0, 2), -np.sqrt(0.936)), ((2, 0), np.sqrt(0.936))):
        found = aw.excitability(model, {"I": ends})
        assert found.onset.parameters["I"] == pytest.approx((v + 0.7) / 0.8 - v + v**3 / 3)


def test_the_theta_neuron_has_its_closed_form():
    equations = {"theta": "1 - cos(theta) + (1 + cos(theta))*I"}
    model = aw.Model.from_equations(equations, {"I": -1}, {"theta": -1.5})
    found = aw.excitability(model, {"I": (-1, 1)})
    assert (found.type, len(found.table)) == ("I", 40)
    assert np.allclose(found.table["frequency"], np.sqrt(found.table["I"]) / np.pi, rtol=1e-4)
    assert found.doubts.empty
    with pytest.raises(aw.AutowrapError, match="do not close"):
        _ = found.cycles


def test_firing_in_a_narrow_window_past_a_fold_is_followed():
    # Rinzel and Ermentrout's Morris–Lecar set with a homoclinic orbit: it fires up to I = 40.6.
    equations = {
        "V": "(I - 2*(1 + tanh((V + 1.2)/18))*(V - 120) - 8*w*(V + 84) - 2*(V + 60))/20",
        "w": "0.23*((1 + tanh((V - 12)/17.4))/2 - w)*cosh((V - 12)/34.8)",
    }
    model = aw.Model.from_equations(equations, {"I": 0}, {"V": -60})
    found = aw.excitability(model, {"I": (0, 60)})
    assert (found.type, found.onset.kind) == ("II", "LP")
    assert "HOM" in set(found.table["kind"].dropna())


def test_a_model_that_needs_a_reset_is_refused():
    model = aw.Model.from_equations({"v": "v**2 + I"}, {"I": -1}, {"v": -1})
    with pytest.raises(aw.AutowrapError, match="reset"):
        aw.excitability(model, {"I": (-1, 1)})


def test_an_orbit_that_breaks_off_is_not_taken_for_another_rest_state():
    # Past the fold x jumps towards 1.15, but the equations end at x = 0.9.
    equations = {"x": "I + x - x**3", "y": "sqrt(0.9 - x) - y"}
    model = aw.Model.from_equations(equations, {"I": -0.3}, {"x": -1, "y": 1})
    with pytest.raises(aw.AutowrapError, match=r"simulation of .* stopped"):
        aw.excitability(model, {"I": (-0.3, 1)})


def test_firing_past_a_branch_point_is_not_type_three():
    # x = 0 loses its stability at I = 0, and the branch x = I has a Hopf point at I = 1/2.
    growth = "(x - 0.5 - u**2 - v**2)"
    equations = {"x": "x*(I - x)", "u": f"{growth}*u - v", "v": f"{growth}*v + u"}
    with pytest.raises(aw.AutowrapError, match="branch point"):
        aw.excitability(aw.Model.from_equations(equations, {"I": -1}), {"I": (-1, 1)})
