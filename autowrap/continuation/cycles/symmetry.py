"""Cycles that a reflection shifts by half a period, as with an odd force and a sinusoidal input."""

import math

import numpy as np

from ...results.point import Point
from ..tracing.course import Course
from ..tracing.step import Step
from ..tracing.tolerances import CLOSED, NOISE


def landed_on_symmetric(course: Course, before: Step, step: Step) -> bool:
    """Whether the step has left an arm of a pitchfork for the symmetric branch beyond its turn.

    Both have the same number of unstable directions, so no count would show it.
    """
    return _asymmetry(course, step.point) < NOISE and _asymmetry(course, before.point) > CLOSED


def _asymmetry(course: Course, orbit: Point) -> float:
    """How far u(t + T/2) is from any affine function of u(t), in the scales."""
    weights = np.sqrt(np.abs(orbit.weights))[:, None]
    now, later = (
        weights * (values - orbit.weights @ values) / course.scales
        for values in (orbit.values, orbit.at((orbit.times + 0.5) % 1))
    )
    return math.sqrt(((later - now @ np.linalg.lstsq(now, later, rcond=NOISE)[0]) ** 2).sum())
