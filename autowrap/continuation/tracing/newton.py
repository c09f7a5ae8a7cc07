"""Newton's method for a few equations."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ...results.point import Floats
from .tolerances import NOISE, ROUNDING

Linearised: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]  # x → residual, Jacobian

_ITERATIONS = 60  # enough for the slow approach to a double root


def newton(
    linearised: Linearised,
    start: Floats,
    scales: Floats,
    longest: float = math.inf,
    setbacks: int = 0,
) -> Floats | None:
    """The root, to rounding. None if a scaled correction exceeds `longest`, or if corrections fail
    to shrink more than `setbacks` times."""
    x, last = start, math.inf
    for _ in range(_ITERATIONS):
        with np.errstate(all="ignore"):
            residual, jacobian = linearised(x)
            correction = solved(jacobian * scales, residual)
        size = np.abs(correction).max()
        if not size < longest:
            return None
        if size > 0.9 * last:
            if size <= NOISE:
                return x
            if (setbacks := setbacks - 1) < 0:
                return None
        x, last = x - correction * scales, size
        if size <= ROUNDING:
            return x
    return x if last <= NOISE else None


def solved(matrix: Floats, target: Floats) -> Floats:
    """A solution of the linear equations, which may be singular; NaN if there is none."""
    rows = row_sizes(matrix)
    matrix, target = matrix / rows, target / rows[:, 0]
    if not np.isfinite(matrix.sum() + target.sum()):
        return np.full(matrix.shape[1], np.nan)
    try:
        return np.asarray(np.linalg.solve(matrix, target), dtype=float)
    except np.linalg.LinAlgError:
        shortest = np.linalg.lstsq(matrix, target)[0]
        explained = np.abs(matrix @ shortest - target).max() <= NOISE * np.abs(target).max()
        return np.where(explained, shortest, np.nan)


def row_sizes(matrix: Floats) -> Floats:
    """A column to divide by, which takes the units out of each equation."""
    sizes = np.abs(matrix).max(axis=1, keepdims=True)
    return np.where(sizes > 0, sizes, 1.0)
