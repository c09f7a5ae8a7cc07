"""A two-dimensional invariant manifold, as a one-parameter family of orbit segments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np
import pandas as pd

from ...model.errors import AutowrapError
from ...model.frozen import Frozen
from ...model.model import Model
from ...model.section import Section
from ...results.branch import Branch
from ...results.point import Floats, Point
from ...results.solution import Solution
from ...results.summary import as_html
from .crossings import curves_in
from .sections import spelled

_SAG = 1e-4  # of the manifold's extent: how far the surface may stray from a segment
_MOST_COLUMNS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Manifold(Sequence[Solution]):
    """Orbit segments from `start` to `end`, side by side. Row k of the table is item k."""

    kind: str  # attracting, repelling, saddle, stable, unstable or ribbon
    start: Section
    end: Section
    branch: Branch  # the family, with its `.stop_reasons`; it can be saved

    @property
    def model(self) -> Model:
        return self.branch.model

    @property
    def table(self) -> pd.DataFrame:
        """The duration and the two ends of each segment."""
        ends = [f"{name}_{word}" for word in ("start", "end") for name in self.model.variables]
        return self.branch.table[["duration", *ends, "norm"]]

    @property
    def doubts(self) -> pd.DataFrame:
        """The `row` and `reason` of all that may be wrong in the family."""
        return self.branch.doubts

    @cached_property
    def surface(self) -> Frozen[Floats]:
        """Each variable as a 2D array, with a row for each segment. Points crowd where it bends."""
        points = self.branch.points
        extents = np.max([np.ptp(point.values, axis=0) for point in points], axis=0)
        bendings = [_bending(point, np.where(extents, extents, 1)) for point in points]
        columns = int(min(max(b[-1] for b in bendings) / np.sqrt(8 * _SAG), _MOST_COLUMNS)) + 2
        grid = np.array(
            [
                point.at(np.interp(np.linspace(0, bending[-1], columns), bending, point.times))
                for point, bending in zip(points, bendings, strict=True)
            ]
        )
        grid.flags.writeable = False
        return Frozen(zip(self.model.variables, np.moveaxis(grid, -1, 0), strict=True))

    def intersection(self, section: Section) -> tuple[pd.DataFrame, ...]:
        """The curves in which it meets a section of one condition, those with most points first.

        Each has `t`, the variables, and the row of the `segment` that crosses there.
        """
        section = spelled(self.model, section, "section")
        if section.codimension != 1:
            raise AutowrapError(
                f"A surface meets one condition in a curve, but {section} has "
                f"{section.codimension}. Give one, such as Section('y = 0')."
            )
        return curves_in(self.model, self.branch.points, section)

    def __len__(self) -> int:
        return len(self.branch)

    def __iter__(self) -> Iterator[Solution]:
        return iter(self.branch)

    @overload
    def __getitem__(self, row: int) -> Solution: ...
    @overload
    def __getitem__(self, row: slice) -> tuple[Solution, ...]: ...
    def __getitem__(self, row: int | slice) -> Solution | tuple[Solution, ...]:
        if isinstance(row, slice):
            return tuple(self.branch[k] for k in range(len(self))[row])
        return self.branch[row]

    def __repr__(self) -> str:
        return "\n  ".join([self._heading, *self._notes])

    def _repr_html_(self) -> str:
        return as_html(self._heading, self.table, self._notes)

    @property
    def _heading(self) -> str:
        pace = "fast" if self.kind.endswith("stable") else "slow"
        noun = self.kind if self.kind == "ribbon" else f"{self.kind} {pace} manifold"
        return f"{noun.capitalize()} of {self.model.name}, {len(self)} segments"

    @property
    def _notes(self) -> list[str]:
        first, last = self.branch.stop_reasons
        return [f"start: {self.start}", f"end:   {self.end}", f"first: {first}", f"last:  {last}"]


def _bending(point: Point, extents: Floats) -> Floats:
    """∫ (√curvature + 1) ds at each row. The chords of equal parts stray equally far."""
    chords = np.diff(point.values / extents, axis=0)
    lengths = np.linalg.norm(chords, axis=1) + np.finfo(float).tiny
    turns = np.linalg.norm(np.diff(chords / lengths[:, None], axis=0), axis=1)
    turns = (np.append(turns, 0) + np.append(0, turns)) / 2
    return np.append(0, np.cumsum(np.sqrt(turns * lengths) + lengths))
