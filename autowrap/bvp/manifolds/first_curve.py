"""An invariant manifold's first curve: in the eigenspace, where the two cannot be told apart."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...results.point import Floats
from ...results.solution import Solution
from ..eigenspaces.base import Eigenspace
from ..eigenspaces.eigenspace import linear_space
from ..eigenspaces.of_cycle import OfCycle
from ..eigenspaces.of_equilibrium import OfEquilibrium
from .extent import flown_until
from .flow import Flow
from .strands import Strand, arclengths

_OFF = 30  # times the accuracy: how far the start may lie from the manifold
_INNER = 0.25  # of the radius
# The first radius tried: in the widths, and in the distance over which the flow is linear.
_LEAST_FIRST, _WIDEST = 1e-4, 0.1
_TRIES, _SAMPLES = 4, 4
_ROUND_EQUILIBRIUM = 48  # first strands
_ASKEW = 0.05  # radians: no first strand runs exactly along a line of symmetry


def checked_space(solution: Solution, kind: str, flow: Flow) -> tuple[Eigenspace, str | None]:
    """The eigenspace at a radius that passes the check; or at the least one tried, with a doubt.

    The manifold is made of the orbits that come from the solution. So orbits from much nearer to
    it must reach this distance, and still lie in the eigenspace there.
    """
    space, allowed = linear_space(solution, kind, sizes=flow.widths), _OFF * flow.accuracy
    share = float((space.sizes / flow.widths).max())
    space = replace(space, radius=max(space.radius, min(_LEAST_FIRST / share, _WIDEST)))
    for tried in range(1, _TRIES + 1):
        if (offset := _offset(space, flow)) <= allowed:
            return space, None
        if tried < _TRIES:
            space = replace(space, radius=space.radius * max(0.7 * (allowed / offset) ** 0.5, 0.05))
    fault = f"miss it by {offset:.1g} of the ranges" if offset < np.inf else "do not reach it"
    return space, (
        f"Orbits from nearer to the solution than the manifold's first curve {fault}. The "
        "equations may not be smooth there, or the solution all but critical."
    )


def _offset(space: Eigenspace, flow: Flow) -> float:
    inner, offsets = replace(space, radius=_INNER * space.radius), [0.0]
    for state in filter(flow.contains, inner.samples(_SAMPLES)):
        goal = float(inner.distances(state[None])[0]) / _INNER
        first = 2 * goal * float((space.sizes / flow.widths).max())
        strand = flown_until(flow, state, first, partial(_is_beyond, space, goal))
        distances = np.maximum.accumulate(space.distances(strand.point.values))
        if distances[-1] < goal and strand.fate != "edge":
            return np.inf
        there = strand.at_times(np.interp([goal], distances, strand.times))
        offsets.append(np.linalg.norm(space.misses(there)) * (space.sizes / flow.widths).max())
    return float(max(offsets))


def _is_beyond(space: Eigenspace, distance: float, strand: Strand) -> bool:
    return bool(space.distances(strand.point.values).max() > distance)


def first_places(space: Eigenspace, flow: Flow, gap: float) -> list[Floats]:
    """For each piece of the section, places for `state_at` all round it, the last as the first."""
    if space.dimension == 1:
        return [np.zeros(1), np.full(1, 0.5)]
    if not isinstance(space, OfCycle):
        return [np.linspace(0, 1, _ROUND_EQUILIBRIUM + 1)]
    cycle = space.solution.point
    lengths = arclengths(cycle.values, flow.widths)
    count = max(int(1.5 * lengths[-1] / gap), _ROUND_EQUILIBRIUM // 2)
    lap = np.interp(np.linspace(0, lengths[-1], count + 1), lengths, cycle.times)
    return [lap, lap + 2] if space.orientable else [np.append(lap[:-1], lap + 1)]


def state_at(space: Eigenspace, place: float) -> Floats:
    """Round an equilibrium the place counts turns. Round a cycle it counts laps, and from 2 on
    those on its other side."""
    if isinstance(space, OfCycle):
        other_side = space.orientable and place >= 2
        return space.at(place, np.array([-1.0 if other_side else 1.0]))
    assert isinstance(space, OfEquilibrium)
    angle = 2 * np.pi * place + _ASKEW * (space.dimension - 1)
    return space.at(np.array([np.cos(angle), np.sin(angle)])[: space.dimension])
