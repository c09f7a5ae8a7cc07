"""The regions between the curves, with the attractors that the slices find in each."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....results.columns import added_column, make_table
from ....results.point import Floats
from ....results.window import PIXELS, pixel_of, regions_between
from .area import Area
from .curve import Curve
from .slices import UNKNOWN, Line, Slice

Attractors: TypeAlias = tuple[int, ...]  # the numbers of stable equilibria and of stable cycles

_CLEAR = 2  # pixels from any curve, which is more than a curve strays from its chords
_VISIBLE = 30  # clear pixels: a smaller region gets no slice of its own
_CENTRES = (np.arange(PIXELS) + 0.5) / PIXELS


class Regions:
    """Attractors change only across a curve, so all slices must agree within a region."""

    def __init__(self, area: Area, curves: Sequence[Curve], slices: Sequence[Slice]) -> None:
        self.area, self.lines = area, [each.line for each in slices]
        self.labels, self.room = regions_between(curve.path for curve in curves)
        self.clear = np.where(self.room >= _CLEAR, self.labels, 0)
        self.votes: dict[int, Counter[Attractors]] = defaultdict(Counter)
        self.witnesses: dict[int, dict[Attractors, Floats]] = defaultdict(dict)
        for each in slices:
            if each.line.thorough:
                self._count(each)

    def _count(self, each: Slice) -> None:
        regions, counts = self._along(each.line), each.attractors(_CENTRES)
        for pixel in np.flatnonzero((regions > 0) & (counts[:, 0] != UNKNOWN)):
            region, found = int(regions[pixel]), tuple(counts[pixel].tolist())
            self.votes[region][found] += 1
            if each.whole and each.branches:
                self.witnesses[region].setdefault(found, each.line.place(_CENTRES[pixel]))

    def _along(self, line: Line) -> NDArray[np.int32]:
        return np.take(self.clear, pixel_of(line.level), axis=1 - line.axis)

    @property
    def unvisited(self) -> list[int]:
        """The regions of some size that no thorough slice passes through."""
        sizes = np.bincount(self.clear.ravel())
        sizes[0] = 0
        for line in self.lines:
            sizes[self._along(line)] *= not line.thorough
        return np.flatnonzero(sizes >= _VISIBLE).tolist()

    def best_line(self, axes: Sequence[int]) -> Line:
        """Through the most unvisited regions, then the most regions, then far from other slices."""
        unvisited, merits = set(self.unvisited), {}
        for axis in axes:
            taken = [0, 1, *(line.level for line in self.lines if line.axis == axis)]
            for level in _CENTRES[_CLEAR:-_CLEAR].tolist():
                line = Line(axis, level, thorough=True)
                met = set(np.unique(self._along(line)).tolist()) - {0}
                gap = min(abs(level - other) for other in taken)
                merits[line] = (len(met & unvisited), len(met) * gap)
        return max(merits, key=lambda line: merits[line])

    def conflicts(self) -> Iterator[str]:
        """Each region within which the attractors change."""
        for found in self.witnesses.values():
            if len(found) > 1:
                first, second = (
                    f"{words_for(counts)} at {self.area.words(place)}"
                    for counts, place in list(found.items())[:2]
                )
                yield (
                    f"the attractors change where no curve was found: {first}, but {second}. A "
                    "curve may be missing, or a solution runs off to infinity"
                )

    def middle(self, region: int) -> Floats:
        """Its place that is farthest from the curves and the borders."""
        inward = np.minimum(_CENTRES, 1 - _CENTRES) * PIXELS
        room = np.minimum(self.room, np.minimum.outer(inward, inward)) * (self.labels == region)
        return _CENTRES[list(np.unravel_index(room.argmax(), room.shape))]

    @property
    def table(self) -> pd.DataFrame:
        """The counts are missing where slices disagree, or none passes."""
        window = self.area.window
        names = [added_column(name, self.area.model) for name in ("equilibria", "cycles")]
        rows = []
        for region in sorted({*self.votes, *self.unvisited}):
            row = dict(
                zip(window.columns, window.values(self.middle(region)).tolist(), strict=True)
            )
            found = list(self.witnesses[region]) or list(self.votes[region])
            rows.append(row | (dict(zip(names, found[0], strict=True)) if len(found) == 1 else {}))
        return make_table(rows, [*window.columns, *names]).astype(dict.fromkeys(names, "Int64"))


def words_for(counts: Attractors) -> str:
    rests, cycles = counts
    return (
        f"{rests} stable {'equilibrium' if rests == 1 else 'equilibria'} "
        f"and {cycles} stable cycle{'s' * (cycles != 1)}"
    )
