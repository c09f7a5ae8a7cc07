"""Finding one lap of a periodic orbit in a trajectory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...results.point import Floats
from ...simulation.oscillations import crossing_rows
from ..tracing.tolerances import NOISE, TINY

_EXACT = 1e-7  # a swing or a gap this small is the integrator's error
_MOST_RETURNS = 400


@dataclass(frozen=True)
class Lap:
    """A stretch of trajectory that nearly closes. The gap is relative to its own swing."""

    times: Floats
    states: Floats
    gap: float


class _Return(NamedTuple):
    """A crossing of the plane that lies across the flow at a path's start."""

    row: int  # the last before it
    time: float
    state: Floats
    gap: float


def first_lap(times: Floats, states: Floats, within: float = math.inf) -> Lap | None:
    """From the trajectory's start to its first return with a gap below `within`."""
    elapsed = times - times[0]
    found = next((r for r in _returns(elapsed, states) if r.gap < within), None)
    return None if found is None else _lap(elapsed, states, found)


def last_lap(times: Floats, states: Floats) -> Lap | None:
    """The shortest lap near the trajectory's end that closes about as well as any."""
    tail = len(times) * 3 // 4
    swing = np.ptp(states[tail:], axis=0) + TINY
    # Where the orbit is fastest, it crosses a plane most cleanly.
    speeds = np.abs(np.diff(states[tail:], axis=0) / swing).sum(axis=1) / np.diff(times[tail:])
    if not len(speeds):
        return None
    row = tail + 1 + int(np.flatnonzero(speeds >= 0.9 * speeds.max())[-1])
    elapsed, path = times[row] - times[row::-1], states[row::-1]
    returns = list(_returns(elapsed, path))
    # Among n turns of a spiral round the orbit, one closes n times better by chance.
    best = min((n * found.gap for n, found in enumerate(returns, 1)), default=0.0)
    found = next((r for r in returns if r.gap <= max(10 * best, NOISE) and r.gap < 0.5), None)
    if found is None:
        return None
    lap = _lap(elapsed, path, found)
    return Lap(found.time - lap.times[::-1], lap.states[::-1], lap.gap)


def _lap(elapsed: Floats, path: Floats, end: _Return) -> Lap:
    times = np.append(elapsed[: end.row], end.time)
    return Lap(times, np.vstack([path[: end.row], end.state]), end.gap)


def _returns(elapsed: Floats, path: Floats) -> Iterator[_Return]:
    swing = np.ptp(path, axis=0)
    if len(path) < 8 or not swing.max() > _EXACT * np.abs(path).max():
        return
    swing = np.maximum(swing, NOISE * swing.max())
    away = (path - path[0]) / swing
    height, reach = away @ away[1], np.maximum.accumulate(away) - np.minimum.accumulate(away)
    for row in (1 + crossing_rows(height[1:], 0.0)[0][:_MOST_RETURNS]).tolist():
        near, step = slice(max(row - 2, 0), row + 4), elapsed[row + 1] - elapsed[row]
        curve = np.linalg.solve(np.vander((elapsed[near] - elapsed[row]) / step), away[near])
        roots = np.roots(curve @ away[1])
        root = float(np.clip(roots[np.abs(roots - 0.5).argmin()].real, 0, 1))
        miss = np.polyval(curve, root)
        gap = float(np.abs(miss).max() / reach[row + 1].max())
        yield _Return(row, elapsed[row] + root * step, path[0] + miss * swing, gap)
        if gap < _EXACT:
            return
