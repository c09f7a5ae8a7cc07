"""The orbits of one manifold that run along another: first guesses for their intersections.

An intersection is an orbit, so its neighbours do not cross the other manifold. They leave it to
either side. The first manifold's fan is therefore carried on, and refined only where neighbours
part beside the other one, until it tears there or reaches the other's far edge.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ...continuation.tracing.scales import variation
from ...continuation.tracing.settings import Settings
from ...results.point import Floats
from .fan import GAP, Fan
from .first_curve import state_at
from .flow import Flow
from .invariant import InvariantManifold
from .manifold import Manifold
from .strands import Strand, directed

_ROOM = 0.1  # of the two manifolds' extent, on each side
_FLAT = 1e-2  # of a variable's scale: the least width, where neither manifold moves it
_NEAR = 2.0  # gaps
_CLOSING_IN = 10  # halvings round an orbit that comes nearer than its neighbours
_WORTH = 1e-3  # of a gap: a smaller gain ends those


@dataclass(frozen=True, eq=False)
class _Target:
    """The other manifold as clouds of scaled states. Its strands run from its far `edge`."""

    strands: Sequence[Strand]
    gap: float
    torn: bool  # whether there may be no surface between two neighbours

    @cached_property
    def _clouds(self) -> tuple[Any, Any]:
        from scipy.spatial import KDTree

        pieces = []
        for a, b in itertools.pairwise([*self.strands, self.strands[-1]]):
            shares = np.linspace(0, 1, math.ceil(2 * a.length / self.gap) + 1)
            first, second = a.sketch(shares * a.length), b.sketch(shares * b.length)
            apart = np.linalg.norm(second - first, axis=1).max()
            steps = 1 if self.torn else math.ceil(4 * apart / self.gap) or 1
            pieces += [first + (second - first) * k / steps for k in range(steps)]
        return KDTree(np.vstack(pieces)), KDTree([piece[0] for piece in pieces])

    def distances(self, states: Floats) -> Floats:
        return np.asarray(self._clouds[0].query(states)[0])

    def arrival(self, strand: Strand, since: float = 0.0) -> tuple[float, float]:
        """How near a strand comes to the far edge, beyond this arclength, and at which one."""
        rows = slice(
            min(int(np.searchsorted(strand.lengths, since)), len(strand.lengths) - 1), None
        )
        misses = self._clouds[1].query(strand.point.values[rows] / strand.widths)[0]
        return float(misses.min()), float(strand.lengths[rows][misses.argmin()])


def approaches(
    own: Manifold, other: Manifold, sense: int, settings: Settings
) -> tuple[list[Strand], bool]:
    """Strands of `own` that end on `other`, and whether the search was completed."""
    flow = _flow_round(own, other, sense, settings)
    widths, gap = flow.widths, settings.max_step or GAP
    first = [Strand(directed(p, sense), widths) for p in own.branch.points]
    target = _Target(
        [Strand(directed(p, -sense), widths) for p in other.branch.points],
        gap,
        isinstance(other, InvariantManifold),
    )
    near = _NEAR * max(gap, _own_gap(other, widths))
    extents = [strand.length for strand in first]
    flow = replace(flow, reach=max(extents) + max(s.length for s in target.strands) + near)

    def extent(rank: Fraction) -> float:
        return max(extents[math.floor(rank)], extents[math.ceil(rank)])

    def runs_along(rank: Fraction, length: float) -> bool:
        """Whether it has kept to the other manifold from the end of its own up to this length."""
        lengths = np.append(np.arange(extent(rank), length, gap), length)
        return bool((target.distances(fan.strands[rank].sketch(lengths)) < near).all())

    def wanted(left: Fraction, right: Fraction, length: float) -> bool:
        return length <= extent(left) or any(runs_along(rank, length) for rank in (left, right))

    fan = Fan(flow, lambda rank: _start(own, first, rank), bridged=False, wanted=wanted)
    for rows in _pieces(own):
        fan.add({Fraction(row): flow.onward(first[row]) for row in rows})
    most = len(first) + settings.max_steps
    fan.refine(most)
    arrivals: dict[Fraction, tuple[float, float]] = {}
    for halvings in range(_CLOSING_IN + 1):
        arrivals |= {r: target.arrival(s) for r, s in fan.strands.items() if r not in arrivals}
        dips = [three for three in _dips(arrivals) if runs_along(three[1], arrivals[three[1]][1])]
        # Beside a tangency, two intersections may hide between orbits that both fall short.
        for three in dips if halvings < _CLOSING_IN else ():
            miss, *others = (arrivals[three[k]][0] for k in (1, 0, 2))
            if miss > gap / 4 and max(others) - miss > _WORTH * gap and not fan.is_torn(three[1]):
                for pair in itertools.pairwise(three):
                    fan.split(*pair)
        fan.refine(most)
    found = {rank: arrivals[rank][1] for _, rank, _ in dips if arrivals[rank][0] < near}
    for left, _, length, cause in fan.tears:
        if cause != "edge" and runs_along(left, max(length - gap, 0.0)):
            miss, there = target.arrival(fan.strands[left].cut(length), length - 2 * near)
            if miss < near:
                found[left] = there
            elif cause == "stall":
                found[left] = max(length - 1.5 * gap, length / 2)
    guesses = [fan.strands[rank].cut(found[rank]) for rank in sorted(found) if found[rank]]
    return guesses, math.isinf(fan.resolved_to)


def _dips(
    arrivals: dict[Fraction, tuple[float, float]],
) -> list[tuple[Fraction, Fraction, Fraction]]:
    """Each rank that comes nearer than its two neighbours, between them. An outer one is its own."""
    ranks = sorted(arrivals)
    threes = zip([ranks[0], *ranks], ranks, [*ranks[1:], ranks[-1]], strict=False)
    return [t for t in threes if all(arrivals[t[1]][0] <= arrivals[rank][0] for rank in t)]


def _flow_round(own: Manifold, other: Manifold, sense: int, settings: Settings) -> Flow:
    points = [*own.branch.points, *other.branch.points]
    low = np.min([point.values.min(axis=0) for point in points], axis=0)
    high = np.max([point.values.max(axis=0) for point in points], axis=0)
    scales = [m.widths for m in (own, other) if isinstance(m, InvariantManifold)]
    least = _FLAT * (scales[0] if scales else variation(own.model, points[0]))
    room = np.maximum(_ROOM * (high - low), least)
    return Flow(own.model, sense, low - room, high + room, settings)


def _own_gap(manifold: Manifold, widths: Floats) -> float:
    """How far apart its neighbours may be in these widths, if that is known."""
    if not isinstance(manifold, InvariantManifold):
        return 0.0
    return manifold.gap * float((manifold.widths / widths).max())


def _pieces(manifold: Manifold) -> list[range]:
    """The rows that lie side by side."""
    rows = range(len(manifold))
    if not isinstance(manifold, InvariantManifold):
        return [rows]
    cuts = [
        row
        for row in rows[1:]
        if manifold.dimension == 1 or manifold.places[row] - manifold.places[row - 1] > 0.5
    ]
    return [range(*ends) for ends in itertools.pairwise([0, *cuts, len(rows)])]


def _start(manifold: Manifold, strands: Sequence[Strand], rank: float) -> Floats:
    if isinstance(manifold, InvariantManifold):
        return state_at(manifold.space, np.interp(rank, range(len(strands)), manifold.places))
    first, second = (strands[k].point.values[0] for k in (math.floor(rank), math.ceil(rank)))
    return np.asarray(first + (rank % 1) * (second - first))
