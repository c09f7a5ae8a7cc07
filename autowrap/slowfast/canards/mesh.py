"""What tiny turns ask of a mesh and of Newton's method.

Turns shrink by a factor exp(−s) on the way to the fold and grow again beyond it. So a mesh that
is adapted to the error overlooks them, and rounding errors come back exp(s) times larger.
"""

import math

import numpy as np

from ...continuation.tracing.mesh import adapted_mesh
from ...results.point import Floats, Point
from .rotations import Rotor, Survey

_INTERVALS_A_TURN = 6  # Gauss collocation of degree 4 then errs by 1e-6 of a turn's own size
_ROUNDING = 2e-13  # in Newton's corrections, before it is amplified
NOISY = 1e-5  # rounding errors of this size can make a false fold, or a failure
LOST = 24.0  # the s at which that has grown to a few thousandths of the orbit's size


def rounding_noise(survey: Survey) -> float:
    """The size below which Newton's corrections cannot fall."""
    return _ROUNDING * math.exp(min(survey.shrinkage, LOST))


def crowding(point: Point, survey: Survey) -> float:
    """The most turns in one mesh interval, over the number that is wanted."""
    return float(np.diff(survey.phase[:: point.degree]).max()) * _INTERVALS_A_TURN


def resolving_turns(
    point: Point, survey: Survey, scales: Floats, intervals: int, most: int
) -> Point:
    """The orbit on an adapted mesh, with more intervals, up to `most`, where turns need them."""
    mesh = adapted_mesh(point, scales, intervals)
    needs = _INTERVALS_A_TURN * np.diff(np.interp(mesh, point.times, survey.phase))
    ranks = np.append(0.0, np.cumsum(np.maximum(needs, 1)))
    count = min(math.ceil(ranks[-1]), max(most, intervals))
    return point.on_mesh(np.interp(np.linspace(0, ranks[-1], count + 1), ranks, mesh), point.degree)


def resolving_fold(point: Point, rotor: Rotor, period: float) -> Point:
    """The orbit on a mesh that is fine, against a turn's `period`, where it last crosses the fold.

    An orbit that goes straight through looks smooth there, but its neighbours do not.
    """
    assert point.mesh is not None
    rates = rotor.fast_rates(point.values)
    row = int(np.flatnonzero(rates[:-1] <= 0).max(initial=0))
    crossing = np.interp(0, rates[row : row + 2], point.times[row : row + 2])
    if np.diff(point.mesh)[row // point.degree] * _INTERVALS_A_TURN < period:
        return point
    offsets = period * np.sinh(np.arange(-30, 31) / 5) / _INTERVALS_A_TURN * 2
    added = (crossing + offsets)[(crossing + offsets > 0) & (crossing + offsets < 1)]
    return point.on_mesh(np.union1d(point.mesh, added), point.degree)
