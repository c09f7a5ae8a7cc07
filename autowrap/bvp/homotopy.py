"""Reaching a segment's conditions one at a time.

Every condition is first held at the level that the seed happens to have. Each step frees one
level, and follows the curve of segments until the level is the one that was asked for.
"""

import contextlib
from dataclasses import replace

import numpy as np
from scipy.linalg import null_space

from ..continuation.tracing.correct import NotConverged, correct, own_axis
from ..continuation.tracing.course import Course, ends_of, measure
from ..continuation.tracing.departure import Departure
from ..continuation.tracing.directions import travel
from ..continuation.tracing.kinds import kind_of
from ..continuation.tracing.mesh import halved
from ..continuation.tracing.settings import Settings
from ..continuation.tracing.step import Ending, raise_if_broken
from ..continuation.tracing.tabulate import make_solution
from ..engine.compiled import compiled
from ..engine.fortran_program import quantity_inputs
from ..engine.run import Axis
from ..model.errors import AutowrapError, NoSolution
from ..model.model import Model
from ..model.system import DURATION, System
from ..results.branch import Branch
from ..results.columns import column_name
from ..results.point import Floats, Point
from ..results.solution import Solution
from .statement import Statement

_MET = 1e-8  # of a condition's own size: Newton's method closes such a gap at once
_MOST_HALVINGS = 3
_FIRST_TRY = 250  # steps in each direction, before either gets the full limit
_HOPELESS = 1e3  # a level this many times further off is going the wrong way


class HomotopyFailed(NoSolution):
    """A step did not reach its condition. `steps` holds the branches so far, that one's last."""

    steps: tuple[Branch, ...] = ()


def solution_of(problem: Statement, seed: Point, settings: Settings) -> Solution:
    """The solution that the seed leads to, with the branch of each step."""
    point, steps = _homotopy(problem, seed, settings)
    return make_solution(problem.model, problem.system, point, steps=tuple(steps))


def _homotopy(segment: Statement, seed: Point, settings: Settings) -> tuple[Point, list[Branch]]:
    model, system = segment.model, segment.system
    if system.parameters_needed:
        return _steps(segment, system, seed, settings)
    failures: list[AutowrapError] = []
    for held in _coordinates_along_family(model, system, seed)[:3]:
        try:
            return _steps(
                segment, replace(system, conditions=(*system.conditions, held)), seed, settings
            )
        except (HomotopyFailed, NotConverged) as failure:
            failures.append(failure)
    raise failures[0]


def reach(
    model: Model, system: System, point: Point, name: str, target: float, settings: Settings
) -> tuple[Branch, bool]:
    """The branch on which a level or parameter moves to its target, and whether it arrives."""
    value = point.parameters[name]
    gap = value - target
    column = column_name(name, model) if name in model.parameters else "level"
    axis = Axis(name, abs(gap))
    if name in system.quantities:
        axis = Axis(name, max(abs(gap), 0.1 * _sizes(model, system, point)[name]))
    elif value * target > 0 and not 0.1 < value / target < 10 and value > 0:
        axis = Axis(name, abs(float(np.log(value / target))), logarithmic=True)
    far = (
        value * (value / target)
        if axis.logarithmic
        else target + np.sign(gap) * _HOPELESS * axis.scale
    )
    tried: list[tuple[float, bool, Branch]] = []
    for most_steps in sorted({min(_FIRST_TRY, settings.max_steps), settings.max_steps}):
        for sign in (-np.sign(gap), np.sign(gap)):
            if any(sign == earlier and not ran_out for earlier, ran_out, _ in tried):
                continue
            course = Course(
                model,
                system,
                (axis, *(own_axis(own, point) for own in system.free)),
                point,
                replace(settings, max_steps=most_steps),
                {name: (min(target, far), max(target, far))},
                {column: name},
            )
            branch, (ending, _) = travel(
                course, [Departure(point, sign)], Ending("Starts at the guess.")
            )
            raise_if_broken(ending)
            if branch.points[-1].parameters[name] == target:
                return branch, True
            tried.append((sign, len(branch) > most_steps, branch))
    return min((b for *_, b in tried), key=lambda b: (b.rows[column] - target).abs().min()), False


def _steps(
    segment: Statement, system: System, seed: Point, settings: Settings
) -> tuple[Point, list[Branch]]:
    model, levels, sizes = segment.model, measure(system, seed), _sizes(segment.model, system, seed)
    # The equations of an attachment have no target: they hold from the start.
    levels |= dict.fromkeys(set(segment.system.conditions) - set(segment.targets), 0.0)
    goals = dict(segment.targets)
    for name, (target, _) in segment.targets.items():
        if abs(levels[name] - target) <= _MET * sizes[name]:
            levels[name] = goals.pop(name)[0]
    goals |= {
        name: (value, f"{name} = {value:g}")
        for name, value in model.parameters.items()
        if value != seed.parameters[name] and name not in system.free
    }
    point = seed.with_parameters({name: levels[name] for name in system.conditions})
    # With every level held the problem may be singular, where a step along the curve is not.
    with contextlib.suppress(NotConverged):
        point = correct(model, system, point, settings) if goals else point
    steps: list[Branch] = []
    for name, (target, description) in goals.items():
        branch, arrived = reach(model, system, point, name, target, settings)
        steps.append(branch)
        if not arrived:
            raise _failure(steps, description, target)
        point = branch.points[-1]
    try:
        point = correct(model, system, point, settings)
    except NotConverged:
        if not steps:
            raise
    return _settled(model, system, point, settings), steps


def _settled(model: Model, system: System, point: Point, settings: Settings) -> Point:
    """Halves the mesh until the ends stay put: they can be far more sensitive than the orbit."""
    kind = kind_of(system)
    allowed = (settings.accuracy or kind.accuracy) * np.tile(kind.scales(model, system, point), 2)
    with contextlib.suppress(NotConverged):
        for _ in range(0 if settings.intervals else _MOST_HALVINGS):
            if 2 * point.intervals > settings.most_intervals:
                break
            finer = correct(model, system, halved(point), settings, keep_mesh=True)
            if (np.abs(ends_of(finer) - ends_of(point)) <= allowed).all():
                break
            point = finer
    return point


def _failure(steps: list[Branch], description: str, target: float) -> HomotopyFailed:
    branch = steps[-1]
    misses = (branch.rows[branch.varied[0]] - target).abs()
    failure = HomotopyFailed(
        f"Step {len(steps)} of the homotopy did not reach {description}, in either direction: the "
        f"gap of {misses.iloc[0]:.3g} fell to {misses.min():.3g} at best. {branch.stop_reasons[1]} "
        "Try another guess, or write the conditions in another order; this error's .steps has "
        "the branches."
    )
    failure.steps = tuple(steps)
    return failure


def _gradients(model: Model, system: System, point: Point) -> dict[str, Floats]:
    """Each quantity's gradient in the scaled coordinates of the two ends, then in the problem's
    own free parameters."""
    quantities = compiled(system.quantities.values(), quantity_inputs(system), system.parameters)
    scales = np.tile(kind_of(system).scales(model, system, point), 2)
    own = [name for name in system.free if name not in model.parameters]
    _, in_ends, in_own = quantities.linearise(ends_of(point), point.parameters, own)
    # A duration or an integral has a unit; the others are made free of one.
    dimensional = [name == DURATION or name.startswith("integral@") for name in own]
    sizes = np.where(dimensional, np.abs([point.parameters[name] for name in own]), 1.0)
    rows = np.nan_to_num(np.hstack([in_ends * scales, in_own * sizes]))
    return dict(zip(system.quantities, rows, strict=True))


def _sizes(model: Model, system: System, point: Point) -> dict[str, float]:
    """How much each quantity changes when the variables change by their own size."""
    gradients = _gradients(model, system, point)
    return {name: float(np.abs(row).max()) or 1.0 for name, row in gradients.items()}


def _coordinates_along_family(model: Model, system: System, seed: Point) -> list[str]:
    """The end coordinates that the sections leave free, likeliest to single out an orbit first.

    Slow variables at the start come first: fast ones are fixed by the side they decay from.
    """
    gradients = _gradients(model, system, seed)
    rows = np.array([gradients[name] for name in system.conditions])
    tangents = null_space(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300))
    freedom = np.linalg.norm(tangents[: 2 * len(system.unknowns)], axis=1)
    freedom = freedom.reshape(2, -1)[:, : len(model.variables)].ravel()
    coordinates = [(word, name) for word in ("start", "end") for name in model.variables]
    ranked = sorted(
        (word == "end", name in model.fast, -size, f"@{name}_{word}")
        for (word, name), size in zip(coordinates, freedom, strict=True)
        if size > 1e-6
    )
    return [entry[-1] for entry in ranked]
