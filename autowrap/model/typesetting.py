"""Equations as LaTeX, for notebooks."""

from collections.abc import Iterable

import sympy

from .expressions import Expr, nodes

_MOST_NODES = 600  # beyond this, typeset equations help nobody


def too_long_to_typeset(expressions: Iterable[Expr]) -> bool:
    return sum(1 for _ in nodes(expressions)) > _MOST_NODES


def latex(expression: Expr) -> str:
    """With factors spaced, since names of several letters would run together."""
    names = {s: r"\varepsilon" for s in expression.free_symbols if s.name.lower() == "eps"}
    return str(sympy.latex(expression, symbol_names=names, mul_symbol=r"\,"))


def aligned(rows: Iterable[str]) -> str:
    """A displayed block whose rows line up at their &."""
    return r"$$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$$"
