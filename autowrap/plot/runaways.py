"""The vertical range that keeps a diagram legible when a branch runs far away."""

from collections.abc import Sequence

import numpy as np

from ..results.point import Floats

_FAR = 12  # times a line's median deviation; a straight line reaches 2
_STEEP = 5  # times a line's mean slope
_LAST = 0.3  # of a line's height: the part that must be steep, as a plateau after a jump is not
_CALM = 0.25  # of a runaway line's width stays in view, whatever else there is
_BEYOND_CALM = 20  # times that part's height
_FLATTENED = 3  # a view is cut only if that enlarges the rest so many times


def legible_range(lines: Sequence[Floats], marked: Floats) -> tuple[float, float] | None:
    """It holds the marked heights and all other lines whole. None if nothing needs cutting."""
    lines = [kept for line in lines if len(kept := line[np.isfinite(line).all(axis=1)])]
    core, room = [marked[np.isfinite(marked)]], 0.0
    for line in lines:
        calm, reach = _calm_part(line)
        core.append(calm)
        room = max(room, reach)
    if not room:
        return None
    heights, whole = np.concatenate(core), np.concatenate([line[:, 1] for line in lines])
    room = max(room, float(np.ptp(heights)) / 2)
    low, high = max(heights.min() - room, whole.min()), min(heights.max() + room, whole.max())
    return (low, high) if np.ptp(whole) > _FLATTENED * (high - low) else None


def _calm_part(line: Floats) -> tuple[Floats, float]:
    """The heights that must be seen, and how much room beyond them a runaway line deserves."""
    x, y = line.T
    steps = np.abs(np.diff(x))
    weights = np.append(steps, 0) + np.append(0, steps)
    if not weights.any():
        return y, 0.0
    deviations = np.abs(y - _quantile(y, weights, 0.5))
    fence = _FAR * _quantile(deviations, weights, 0.5)
    if not any(
        deviations[k] > fence and _ends_steeply(line[::way]) for k, way in ((0, -1), (-1, 1))
    ):
        return y, 0.0
    sizes = np.abs(y - y[np.abs(y).argmin()])
    calm = y[sizes <= _quantile(sizes, weights, _CALM)]
    return calm, min(fence, _BEYOND_CALM * float(np.ptp(calm))) or fence


def _ends_steeply(line: Floats) -> bool:
    x, y = line.T
    height, width = np.ptp(y), np.ptp(x)
    earlier = np.flatnonzero(np.abs(y - y[-1]) > _LAST * height)
    if not len(earlier):
        return False
    row = earlier[-1]
    return bool(abs(y[-1] - y[row]) * width > _STEEP * height * np.ptp(x[row:]))


def _quantile(values: Floats, weights: Floats, share: float) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))
