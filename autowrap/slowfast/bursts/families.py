"""The parts of a branch of the fast subsystem that an orbit can follow."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...continuation.diagrams.orbits_at import has_cycles
from ...results.branch import Branch
from ...results.columns import column_name
from ...results.point import Floats

_BORDERS = ("LP", "HB", "BP", "PD", "TR")


@dataclass(frozen=True, eq=False)
class Family:
    """A branch between two bifurcations: one solution for each slow value, all of one stability."""

    branch: Branch
    first: int
    last: int

    @property
    def cycles(self) -> bool:
        return has_cycles(self.branch)

    @cached_property
    def values(self) -> Floats:
        """The slow variable in every row of the branch."""
        return self.branch.rows[self.branch.varied[0]].to_numpy(dtype=float)

    @cached_property
    def attracts(self) -> bool:
        rows = self.branch.rows.iloc[self.first : self.last + 1]
        known = rows["stable"][~rows["kind"].isin(_BORDERS)].dropna()
        return bool(known.sum() > len(known) / 2)

    def end(self, direction: float) -> int:
        """The row at which it ends when the slow variable moves in this direction."""
        rising = self.values[self.last] > self.values[self.first]
        return self.last if rising == (direction > 0) else self.first

    def overshoot(self, value: float) -> float:
        """How far a slow value lies beyond its ends; negative between them."""
        values = self._profile[0]
        return float(max(values[0] - value, value - values[-1]))

    def extremes(self, value: float) -> Floats:
        """The least and greatest values of its member at a slow value, or at its nearer end."""
        values, own = self._profile
        return np.array([np.interp(value, values, column) for column in own.T]).reshape(2, -1)

    @cached_property
    def _profile(self) -> tuple[Floats, Floats]:
        model, rows = self.branch.model, np.arange(self.first, self.last + 1)
        rows = rows[np.argsort(self.values[rows])]
        columns = [
            f"{name}_{end}" if self.cycles else column_name(name, model)
            for end in ("min", "max")
            for name in model.variables
        ]
        return self.values[rows], self.branch.rows[columns].to_numpy(dtype=float)[rows]


def families_of(branch: Branch) -> list[Family]:
    borders = np.flatnonzero(branch.rows["kind"].isin(_BORDERS)).tolist()
    return [Family(branch, *ends) for ends in pairwise(sorted({0, *borders, len(branch) - 1}))]


def onward(family: Family, direction: float, among: list[Family]) -> Iterator[Family]:
    """The families that continue this one in a direction, up to the branch's next turn."""
    for other in among:
        joins = other.branch is family.branch and other.end(-direction) == family.end(direction)
        if joins:
            yield other
            yield from onward(other, direction, among)
