"""Whether a model's equations are periodic in one of its variables, and with which period."""

import functools
import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from numpy.typing import NDArray

from .directional import derivatives
from .expressions import Expr, names_in, nodes, rewrite, symbol
from .numeric import evaluate

if TYPE_CHECKING:
    from .model import Model

# From a value, as a share of it; from zero, which shows no unit, in any unit.
_DISTANCES = 10.0 ** np.array([-1, -2, -4, -6, -9, -12, -15, 0, 3, 6])
_FARTHEST = 0.2
_WAVES = (sympy.sin, sympy.cos, sympy.tan, sympy.cot)
_PHASES = 24
_MOST_HARMONICS = 64  # the denominator of a ratio of two frequencies
_MOST_REPEATS = 12  # of the equations within the period of their terms, as 2 for cos²
_ROUNDING = 1e-13  # of a rate or a frequency
_REPEATS = 1e-8  # of a rate's change over a period: the error of a period typed with 9 digits


@functools.lru_cache(maxsize=64)
def in_periodic_terms(equations: tuple[Expr, ...]) -> set[str]:
    """The names that the equations may be periodic in; cheap, where `term_frequencies` is not."""
    return names_in(node for node in nodes(equations) if isinstance(node, (*_WAVES, sympy.Mod)))


def term_frequencies(model: "Model", name: str) -> list[Expr] | None:
    """The angular frequency of each periodic term in this variable; None if it occurs elsewhere."""
    found: list[Expr] = []

    def hidden(_: Expr, node: Expr) -> Expr:
        if isinstance(node, _WAVES):
            turns = 1 + isinstance(node, sympy.tan | sympy.cot)
        elif isinstance(node, sympy.Mod):
            turns = 2 * sympy.pi / node.args[1]
        else:
            return node
        frequency = turns * derivatives([node.args[0]], name)[0]
        if frequency == 0 or not names_in([frequency]).isdisjoint(model.variables):
            return node
        found.append(frequency)
        return symbol(f"@term{len(found)}")

    return None if name in names_in(rewrite(model.equations, hidden)) else found


def common_frequency(model: "Model", name: str, frequencies: list[Expr]) -> Expr | None:
    """The highest angular frequency with which the equations repeat, for all parameter values."""
    values = evaluate(frequencies, nearby(model, vary_parameters=True))
    with np.errstate(all="ignore"):
        ratios = np.abs(values / values[0])[:, (np.isfinite(values) & (values != 0)).all(axis=0)]
    if not (ratios.size and np.isfinite(ratios).all()):
        return None
    exact = [Fraction(row[0]).limit_denominator(_MOST_HARMONICS) for row in ratios]
    if not np.allclose(ratios, np.array(exact, dtype=float)[:, None], rtol=_ROUNDING, atol=0):
        return None
    shared = frequencies[0] / math.lcm(*(ratio.denominator for ratio in exact))
    samples = nearby(model, vary_parameters=True)
    with np.errstate(all="ignore"):
        period = 2 * math.pi / evaluate([shared], samples)[0]
    if changes_with(model, name, samples, period):
        for count in range(_MOST_REPEATS, 1, -1):
            if repeats_after(model, name, samples, period / count, period):
                return count * shared
    return shared


def nearby(model: "Model", vary_parameters: bool = False) -> dict[str, Any]:
    """Values at many distances from the model's own, since a far one may swamp the term sought."""
    random = np.random.default_rng(0)
    values: dict[str, Any] = model.parameters | model.state
    for name in (*model.variables, *(model.parameters if vary_parameters else ())):
        shares = _DISTANCES * random.uniform(0.5, 1, len(_DISTANCES))
        own = values[name]
        values[name] = own * (1 + np.minimum(shares, _FARTHEST)) if own else shares
    return values


def changes_with(model: "Model", name: str, samples: dict[str, Any], span: Any) -> bool:
    """Whether any rate changes as the variable crosses this span."""
    rates = _over(model, name, samples, span)
    with np.errstate(all="ignore"):
        return bool((np.ptp(rates, axis=1) > _ROUNDING * np.abs(rates).max(axis=1)).any())


def repeats_after(
    model: "Model", name: str, samples: dict[str, Any], shift: Any, span: Any
) -> bool:
    """Whether no rate is seen to change when the variable is shifted, anywhere in the span."""
    here, there = (_over(model, name, samples, span, offset) for offset in (0.0, shift))
    with np.errstate(all="ignore"):
        allowed = _REPEATS * np.ptp(here, axis=1) + _ROUNDING * np.abs(here).max(axis=1)
        return not (np.abs(there - here).max(axis=1) > allowed).any()


def _over(
    model: "Model", name: str, samples: dict[str, Any], span: Any, offset: Any = 0.0
) -> NDArray[np.float64]:
    """The rates, as (equation, phase, sample). The phases are uneven, so no harmonic hides."""
    phases = np.random.default_rng(0).uniform(size=(_PHASES, 1))
    return evaluate(model.equations, samples | {name: offset + phases * span})
