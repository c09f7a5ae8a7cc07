"""A branch from its one or two directions."""

import copy
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ...engine.run import Step
from ...model.errors import warn
from ...model.interruption import Interrupted
from ...parallel.cores import worker_count
from ...parallel.progress import progress
from ...results.branch import Branch
from .course import Course
from .kinds import Ending
from .marks import code_by_chance
from .tabulate import make_branch
from .trace import Departure, Tracer

_INTERRUPTED = Ending("Interrupted by Ctrl-C. Follow on from the last row to resume.", early=True)
_GIVEN = Ending("Starts at the given solution.")


def travel(
    course: Course, departures: Sequence[Departure], origin: Ending = _GIVEN
) -> tuple[Branch, list[Ending]]:
    """The branch that leaves a point in one direction, or in two: backwards and forwards."""
    with progress(f"Following in {', '.join(course.varied)}", unit="step") as bar:
        forward = Tracer(course, departures[-1], bar.update)
        backward = _backward(course, departures[0], bar.update) if len(departures) > 1 else None
        try:
            first, last = _both(forward, backward) if backward else (origin, forward.trace())
        except KeyboardInterrupt:
            ends = (_INTERRUPTED if backward else origin, _INTERRUPTED)
            steps, ends = _joined(course, forward, backward, ends)
            branch = make_branch(course, steps, (ends[0].reason, ends[1].reason))
            raise Interrupted(branch, _INTERRUPTED.reason) from None
    if last.closed:
        backward, first = None, last
    steps, ends = _joined(course, forward, backward, (first, last))
    branch = make_branch(
        course, course.kind.review(course, steps), (ends[0].reason, ends[1].reason)
    )
    return branch, [last, first] if backward else [last]


def warn_if_early(endings: Sequence[Ending]) -> None:
    """One warning for all the endings that came too soon."""
    if reasons := dict.fromkeys(ending.reason for ending in endings if ending.early):
        warn("The branch is incomplete. " + " ".join(reasons))


def _backward(course: Course, departure: Departure, on_step: Callable[[], object]) -> Tracer:
    own = copy.copy(course)  # its scales grow by themselves, so timing cannot change the result
    own.called_off = threading.Event()
    return Tracer(own, departure, on_step)


def _both(forward: Tracer, backward: Tracer) -> tuple[Ending, Ending]:
    """The backward ending and the forward one. A closed curve needs only the forward lap."""
    course, start = forward.course, forward.departure.point
    on_limit = start.parameters[course.axes[0].name] in course.limits.get(course.axes[0].name, ())
    if start.mesh is None or on_limit or worker_count() < 2:
        last = forward.trace()
        if last.closed or (on_limit and _led_straight_in(course, forward.steps)):
            return Ending("Starts at the end of its range."), last
        return backward.trace(), last
    with ThreadPoolExecutor(1) as beside:  # AUTO works in other processes, so a thread is enough
        other = beside.submit(backward.trace)
        try:
            last = forward.trace()
            return (last if last.closed else other.result()), last
        finally:
            if not other.done():  # else its searches for doublings must be left to finish
                backward.course.called_off.set()


def _led_straight_in(course: Course, steps: list[Step]) -> bool:
    """If one direction entered the range at once, the other can only leave it."""
    if len(steps) < 2:
        return False
    axis, start, after = course.axes[0], steps[0].point, steps[1].point
    moved = abs(axis.coordinate(after) - axis.coordinate(start))
    return moved > 0.01 * course.distance(start, after)


def _joined(
    course: Course, forward: Tracer, backward: Tracer | None, ends: tuple[Ending, Ending]
) -> tuple[list[Step], tuple[Ending, Ending]]:
    """The steps in the table's order, with the ends marked."""
    start, *onward = forward.steps
    steps = [replace(start, code=code_by_chance(course, start)), *onward]
    if backward is not None:
        steps[:0] = reversed(backward.steps[1:])
        if course.axes[0].coordinate(steps[0].point) > course.axes[0].coordinate(steps[-1].point):
            steps, ends = steps[::-1], (ends[1], ends[0])
    for place, ending in zip((0, -1), ends, strict=True):
        if steps[place].code != "UZ" or (place == -1 and ending.closed):
            steps[place] = replace(steps[place], code=ending.code)
    return steps, ends
