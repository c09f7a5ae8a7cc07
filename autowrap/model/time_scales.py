"""The standard form of a slow-fast system, however the model writes its ε."""

import functools
from dataclasses import dataclass

import sympy

from .errors import AutowrapError
from .expressions import Expr, Piecewise, names_in, nodes, substitute, symbol


@dataclass(frozen=True)
class StandardForm:
    """x′ = f(x, y, ε), y′ = ε·g(x, y, ε). Without a declared ε, it is a formal 1."""

    fast: tuple[str, ...]
    slow: tuple[str, ...]
    f: tuple[Expr, ...]
    g: tuple[Expr, ...]
    layer: tuple[Expr, ...]  # f at ε = 0
    drift: tuple[Expr, ...]  # g at ε = 0
    in_slow_time: bool  # the model itself is written x′ = f/ε, y′ = g


@functools.lru_cache(maxsize=64)
def standard_form(
    variables: tuple[str, ...],
    equations: tuple[Expr, ...],
    fast: tuple[str, ...],
    epsilon: str | None,
) -> StandardForm:
    """Take ε out of the equations, whether it multiplies the slow ones or divides the fast."""
    slow = tuple(name for name in variables if name not in fast)
    by_name = dict(zip(variables, equations, strict=True))
    f, g = (tuple(by_name[name] for name in names) for names in (fast, slow))
    if epsilon is None:
        return StandardForm(fast, slow, f, g, f, g, in_slow_time=False)
    eps = symbol(epsilon)
    readings = (
        (f, tuple(_times(e, eps, -1) for e in g), False),
        (tuple(_times(e, eps, 1) for e in f), g, True),
    )
    for f, g, in_slow_time in readings:
        layer, drift = _at_zero(f, eps), _at_zero(g, eps)
        if layer is not None and drift is not None and all(e != 0 for e in layer):
            return StandardForm(fast, slow, f, g, layer, drift, in_slow_time)
    raise AutowrapError(
        f"{epsilon} neither multiplies all the slow equations ({', '.join(slow)}) nor divides all "
        f"the fast ones ({', '.join(fast)}). Check `fast`, or leave `epsilon` out."
    )


def _times(expression: Expr, eps: Expr, power: int) -> Expr:
    """expression · ε^power, with ε carried inside sums and branches so that it can cancel."""
    if eps.name not in names_in([expression]):
        return expression * eps**power
    if expression.is_Add:
        return sympy.Add(*(_times(term, eps, power) for term in expression.args))
    if expression.is_Piecewise:
        return Piecewise(*((_times(e, eps, power), c) for e, c in expression.args))
    if expression.is_Mul and eps**-power not in expression.args:
        for factor in expression.args:
            if (factor.is_Add or factor.is_Piecewise) and eps.name in names_in([factor]):
                return expression / factor * _times(factor, eps, power)
    return expression * eps**power


def _at_zero(expressions: tuple[Expr, ...], eps: Expr) -> tuple[Expr, ...] | None:
    try:
        limits = substitute(expressions, {eps: sympy.S.Zero})
    except TypeError:  # a comparison with an infinite side
        return None
    singular = {sympy.zoo, sympy.nan, sympy.oo, -sympy.oo}
    return None if singular.intersection(nodes(limits)) else limits
