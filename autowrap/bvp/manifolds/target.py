"""A manifold as something for the orbits of another to run along, as far as its edge."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...results.point import Floats
from ..eigenspaces.of_cycle import OfCycle
from .invariant import InvariantManifold
from .manifold import Manifold
from .sections import residuals
from .strands import Strand, directed

_NEAR = 2.0  # gaps


class Target:
    """Its edge is the section at which its segments end, in this `sense` of time."""

    def __init__(self, manifold: Manifold, sense: int, widths: Floats, gap: float) -> None:
        self.manifold, self.widths, self.gap = manifold, widths, gap
        self.edge = manifold.end if sense > 0 else manifold.start
        self.strands = [Strand(directed(p, -sense), widths) for p in manifold.branch.points]
        self.near = _NEAR * gap
        if isinstance(manifold, InvariantManifold):
            self.near = max(self.near, manifold.gap * float((manifold.widths / widths).max()))

    @cached_property
    def _clouds(self) -> tuple[Any, Any]:
        """Scaled states all over it, and along its edge."""
        from scipy.spatial import KDTree

        pieces, gap = [], self.gap
        for a, b in itertools.pairwise([*self.strands, self.strands[-1]]):
            shares = np.linspace(0, 1, math.ceil(2 * a.length / gap) + 1)
            first, second = a.sketch(shares * a.length), b.sketch(shares * b.length)
            apart = np.linalg.norm(second - first, axis=1).max()
            # An invariant manifold's segments are close enough, except where it is torn.
            fine = isinstance(self.manifold, InvariantManifold)
            steps = 1 if fine else math.ceil(4 * apart / gap) or 1
            pieces += [first + (second - first) * k / steps for k in range(steps)]
        return KDTree(np.vstack(pieces)), KDTree([piece[0] for piece in pieces])

    def holds(self, states: Floats) -> bool:
        """Whether all these scaled states are near it."""
        return bool(
            np.isfinite(self._clouds[0].query(states, distance_upper_bound=self.near)[0]).all()
        )

    def completed(self, strand: Strand) -> Strand:
        """The strand, and then the nearest segment from there to the edge, shifted to join it."""
        end = strand.point.values[-1]
        misses = [
            np.linalg.norm((s.point.values - end) / self.widths, axis=1) for s in self.strands
        ]
        number = int(np.argmin([each.min() for each in misses]))
        nearest = self.strands[number]
        if not (time := float(nearest.times[misses[number].argmin()])):
            return strand
        rest = Strand(directed(nearest.until(time).point, -1), self.widths)
        shift = np.outer(1 - rest.lengths / rest.length, end - rest.point.values[0])
        return strand.then(
            Strand(replace(rest.point, values=rest.point.values + shift), self.widths)
        )

    def arrival(self, strand: Strand, since: float = 0.0) -> tuple[float, float]:
        """How near a strand comes to the edge beyond this arclength, and at which one."""
        lengths, misses = self._misses(strand, since)
        return float(misses.min()), float(lengths[misses.argmin()])

    def _misses(self, strand: Strand, since: float = 0.0) -> tuple[Floats, Floats]:
        lengths = np.append(np.arange(max(since, 0.0), strand.length, self.gap / 4), strand.length)
        return lengths, self._clouds[1].query(strand.sketch(lengths))[0]

    def straddled(self, a: Strand, b: Strand) -> Iterator[float]:
        """The arclengths at which two neighbours pass the edge on either side."""
        space = self.manifold.space if isinstance(self.manifold, InvariantManifold) else None
        if space is not None and not isinstance(space, OfCycle):
            return  # at an equilibrium their fan tears
        lengths, misses = self._misses(a)
        changes = np.flatnonzero(np.diff(misses < self.near, prepend=False, append=False))
        for first, stop in changes.reshape(-1, 2):
            stretch = lengths[first:stop]
            if isinstance(space, OfCycle):
                if first and _on_either_side(space, *(s.at_lengths(stretch[:1]) for s in (a, b))):
                    yield float(stretch[0])
            elif self._winding(a, b, stretch[0], stretch[-1]):
                yield float(stretch[misses[first:stop].argmin()])

    def _winding(self, a: Strand, b: Strand, first: float, last: float) -> int:
        """How often the edge's two conditions go round zero, out on one and back on the other."""
        sides = []
        for strand in (a, b):
            inner = strand.point.values[(strand.lengths > first) & (strand.lengths < last)]
            ends = strand.at_lengths(np.array([first, last]))
            sides.append(np.vstack([ends[0], inner, ends[1]]))
        loop = np.vstack([sides[0], sides[1][::-1], sides[0][:1]])
        values = residuals(self.manifold.model, self.edge, loop)[0]
        values = values / (np.abs(values).max(axis=0) + np.finfo(float).tiny)
        angles = np.unwrap(np.arctan2(values[:, 1], values[:, 0]))
        return round(float(angles[-1] - angles[0]) / (2 * np.pi))


def _on_either_side(space: OfCycle, a: Floats, b: Floats) -> bool:
    """Of the cycle's eigenspace, whose normal may come back reversed after a lap."""
    states = np.vstack([a, b])
    reversed_between = not space.orientable and np.ptp(space.phases(states)) > 0.5
    return bool(space.misses(states).prod() < 0) != reversed_between
