"""The reasons for which a branch of any kind stops, in the user's words."""

from collections.abc import Sequence

import numpy as np

from ...engine.run import Halt
from ...model.angles import rotation_hint
from .course import Course
from .scales import RECENT
from .step import Ending, Step
from .tolerances import NOISE, ROUNDING

_UNBOUNDED = 1e7  # times its first size, while the parameter stands still


def stop(course: Course, steps: Sequence[Step], work: int) -> Ending | None:
    """Why the branch goes no further than its last step, although AUTO could."""
    return _unbounded(course, steps) or _at_limit(course, steps) or _spent(course, steps, work)


def turning_back(course: Course, last: Step) -> Ending:
    place = course.place(last)
    return Ending(
        f"Even the shortest steps turn back, or land on another branch, {place}. "
        "The equations may not be smooth there; if they are, try a smaller max_step.",
        early=True,
    )


def held_back(course: Course, last: Step) -> Ending:
    return Ending(
        "A sharp front moves along the cycle, and keeps the steps too short to get on, "
        f"{course.place(last)}. Follow on from the last row, or from a cycle beyond it.",
        early=True,
    )


def halted(course: Course, last: Step, halt: Halt) -> Ending:
    """For a run of AUTO that ended by itself, and is not to be tried again."""
    place = course.place(last)
    if halt.cause == "late":
        reason = f"The time limit of {course.settings.time_limit:g} s ran out {place}. "
        remedy = "Raise time_limit, or follow on from the last row."
        return Ending(reason + remedy, early=True, broken=True)
    if halt.cause == "crashed":
        reason = f"AUTO crashed or was killed {place} ({halt.log}). "
        remedy = "Check the model, or follow on from the last row."
        return Ending(reason + remedy, early=True, broken=True)
    if halt.cause == "undefined":
        reason = f"The equations give NaN or overflow just beyond the last row, {place}. "
        return Ending(reason + "Narrow the range to where the model is defined.", early=True)
    if (noise := course.noise(last.point)) > 10 * NOISE:
        reason = f"Double precision cannot follow the branch further {place}: "
        return Ending(reason + f"rounding errors grow to about {noise:.0e}.", early=True)
    return Ending(
        f"Newton's method stopped converging {place}, also with shorter steps and any "
        "finer mesh. The branch may end there, or the equations may not be smooth; if not, "
        "try a smaller accuracy or min_step in Settings.",
        early=True,
    )


def _unbounded(course: Course, steps: Sequence[Step]) -> Ending | None:
    first, recent, axis = steps[0], steps[-RECENT:], course.axes[0]
    sizes = np.abs(recent[-1].moments).sum(axis=0) / (np.abs(first.moments[0]) + first.frame.scales)
    if sizes.max() < _UNBOUNDED or np.ptp([axis.coordinate(s.point) for s in recent]) > NOISE:
        return None
    return Ending(f"The solution grows without bound {course.place(steps[-1])}.")


def _at_limit(course: Course, steps: Sequence[Step]) -> Ending | None:
    """Where a model is singular at the end of a range, the steps close in on it for ever."""
    axis = course.axes[0]
    for limit in () if axis.logarithmic else course.limits.get(axis.name, ()):
        gaps = (abs(axis.coordinate(step.point) - axis.scaled(limit)) for step in reversed(steps))
        if next(gaps) < ROUNDING and any(gap > NOISE for gap in gaps):
            return Ending(f"Came within rounding of its range's end {course.place(steps[-1])}.")
    return None


def _spent(course: Course, steps: Sequence[Step], work: int) -> Ending | None:
    settings = course.settings
    if len(steps) > settings.max_steps:
        limit, remedy = f"{settings.max_steps} steps", "Raise max_steps or max_step in Settings"
    elif work > settings.most_work:
        limit, remedy = "a first look", "Give a depth or settings"
    else:
        return None
    hint = rotation_hint(course.model, np.ptp([step.moments[0] for step in steps], axis=0))
    return Ending(
        f"Stopped {course.place(steps[-1])} after the limit of {limit}. "
        f"{remedy}, or follow on from the last row.{hint}",
        early=True,
    )
