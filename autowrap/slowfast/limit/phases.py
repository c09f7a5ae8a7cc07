"""Variables in which the equations are periodic, such as the phase of a forcing."""

import functools

import numpy as np
import sympy

from ...model.directional import derivatives
from ...model.expressions import Expr, names_in, nodes, substitute, symbol
from ...model.model import Model
from ...results.point import Floats

_WHOLE = 1e-9  # a ratio of periods that is a whole number but for rounding


def periods(model: Model) -> Floats:
    """The period of the equations in each variable; infinite where they have none."""
    values = {symbol(name): value for name, value in model.parameters.items()}
    found = np.full(len(model.variables), np.inf)
    for k, formulas in enumerate(_wave_periods(model.equations, model.variables)):
        lengths = np.array([abs(complex(formula.subs(values))) for formula in formulas])
        if len(lengths) and np.isfinite(lengths).all() and lengths.all():
            multiples = lengths.max() / lengths
            if (np.abs(multiples - multiples.round()) < _WHOLE).all():
                found[k] = lengths.max()
    return found


@functools.lru_cache(maxsize=64)
def _wave_periods(equations: tuple[Expr, ...], variables: tuple[str, ...]) -> list[list[Expr]]:
    """For each variable that occurs in waves alone, their periods as formulas in the parameters."""
    waves = [n for n in nodes(equations) if isinstance(n, sympy.sin | sympy.cos | sympy.Mod)]

    def of(name: str) -> list[Expr]:
        lengths = {}
        for wave in waves:
            (rate,) = derivatives(wave.args[:1], name)
            length = (wave.args[1] if isinstance(wave, sympy.Mod) else 2 * sympy.pi) / rate
            if rate != 0 and names_in([length]).isdisjoint(variables):
                lengths[wave] = length
        hidden = {wave: symbol(f"@wave{k}") for k, wave in enumerate(lengths)}
        alone = lengths and name not in names_in(substitute(equations, hidden))
        return list(lengths.values()) if alone else []

    return [of(name) for name in variables]
