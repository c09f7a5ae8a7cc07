"""Guesses for a connection between manifolds of any dimension: shots from both ends that meet."""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...results.point import Floats
from ..eigenspaces.base import Eigenspace
from ..eigenspaces.of_equilibrium import OfEquilibrium
from .ends import End
from .shots import RADIUS, Shot, shot, turns_to_leave

_FIRST_SHOTS, _MORE_SHOTS, _STEPS, _RTOL = 40, 80, 2500, 1e-6
_STEPS_A_TURN, _MOST_TURNS = 70, 300
# Shots start this far from an equilibrium. From closer in, nearly all would follow one direction.
_WIDE = 0.02
_REGION = 20  # sizes, beyond the distance between the ends
_PARTED = 0.25  # of their distance from home, between two neighbouring shots
_WORTH_CLOSING = 0.5  # of the distance from the nearer end, or of the sizes if that is less
_DETOUR = 0.03  # what a factor of e in the length counts for, beside such a gap


class Meeting(NamedTuple):
    """Two shots that end near each other, each from its own end of the connection."""

    badness: float
    spaces: tuple[Eigenspace, Eigenspace]
    shots: tuple[Shot, Shot]


def meetings(source: End, target: End, values: Sequence[float]) -> list[Meeting]:
    """The pairs of shots that come nearest, the short ones first."""
    found = (each for value in values for each in _meetings(source.at(value), target.at(value)))
    return sorted(found, key=lambda meeting: meeting.badness)


def _meetings(source: Eigenspace, target: Eigenspace) -> Iterator[Meeting]:
    """The best for each shot from the source, if it is better than for its two neighbours."""
    from scipy.spatial import KDTree

    sizes = np.maximum(source.sizes, target.sizes)
    spaces = (replace(source, sizes=sizes), replace(target, sizes=sizes))
    region = _REGION + float(spaces[0].distances(target.samples(2)).max())
    out, back = (_fan(space, sizes, region) for space in (source, target))
    owners = np.repeat(np.arange(len(back)), [len(each.times) for each in back])
    rows = np.concatenate([np.arange(len(each.times)) for each in back])
    lengths = np.concatenate([_lengths(each, sizes) for each in back])
    tree, found = KDTree(np.vstack([each.states for each in back]) / sizes), []
    for each in out:
        # A rough neighbour will do, and is far quicker to find among thin curves.
        gaps, nearest = map(
            np.asarray,
            tree.query(each.states / sizes, eps=0.5, distance_upper_bound=_WORTH_CLOSING),
        )
        nearest = nearest % len(rows)  # where none is near, the gap is infinite
        clear = np.minimum(*(space.distances(each.states) for space in spaces)).clip(RADIUS, 1.0)
        detours = np.log1p((_lengths(each, sizes) + lengths[nearest]) / clear)
        badness = gaps / clear + _DETOUR * detours
        short = (rows[nearest] < 2) | (np.arange(len(gaps)) < 2)
        badness[short | (gaps > _WORTH_CLOSING * clear)] = np.inf
        row = int(np.argmin(badness))
        other = back[owners[nearest[row]]].until(rows[nearest[row]])
        found.append(Meeting(float(badness[row]), spaces, (each.until(row), other)))
    for k, meeting in enumerate(found):
        beside = (found[k - 1], found[(k + 1) % len(found)]) if len(found) > 2 else ()
        if np.isfinite(meeting.badness) and all(meeting.badness <= m.badness for m in beside):
            yield meeting


def _fan(space: Eigenspace, sizes: Floats, region: float) -> list[Shot]:
    """Shots in order round the section, with more between those that part soonest."""
    wide = isinstance(space, OfEquilibrium) and space.dimension > 1
    space = replace(space, radius=_WIDE if wide else RADIUS)
    steps = _STEPS + int(_STEPS_A_TURN * min(turns_to_leave(space), _MOST_TURNS))

    def fired(state: Floats) -> Shot:
        path = shot(space, state, steps, _RTOL)[0]
        inside = np.linalg.norm((path.states - state) / sizes, axis=1) < region
        return path if inside.all() else path.until(int(np.argmin(inside)))

    shots = {float(k): fired(state) for k, state in enumerate(space.samples(_FIRST_SHOTS))}
    if space.dimension == 1:
        return list(shots.values())
    shots[len(shots)] = shots[0]
    pending = [(_parting(shots[a], shots[b], sizes), a, b) for a, b in itertools.pairwise(shots)]
    heapq.heapify(pending)
    for _ in range(_MORE_SHOTS):
        length, a, b = heapq.heappop(pending)
        if not np.isfinite(length):
            break
        middle = (a + b) / 2
        shots[middle] = fired(space.nearest((shots[a].states[0] + shots[b].states[0]) / 2))
        for pair in ((a, middle), (middle, b)):
            heapq.heappush(pending, (_parting(shots[pair[0]], shots[pair[1]], sizes), *pair))
    return [shots[place] for place in sorted(shots)[:-1]]


def _parting(first: Shot, second: Shot, sizes: Floats) -> float:
    """The length along the first at which the second has left its side."""
    lengths, others = _lengths(first, sizes), _lengths(second, sizes)
    beside = np.column_stack([np.interp(lengths, others, column) for column in second.states.T])
    gaps = np.linalg.norm((first.states - beside) / sizes, axis=1)
    reach = np.linalg.norm((first.states - first.states[0]) / sizes, axis=1)
    parted = gaps > _PARTED * np.maximum.accumulate(reach) + gaps[0]
    return float(lengths[parted].min(initial=np.inf))


def _lengths(path: Shot, sizes: Floats) -> Floats:
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(path.states, axis=0) / sizes, axis=1)))
