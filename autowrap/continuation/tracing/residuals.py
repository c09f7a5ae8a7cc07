"""Whether a branch's rows solve their equations, checked without AUTO."""

import functools
import itertools
import weakref
from collections.abc import Iterator, Sequence

import numpy as np

from ...engine.compiled import Compiled, compiled
from ...model.system import PERIOD
from ...results.point import Floats, Point, to_monomials
from .course import Course
from .step import Doubt, Step
from .tolerances import TINY

_OFF_CURVE = 1e-5  # in the scales; for an orbit, a bound some fifty times its true error
_OFF_ORBIT = 1e-3

# Rows are checked before their special points are looked for, and need not be again after.
_MISSES: "weakref.WeakKeyDictionary[Point, float]" = weakref.WeakKeyDictionary()


def unsolved(course: Course, steps: Sequence[Step]) -> Iterator[Doubt]:
    """One doubt for each stretch of rows that miss their equations."""
    system = course.system
    equations = compiled(system.equations, system.unknowns, system.parameters)
    orbits = system.form != "algebraic"
    allowed = max(_OFF_ORBIT, 1e3 * course.accuracy) if orbits else _OFF_CURVE
    misses = []
    for step in steps:
        with np.errstate(all="ignore"):
            miss = _MISSES.get(step.point) or (
                _orbit_miss(course, equations, step, allowed)
                if orbits
                else _miss(course, equations, step)
            )
        _MISSES[step.point] = miss
        misses.append(0.0 if miss <= allowed + 10 * step.noise * orbits else miss)
    for missed, rows in itertools.groupby(range(len(steps)), lambda row: misses[row] != 0):
        if missed:
            first, *others = rows
            who = (
                f"This row and the next {len(others)} miss their"
                if others
                else "This row misses its"
            )
            worst = np.max([misses[row] for row in (first, *others)])
            yield first, f"{who} equations, by up to {worst:.1g} of the variation."


def _miss(course: Course, equations: Compiled, step: Step) -> float:
    """The scaled distance to the zeros of each equation, at the most."""
    point, names = step.point, [axis.name for axis in course.axes]
    residual, jacobian, forcing = equations.linearise(point.values[0], point.parameters, names)
    rates = [axis.rate(point.parameters[axis.name]) for axis in course.axes]
    slopes = np.abs(jacobian) @ step.frame.scales + np.abs(forcing) @ np.abs(rates)
    return float(np.max(np.abs(residual) / (slopes + TINY)))


def _orbit_miss(course: Course, equations: Compiled, step: Step, enough: float) -> float:
    """How far u′ − f moves the orbit across an interval, away from the collocation points."""
    point, scales = step.point, step.frame.scales.copy()
    assert point.mesh is not None
    if not step.tests and (point.values[:, 0] == point.values[0, 0]).all():
        return 0.0  # the equilibrium at an end, where the auxiliary unknowns mean nothing
    pieces, logs = point.pieces, list(point.logarithmic)
    period = point.parameters[PERIOD] if course.system.form == "periodic" else 1.0
    widths = period * np.diff(point.mesh)[:, None]
    states = point.values[: -1 : point.degree]
    stretch = np.ones_like(states)
    stretch[:, logs], scales[logs] = states[:, logs], 1.0
    slopes = _slope_at_start(point.degree) @ (pieces - pieces[:, :1])
    defects = (slopes - widths * equations(states, point.parameters) / stretch) / scales
    large = ~(np.abs(defects).max(axis=1) <= enough)
    if large.any():  # a stiff direction damps its defect within the interval
        sizes = stretch[large] * scales
        jacobians = (
            equations.jacobian(states[large], point.parameters) * sizes[:, None] / sizes[..., None]
        )
        damping = 1j * np.eye(len(scales)) - widths[large, None] * np.nan_to_num(jacobians)
        damped = np.abs(np.linalg.solve(damping, defects[large][..., None])[..., 0])
        defects[large] = np.minimum(damped, np.abs(defects[large]).max(axis=1, keepdims=True))
    gap = np.abs(point.values[-1] - point.values[0]) / step.frame.scales
    return float(np.max([np.abs(defects).max(), gap.max() * (course.system.form == "periodic")]))


@functools.cache
def _slope_at_start(degree: int) -> Floats:
    return np.asarray(to_monomials(degree)[1])
