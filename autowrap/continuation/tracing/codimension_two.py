"""Special points on a locus, as the zeros of test functions."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...engine.run import Axis, Halt, Step
from ...results.point import Complexes, Floats, Point
from .course import Course

# The row before a special point, and the point with its code.
Found: TypeAlias = tuple[int, Step]

_ZERO = 1e-4  # of a test's size on either side: a larger remainder is a pole or a jump
_ROUNDING = 1e-9  # of the largest eigenvalue: a smaller real part has no sign
_REVERSED = -0.9  # the cosine between two chords
_SAME_POINT = 1e-7  # scaled


def zeros(
    course: Course,
    steps: list[Step],
    test: Callable[[Point], float],
    signs: Sequence[float],
) -> Iterator[Found]:
    """Where the test vanishes between rows of opposite sign. A sign of 0 is an uncertain one."""
    signed = np.flatnonzero(signs)
    for place in np.flatnonzero(np.diff(np.take(signs, signed))):
        first, last = signed[place : place + 2].tolist()
        a, b = steps[first], steps[last]
        found = course.locate(a, b, lambda step: test(step.point), precision=1e-12)
        if found and abs(test(found.point)) <= _ZERO * max(abs(test(a.point)), abs(test(b.point))):
            reach = course.distance(a.point, found.point)
            passed = [course.distance(a.point, s.point) < reach for s in steps[first + 1 : last]]
            yield first + sum(passed), found


def axis_crossings(
    course: Course,
    steps: list[Step],
    spectrum: Callable[[Point], Complexes],
    real_code: str,
    pair_code: str,
) -> Iterator[Found]:
    """Where an eigenvalue crosses the imaginary axis: the k-th largest real part changes sign."""

    def ranked(point: Point) -> Complexes:
        return np.sort_complex(spectrum(point))

    spectra = np.array([ranked(step.point) for step in steps])
    noise = _ROUNDING * np.abs(spectra).max(axis=1, initial=0.0) + 1e-13
    for rank, real in enumerate(spectra.real.T):

        def test(point: Point, rank: int = rank) -> float:
            return float(ranked(point)[rank].real)

        for row, step in zeros(course, steps, test, (np.sign(real) * (abs(real) > noise)).tolist()):
            value = ranked(step.point)[rank]
            paired = abs(value.imag) > max(1e3 * abs(value.real), noise[row])
            yield row, replace(step, code=pair_code if paired else real_code)


def cusps(course: Course, steps: list[Step]) -> Iterator[Found]:
    """Where the curve's shadow in the plane of the two parameters stops and turns back."""
    axes = [axis for axis in course.axes if axis.name in course.model.parameters]
    places = np.array([[axis.coordinate(step.point) for axis in axes] for step in steps])
    chords = np.diff(places, axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    moving = np.flatnonzero(lengths > course.accuracy)  # shorter chords point anywhere
    for first, last in itertools.pairwise(moving.tolist()):
        if chords[first] @ chords[last] < _REVERSED * lengths[first] * lengths[last]:
            with contextlib.suppress(Halt):
                yield _farthest(course, steps, range(first, last + 2), axes, chords[first])


def _farthest(
    course: Course, steps: list[Step], rows: range, axes: list[Axis], heading: Floats
) -> Found:
    """The point among these rows that reaches farthest in a direction of the parameter plane."""
    from scipy.optimize import fminbound

    @functools.cache
    def step_at(place: float) -> Step:
        row = int(place)
        return course.between(steps[row].point, steps[row + 1].point, max(place - row, 1e-3))

    def shortfall(place: float) -> float:
        return -float(heading @ [axis.coordinate(step_at(place).point) for axis in axes])

    # The parameters stand still at a cusp, so their error is the square of this tolerance.
    place = float(fminbound(shortfall, rows[0], rows[-1], xtol=1e-3))
    return int(place), replace(step_at(place), code="CP")


def inserted(course: Course, steps: list[Step], found: Sequence[Found]) -> list[Step]:
    """The steps with the special points in their places, each once."""
    result = []
    for row, step in enumerate(steps):
        result.append(step)
        here = [(course.distance(step.point, s.point), s) for k, s in found if k == row]
        for _, special in sorted(here, key=lambda pair: pair[0]):
            last = result[-1]
            if (
                last.code != special.code
                or course.distance(last.point, special.point) > _SAME_POINT
            ):
                result.append(special)
    return result
