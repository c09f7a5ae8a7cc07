"""The end of a branch of segments at which the duration grows without bound."""

import numpy as np

from ..continuation.tracing.course import Course
from ..continuation.tracing.step import Ending, Step
from ..continuation.tracing.tolerances import ROUGH
from ..model.system import DURATION
from ..results.point import Floats

_LONGER = 1.5  # the factor by which the duration must grow while nothing else changes


def endless_duration(course: Course, steps: list[Step]) -> Ending | None:
    """Ends the branch at the last row whose duration the parameters still determine."""
    if DURATION in course.limits:
        return None
    last, axes = steps[-1], [axis for axis in course.axes if axis.name in course.limits]

    def is_level(step: Step) -> bool:
        moves = (abs(axis.coordinate(step.point) - axis.coordinate(last.point)) for axis in axes)
        return max(moves) < max(course.accuracy, 10 * last.noise)

    # On a canard explosion the parameter is as level, but the orbit changes its shape.
    row = len(steps) - 1
    while row and is_level(steps[row - 1]) and _is_like(course, steps[row - 1], last):
        row -= 1
    first, latest = (abs(steps[k].point.parameters[DURATION]) for k in (row, -1))
    if latest < _LONGER * first:
        return None
    del steps[row + 1 :]
    return Ending(f"The duration grows without bound {course.place(steps[-1])}.")


def _is_like(course: Course, first: Step, second: Step) -> bool:
    return bool((np.abs(_outline(first) - _outline(second)) <= ROUGH * course.scales).all())


def _outline(step: Step) -> Floats:
    """The ends and the extremes, which do not depend on the pace."""
    values = step.point.values
    return np.array([values[0], values[-1], values.min(axis=0), values.max(axis=0)])
