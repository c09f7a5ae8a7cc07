"""Symbols, numbers and walks over expressions.

Literals are exact rationals, so that `0.1*(V+40)` is recognisably a multiple of `(V+40)/10`.
"""

from collections.abc import Container, Iterable, Iterator
from fractions import Fraction
from typing import TypeAlias

import sympy

Expr: TypeAlias = sympy.Expr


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
    roots = tuple(expressions)
    done: dict[Expr, Expr] = {}
    for node in nodes(roots):
        arguments = [done[argument] for argument in node.args]
        if node in values:
            done[node] = values[node]
        elif any(new is not old for new, old in zip(arguments, node.args, strict=True)):
            done[node] = node.func(*arguments)
        else:
            done[node] = node
    return tuple(done[root] for root in roots)
