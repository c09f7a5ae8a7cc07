"""Bursts that pass a second stable equilibrium, where the orbit rests or rings."""

import numpy as np
import pytest
import sympy
from scipy.integrate import odeint
from scipy.signal import find_peaks

import autowrap as aw

pytestmark = pytest.mark.filterwarnings("error::autowrap.AutowrapWarning")


def food_chain(b):
    """Hastings and Powell's. The predator invades x = 1 below z = 50/(1 + b) − 4."""
    equations = {
        "x": "x*(1 - x) - 5*x*y/(1 + b*x)",
        "y": "5*x*y/(1 + b*x) - 0.1*y*z/(1 + 2*y) - 0.4*y",
        "z": "0.1*y*z/(1 + 2*y) - 0.01*z",
    }
    state = {"x": 0.8, "y": 0.2, "z": 8}
    return aw.Model.from_equations(equations, {"b": b}, state, fast=["x", "y"])


@pytest.mark.parametrize("mu", [0.003, 0.001])
def test_ringing_on_a_plateau_does_not_end_the_delay(mu):
    equations = {
        "V": "0.08 - 0.03*u - 0.5*(V + 0.5) - 2*w*(V + 0.7)"
        " - 0.45*(1 + tanh((V + 0.01)/0.15))*(V - 1)",
        "w": "cosh((V - 0.08 + u)/0.08)/3*(0.5*(1 + tanh((V - 0.08 + u)/0.04)) - w)",
        "u": f"{mu}*(0.22 + V)",
    }
    burst = aw.dissect_burst(aw.Model.from_equations(equations, {}, {"V": -0.3}, fast=["V", "w"]))

    rates = sympy.lambdify(sympy.symbols("V w u"), sympy.sympify(list(equations.values())), "math")
    times = np.linspace(0, 4 / mu, 40_000)
    states = odeint(lambda y, _: rates(*y), [-0.3, 0, 0], times, rtol=1e-12, atol=1e-14)[15_000:]
    V, _, u = states[find_peaks(-states[:, 0])[0]].T
    full = np.flatnonzero((V[1:] < -0.1) & (V[:-1] > -0.1) & (u[:-1] > -0.02))[-1] + 1
    lap = u[full] - u[full - 1]
    assert burst.name == "subHopf/homoclinic"
    assert burst.onset.observed == pytest.approx(u[full], abs=2 * lap)
    assert burst.onset.delay == pytest.approx(u[full] - burst.onset.value, abs=2 * lap)


def test_ringing_after_a_fold_of_cycles_does_not_prolong_the_spiking():
    # Bautin's circles round v = 3s, on the upper state of a switch s. They fold at radius 1.
    square = "((v - 3*s)**2 + y**2)"
    growth = f"0.1*(1.5*s - 4*u - 2 + 2*{square} - {square}**2)"
    equations = {
        "v": f"{growth}*(v - 3*s) - 3*y",
        "y": f"{growth}*y + 3*(v - 3*s)",
        "s": "s - s**3 - u",
        "u": "0.001*s",
    }
    state = {"v": -3, "y": 0, "s": -1, "u": 0}
    burst = aw.dissect_burst(aw.Model.from_equations(equations, {}, state, fast=["v", "y", "s"]))

    rates = sympy.lambdify(
        sympy.symbols("v y s u"), sympy.sympify(list(equations.values())), "math"
    )
    times = np.linspace(0, 1100, 11_000)
    v, y, s, u = odeint(lambda y, _: rates(*y), list(state.values()), times, rtol=1e-9).T
    last = u[np.hypot(v - 3 * s, y) > 0.4][-1]
    assert burst.offset.name == "fold cycle"
    assert burst.offset.observed == pytest.approx(last, abs=0.004)  # two laps


def test_a_fold_long_before_the_first_spike_is_not_a_settled_onset():
    with pytest.warns(aw.AutowrapWarning, match="z has gone back to 9.8"):
        burst = aw.dissect_burst(food_chain(2.6))
    assert (burst.name, burst.onset.name) == ("unknown", "unknown")
    assert burst.onset.candidates[0].name == "fold"


def test_a_second_rest_state_may_end_at_a_branch_point():
    onset = aw.dissect_burst(food_chain(3), 1500).onset
    assert (onset.name, onset.value) == ("branch point", pytest.approx(8.5))
