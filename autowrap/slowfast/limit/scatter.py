"""Points spread over the critical manifold and its folds, as starts for searches."""

import numpy as np

from ...results.point import Floats
from .region import state_array
from .singular_limit import SingularLimit

_STARTS = 600
_DECADES = 4  # a generous region may be this much wider than the features in it


def scatter_on_manifold(limit: SingularLimit, count: int = _STARTS) -> Floats:
    """Points of the critical manifold, from starts all over the region and round the state."""
    region = limit.region
    centre = np.clip(state_array(limit.model), region.low, region.high)
    starts = np.concatenate([region.scatter(count), scatter_round(limit, centre[None], count // 2)])
    points = limit.project(starts)
    return points[np.isfinite(points).all(axis=1)]


def scatter_on_folds(limit: SingularLimit, count: int = _STARTS) -> Floats:
    """Points of the folds in and near the region."""
    points = limit.project_to_fold(scatter_on_manifold(limit, count))
    points = points[limit.region.widened(0.5).contains(points)]
    return points[limit.is_true_fold(points)]


def scatter_round(limit: SingularLimit, centres: Floats, count: int) -> Floats:
    """Points about each centre, at distances of every order of magnitude."""
    random = np.random.default_rng(1)
    shape = (len(centres), count, centres.shape[1])
    offsets = random.uniform(-1, 1, shape) * 10 ** random.uniform(-_DECADES, 0, (*shape[:2], 1))
    return (centres[:, None] + offsets * limit.region.widths).reshape(-1, shape[2])
