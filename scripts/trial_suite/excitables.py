"""Excitable models for the trials. `I` is the stimulus, and `a` the parameter that varies."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .twofold import exp, sigmoid


@dataclass(frozen=True)
class Excitable:
    """It rests at I = 0, and its spikes point upwards in the first variable."""

    rates: Callable
    state: tuple[float, ...]  # near rest
    sizes: tuple[float, ...]
    span: tuple[float, float]  # of `a`
    duration: float  # of a response
    level: float  # that only a spike passes
    most: float  # a step of this height gives a spike
    kick: float  # so does a jump of the first variable to this value
    repetitive: float | None = None  # rest is lost below this I, to repetitive firing


@dataclass(frozen=True)
class Form:
    """A normal form whose threshold is known. Its last variable is slow."""

    rates: Callable
    state: tuple[float, ...]
    span: tuple[float, float]  # of `a`
    duration: float
    threshold: Callable  # of I, given a
    singular: bool = False
    level: float | None = None


def _gate(u, opening, closing):
    return opening * (1 - u) - closing * u


def _linear(x, slope):
    """x for large x, and 0 for very negative x."""
    return x / (1 - exp(-x / slope))


def wang_buzsaki(V, h, n, I, a):
    opening = 0.1 * _linear(V + 35, 10)
    m = opening / (opening + 4 * exp(-(V + 60) / 18))
    return (
        I - 35 * m**3 * h * (V - 55) - 9 * n**4 * (V + 90) - 0.1 * (V + 65),
        a * _gate(h, 0.07 * exp(-(V + 58) / 20), sigmoid(V, -28, 10)),
        a * _gate(n, 0.01 * _linear(V + 34, 10), 0.125 * exp(-(V + 44) / 80)),
    )


def wilson(V, R, I, a):
    return (
        (I - (17.81 + 47.71 * V + 32.63 * V**2) * (V - 0.55) - 26 * R * (V + 0.92)) / 0.8,
        (1.35 * V + 1.03 - R) / a,
    )


def persistent_sodium(V, n, I, a):
    return (
        I - 8 * (V + 80) - 20 * sigmoid(V, -20, 15) * (V - 60) - 10 * n * (V + 90),
        (sigmoid(V, -25, 5) - n) / a,
    )


def oregonator(x, z, I, a):
    """Tyson and Fife's reduction, with a source of the activator. Both are concentrations."""
    return (x * (1 - x) - a * z * (x - 0.002) / (x + 0.002) + I) / 0.02, x - z


def bistable(x, y, I, a):
    """A step I removes rest at the fold of x·(x − a)·(1 − x), and y only follows."""
    return x * (x - a) * (1 - x) - y + I, -0.01 * y


def _fold_of_cubic(a):
    x = (1 + a - math.sqrt(1 - a + a * a)) / 3
    return -x * (x - a) * (1 - x)


def quadratic(x, y, I, a):
    """From x = 0, the orbit of x′ = a·x² + I escapes at t = π/(2·√(a·I))."""
    return a * x**2 + I + y, -y


def ramp(x, y, s, I, a):
    """With v = x + 1/2, the reduced flow is −2v·v′ = I − a·(v + 1/2): a saddle's canard at a/2."""
    return (y + I * s + x * (x + 1)) / 0.01, -a * (x + 1), 1 + 0 * a


PUBLISHED = {
    "Wang and Buzsáki 1996": Excitable(
        wang_buzsaki, (-64, 0.78, 0.09), (50, 1, 1), (2, 6), 60, -20, 1.5, -45, repetitive=1
    ),
    "Wilson 1999": Excitable(
        wilson, (-0.7, 0.088), (0.5, 0.5), (1.5, 4), 25, -0.2, 0.15, -0.55, repetitive=0.3
    ),
    "persistent sodium and potassium": Excitable(
        persistent_sodium, (-66, 0.0003), (50, 0.5), (0.2, 1.5), 30, -30, 12, -45, repetitive=12
    ),
    "Oregonator": Excitable(
        oregonator, (0.004, 0.004), (1, 0.2), (2.6, 4), 8, 0.3, 0.02, 0.1
    ),
}  # fmt: skip

FORMS = {
    "step over a fold": Form(bistable, (0, 0), (0.2, 0.5), 100, _fold_of_cubic, singular=True),
    "escape": Form(quadratic, (0, 0), (0.5, 2), 10, lambda a: math.pi**2 / (400 * a)),
    "ramp": Form(ramp, (-1, 0, 0), (0.5, 2), 50, lambda a: a / 2, singular=True),
}
