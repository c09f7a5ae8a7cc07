"""Following folded singularities in one parameter, and folded saddle-nodes in two."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...continuation.equilibria.equilibrium import state_columns
from ...continuation.tracing.course import Course
from ...continuation.tracing.folds import confirm_folds
from ...continuation.tracing.kinds import Kind
from ...engine.compiled import compiled
from ...engine.run import Step
from ...model.frozen import Frozen
from ...model.model import Model
from ...model.section import Section
from ...model.system import System
from ...results.point import Floats, Point
from ...results.solution import Solution
from ..limit.linearisation import Linearisation, linearise
from ..limit.region import Region
from ..limit.singular_limit import SingularLimit
from .systems import (
    DEGENERATE_NODE,
    FOLDED,
    SADDLE_NODE,
    TYPE_I,
    TYPE_II,
    TYPE_III,
    folded_system,
    type_one_system,
    type_two_system,
)

# At these points rounding would decide the type, so the cells hold what defines them.
_SADDLE_NODE_CELLS = {"type": None, "eigenvalue_ratio": 0.0, "max_oscillations": None}
_CELLS: dict[str | None, dict[str, Any]] = {
    TYPE_I: _SADDLE_NODE_CELLS,
    TYPE_II: _SADDLE_NODE_CELLS,
    DEGENERATE_NODE: {"type": "node", "eigenvalue_ratio": 1.0, "max_oscillations": 1},
}
_NOISE = 1e-12  # a test function this small has no sign


class FoldedSingularity(Kind):
    name = FOLDED

    def columns(self, model: Model, system: System, point: Point) -> dict[str, Any]:
        return state_columns(model, point) | _linearised(model, point).columns

    def review(self, course: Course, steps: list[Step]) -> list[Step]:
        def discriminant(step: Step) -> float:
            strong, weak = _linearised(course.model, step.point).eigenvalues
            return float(((strong - weak) ** 2).real / (abs(strong) ** 2 or 1.0))

        if len(course.model.slow) == 2:  # otherwise a turn is one of the section that picks points
            steps = confirm_folds(course, steps)
            steps = [replace(step, code=TYPE_I) if step.code == "LP" else step for step in steps]
        steps = _with_zeros(course, steps, discriminant, DEGENERATE_NODE)
        return [replace(step, row={**step.row, **_CELLS.get(step.code, {})}) for step in steps]


class FoldedSaddleNode(Kind):
    name = SADDLE_NODE

    def columns(self, model: Model, system: System, point: Point) -> dict[str, Any]:
        return state_columns(model, point)

    def review(self, course: Course, steps: list[Step]) -> list[Step]:
        if course.system.events:
            return [_as_cusp(course, steps, k) for k in range(len(steps))]
        folded = folded_system(course.model, Section())
        return _with_zeros(course, steps, lambda s: _regularity(folded, s.point), TYPE_III)


def type_one_guess(special: Solution) -> Solution:
    null = np.linalg.svd(_jacobian(special.system, special.point))[2][-1]
    point = Point(special.point.parameters, np.append(special.point.values[0], null)[None])
    return Solution(special.base, type_one_system(special.system), point)


def type_two_guess(special: Solution) -> Solution:
    return Solution(special.base, type_two_system(special.base), special.point)


def _linearised(model: Model, point: Point) -> Linearisation:
    state = point.values[0, : len(model.variables)]
    here = replace(model, parameters=Frozen({p: point.parameters[p] for p in model.parameters}))
    sizes = np.maximum(np.abs(state), 1.0)  # the scale only conditions the linear algebra
    return linearise(SingularLimit(here, Region(model.variables, state, state + sizes)), state)


def _jacobian(system: System, point: Point) -> Floats:
    """With rows of length 1."""
    equations = compiled(system.equations, system.unknowns, system.parameters)
    rows = equations.jacobian(point.values[0], point.parameters)
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300))


def _regularity(folded: System, point: Point) -> float:
    """Zero where two folded singularities meet."""
    return float(np.linalg.det(_jacobian(folded, point)))


def _with_zeros(
    course: Course, steps: list[Step], test: Callable[[Step], float], code: str
) -> list[Step]:
    """The steps, with one more wherever the test function changes sign."""
    values, steps = np.array([test(step) for step in steps]), list(steps)
    signed = np.flatnonzero(np.abs(values) > _NOISE)
    for place in np.flatnonzero(np.diff(np.sign(values[signed])))[::-1]:
        a, b = signed[place], signed[place + 1]
        if b > a + 1:
            steps[a + 1] = replace(steps[a + 1], code=code)
        elif (zero := course.locate(steps[a], steps[b], test)) is not None:
            steps.insert(b, replace(zero, code=code))
    return steps


def _as_cusp(course: Course, steps: list[Step], row: int) -> Step:
    """A turn of the first parameter is a cusp if the second turns with it."""
    if steps[row].code != "LP" or not 0 < row < len(steps) - 1:
        return steps[row]
    before, here, after = (course.axes[-1].coordinate(s.point) for s in steps[row - 1 : row + 2])
    return replace(steps[row], code="CP") if (here - before) * (after - here) < 0 else steps[row]
