"""The singular canards that bound a funnel or a basin, and the signed distance from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...results.point import Floats
from ..folded.singular_canards import separatrix
from ..limit.linearisation import linearise
from ..limit.projection import feet_on_segments
from ..limit.singular_limit import Arc, SingularLimit
from .itinerary import SlowPassage, passage

# Lengths are in units of the region's widths.
_PROBE = 1e-3  # this far from an edge, an orbit's fate is beyond doubt
_SIDE_TEST = 0.03  # the two sides are compared this far from the singularity, or less
_REFINEMENTS = 3

Inside = Callable[[SlowPassage], bool]


@dataclass(frozen=True, eq=False)
class Edge:
    """The attracting half of a node's strong canard or a saddle's true canard."""

    limit: SingularLimit
    arc: Arc  # backward from the singularity

    @property
    def singularity(self) -> Floats:
        return np.asarray(self.arc.states[0])

    def foot(self, point: Floats) -> Floats:
        """The nearest point of the curve, which between its rows is a cubic along the flow."""
        widths = self.limit.region.widths
        gaps = self.limit.offset(point, self.arc.states)  # a phase may have made whole turns since
        row = int(np.argmin(np.linalg.norm(gaps / widths, axis=1)))
        rows, target = self.arc.states / widths, (self.arc.states[row] + gaps[row]) / widths
        shares, squares = feet_on_segments(rows, target)
        row = int(np.argmin(squares))
        share = float(shares[row])
        chord = rows[row + 1] - rows[row]
        ends = np.array([self._tangent(k, chord) for k in (row, row + 1)]) * np.linalg.norm(chord)
        cubic = np.array([rows[row], ends[0], 3 * chord - [2, 1] @ ends, ends.sum(0) - 2 * chord])
        for _ in range(_REFINEMENTS):
            velocity = np.array([0, 1, 2 * share, 3 * share**2]) @ cubic
            gap = target - share ** np.arange(4) @ cubic
            share += gap @ velocity / (velocity @ velocity or 1.0)
            share = float(np.clip(share, -1.0 * (row > 0), 1.0 + (row < len(rows) - 2)))
        return np.asarray(share ** np.arange(4) @ cubic * widths)

    def distance(self, point: Floats) -> float:
        return float(self.limit.distance(self.foot(point), point))

    def bounds(self, inside: Inside) -> bool:
        """Whether the set lies on one side only."""
        return len({inside(side) for side in self.sides}) == 2

    @cached_property
    def sides(self) -> tuple[SlowPassage, ...]:
        """An orbit on either side. The curve is an orbit, so each side has one fate all along."""
        limit, widths = self.limit, self.limit.region.widths
        away = limit.distance(self.arc.states, self.singularity)
        row = int(np.argmax(away >= min(_SIDE_TEST, away.max() / 2)))
        point, tangents = self.arc.states[row], limit.tangents(self.arc.states[row])
        along = (tangents / widths[:, None]).T @ (limit.flow(point, limit.parameters) / widths)
        across = tangents @ np.array([-along[1], along[0]]) / (np.linalg.norm(along) or 1.0)
        starts = limit.project(point + np.outer([1, -1], across) * _PROBE * away[row])
        return tuple(passage(limit, start) for start in starts if np.isfinite(start).all())

    def _tangent(self, row: int, chord: Floats) -> Floats:
        limit = self.limit
        rate = -limit.flow(self.arc.states[row], limit.parameters) / limit.region.widths
        direction = rate if row and rate @ chord > 0 else chord
        return np.asarray(direction / (np.linalg.norm(direction) or 1.0))


def edge_of(limit: SingularLimit, singularity: Floats) -> Edge | None:
    """None unless orbits of an attracting sheet enter the singularity."""
    linear = linearise(limit, singularity)
    which = int(np.argmin(linear.eigenvalues.real))
    if linear.ratio is None or linear.eigenvalues[which].real >= 0:
        return None
    arc = separatrix(limit, singularity, linear, which, inside=limit.reach)
    return None if limit.unstable_directions(arc.states[1]) else Edge(limit, arc)


def signed_distance(edges: Sequence[Edge], onward: SlowPassage, inside: Inside) -> float:
    """From the start of a passage to the nearest edge: positive inside the set."""
    limit, point = edges[0].limit, onward.arc.states[0]
    foot = min((edge.foot(point) for edge in edges), key=lambda f: float(limit.distance(f, point)))
    distance = float(limit.distance(foot, point))
    if 0 < distance < _PROBE / 10:  # integration errors could carry this orbit across the edge
        nearest = min(float(limit.distance(edge.singularity, foot)) for edge in edges)
        clearance = min(_PROBE, _SIDE_TEST * nearest)
        probe = limit.project(foot + limit.offset(point, foot) * max(clearance / distance, 1.0))
        onward = passage(limit, probe) if np.isfinite(probe).all() else onward
    return distance if inside(onward) else -distance
