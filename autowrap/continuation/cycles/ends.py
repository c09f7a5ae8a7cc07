"""Where a branch of doubled cycles ends, as two laps of a simple one.

There u(t) − u(t + T/2) passes through zero. Beyond, AUTO finds the same orbits again, half a period
later. The same holds where cycles shrink to a point.
"""

from dataclasses import replace

import numpy as np

from ...results.point import Floats, Point, to_monomials
from ..tracing.chord import Chord
from ..tracing.course import Course
from ..tracing.locate import locate_from_both_sides
from ..tracing.spectrum import Reading
from ..tracing.step import Ending, Step

_REVERSED = -0.7  # the cosine between the odd parts of two orbits


def merging_end(course: Course, steps: list[Step]) -> Ending | None:
    """Ends the branch exactly where its odd part vanishes, if the last step passed that."""
    if not has_passed_end(course, steps):
        return None
    before, last = steps[-2:]
    earlier, chord = _odd_part(course, before.point, last.point), Chord(course, before, last)
    found = locate_from_both_sides(
        chord, lambda step: Reading(float(_odd_part(course, step.point, last.point) @ earlier))
    )
    end = replace(course.end(found.step.point), doubt=found.step.doubt)
    # The end has no index, so a row close to it must show any special point on the way.
    beside = found.witness
    on_the_way = beside and course.distance(beside.point, last.point) < chord.length
    steps[-1:] = [beside, end] if beside and on_the_way else [end]
    return Ending(f"The cycles merge with those of half the period {course.place(end)}.")


def has_passed_end(course: Course, steps: list[Step]) -> bool:
    """Whether the odd part has changed its sign in the last step."""
    if len(steps) < 3:
        return False
    before, last = (step.point for step in steps[-2:])
    count = len(course.model.variables)  # a locus has more unknowns
    was, gap = ((_half_period_gap(point) / course.scales)[:count] for point in (before, last))
    if gap @ was > 0.1 * (was @ was) + course.accuracy:  # the cheap test, at t = 0 alone
        return False
    earlier, now = (_odd_part(course, point, last) for point in (before, last))
    return bool(earlier @ now < _REVERSED * np.linalg.norm(earlier) * np.linalg.norm(now))


def _odd_part(course: Course, point: Point, grid: Point) -> Floats:
    assert grid.mesh is not None
    times, weights = grid.mesh[:-1], np.diff(grid.mesh)
    both = point.at(np.append(times, (times + 0.5) % 1)) / course.scales
    odd = (both[: len(times)] - both[len(times) :])[:, : len(course.model.variables)]
    return np.asarray(odd * np.sqrt(weights)[:, None]).ravel()


def _half_period_gap(point: Point) -> Floats:
    assert point.mesh is not None
    piece, degree = int(point.mesh.searchsorted(0.5)) - 1, point.degree
    start, end = point.mesh[piece : piece + 2]
    basis = ((0.5 - start) / (end - start)) ** np.arange(degree + 1) @ to_monomials(degree)
    gap: Floats = basis @ point.values[piece * degree :][: degree + 1] - point.values[0]
    return gap
