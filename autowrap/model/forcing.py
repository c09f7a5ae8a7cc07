"""Periodic inputs: a model's dependence on time, when that is smooth and has one period."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from .driving import time_variable
from .errors import NoSolution
from .expressions import Expr, nodes
from .model import Model, interval
from .numeric import evaluate
from .periodicity import changes_with, common_frequency, nearby, term_frequencies

_STEPWISE = (sympy.Piecewise, sympy.sign, sympy.floor, sympy.ceiling, sympy.Mod, sympy.atan2)
_GRID = 1009  # times in a period at which a jump is looked for
_ZOOMS, _ZOOM = 5, 100  # on the steepest stretch, which ends 1e-13 of a period long
_JUMP = 1e-3  # of a rate's change over the period
_FAINTEST = 1e-6  # of a rate, or of its widest change: what is smaller may be mostly rounding
_INSIDE = 0.618  # of a range: an amplitude is likely to vanish at a round share of it


@dataclass(frozen=True)
class Forcing:
    """The equations repeat when `phase_rate`·clock grows by 2π."""

    clock: str
    phase_rate: Expr
    frequency: Expr  # angular, in the model's time; the clock may be a slow one

    def period(self, parameters: Mapping[str, float]) -> float:
        """In the model's time."""
        return _period(self.frequency, parameters)

    def clock_period(self, parameters: Mapping[str, float]) -> float:
        return _period(self.phase_rate, parameters)


@functools.lru_cache(maxsize=64)
def forcing_of(model: Model) -> Forcing | None:
    """None for a model without time. Raises `NoSolution` if its input has no periodic orbits."""
    if (clock := time_variable(model)) is None:
        return None
    hold = f"For cycles at a constant input, hold time with model.freeze({clock!r})."
    if not (terms := term_frequencies(model, clock)):
        raise NoSolution(
            f"{model.name} depends on time, but not periodically, so no orbit repeats. "
            f"Write a periodic input with sin or cos of a multiple of t. {hold}"
        )
    if (rate := common_frequency(model, clock, terms)) is None:
        listed = " and ".join(dict.fromkeys(map(_readable, terms)))
        raise NoSolution(
            f"The input of {model.name} has the frequencies {listed}, whose ratio is not a fixed, "
            "simple fraction. Write them as multiples of one, such as cos(w*t) + cos(2*w*t)."
        )
    forcing = Forcing(clock, rate, rate * model.equations[model.variables.index(clock)])
    if _jumps(model, forcing):
        raise NoSolution(
            f"The input of {model.name} jumps, and periodic orbits need a smooth one. "
            f"Round its edges, as with tanh(20*sin(w*t)) for a square wave. {hold}"
        )
    return forcing


def is_forced(model: Model, ranges: Mapping[str, Any] | None = None) -> bool:
    """Whether a periodic input acts, at the model's values or within these ranges."""
    try:
        forcing = forcing_of(model)
    except NoSolution:
        return False
    if forcing is None:
        return False
    inside = {}
    for given, ends in ranges.items() if isinstance(ranges, Mapping) else ():
        if model.spelling(given, [forcing.clock]):  # the user follows the input held still
            return False
        if name := model.spelling(given, model.parameters):
            low, high = interval(given, ends)
            inside[name] = low + _INSIDE * (high - low)
    model = model.with_parameters(**inside)
    period = forcing.clock_period(model.parameters)
    return math.isfinite(period) and changes_with(model, forcing.clock, nearby(model), period)


def _period(frequency: Expr, parameters: Mapping[str, float]) -> float:
    size = abs(float(evaluate([frequency], parameters)[0]))
    return 2 * math.pi / size if size > 0 else math.inf


def _readable(frequency: Expr) -> str:
    """Numbers are held as exact fractions, which are long unless they were typed as such."""
    long = (number for number in frequency.atoms(sympy.Rational) if number.q > 100)
    return str(frequency.xreplace({n: sympy.Symbol(f"{float(n):.7g}") for n in long}))


def _jumps(model: Model, forcing: Forcing) -> bool:
    """Whether a rate's steepest change stays as large, however closely it is looked at."""
    if not any(isinstance(node, _STEPWISE) for node in nodes(model.equations)):
        return False
    samples = nearby(model, vary_parameters=True)

    def rates_at(phases: NDArray[np.float64]) -> NDArray[np.float64]:
        """As (equation, phase, sample)."""
        times = phases / evaluate([forcing.phase_rate], samples)[0]
        return evaluate(model.equations, samples | {forcing.clock: times})

    with np.errstate(all="ignore"):
        phases = math.tau * (_INSIDE + np.linspace(0, 1, _GRID))[:, None]
        rates = rates_at(phases)
        spans = np.nan_to_num(np.ptp(rates, axis=1), posinf=0)
        spans += _FAINTEST * (np.abs(rates).max(axis=1) + spans.max(axis=1, keepdims=True))
        for _ in range(_ZOOMS + 1):
            changes = np.nan_to_num(np.abs(np.diff(rates, axis=1)) / spans[:, None]).max(axis=0)
            rows = changes.argmax(axis=0)[None]
            low, high = (np.take_along_axis(phases, rows + end, axis=0)[0] for end in (0, 1))
            rates = rates_at(phases := np.linspace(low, high, _ZOOM + 1))
    return bool(changes.max() > _JUMP)
