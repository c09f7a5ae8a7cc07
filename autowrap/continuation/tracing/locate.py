"""The one locator: where a test changes sign between two rows. It never drops a point."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ...engine.run import Halt, Stuck
from .chord import Chord
from .newton import ROUNDING
from .spectrum import Reading
from .step import TURN, Step

Reader = Callable[[Step], Reading]

_ORBIT_PRECISION = 1e-9  # in scaled arclength
_CLOSE = 1e-4  # of a step. From an orbit this near, interpolation is as good as another run of AUTO
_MOST_TRIES = 60
_NO_ZERO = 1e-2  # of a test's size at the rows: a larger remainder is a pole or a jump
_STAND_OFF = {True: 1 / 40, False: 1 / 6}  # of a step, for points and for orbits
_JUMP = "The step to this row may have landed on another branch."


class Located(NamedTuple):
    step: Step  # with its `error`, and a `doubt` if it is only interpolated
    witness: Step | None  # a solution at it, or beside it
    sensitivity: float  # of the first parameter, to the test's value
    vanishes: bool  # as it does not at a pole or a jump


def locate(chord: Chord, read: Reader, precision: float | None = None) -> Located:
    """By Brent's method. If that fails the point is interpolated, with the bracket as its error."""
    from scipy.optimize import brentq

    ends = [abs(read(chord.at(end)).value) for end in (0.0, 1.0)]
    orbits = chord.first.point.mesh is not None
    precision = precision or (_ORBIT_PRECISION if orbits else ROUNDING)
    within = precision / max(chord.length, precision)
    # A multiplier can grow by many orders within a step; its logarithm is far straighter.
    unit = min(ends) if max(ends) > 1e3 * min(ends) > 0 else max(ends)

    def value(fraction: float) -> float:
        reading = read(chord.at(fraction))
        if math.isnan(reading.value):
            raise Stuck("undefined")
        enough = min(max(1e-3 * reading.noise, within * unit), _NO_ZERO * max(ends))
        if (
            orbits
            and abs(reading.value) < _NO_ZERO + reading.noise
            and abs(_last_shift(chord, read, fraction)) < _CLOSE
        ):
            return 0.0
        return 0.0 if abs(reading.value) <= enough else math.asinh(reading.value / unit)

    try:
        root = brentq(value, 0.0, 1.0, xtol=within, maxiter=_MOST_TRIES, disp=False)
    except Halt as halt:
        return _interpolated(chord, read, halt)
    step = chord.at(root)
    reading = read(step)
    if orbits and abs(shift := _last_shift(chord, read, root)) < _CLOSE:
        point = chord.blend(root + shift, chord.nearest(root, 3))
        found = replace(step, point=replace(point, spectrum=step.point.spectrum))
        found = replace(
            found, row=chord.course.end(found.point).row, levels=chord.course.levels(point)
        )
        return _with_error(
            chord, read, found, step, _NO_ZERO * (abs(reading.value) + reading.noise)
        )
    if abs(reading.value) <= _NO_ZERO * max(ends) + reading.noise:
        return _with_error(chord, read, step, step, abs(reading.value) + reading.noise)
    low, high = _bracket(chord, read)
    apart = chord.course.distance(chord.at(low).point, chord.at(high).point)
    step = replace(step, error=_spread(chord, step, low, high))
    jumped = apart > _NO_ZERO * chord.length
    return Located(replace(step, doubt=_JUMP) if jumped else step, None, 0.0, vanishes=jumped)


def locate_from_both_sides(chord: Chord, read: Reader) -> Located:
    """For a branch point, where Newton's method is singular and a mesh breaks a symmetry.

    The test is interpolated between solutions that stand well off it. It must be smooth.
    """
    first, second = (read(chord.at(end)).value for end in (0.0, 1.0))
    root, gap = first / (first - second), _STAND_OFF[chord.first.point.mesh is None]
    try:
        for _ in range(8):
            offsets = gap * np.array([-2.0, -1, 1, 2])
            nodes = (root + offsets).tolist()
            values = [read(chord.at(node)).value for node in nodes]
            if not np.isfinite(values).all():
                raise Stuck("undefined")
            shift, rough = (_least_root(offsets[k:], values[k:]) for k in (0, 1))
            root = min(max(root + shift, -gap), 1 + gap)
            if abs(shift) < gap / 2:
                break
        else:
            raise Stuck("diverged")
    except Halt as halt:
        return _interpolated(chord, read, halt)
    beside = chord.at(nodes[1])
    unsure = abs((shift - rough) / (2 * gap) * (values[2] - values[1])) + read(beside).noise
    return _with_error(chord, read, chord.interpolated(root, nodes), beside, unsure)


def _last_shift(chord: Chord, read: Reader, fraction: float) -> float:
    """From a try to the zero, if its two nearest neighbours agree on that; else infinity."""
    here, others = read(chord.at(fraction)).value, chord.nearest(fraction, 3)[1:]
    if len(others) < 2 or fraction in (0, 1):
        return math.inf
    near, far = ((read(chord.at(o)).value - here) / (o - fraction) for o in others)
    # The slope of the parabola through the three.
    slope = near + (near - far) * (fraction - others[0]) / (others[0] - others[1])
    return -here / slope if abs(slope - near) < 0.1 * abs(slope) else math.inf


def _least_root(places: np.ndarray, values: list[float]) -> float:
    roots = Polynomial.fit(places, values, len(values) - 1).roots()
    return float(roots[np.abs(roots).argmin()].real) if len(roots) else 0.0


def _with_error(chord: Chord, read: Reader, step: Step, witness: Step, unsure: float) -> Located:
    """An error in the test moves the parameter as it does towards the nearest clear solutions."""
    here, sides = _parameter(chord, step), []
    for sign in (-1, 1):
        side = [s for s in chord.known.values() if sign * read(s).value > 0 and s is not step]
        clear = [s for s in side if abs(read(s).value) > 10 * unsure]
        side.sort(key=lambda s: abs(read(s).value))
        sides += [s for s in side if s in clear][:1] or side[-1:]
    sensitivity = max(
        (abs((_parameter(chord, s) - here) / read(s).value) for s in sides), default=0
    )
    error = min(sensitivity * unsure, _spread(chord, step, 0.0, 1.0))
    axis = chord.course.axes[0]
    error += 4 * (
        abs(axis.rate(here)) * step.noise * (step.point.mesh is None) + ROUNDING * abs(here)
    )
    return Located(replace(step, error=error), witness, sensitivity, vanishes=True)


def _interpolated(chord: Chord, read: Reader, halt: Halt) -> Located:
    low, high = _bracket(chord, read)
    first, second = (read(chord.at(end)).value for end in (low, high))
    step = chord.interpolated(low + (high - low) * first / (first - second), [low, high])
    cause = "Newton's method failed" if isinstance(halt, Stuck) else f"AUTO crashed ({halt.log})"
    doubt = f"{cause} beside this point, so it is interpolated; `error` is the whole bracket."
    # In a bracket this narrow, the search had all but ended.
    settled = isinstance(halt, Stuck) and high - low < _NO_ZERO**2
    step = replace(step, error=_spread(chord, step, low, high), doubt=None if settled else doubt)
    return Located(step, None, 0.0, vanishes=True)


def _bracket(chord: Chord, read: Reader) -> tuple[float, float]:
    """The closest two fractions, of those solved, between which the test changes sign."""
    signs = [
        (f, read(chord.at(f)).value > 0)
        for f in sorted(chord.known)
        if not math.isnan(read(chord.at(f)).value)
    ]
    pairs = [(a, b) for (a, was), (b, now) in itertools.pairwise(signs) if was != now]
    return min(pairs, key=lambda pair: pair[1] - pair[0])


def _spread(chord: Chord, step: Step, low: float, high: float) -> float:
    """How far the first parameter can be from its value at the step, within this bracket."""
    here, ends = _parameter(chord, step), (chord.at(low), chord.at(high))
    slope = max(np.nan_to_num([abs(end.reading(TURN).value) for end in ends]))
    overshoot = slope * (high - low) * chord.length * abs(chord.course.axes[0].rate(here))
    return float(max(overshoot, *(abs(_parameter(chord, end) - here) for end in ends)))


def _parameter(chord: Chord, step: Step) -> float:
    return step.point.parameters[chord.course.axes[0].name]
