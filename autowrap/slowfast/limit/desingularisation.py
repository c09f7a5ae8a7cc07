"""The desingularised flow as expressions, for any number of fast variables.

On the critical manifold f(x, y) = 0 the reduced flow is y′ = g, fₓ·x′ = −f_y·g. Multiplied by
d = det(−fₓ), which is positive wherever the manifold attracts, it becomes

    x′ = adj(−fₓ)·f_y·g,    y′ = d·g.

This field is smooth through folds, and f is constant along it, so it needs no chart.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from ...model.directional import derivatives
from ...model.expressions import Expr
from ...model.model import Model
from ...model.time_scales import StandardForm


@dataclass(frozen=True)
class Desingularised:
    """The parts of the desingularised system, all at ε = 0."""

    layer_jacobian: tuple[tuple[Expr, ...], ...]  # fₓ, row by row
    forcing: tuple[Expr, ...]  # f_y·g
    determinant: Expr  # det(−fₓ)
    field: tuple[Expr, ...]  # in the order of the model's variables


def desingularise(model: Model) -> Desingularised:
    """The model's desingularised system, worked out once for each set of equations."""
    return _desingularise(model.standard_form, model.variables)


@functools.lru_cache(maxsize=64)
def _desingularise(form: StandardForm, variables: tuple[str, ...]) -> Desingularised:
    jacobian = tuple(zip(*(derivatives(form.layer, name) for name in form.fast), strict=True))
    by_slow = zip(*(derivatives(form.layer, name) for name in form.slow), strict=True)
    forcing = tuple(dot(row, form.drift) for row in by_slow)
    determinant, fast_rates = _cramer([[-entry for entry in row] for row in jacobian], forcing)
    rates = dict(zip(form.fast, fast_rates, strict=True))
    rates |= {name: determinant * g for name, g in zip(form.slow, form.drift, strict=True)}
    return Desingularised(jacobian, forcing, determinant, tuple(rates[name] for name in variables))


def dot(left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
    """The sum of products."""
    return sympy.Add(*(a * b for a, b in zip(left, right, strict=True)))


def _cramer(matrix: Sequence[Sequence[Expr]], right: Sequence[Expr]) -> tuple[Expr, list[Expr]]:
    """det(M) and adj(M)·b, without division. Minors are shared and zeros skipped."""
    size = len(matrix)
    order = sorted(range(size), key=lambda row: sum(entry != 0 for entry in matrix[row]))
    rows = [[*matrix[row], right[row]] for row in order]  # sparse rows first need fewest minors
    parity = (-1) ** sum(a > b for a, b in itertools.combinations(order, 2))

    @functools.cache
    def minor(columns: tuple[int, ...]) -> Expr:
        if not columns:
            return sympy.S.One
        row = rows[size - len(columns)]
        terms = (
            sympy.Mul((-1) ** k, row[column], minor(columns[:k] + columns[k + 1 :]))
            for k, column in enumerate(columns)
            if row[column] != 0
        )
        return sympy.Add(*terms)

    def without(column: int) -> Expr:
        return parity * minor(tuple(k for k in range(size + 1) if k != column))

    return without(size), [(-1) ** (size - 1 - k) * without(k) for k in range(size)]
