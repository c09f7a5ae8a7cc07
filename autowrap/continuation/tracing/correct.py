"""Solving a system where it stands, from a good guess."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...engine.run import IDLE, Axis, Halt, Step
from ...engine.stream import steps_of
from ...model.errors import AutowrapError
from ...model.model import Model
from ...model.system import DURATION, PERIOD, System
from ...results.point import Point
from .course import Course
from .kinds import kind_of
from .mesh import FEWEST_INTERVALS, HEADROOM, intervals_needed
from .settings import Settings

# A step in the idle parameter this long dwarfs the correction, and later steps barely extrapolate.
_IDLE_STEP = 1e6
_ADAPTATIONS = 2
_MOST_GROWTHS = 6


class NotConverged(AutowrapError):
    """Newton's method found no solution near the guess."""


def own_axis(name: str, point: Point) -> Axis:
    """The axis of a parameter that has no range to give it a scale."""
    value = point.parameters[name]
    if name == PERIOD:
        return Axis(name, abs(value))
    if name == DURATION and value > 0:  # durations span decades, as 1/ε does
        return Axis(name, logarithmic=True)
    return Axis(name, max(abs(value), 1.0))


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
    axes = (Axis(IDLE), *(own_axis(name, guess) for name in (*system.free, *free)))
    course = Course(model, system, axes, kind_of(system).scales(model, system, guess), settings)
    if guess.mesh is None or keep_mesh:
        return _newton(course, guess, guess.intervals, adaptations=0)
    point, intervals = guess, settings.intervals or max(guess.intervals, FEWEST_INTERVALS)
    for _ in range(_MOST_GROWTHS):
        point = _newton(course, point, intervals, _ADAPTATIONS)
        needed = intervals_needed(point, course.scales, course.accuracy)
        if settings.intervals or needed <= intervals or intervals >= settings.max_intervals:
            break
        intervals = min(math.ceil(HEADROOM * needed), 3 * intervals, settings.max_intervals)
    return point


def _newton(course: Course, guess: Point, intervals: int, adaptations: int) -> Point:
    run = course.run(
        guess.with_parameters({IDLE: 0.0}),
        _IDLE_STEP,
        towards=guess.with_parameters({IDLE: 1.0}),
        min_step=_IDLE_STEP,
        max_step=1.0,
        max_steps=1 + adaptations,
        intervals=intervals,
        adapt_every=1,
        iterations=25,
        detects=frozenset(),
    )
    steps: list[Step] = []
    try:
        steps.extend(steps_of(run))
    except Halt as halt:
        if len(steps) < 2:  # else only a later change of mesh failed
            cause = "the equations became undefined" if halt.cause == "undefined" else "it diverged"
            raise NotConverged(
                f"Newton's method found no {course.system.kind.replace('_', ' ')} near the guess: "
                f"{cause}. Give a closer guess, or a finer mesh in Settings."
            ) from None
    point = steps[-1].point
    return replace(point, parameters={k: v for k, v in point.parameters.items() if k != IDLE})
