"""The rectangle of a parameter plane, and the regions into which curves cut it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .point import Floats

PIXELS = 600  # along each side, where regions are told apart


@dataclass(frozen=True)
class Window:
    """Two ranges. A *place* is a point of it, measured so that the window is the unit square."""

    columns: tuple[str, ...]
    limits: tuple[tuple[float, float], ...]
    logarithmic: tuple[bool, ...]

    def places(self, values: ArrayLike) -> Floats:
        """Of pairs of parameter values."""
        low, high = self._stretched(np.transpose(self.limits))
        return np.asarray((self._stretched(values) - low) / (high - low))

    def values(self, places: ArrayLike) -> Floats:
        """The reverse of `places`."""
        low, high = self._stretched(np.transpose(self.limits))
        values = low + np.asarray(places, dtype=float) * (high - low)
        return np.asarray(np.exp(values, out=values, where=self.logarithmic))

    def path(self, table: pd.DataFrame) -> Floats:
        """The place of each row."""
        return self.places(table[list(self.columns)].to_numpy(dtype=float))

    def _stretched(self, values: ArrayLike) -> Floats:
        copy = np.array(values, dtype=float)
        return np.asarray(np.log(copy, out=copy, where=self.logarithmic))


def regions_between(paths: Iterable[Floats]) -> tuple[NDArray[np.int32], Floats]:
    """Each pixel's region, counted from 1 with 0 on a curve, and its distance from any curve.

    Both are indexed by the first parameter and then the second. Distances are in pixels.
    """
    from scipy import ndimage

    free = np.ones((PIXELS, PIXELS), dtype=bool)
    for path in paths:
        along = np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
        even = np.linspace(0, along[-1], int(2 * PIXELS * along[-1]) + 2)
        free[tuple(pixel_of(np.interp(even, along, column)) for column in path.T)] = False
    # Widened, so that the gap between two curves that end on each other lets nothing through.
    free = ndimage.binary_erosion(free, border_value=1)
    room = (
        np.full(free.shape, float(PIXELS)) if free.all() else ndimage.distance_transform_edt(free)
    )
    return ndimage.label(free)[0].astype(np.int32), room


def pixel_of(places: ArrayLike) -> NDArray[np.intp]:
    return np.clip(np.multiply(places, PIXELS).astype(np.intp), 0, PIXELS - 1)
