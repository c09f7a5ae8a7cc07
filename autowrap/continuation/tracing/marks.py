"""Steps that lie on a mark or beyond a limit."""

import functools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...engine.run import Mark, Step
from ...results.point import Point
from .course import Course
from .kinds import Ending

_ON_MARK = 1e-12  # an offset this small has no sign


def admit(course: Course, steps: list[Step], step: Step) -> Ending | None:
    """Append the step, after any marks that AUTO stepped over. Ends the branch at a limit."""
    before = steps[-1]
    if step.code == "UZ":
        size = np.abs(before.offsets) if len(before.offsets) else 1.0
        nearness = np.abs(step.offsets) / (size + _ON_MARK)
        index = int(np.argmin(nearness))
        # AUTO's search can stall off the mark. The step is then a plain one, beside a missed mark.
        arrived = nearness[index] < 1e-2 or abs(step.offsets[index]) < 1e-7
        step = _on(course, step, index) if arrived else replace(step, code=None)
    arrivals = [step]
    if len(before.offsets):
        arrivals[:0] = _missed(course, before, step)
    for arrival in arrivals:
        on_limit = arrival.mark is not None and arrival.mark.stops
        passed = arrival.mark if on_limit else _limit_passed(course, arrival)
        if on_limit or passed is None:
            steps.append(arrival)
        if passed is not None:
            column = next(c for c, name in course.varied.items() if name == passed.name)
            return Ending(f"Reached {column} = {passed.value:g}, the end of its range.")
    return None


def code_by_chance(course: Course, start: Step) -> str | None:
    """The code of an event, or a value in `at`, on which a branch happens to start."""
    offsets = zip(course.marks, start.offsets, strict=False)
    return next((m.code for m, offset in offsets if not m.stops and abs(offset) <= _ON_MARK), None)


def skips_mark(course: Course, point: Point, goal: Mapping[str, float]) -> bool:
    """Whether a leap to these parameters would pass a limit, or a value in `at`."""
    return any(
        (mark.value - point.parameters[mark.name]) * (mark.value - goal[mark.name]) < 0
        for mark in course.marks
        if mark.name in goal
    )


def describe_place(course: Course, step: Step) -> str:
    """`at I = 6.26`, for messages."""
    known = step.point.parameters
    values = [(c, known.get(name, step.row.get(c))) for c, name in course.varied.items()]
    return "at " + ", ".join(f"{c} = {value:.7g}" for c, value in values if value is not None)


def _on(course: Course, step: Step, index: int) -> Step:
    """The step as lying on a mark. AUTO got within its tolerance, so the value is set exactly."""
    mark = course.marks[index]
    alike = [k for k, m in enumerate(course.marks) if (m.name, m.value) == (mark.name, mark.value)]
    offsets = step.offsets.copy()
    offsets[alike] = 0.0
    code = next((course.marks[k].code for k in alike if not course.marks[k].stops), mark.code)
    mark = next((course.marks[k] for k in alike if course.marks[k].stops), mark)
    point = step.point
    if mark.name in point.parameters:
        point = point.with_parameters({mark.name: mark.value})
    return course.described(replace(step, point=point, code=code, offsets=offsets, mark=mark))


def _missed(course: Course, before: Step, after: Step) -> list[Step]:
    a, b = before.offsets, after.offsets
    crossed = np.flatnonzero((a * b < 0) & (np.minimum(abs(a), abs(b)) > _ON_MARK)).tolist()
    found = []
    for index in sorted(crossed, key=lambda k: a[k] / (a[k] - b[k])):
        located = course.locate(before, after, functools.partial(_offset, index))
        # A sign may also change through a pole, or by a jump.
        if located and abs(located.offsets[index]) < 1e-3 * max(abs(a[index]), abs(b[index])):
            found.append(_on(course, located, index))
    return found


def _offset(index: int, step: Step) -> float:
    return float(step.offsets[index])


def _limit_passed(course: Course, step: Step) -> Mark | None:
    for mark, offset in zip(course.marks, step.offsets, strict=True):
        if mark.stops:
            outward = 1 if mark.value == course.limits[mark.name][1] else -1
            if outward * offset > _ON_MARK:
                return mark
    return None
