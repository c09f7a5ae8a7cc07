"""Symbols, numbers and walks over expressions.

Literals are exact rationals, so that `0.1*(V+40)` is recognisably a multiple of `(V+40)/10`.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import sympy
from sympy.core.relational import Relational
from sympy.functions.elementary.piecewise import ExprCondPair

Expr: TypeAlias = sympy.Expr

# SymPy would rewrite these with complex parts, or in a time that doubles with each level.
_KEPT_AS_WRITTEN = (
    *(Relational, sympy.Abs, sympy.sign, sympy.Min, sympy.Max, sympy.Mod, sympy.atan2),
    *(sympy.floor, sympy.ceiling, sympy.besselj, sympy.bessely, sympy.besseli, sympy.loggamma),
    ExprCondPair,
)


def symbol(name: str) -> Expr:
    """The one symbol with this name."""
    return sympy.Symbol(name, real=True)


def number(value: float) -> Expr:
    """The shortest decimal that gives this float, as an exact rational."""
    exact = Fraction(repr(float(value)))
    return sympy.Rational(exact.numerator, exact.denominator)


def nodes(expressions: Iterable[Expr], known: Container[Expr] = ()) -> Iterator[Expr]:
    """Each distinct subexpression once, after its arguments, without entering known ones."""
    seen = set()
    stack = [(expression, False) for expression in reversed(list(expressions))]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            yield node
        elif node not in seen and node not in known:
            seen.add(node)
            stack.append((node, True))
            stack.extend((argument, False) for argument in reversed(node.args))


def names_in(expressions: Iterable[Expr]) -> set[str]:
    """The names of the symbols that occur."""
    return {node.name for node in nodes(expressions) if node.is_Symbol}


def substitute(expressions: Iterable[Expr], values: dict[Expr, Expr]) -> tuple[Expr, ...]:
    """Replace subexpressions, visiting each shared part once."""
    return rewrite(expressions, lambda old, new: values.get(old, new))


def rewrite(expressions: Iterable[Expr], rule: Callable[[Expr, Expr], Expr]) -> tuple[Expr, ...]:
    """From the leaves up, each node becomes `rule(node, node with its arguments rewritten)`."""
    roots = tuple(expressions)
    done: dict[Expr, Expr] = {}
    for node in nodes(roots):
        arguments = [done[argument] for argument in node.args]
        changed = any(new is not old for new, old in zip(arguments, node.args, strict=True))
        done[node] = rule(node, apply(node.func, arguments) if changed else node)
    return tuple(done[root] for root in roots)


def apply(operation: Any, arguments: Sequence[Expr]) -> Expr:
    """`operation(*arguments)`, with only the simplifications that are cheap and stay real."""
    if issubclass(operation, _KEPT_AS_WRITTEN) and not all(a.is_Number for a in arguments):
        return as_written(operation, arguments)
    return operation(*arguments)


def as_written(operation: Any, arguments: Sequence[Expr]) -> Expr:
    """`operation(*arguments)`, not simplified at all."""
    if operation in (Piecewise, ExprCondPair):  # a pair unfolds its condition even when told not to
        return sympy.Basic.__new__(operation, *arguments)
    return operation(*arguments, evaluate=False)


class Piecewise(sympy.Piecewise):  # type: ignore[misc]
    """Leaves its conditions alone. SymPy's own unfolds a choice within one, and can fail there."""

    def __new__(cls, *pairs: Any, **_: Any) -> Expr:
        possible = []
        for value, condition in pairs:
            if condition is not sympy.false:
                possible.append(as_written(ExprCondPair, [value, condition]))
            if condition is sympy.true:
                if all(other.expr == value for other in possible):
                    return value
                break
        return as_written(cls, possible) if possible else sympy.nan

    def _eval_power(self, _: Expr) -> None:
        """A power stays outside, or 1/(x > 0) would get a branch that divides by zero."""

    def _latex(self, printer: Expr, exp: str | None = None) -> str:
        text: str = printer._print_Piecewise(self)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def indicator(condition: Expr) -> Expr:
    """1 where the condition holds, and 0 elsewhere."""
    return Piecewise((sympy.S.One, condition), (sympy.S.Zero, sympy.true))
