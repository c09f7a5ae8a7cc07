"""Where the frequency of an input tends to zero, so that forced orbits grow endlessly long."""

from ...model.forcing import forcing_of
from ..tracing.course import Course
from ..tracing.step import Ending, Step

_NEAR = 1e-2  # of the range, from the last row to a frequency of zero


def vanishing_frequency(course: Course, steps: list[Step]) -> Ending | None:
    """Ends the branch short of a frequency of zero, unless a limit or wanted value comes first."""
    forcing = course.model.plain and forcing_of(course.model.plain)
    if not forcing or len(steps) < 2:
        return None
    before, last = (step.point for step in steps[-2:])
    was, now = (1 / forcing.period(point.parameters) for point in (before, last))
    if not now < was:
        return None
    goal = {}
    for axis in (axis for axis in course.axes if axis.name in course.model.parameters):
        ahead = (axis.coordinate(last) - axis.coordinate(before)) * now / (was - now)
        if axis.logarithmic or abs(ahead) > _NEAR:
            return None
        goal[axis.name] = axis.unscaled(axis.coordinate(last) + (1 - _NEAR) * ahead)
    if course.skips_mark(last, goal):
        return None
    return Ending(
        "The input's frequency tends to zero, so the period grows without bound. The last row is "
        f"{course.place(steps[-1])}; to get closer, end the range just short of that frequency."
    )
