"""Singular canards: orbits of the reduced flow that cross a fold at a folded singularity."""

from dataclasses import dataclass

import numpy as np

from ...model.errors import AutowrapError
from ...model.section import Section
from ...results.point import Floats
from ..limit.linearisation import Linearisation, linearise
from ..limit.region import Region
from ..limit.singular_limit import Arc, SingularLimit

# The start's distance along the eigenvector, in the region's widths. Its error is the square.
_FIRST_STEP = 1e-6
_ARRIVED = 1e-3
_WEAK_REACHES = 0.5 ** np.arange(1, 12)
_STRONG_TIMES = 4  # after these, an orbit has all but forgotten its strong component

NAMES = {"node": ("strong", "weak"), "saddle": ("true", "faux")}


@dataclass(frozen=True, eq=False)
class CanardArcs:
    """A singular canard as two arcs that both start at the folded singularity."""

    before: Arc  # where the reduced flow comes from; its times fall from 0
    after: Arc  # where it goes; its times rise from 0

    @property
    def states(self) -> Floats:
        """The whole curve, in the order of the reduced flow."""
        return np.concatenate([self.before.states[:0:-1], self.after.states])

    @property
    def times(self) -> Floats:
        """Slow time, which is 0 at the folded singularity."""
        return np.concatenate([self.before.times[:0:-1], self.after.times])


def canard_arcs(
    limit: SingularLimit,
    point: Floats,
    name: str | None = None,
    until: Section | None = None,
    inside: Region | None = None,
) -> CanardArcs:
    """A node's `strong` or `weak` canard, or a saddle's `true` or `faux` one; by default the first.

    Each arc ends at a fold, a condition of `until`, the edge of the region, or at rest.
    """
    linear = linearise(limit, point)
    which = _eigenvalue_of(linear, name)
    if linear.type == "node" and which == 1:
        sides = [_weak_arc(limit, point, linear, side) for side in (1, -1)]
    else:
        sides = [separatrix(limit, point, linear, which, s, until, inside) for s in (1, -1)]
    return CanardArcs(*(sides if linear.eigenvalues[which].real < 0 else sides[::-1]))


def separatrix(
    limit: SingularLimit,
    point: Floats,
    linear: Linearisation,
    which: int,
    side: int = 1,
    until: Section | None = None,
    inside: Region | None = None,
) -> Arc:
    """The orbit that leaves along an eigenvector, on the side where det(−fₓ) has this sign."""
    rate = linear.eigenvalues[which].real
    start = point + side * _FIRST_STEP * linear.directions[which].real
    arc = limit.arc(start, backward=rate * side < 0, until=until, inside=inside)
    times = np.append(0.0, arc.times + limit.determinant(start) / rate)
    return Arc(np.vstack([point, arc.states]), times, arc.ending)


def _eigenvalue_of(linear: Linearisation, name: str | None) -> int:
    names = NAMES.get(linear.type or "")
    if names is None:
        raise AutowrapError(
            f"A folded {linear.type or 'saddle-node'} has no singular canard to compute. "
            "Choose a node or a saddle."
        )
    if name is not None and name not in names:
        raise AutowrapError(
            f"A folded {linear.type} has the canards {names[0]!r} and {names[1]!r}, not {name!r}."
        )
    first = 0 if linear.type == "node" else int(np.argmin(linear.eigenvalues.real))
    return 1 - first if name == names[1] else first


def _weak_arc(limit: SingularLimit, point: Floats, linear: Linearisation, side: int) -> Arc:
    """Orbits near the weak direction converge on one another, so one is followed inward."""
    strong, weak = linear.eigenvalues.real
    starts = limit.project(point + side * _WEAK_REACHES[:, None] * linear.directions[1].real)
    usable = limit.region.contains(starts) & (side * limit.determinant(starts) > 0)
    for start in starts[usable]:
        arc = limit.arc(start, backward=weak * side > 0)
        away = limit.distance(arc.states, point)
        if away[-1] < _ARRIVED * away[0]:
            settled = away <= away[0] * np.exp(-min(_STRONG_TIMES * weak / strong, 0.5))
            rows = np.flatnonzero(settled & (away > _FIRST_STEP))[::-1]
            times = np.append(0.0, arc.times[rows] - arc.times[-1])
            return Arc(np.vstack([point, arc.states[rows]]), times, "unfinished")
    return Arc(point[None], np.zeros(1), "unfinished")
