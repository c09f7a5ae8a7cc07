"""Finding one lap of a periodic orbit in a trajectory."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from ..results.point import Floats

_AT_REST = 1e-7  # a swing this small, relative to the state, is no oscillation


@dataclass(frozen=True)
class Lap:
    """A stretch of trajectory that nearly closes. The gap is relative to its own swing."""

    times: Floats
    states: Floats
    gap: float


def laps_through(times: Floats, states: Floats, row: int, forward: bool) -> list[Lap]:
    """The stretches from a row to each return to the plane across the flow there, shortest first."""
    part = slice(row, None) if forward else slice(row, None, -1)
    elapsed, path = np.abs(times[part] - times[row]), states[part]
    swing = np.ptp(path, axis=0)
    if len(path) < 8 or not swing.max() > _AT_REST * np.abs(path).max():
        return []
    swing = np.maximum(swing, 1e-6 * swing.max())
    height = ((path - path[0]) / swing) @ ((path[1] - path[0]) / swing)
    laps = []
    for k in np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))[:400]:
        near = slice(max(k - 2, 0), k + 4)
        roots = CubicSpline(elapsed[near], height[near]).roots(extrapolate=False)
        end = roots[np.argmin(np.abs(roots - elapsed[k : k + 2].mean()))]
        closing = CubicSpline(elapsed[near], path[near])(end)
        lap_times, lap = np.append(elapsed[:k], end), np.vstack([path[:k], closing])
        gap = np.abs((closing - path[0]) / swing).max() / (np.ptp(lap, axis=0) / swing).max()
        laps.append(
            Lap(lap_times, lap, gap) if forward else Lap(end - lap_times[::-1], lap[::-1], gap)
        )
        if gap < 1e-7:
            break
    return laps


def last_lap(times: Floats, states: Floats) -> Lap | None:
    """The shortest lap near the trajectory's end that closes about as well as any."""
    tail = len(times) * 3 // 4
    swing = np.ptp(states[tail:], axis=0) + 1e-300
    # Where the orbit is fastest, it crosses a plane most cleanly.
    speeds = np.abs(np.diff(states[tail:], axis=0) / swing).sum(axis=1) / np.diff(times[tail:])
    if not len(speeds):
        return None
    row = tail + 1 + int(np.flatnonzero(speeds >= 0.9 * speeds.max())[-1])
    laps = laps_through(times, states, row, forward=False)
    best = min((lap.gap for lap in laps), default=0.0)
    return next((lap for lap in laps if lap.gap <= max(10 * best, 1e-6) and lap.gap < 0.5), None)
