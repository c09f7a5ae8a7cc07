"""Equations written once, as Python functions, that give both numbers and formulas.

So SciPy can simulate a model without passing through the library's parser or compiler.
"""

import inspect
import math

import numpy as np
from scipy.integrate import odeint

RTOL = 1e-9
_LARGEST_EXPONENT = 700  # a solver's trial step may go far astray


def _operators(sign):
    def forward(self, other):
        return Formula(f"({self} {sign} ({other}))")

    def backward(self, other):
        return Formula(f"(({other}) {sign} {self})")

    return forward, backward


class Formula(str):
    """Text that does arithmetic by writing it down."""

    __add__, __radd__ = _operators("+")
    __sub__, __rsub__ = _operators("-")
    __mul__, __rmul__ = _operators("*")
    __truediv__, __rtruediv__ = _operators("/")
    __pow__, __rpow__ = _operators("^")

    def __neg__(self):
        return Formula(f"(-{self})")


def exp(x):
    return Formula(f"exp({x})") if type(x) is Formula else math.exp(min(x, _LARGEST_EXPONENT))


def tanh(x):
    return Formula(f"tanh({x})") if type(x) is Formula else math.tanh(x)


def cosh(x):
    return (
        Formula(f"cosh({x})") if type(x) is Formula else math.cosh(min(abs(x), _LARGEST_EXPONENT))
    )


def sigmoid(v, half, slope):
    return 1 / (1 + exp((half - v) / slope))


def equations_of(rates, count):
    """The formulas of a function whose first `count` arguments are the variables."""
    names = list(inspect.signature(rates).parameters)
    return dict(zip(names[:count], map(str, rates(*map(Formula, names))), strict=True))


def simulated(rates, state, duration, sizes, samples=2000, rtol=RTOL):
    """The states at equal intervals. `rates` takes the variables alone."""
    times = np.linspace(0, duration, samples)
    states, report = odeint(
        lambda u, _: rates(*u.tolist()),
        state,
        times,
        rtol=rtol,
        atol=rtol * 1e-2 * np.asarray(sizes),
        mxstep=100_000,
        full_output=True,
    )
    if report["message"] != "Integration successful.":
        raise RuntimeError(f"The reference simulation failed: {report['message']}")
    return states
