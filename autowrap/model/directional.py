"""Derivatives of expressions along a direction."""

from collections.abc import Mapping, Sequence

import sympy

from .expressions import Expr, Piecewise, indicator, nodes, symbol

_STEPWISE = (sympy.sign, sympy.floor, sympy.ceiling, sympy.DiracDelta)


def directional(expressions: Sequence[Expr], direction: Mapping[str, Expr]) -> tuple[Expr, ...]:
    """Σ direction[x]·∂/∂x of each expression. Unlike `diff`, it visits a shared part once."""
    seeds = {symbol(name): rate for name, rate in direction.items()}
    done: dict[Expr, Expr] = {}
    for node in nodes(expressions):
        rates = [done[argument] for argument in node.args]
        if node.is_Piecewise:
            done[node] = Piecewise(*((done[e], condition) for e, condition in node.args))
        elif not isinstance(node, sympy.Expr) or isinstance(node, _STEPWISE) or not rates:
            done[node] = seeds.get(node, sympy.S.Zero)
        else:
            terms = (_partial(node, k) * rate for k, rate in enumerate(rates) if rate != 0)
            done[node] = sympy.Add(*terms)
    return tuple(done[expression] for expression in expressions)


def derivatives(expressions: Sequence[Expr], name: str) -> tuple[Expr, ...]:
    """Each expression's partial derivative."""
    return directional(expressions, {name: sympy.S.One})


def _partial(node: Expr, k: int) -> Expr:
    parts = node.args
    if node.is_Add:
        return sympy.S.One
    if node.is_Mul:
        return sympy.Mul(*parts[:k], *parts[k + 1 :])
    if node.is_Pow:
        return node * sympy.log(node.base) if k else node.exp * node.base ** (node.exp - 1)
    if isinstance(node, sympy.Min | sympy.Max):
        return indicator(sympy.Eq(parts[k], node, evaluate=False))
    if isinstance(node, sympy.Mod):
        return -sympy.floor(parts[0] / parts[1]) if k else sympy.S.One
    if isinstance(node, sympy.Abs):
        return sympy.sign(parts[0], evaluate=False)
    return node.fdiff(k + 1)
