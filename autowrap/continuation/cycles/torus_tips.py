"""The tip of a tongue that grows from a curve of torus points.

There a subharmonic becomes q laps of a shorter orbit, whose multipliers are q-th roots of 1.
"""

import cmath
import math
from dataclasses import replace

import numpy as np

from ...model.system import PERIOD
from ...results.point import Floats, Point, subdivide
from ..tracing.correct import NotConverged, correct
from ..tracing.course import Course
from ..tracing.mesh import FEWEST_INTERVALS
from ..tracing.newton import newton
from ..tracing.settings import Settings
from ..tracing.step import Ending, Step
from ..tracing.tolerances import DIFFERENCE
from .cycle import cycle_system
from .floquet import multipliers

_FEWEST_LAPS = 4  # folds of three laps pass by their resonance, and those of two end at a doubling
_NEAR = 2.0  # steps, from the last row to the tip


def torus_tip(course: Course, steps: list[Step], periods: int) -> Ending | None:
    """Ends a fold of orbits of so many input periods, if its next steps would reach a tip."""
    before, last = (step.point for step in steps[-2:])
    for laps in (k for k in range(periods, _FEWEST_LAPS - 1, -1) if periods % k == 0):
        was, now = (course.distance(point, _evened(point, laps)) for point in (before, last))
        if not now < _NEAR * (was - now) or (short := _resonant(course, last, laps)) is None:
            continue
        values = last.values.copy()
        values[:, : len(course.model.variables)] = short.at(last.times * laps % 1)
        place = {**last.parameters, **short.parameters, PERIOD: laps * short.parameters[PERIOD]}
        tip = replace(last, parameters=place, values=values, spectrum=None)
        near = course.distance(last, tip) < 2 * (now + course.distance(before, last))
        if near and not course.skips_mark(last, place):
            steps.append(end := course.end(tip))
            return Ending(
                f"The tongue closes at its tip {course.place(end)}: the orbit becomes {laps} laps "
                "of a shorter one, at a torus point of that."
            )
    return None


def _evened(orbit: Point, laps: int) -> Point:
    """The mean of its laps, on every lap."""
    shifted = [orbit.at((orbit.times + lap / laps) % 1) for lap in range(laps)]
    return replace(orbit, values=np.mean(shifted, axis=0))


def _resonant(course: Course, orbit: Point, laps: int) -> Point | None:
    """The orbit of one lap near this one, at the parameters where it has such multipliers."""
    model, system = course.model, cycle_system(course.model)
    axes = [axis for axis in course.axes if axis.name in model.parameters]
    mesh = np.linspace(0, 1, max(orbit.intervals // laps, FEWEST_INTERVALS) + 1)
    states = _evened(orbit, laps).at(subdivide(mesh, orbit.degree) / laps)
    values = {name: orbit.parameters[name] for name in system.parameters}
    values[PERIOD] /= laps
    lap = Point(values, states[:, : len(model.variables)], mesh, None, orbit.logarithmic)
    roots = [cmath.exp(1j * math.tau * k / laps) for k in range(1, (laps + 1) // 2)]

    def solved(place: Floats, guess: Point) -> Point:
        moved = {axis.name: axis.unscaled(at) for axis, at in zip(axes, place, strict=True)}
        return correct(model, system, guess.with_parameters(moved), Settings(degree=orbit.degree))

    def miss(place: Floats) -> Floats:
        found = multipliers(model, solved(place, lap))
        misses = [math.nan] if found is None else (found.values[:, None] - roots).ravel().tolist()
        least = complex(min(misses, key=abs))
        return np.array([least.real, least.imag])

    start = np.array([axis.coordinate(orbit) for axis in axes])
    try:
        lap = solved(start, lap)
        slopes = np.array([miss(start + step) for step in DIFFERENCE * np.eye(2)]) - miss(start)
        found = newton(
            lambda place: (miss(place), slopes.T / DIFFERENCE),
            start,
            np.ones(2),
            course.max_step * 4,
        )
        return None if found is None else solved(found, lap)
    except NotConverged:
        return None
