"""The turning points and level crossings of a sampled signal."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..results.point import Floats


def turning_points(values: Floats, resolution: float) -> NDArray[np.intp]:
    """The rows of the maxima and minima, in turn, ignoring wiggles up to the resolution."""
    moving = np.flatnonzero(np.diff(values))
    rising = values[moving + 1] > values[moving]
    candidates = [*moving[1:][rising[1:] != rising[:-1]].tolist(), len(values) - 1]
    found: list[int] = []
    best, sense = 0, 0.0
    for row in candidates:
        change = values[row] - values[best]
        if change * sense > 0:
            best = row
        elif abs(change) > resolution:
            found.append(best)
            best, sense = row, np.sign(change)
    return np.array(found[1:], dtype=np.intp)


def crossing_rows(values: Floats, level: float) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The last rows before the signal rises through the level, and before it falls through it."""
    change = np.diff((values > level).astype(int))
    return np.flatnonzero(change > 0), np.flatnonzero(change < 0)


def crossing_time(times: Floats, values: Floats, row: int, level: float) -> float:
    """When the signal meets the level after this row, from the cubic through the nearest rows."""
    near = slice(max(row - 1, 0), row + 3)
    steps = np.diff(values[near])
    if (
        not (np.all(steps > 0) or np.all(steps < 0))
        or np.abs(steps).max() > 4 * np.abs(steps).min()
    ):
        near = slice(row, row + 2)  # time is no smooth function of the signal here
    offsets = (values[near] - level) / (values[row + 1] - values[row])
    return float(times[row] + np.linalg.solve(np.vander(offsets), times[near] - times[row])[-1])


def passages_through(
    function: Callable[[Floats], Floats], times: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """The zeros of a function of time that these samples bracket, and whether it rises there."""
    from scipy.optimize import brentq  # slow to import, and most runs never need it

    rising, falling = crossing_rows(function(times), 0.0)
    rows = np.union1d(rising, falling)
    zeros = [
        brentq(lambda time: function(np.array([time]))[0], times[k], times[k + 1], xtol=1e-15)
        for k in rows.tolist()
    ]
    return np.array(zeros), np.isin(rows, rising)
