"""Expressions evaluated on truncated power series in two variables.

A series is an array of coefficients, (power of ε, power of ξ). One that is free of ε has one row.
"""

import functools
from collections.abc import Mapping, Sequence

import mpmath
import numpy as np
import sympy

from ...model.errors import AutowrapError
from ...model.expressions import Expr, nodes
from ...model.rates import Bernoulli
from ...results.point import Floats

_DIGITS = 30


def constant(value: float, terms: int) -> Floats:
    return np.eye(1, terms) * value


def add(left: Floats, right: Floats) -> Floats:
    longer, shorter = (left, right) if len(left) >= len(right) else (right, left)
    total = longer.copy()
    total[: len(shorter)] += shorter
    return total


def multiply(left: Floats, right: Floats) -> Floats:
    """The product, truncated to the larger shape. Padded rows laid end to end convolve as one."""
    rows, terms = max(len(left), len(right)), left.shape[1]
    a, b = (np.hstack([series, np.zeros_like(series)]).ravel() for series in (left, right))
    return np.convolve(a, b)[: 2 * rows * terms].reshape(rows, -1)[:, :terms]


def power(series: Floats, exponent: float) -> Floats:
    if exponent >= 1 and float(exponent).is_integer():  # the constant term may be zero
        return functools.reduce(multiply, [series] * int(exponent))
    base, steps = series[0, 0], np.arange(sum(series.shape) - 2)
    binomials = np.cumprod(np.append(1.0, (exponent - steps) / (steps + 1)))
    return np.asarray(base**exponent * _compose(binomials, series / base))


def differentiate(series: Floats) -> Floats:
    """With respect to ξ. The last term is no longer known."""
    return np.roll(series * np.arange(series.shape[1]), -1, axis=1)


def expand(expressions: Sequence[Expr], values: Mapping[str, Floats]) -> list[Floats]:
    """Each expression's series, given that of every symbol. Branches are chosen at the origin."""
    terms = next(iter(values.values())).shape[1]
    done: dict[Expr, Floats] = {}
    with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
        for node in nodes(expressions):
            if node.is_Symbol:
                done[node] = values[node.name]
            elif node.is_Atom:
                done[node] = constant(
                    float(node if isinstance(node, sympy.Expr) else bool(node)), terms
                )
            else:
                done[node] = _operation(node, done, terms)
    return [done[expression] for expression in expressions]


def _operation(node: Expr, done: Mapping[Expr, Floats], terms: int) -> Floats:
    parts = [done[argument] for argument in node.args]
    origins = [float(part[0, 0]) for part in parts]
    if node.is_Add or node.is_Mul:
        return functools.reduce(add if node.is_Add else multiply, parts)
    if node.is_Pow and not parts[1].ravel()[1:].any():
        return power(parts[0], origins[1])
    if node.is_Pow:
        return _apply("exp", multiply(parts[1], _apply("log", parts[0])))
    if node.is_Piecewise:
        taken = (done[value] for value, condition in node.args if done[condition][0, 0])
        return next(taken, constant(np.nan, terms))
    if isinstance(node, Bernoulli):
        return _apply("bernoulli", parts[1], int(node.args[0]))
    if isinstance(node, sympy.Min | sympy.Max):
        return parts[int((np.argmin if isinstance(node, sympy.Min) else np.argmax)(origins))]
    if isinstance(node, sympy.Abs):
        return np.asarray(np.sign(origins[0]) * parts[0])
    if isinstance(node, sympy.Mod):
        return add(parts[0], -np.floor(origins[0] / origins[1]) * parts[1])
    if isinstance(node, sympy.atan2):  # the angle at the origin, and the turn from there
        (y, x), (y0, x0) = parts, origins
        turn = multiply(add(x0 * y, -y0 * x), power(add(x0 * x, y0 * y), -1))
        return add(_apply("atan", turn), constant(np.arctan2(y0, x0), terms))
    if isinstance(node, sympy.sign | sympy.floor | sympy.ceiling):
        return constant(float(node.func(origins[0])), terms)
    if isinstance(node, sympy.Expr):
        return _apply(type(node).__name__, parts[0])
    if node.is_Relational:
        return constant(bool(not np.isnan(origins).any() and node.func(*origins)), terms)
    if isinstance(node, sympy.And | sympy.Or | sympy.Not | sympy.ITE):
        return constant(bool(node.func(*map(bool, origins))), terms)
    return parts[0]  # a branch with its condition, which only its Piecewise reads


def _apply(name: str, series: Floats, derivative: int = 0) -> Floats:
    count = sum(series.shape) - 1
    coefficients = np.array(_coefficients(name, float(series[0, 0]), count + derivative))
    return _compose(np.polynomial.polynomial.polyder(coefficients, derivative), series)


def _compose(coefficients: Floats, series: Floats) -> Floats:
    """Σ cₖ·(series − its constant term)ᵏ, by Horner's rule."""
    change = series.copy()
    change[0, 0] = 0
    total = np.zeros_like(series)
    for coefficient in coefficients[::-1] if change.any() else coefficients[:1]:
        total = multiply(total, change)
        total[0, 0] += coefficient
    return total


@functools.lru_cache(maxsize=256)
def _coefficients(name: str, centre: float, count: int) -> tuple[float, ...]:
    """A function's Taylor coefficients, computed with digits to spare."""
    function = _bernoulli if name == "bernoulli" else getattr(mpmath, name, None)
    if function is None:
        raise AutowrapError(f"{name} has no Taylor series here. Write the equation without it.")
    with mpmath.workdps(_DIGITS):
        series = mpmath.taylor(function, mpmath.mpf(centre), count - 1, chop=False)
        return tuple(float(c) if isinstance(c, mpmath.mpf) else np.nan for c in series)


def _bernoulli(x: mpmath.mpf) -> mpmath.mpf:
    return x / mpmath.expm1(x) if x else mpmath.mpf(1)
