"""The linearised equations, from which the defining systems of loci are built.

A variation is measured in each variable's own size. The sizes are parameters of the system, so
that one executable serves every locus of a kind.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import sympy

from ...engine.compiled import vector_field
from ...model.directional import directional
from ...model.expressions import Expr, symbol
from ...model.model import Model
from ...results.point import Floats, Point
from ...results.solution import Solution
from .scales import variation
from .tolerances import NOISE

_STEP = 0.01  # of its scale: about how far an unknown moves from row to row
_AUXILIARY_SCALE = 4.0  # unit vectors count for little in a step's length


def names_for(model: Model, role: str) -> tuple[str, ...]:
    """A name for each variable's component of an auxiliary vector."""
    return tuple(f"{variable}@{role}" for variable in model.variables)


def symbols_for(model: Model, role: str) -> list[Expr]:
    """The components of an auxiliary vector."""
    return [symbol(name) for name in names_for(model, role)]


def linearised(model: Model, variation: Sequence[Expr]) -> list[Expr]:
    """S⁻¹·J·S·variation, where S holds the sizes."""
    sizes = symbols_for(model, "size")
    direction = {name: s * v for name, s, v in zip(model.variables, sizes, variation, strict=True)}
    rates = directional(model.equations, direction)
    return [rate / size for rate, size in zip(rates, sizes, strict=True)]


def inner(left: Iterable[Expr], right: Iterable[Expr]) -> Expr:
    """The sum of products."""
    return sympy.Add(*(a * b for a, b in zip(left, right, strict=True)))


def with_sizes(solution: Solution) -> Point:
    """The solution's point, with the size of each variable among its parameters."""
    from scipy.linalg import matrix_balance

    model, point = solution.base, solution.point
    sizes = variation(model, point)[: len(model.variables)]
    if point.mesh is None:  # a state has no variation, but its Jacobian shows how the units relate
        jacobian = vector_field(model).jacobian(point.values[0, : len(sizes)], point.parameters)
        beside = [p.values[0, : len(sizes)] for p in solution.neighbours if p is not None]
        moves = np.ptp([point.values[0, : len(sizes)], *beside], axis=0) / _STEP
        sizes = np.where(moves > NOISE * sizes, moves, sizes)
        scaled = np.nan_to_num(jacobian) * sizes / sizes[:, None]
        balance = matrix_balance(scaled, permute=False, separate=True)[1][0]
        sizes = sizes * balance / np.exp(np.log(balance).mean())
    return point.with_parameters(dict(zip(names_for(model, "size"), sizes.tolist(), strict=True)))


def sizes_at(model: Model, point: Point) -> Floats:
    """The sizes that `with_sizes` stored."""
    return np.array([point.parameters[name] for name in names_for(model, "size")])


def scaled_jacobian(model: Model, point: Point, states: Floats) -> Floats:
    """S⁻¹·J·S at one state or many."""
    sizes = sizes_at(model, point)
    return vector_field(model).jacobian(states, point.parameters) * sizes / sizes[:, None]


def auxiliary_scales(model: Model, point: Point) -> Floats:
    """Nothing for the model's variables, and wide scales for the other unknowns."""
    count = len(model.variables)
    sizes = np.abs(point.values[:, count:]).max(axis=0)
    return np.append(np.zeros(count), _AUXILIARY_SCALE * np.maximum(sizes, 1.0))
