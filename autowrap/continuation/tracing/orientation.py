"""The orientation of a curve of orbits: the determinant of its Jacobian, bordered by its heading.

It keeps its sign at a fold, and changes it where another curve crosses.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...engine.run import Axis, Frame, difference
from ...model.system import System
from ...results.point import Point
from .linearisation import Linearisation, linearised_at
from .spectrum import UNKNOWN, Reading

_LARGEST_LOG = 600.0  # below overflow
_MARGIN = 5.0  # on the change under one disturbance, which may be a kind one


def bordered(
    system: System, point: Point, axes: Sequence[Axis], frame: Frame, along: tuple[Point, Point]
) -> Linearisation | None:
    """The linear problem, with no change allowed along the chord between two orbits."""
    values, moves, length = difference(*along, tuple(axes), frame, on=point)
    if not length:
        return None
    weights = np.array([axis.weight for axis in axes])
    heading = Point({}, values / length, point.mesh), weights * moves / length
    return linearised_at(system, point, axes, frame.widths, heading)


def orientation(linear: Linearisation | None, accuracy: float) -> Reading:
    """It has no sign if errors of the orbit's own `accuracy` could change that."""
    if linear is None:
        return UNKNOWN
    (sign, log), (other_sign, other) = (linear.problem.determinant(d) for d in (0.0, accuracy))
    if not math.isfinite(log + other):
        return UNKNOWN
    size = math.exp(min(max(log - linear.growth, -_LARGEST_LOG), _LARGEST_LOG))
    change = abs(1 - sign * other_sign * math.exp(min(other - log, 50.0)))
    return Reading(sign * size, _MARGIN * change * size)
