"""Forced oscillators and the pendulum by SciPy's integrator, with nothing from autowrap."""

import functools

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

DAMPING, STIFFNESS = 0.1, 0.3  # of Duffing's oscillator
TIGHT = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-13}


def duffing(x, y):
    """The free acceleration, and its slopes in x and y."""
    return -DAMPING * y - x - STIFFNESS * x**3, -1 - 3 * STIFFNESS * x**2, -DAMPING


def van_der_pol(x, y):
    return (1 - x**2) * y - x, -2 * x * y - 1, 1 - x**2


def strobe(oscillator, state, w, amplitude, periods=1):
    """The state after so many periods of amplitude·cos(w·t), and the map's Jacobian."""

    def rates(t, u):
        x, y, a, b, c, d = u
        free, by_x, by_y = oscillator(x, y)
        return y, free + amplitude * np.cos(w * t), c, d, by_x * a + by_y * c, by_x * b + by_y * d

    end = solve_ivp(rates, (0, 2 * np.pi * periods / w), [*state, 1, 0, 0, 1], **TIGHT).y[:, -1]
    return end[:2], end[2:].reshape(2, 2)


def fold(oscillator, state, w, amplitude, periods=1):
    """The frequency of the fold near this state and frequency."""

    def misses(place):
        end, jacobian = strobe(oscillator, place[:2], place[2], amplitude, periods)
        return *(end - place[:2]), np.linalg.det(jacobian - np.eye(2))

    place = fsolve(misses, [*state, w], xtol=1e-11)
    assert np.abs(misses(place)).max() < 1e-9
    return place[2]


@functools.cache
def free_period():
    """Of van der Pol's cycle."""

    def rates(_, u):
        return u[1], van_der_pol(*u)[0]

    times = solve_ivp(rates, (0, 60), [2, 0], events=lambda _, u: u[0], **TIGHT).t_events[0]
    return times[-1] - times[-3]


@functools.cache
def critical_torque(damping):
    """Of θ″ + damping·θ′ + sin θ = torque: the orbit from the saddle just reaches the next one."""

    def height(torque, sense):
        """θ′ above the stable equilibrium, on the way from a saddle or to it."""
        rest = np.arcsin(torque)
        rate = -damping / 2 + sense * np.sqrt(damping**2 / 4 + np.cos(rest))
        offset = sense * 1e-7

        def slope(angle, speed):
            return (torque - np.sin(angle)) / speed - damping

        span = (-sense * np.pi - rest + offset, rest)
        return solve_ivp(slope, span, [rate * offset], **TIGHT).y[0, -1]

    return brentq(lambda torque: height(torque, 1) - height(torque, -1), 0.05, 0.99, xtol=1e-13)
