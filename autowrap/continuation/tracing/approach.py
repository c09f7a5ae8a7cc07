"""Getting from a solution outside the ranges to where its branch enters them."""

import time

from ...model.errors import NoSolution
from ...model.model import Model
from ...model.system import System
from ...results.point import Point
from .course import Course
from .departure import Departure
from .plan import outside, plan
from .step import raise_if_broken
from .trace import Tracer


def approach(model: Model, system: System, course: Course, point: Point) -> Point:
    """The first point of the branch that lies within the course's limits."""
    for _ in range(2 * len(course.varied)):  # entering one range may mean leaving another
        if (beyond := outside(course, point)) is None:
            return point
        point = _enter(model, system, course, point, *beyond)
    raise NoSolution("The branch never lies in all the ranges at once. Widen one of them.")


def _enter(
    model: Model, system: System, course: Course, point: Point, column: str, value: float
) -> Point:
    name = course.varied[column]
    low, high = course.limits[name]
    entry = low if value < low else high
    ranges = {c: _around(course, point, n) for c, n in course.varied.items()}
    ranges[column] = (ranges[column][0], low) if value < low else (high, ranges[column][1])
    detour, start = plan(model, system, point, ranges, None, course.settings)
    deadline = time.monotonic() + course.settings.time_limit
    for sign in (1, -1) if value < entry else (-1, 1):
        tracer = Tracer(detour, Departure(start, sign), deadline)
        ending = tracer.trace()
        raise_if_broken(ending)
        mark = ending.limit
        if mark is not None and (mark.name, mark.value) == (name, entry):
            return tracer.steps[-1].point
    raise NoSolution(
        f"The solution has {column} = {value:g}, and its branch does not reach the range "
        f"{low:g} to {high:g}. Widen the range, or start from a solution inside it."
    )


def _around(course: Course, point: Point, name: str) -> tuple[float, float]:
    """A range that holds the point too, with room for a branch that must first turn at a fold."""
    low, high = course.limits[name]
    value = course.levels(point)[name].value
    if low <= value <= high:
        return low, high
    room = max(high - low, abs(value - low), abs(value - high))
    if value > high:
        return low, value + room
    logarithmic = any(axis.logarithmic and axis.name == name for axis in course.axes)
    return value / 2 if logarithmic else value - room, high
