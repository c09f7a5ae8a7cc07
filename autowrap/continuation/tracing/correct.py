"""Solving a system where it stands, from a good guess."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...engine.run import IDLE, Axis, Halt, Stuck
from ...engine.stream import steps_of
from ...model.errors import AutowrapError, NoSolution
from ...model.model import Model
from ...model.system import DURATION, PERIOD, System
from ...results.point import Floats, Point
from .algebraic import AlgebraicCurve
from .course import Course
from .kinds import kind_of
from .mesh import FEWEST_INTERVALS, HEADROOM, intervals_needed, mesh_scales
from .scales import STILL
from .settings import Settings
from .tolerances import ROUNDING

# A step in the idle parameter this long dwarfs the correction, and later steps barely extrapolate.
_IDLE_STEP = 1e6
_ADAPTATIONS = 2
_MOST_GROWTHS = 6
_SETBACKS = 8


class NotConverged(NoSolution):
    """Newton's method found no solution near the guess."""


def own_axis(name: str, point: Point) -> Axis:
    """The axis of a parameter that has no range to give it a scale."""
    value = point.parameters[name]
    if name == PERIOD:
        return Axis(name, abs(value), weight=0.0)  # it may grow without bound
    if name == DURATION and value > 0:  # durations span decades, as 1/ε does
        return Axis(name, logarithmic=True)
    # A name like `start@gap` stands for what follows from the orbit, so it is no distance.
    return Axis(name, max(abs(value), 1.0), weight=float(name.find("@") <= 0))


def correct(
    model: Model,
    system: System,
    guess: Point,
    settings: Settings,
    free: Sequence[str] = (),
    keep_mesh: bool = False,
) -> Point:
    """The solution near the guess, on a mesh as fine as the accuracy needs.

    `free` names the parameters to solve for besides the system's own: one fewer than following
    needs. Raises `NotConverged`.
    """
    axes = tuple(own_axis(name, guess) for name in (*system.free, *free))
    if guess.mesh is None:
        widths = kind_of(system).scales(model, system, guess)
        found = AlgebraicCurve(system, axes).in_plane(guess, widths, None, math.inf, _SETBACKS)
        if found is None:
            raise _not_converged(system, "it diverged")
        return _cleared(found, ROUNDING * widths)
    course = Course(model, system, (Axis(IDLE), *axes), guess, settings)
    if keep_mesh:
        return _newton(course, guess, guess.intervals, adaptations=0)
    point, intervals = guess, settings.intervals or max(guess.intervals, FEWEST_INTERVALS)
    for _ in range(_MOST_GROWTHS):
        point = _newton(course, point, intervals, _ADAPTATIONS)
        needed = intervals_needed(point, mesh_scales(point, course.scales), course.accuracy)
        if settings.intervals or needed <= intervals or intervals >= settings.most_intervals:
            break
        intervals = min(math.ceil(HEADROOM * needed), 3 * intervals, settings.most_intervals)
    return point


def _newton(course: Course, guess: Point, intervals: int, adaptations: int) -> Point:
    run = course.run(
        guess.with_parameters({IDLE: 0.0}),
        _IDLE_STEP,
        chord=(guess.with_parameters({IDLE: 0.0}), guess.with_parameters({IDLE: 1.0})),
        min_step=_IDLE_STEP,
        max_step=1.0,
        max_steps=1 + adaptations,
        intervals=intervals,
        adapt_every=1,
        iterations=25,
    )
    points: list[Point] = []
    try:
        points.extend(point for point, _ in steps_of(run))
    except Stuck as halt:
        if len(points) < 2:  # else only a later change of mesh failed
            cause = "the equations became undefined" if halt.cause == "undefined" else "it diverged"
            raise _not_converged(course.system, cause) from None
    except Halt as halt:
        raise AutowrapError(
            f"AUTO crashed or was killed ({halt.log}). Check the model and the free memory."
        ) from None
    point = points[-1]
    parameters = {name: value for name, value in point.parameters.items() if name != IDLE}
    return _cleared(replace(point, parameters=parameters), STILL * course.scales)


def _cleared(point: Point, least: Floats) -> Point:
    """What is left of an unknown that vanishes would pass for its size, or its variation."""
    return replace(point, values=point.values * (np.abs(point.values).max(axis=0) >= least))


def _not_converged(system: System, cause: str) -> NotConverged:
    return NotConverged(
        f"Newton's method found no {system.kind.replace('_', ' ')} near the guess: "
        f"{cause}. Give a closer guess, or a finer mesh in Settings."
    )
