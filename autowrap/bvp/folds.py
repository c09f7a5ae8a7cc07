"""Folds of any boundary-value problem, in two parameters.

At a fold the problem, linearised with the parameter held, has a solution of unit size.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..continuation.cycles.loci import FoldOfCycles
from ..continuation.tracing.correct import own_axis
from ..continuation.tracing.course import Course
from ..continuation.tracing.kinds import kind_of
from ..continuation.tracing.linearisation import linearised_at
from ..continuation.tracing.plan import Ranges, parameters_in, resolve
from ..continuation.tracing.settings import Settings
from ..continuation.tracing.step import Ending, Step
from ..continuation.tracing.tabulate import make_solution
from ..continuation.tracing.variations import inner
from ..model.directional import directional
from ..model.errors import AutowrapError
from ..model.expressions import Expr, symbol
from ..model.frozen import Frozen
from ..model.model import Model
from ..model.system import System, end_name
from ..results.point import Floats, Point
from ..results.solution import Solution
from .endless import endless_duration
from .kind import SegmentKind

_VARIATION, _SIZE = "@fold", "@fold_size"  # after the name of what varies
_VARIATION_SCALE = 4.0  # a unit vector counts for little in a step's length


def fold_guess(fold: Solution) -> Solution:
    model, point, held = fold.base, fold.point, fold.system
    if not held.parameters_needed:  # a family, which turns in the column that was swept
        _, swept = resolve(model, held, next(k for k in fold.row if k not in ("kind", "label")))
        if swept in held.free:
            held = replace(held, free=tuple(name for name in held.free if name != swept))
        else:
            held = replace(held, conditions=(*held.conditions, swept))
    scales = kind_of(held).scales(model, held, point)
    axes = [own_axis(name, point) for name in held.free]
    if (linear := linearised_at(held, point, axes, scales)) is None:
        raise AutowrapError("The equations have no derivatives at this fold. Smooth them.")
    values, shifts = linear.problem.null_vector()
    mode = Point({}, values, linear.problem.mesh).at(point.times)
    # No free parameter may outweigh the orbit in the variation, whatever its unit.
    size = np.sqrt(point.weights @ (mode**2).sum(axis=1))
    size = size if size > np.finfo(float).eps else 1.0
    spans = np.maximum(np.abs(shifts) / size, 1.0)
    total = np.hypot(size, np.linalg.norm(shifts / spans))
    own = {name + _SIZE: scale for name, scale in zip(held.unknowns, scales.tolist(), strict=True)}
    for axis, shift, span in zip(axes, shifts, spans, strict=True):
        own[axis.name + _SIZE] = float(span * axis.rate(point.parameters[axis.name]))
        own[axis.name + _VARIATION] = float(shift / span / total)
    guess = Point({**point.parameters, **own}, np.hstack([point.values, mode / total]), point.mesh)
    return Solution(model, _fold_system(fold.system, held), guess)


def _fold_system(system: System, held: System) -> System:
    """The system, with the variation of one in which the turning parameter is `held`."""

    def varied(name: str, end: int | None = None) -> Expr:
        variation = name + _VARIATION
        return symbol(name + _SIZE) * symbol(variation if end is None else end_name(variation, end))

    constants = {name: varied(name) for name in held.free}
    along = constants | {name: varied(name) for name in system.unknowns}
    ends = constants | {end_name(u, end): varied(u, end) for u in system.unknowns for end in (0, 1)}
    rates = zip(directional(system.equations, along), system.unknowns, strict=True)
    gaps = directional([system.quantities[name] - symbol(name) for name in held.conditions], ends)
    conditions = {name + _VARIATION: gap for name, gap in zip(held.conditions, gaps, strict=True)}
    unknowns, free = (tuple(n + _VARIATION for n in ns) for ns in (system.unknowns, held.free))
    whole = [symbol(name) for name in (*unknowns, *free)]
    return replace(
        system,
        kind=FoldOfSegments.name,
        unknowns=(*system.unknowns, *unknowns),
        parameters=(*system.parameters, *(name + _SIZE for name in along), *free),
        equations=(*system.equations, *(rate / symbol(u + _SIZE) for rate, u in rates)),
        free=(*system.free, *free),
        quantities=Frozen({**system.quantities, **conditions}),
        conditions=(*system.conditions, *conditions),
        integrals=(
            *system.integrals,
            *directional(system.integrals, along),
            inner(whole, whole) - 1,
        ),
    )


def _without_variation(system: System) -> System:
    """The system that `_fold_system` was given."""

    def own(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(name for name in names if _VARIATION not in name)

    return replace(
        system,
        kind=SegmentKind.name,
        unknowns=own(system.unknowns),
        parameters=own(system.parameters),
        equations=system.equations[: len(system.equations) // 2],
        free=own(system.free),
        quantities=Frozen({name: system.quantities[name] for name in own(system.quantities)}),
        conditions=own(system.conditions),
        integrals=system.integrals[: len(system.integrals) // 2],
    )


class FoldOfSegments(SegmentKind):
    """Its cusps are found as those of a fold of cycles are."""

    name = "fold_of_segments"

    def turn_code(self, model: Model, system: System) -> str:
        return "CP"

    def least_scales(self, model: Model, system: System, point: Point) -> Floats:
        least = super().least_scales(model, system, point)
        variations = [name.endswith(_VARIATION) for name in system.unknowns]
        return np.where(
            variations, _VARIATION_SCALE * np.abs(point.values).max(axis=0).clip(1), least
        )

    def for_ranges(self, solution: Solution, ranges: Ranges, settings: Settings) -> Solution:
        model, system, point = solution.base, solution.system, solution.point
        if len(parameters_in(model, system, ranges)) >= system.parameters_needed:
            return solution
        plain = _without_variation(system)
        values = point.values[:, : len(plain.unknowns)]
        own = {name: value for name, value in point.parameters.items() if _VARIATION not in name}
        return make_solution(model, plain, Point(own, values, point.mesh))

    def watch(self, course: Course, steps: list[Step]) -> Ending | None:
        return endless_duration(course, steps)

    def confirmed(self, course: Course, before: Step, found: Step, after: Step) -> Step | None:
        return FoldOfCycles().confirmed(course, before, found, after)

    def filled_in(self, course: Course, steps: list[Step]) -> list[Step]:
        return FoldOfCycles().filled_in(course, steps)
