"""Moves many points at once onto the zeros of a few equations."""

from collections.abc import Callable

import numpy as np

from ...results.point import Floats

Equations = Callable[[Floats], tuple[Floats, Floats]]  # points → values and their Jacobians

# All lengths are in units of the scale.
_LONGEST_STEP = 0.15  # short enough to stay near the start, so that scattered points stay scattered
_CONVERGED = 1e-11  # the step that follows would be lost in rounding
_FURTHEST = 3.0  # a point that has strayed so far is given up
_RIDGE = 1e-15  # keeps dependent equations solvable


def project(equations: Equations, points: Floats, scale: Floats, iterations: int = 40) -> Floats:
    """Newton's method with the shortest step in scaled variables. Rows that fail become NaN."""
    starts = np.array(points, dtype=float).reshape(-1, len(scale))
    current, found = starts.copy(), np.full_like(starts, np.nan)
    active = np.flatnonzero(np.isfinite(starts).all(axis=1))
    for _ in range(iterations):
        if not len(active):
            break
        with np.errstate(all="ignore"):
            step, distance = _newton_step(*equations(current[active]), scale)
            length = np.linalg.norm(step, axis=1)
            current[active] -= step * scale / np.maximum(1, length / _LONGEST_STEP)[:, None]
            strayed = np.abs((current[active] - starts[active]) / scale).max(axis=1)
        done = np.maximum(length, distance) < _CONVERGED
        found[active[done]] = current[active[done]]
        active = active[~done & (strayed < _FURTHEST)]
    return found.reshape(np.shape(points))


def _newton_step(values: Floats, jacobians: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """The step, and the distance to the furthest of the equations' own zero sets."""
    rows = jacobians * scale
    sizes = np.linalg.norm(rows, axis=2)
    sizes[(sizes == 0) & (values == 0)] = 1
    rows, distances = rows / sizes[..., None], values / sizes
    broken = ~(np.isfinite(rows).all(axis=(1, 2)) & np.isfinite(distances).all(axis=1))
    rows[broken], distances[broken] = 0, np.nan
    gram = rows @ rows.swapaxes(1, 2) + _RIDGE * rows.shape[1] * np.eye(rows.shape[1])
    step = rows.swapaxes(1, 2) @ np.linalg.solve(gram, distances[..., None])
    return step[..., 0], np.abs(distances).max(axis=1)


def distinct(points: Floats, scale: Floats, tolerance: float) -> Floats:
    """The finite points, without those that lie within the tolerance of an earlier one."""
    left, kept = points[np.isfinite(points).all(axis=1)], []
    while len(left):
        kept.append(left[0])
        left = left[np.abs((left - left[0]) / scale).max(axis=1) > tolerance]
    return np.array(kept).reshape(-1, len(scale))


def feet_on_segments(rows: Floats, target: Floats) -> tuple[Floats, Floats]:
    """How far along each segment of a polyline the target's foot lies, and its squared distance."""
    chords, offsets = np.diff(rows, axis=0), target - rows[:-1]
    lengths = np.maximum((chords**2).sum(axis=1), np.finfo(float).tiny)
    shares = np.clip((offsets * chords).sum(axis=-1), 0, lengths) / lengths
    return shares, ((shares[..., None] * chords - offsets) ** 2).sum(axis=-1)
