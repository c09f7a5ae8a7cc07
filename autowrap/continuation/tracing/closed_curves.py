"""Whether a branch passes through a given solution: its own start, or a place where it has been."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...results.point import Floats, Point
from .chord import Chord
from .course import Course
from .locate import locate
from .spectrum import Reading
from .step import TURN, Ending, Step
from .tolerances import SAME

_SAG = 0.5  # of a chord between fingerprints: how far the branch may be from it


def near_chords(prints: Floats, target: Floats, within: float = SAME) -> list[int]:
    """The rows after which the branch may pass the target, likeliest first."""
    gaps = np.linalg.norm(prints - target, axis=1)
    lengths = np.linalg.norm(np.diff(prints, axis=0), axis=1)
    detours = gaps[:-1] + gaps[1:] - lengths
    rows = np.flatnonzero(detours <= _SAG * lengths + 2 * within)
    return [int(row) for row in rows[np.argsort(detours[rows] / (lengths[rows] + within))]]


def passing(
    course: Course, first: Step, second: Step, target: Point, within: float = SAME
) -> Step | None:
    """The step between these two that is the same solution as the target, if there is one."""
    goal = course.fingerprint(target)
    normal = course.fingerprint(second) - course.fingerprint(first)

    def beyond(step: Step) -> Reading:
        return Reading(float((course.fingerprint(step) - goal) @ normal))

    nearest = first if beyond(first).value >= 0 else second
    if beyond(first).value < 0 < beyond(second).value:
        nearest = locate(Chord(course, first, second), beyond, within / 100).step
    return nearest if np.abs(course.fingerprint(nearest) - goal).max() <= within else None


def return_ending(course: Course, steps: list[Step]) -> Ending | None:
    """Ends the branch if its last step passed its start, or if it has begun to repeat itself."""
    if len(steps) < 6:
        return None
    start, (before, last) = steps[0], steps[-2:]
    turned = before.sign(TURN) * last.sign(TURN) < 0
    origin, a, b = (course.axes[0].coordinate(step.point) for step in (start, before, last))
    level = turned or min(a, b) - SAME <= origin <= max(a, b) + SAME
    if level and start.tests and (again := _start_again(course, steps)):
        # A cycle comes back at another phase, and must match the row before it.
        point = again.point.with_parameters(start.point.parameters)
        # An angle comes back whole turns on.
        steps[-1] = replace(start, point=point, row=again.row if course.model.angles else start.row)
        return Ending("The branch is a closed curve: its last row is its first.", closed=True)
    # Any loop has a turn, so it is enough to look after each.
    if turned and any(_earlier_passes(course, steps)):
        prints = np.array([course.fingerprint(step) for step in (before, last, start)])
        if not start.tests and near_chords(prints[:2], prints[2]):  # a pitchfork's arms have joined
            steps[-1] = start
            return Ending("Comes back to the point that it was switched from.")
        return Ending(
            f"The branch has come back onto itself {course.place(last)}, so it has jumped where "
            "branches lie close together. Try a smaller max_step.",
            early=True,
            jumped=True,
        )
    return None


def _start_again(course: Course, steps: Sequence[Step]) -> Step | None:
    start, (before, last) = steps[0], steps[-2:]
    prints = np.array([course.fingerprint(step) for step in (before, last, start, steps[1])])
    if (prints[1] - prints[0]) @ (prints[3] - prints[2]) <= 0 or not near_chords(
        prints[:2], prints[2]
    ):
        return None
    again = passing(course, before, last, start.point)
    # In the start's own scales too, or a far stretch would make its neighbours look alike.
    fine = course.framed(start.frame)

    def gap(step: Step) -> float:
        return float(np.abs(fine.fingerprint(step) - fine.fingerprint(start)).max())

    has_left = again and any(gap(step) > 100 * SAME for step in steps)
    return again if again and has_left and gap(again) < 10 * SAME else None


def _earlier_passes(course: Course, steps: Sequence[Step]) -> Iterator[Step | None]:
    prints = np.array([course.fingerprint(step) for step in steps])
    heading = prints[-1] - prints[-2]
    # On a spiral, turns close in on each other. A repeated one has a long way between.
    away = np.flatnonzero(np.abs(prints - prints[-1]).max(axis=1) > 100 * SAME)
    rows = near_chords(prints[: min(away.max(initial=0), len(steps) - 4) + 1], prints[-1])
    alike = (row for row in rows if (prints[row + 1] - prints[row]) @ heading > 0)
    for row in itertools.islice(alike, 2):
        yield passing(course, steps[row], steps[row + 1], steps[-1].point)
