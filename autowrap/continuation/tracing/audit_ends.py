"""The audit of a branch's two ends."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...engine.run import Mark
from ...results.point import Point
from .course import Course
from .step import PLAIN, Doubt, Ending, Step
from .tolerances import SAME, TINY


def doubtful_ends(
    course: Course, steps: Sequence[Step], endings: tuple[Ending, Ending]
) -> Iterator[Doubt]:
    for check in (_untrue_endings, _wrong_sides, _blurred_ends):
        yield from check(course, steps, endings)


def _untrue_endings(
    course: Course, steps: Sequence[Step], endings: tuple[Ending, Ending]
) -> Iterator[Doubt]:
    def excess(point: Point, frame_of: Step, mark: Mark) -> float:
        level = course.framed(frame_of.frame).levels(point)[mark.name]
        values = [step.levels[mark.name].value for step in steps]
        return float(
            (level.value - mark.value) / (max(values) - min(values) + 1e6 * level.noise + TINY)
        )

    for row, ending in zip((0, len(steps) - 1), endings, strict=True):
        if (
            ending.limit
            and len(steps) > 1
            and not abs(excess(steps[row].point, steps[row], ending.limit)) <= SAME / 2
        ):
            yield row, f"This row is not where its stop reason says: {ending.reason}"
    if (
        endings[1].closed
        and np.abs(course.fingerprint(steps[0]) - course.fingerprint(steps[-1])).max() > 5 * SAME
    ):
        yield len(steps) - 1, "The branch is said to close, but its last row is not its first."
    for mark in (mark for mark in course.marks if mark.outward):
        row = max(range(len(steps)), key=lambda k: mark.outward * steps[k].reading(mark).value)
        if len(steps) > 1 and mark.outward * excess(steps[row].point, steps[row], mark) > SAME / 2:
            yield row, "This row lies beyond the end of its range."


def _blurred_ends(
    course: Course, steps: Sequence[Step], endings: tuple[Ending, Ending]
) -> Iterator[Doubt]:
    """An eigenvalue that passes zero, and stays within its error of it to the end of the range."""
    for ending, way in zip(endings, (1, -1), strict=True):
        rows, end = range(len(steps))[::way], steps[::way][0]
        if not (ending.limit and course.kind.crossings and end.spectrum and end.point.mesh is None):
            continue
        for rank in range(len(end.spectrum.values)):
            row = next((k for k in rows if steps[k].sign(rank) or steps[k].code not in PLAIN), 0)
            if abs(row - rows[0]) > 2 and end.reading(rank).value * steps[row].sign(rank) < 0:
                reason = "An eigenvalue is within its error of critical from here to the end"
                yield row, f"{reason}, so a special point may be missed. Widen the range."
                break


def _wrong_sides(
    course: Course, steps: Sequence[Step], endings: tuple[Ending, Ending]
) -> Iterator[Doubt]:
    """Cycles that leave a Hopf point on the side that its criticality rules out."""
    for ending, way in zip(endings, (1, -1), strict=True):
        first, *others = list(enumerate(steps))[::way]
        here = course.axes[0].coordinate(first[1].point)
        for _, step in others if ending.side else ():
            offset = course.axes[0].coordinate(step.point) - here
            if step.code not in PLAIN or abs(offset) > 10 * max(course.accuracy, step.noise):
                if step.code in PLAIN and offset * ending.side < 0:
                    reason = "By its criticality, a fold of cycles lies close to this Hopf point"
                    yield first[0], f"{reason}, but none was resolved. Narrow the range."
                break
