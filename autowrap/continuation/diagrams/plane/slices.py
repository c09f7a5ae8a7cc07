"""A slice: the diagram in one parameter along a line across the plane."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....model.errors import NoSolution
from ....model.forcing import is_forced
from ....model.model import listing
from ....results.branch import Branch
from ....results.columns import make_table
from ....results.diagram import Diagram
from ....results.point import Floats
from ....results.solution import Solution
from ...tracing.follow import follow_quietly
from ...tracing.plan import ranges_for
from ...tracing.settings import Settings
from ...tracing.step import PLAIN, Ending
from ..explorer import Explorer
from ..first_solution import first_solution
from ..membership import Traced
from ..orbits_at import has_cycles
from ..scattered import PLACES, unconnected_rests
from .area import Area

# The curve on which a slice's special point lies, for equilibria and for cycles.
CURVE_OF = {
    False: {"LP": "LP", "HB": "HB", "BP": "BP"},
    True: {"LP": "LPC", "BP": "BPC", "PD": "PD", "TR": "TR", "HOM": "HOM", "SNIC": "SNIC"},
}
_SEARCHES = 2
_STEPS_ON = 4
UNKNOWN = -1  # as a count of attractors


class Line(NamedTuple):
    axis: int  # the parameter that varies along it
    level: float  # the other's share of its range
    thorough: bool  # else it only follows equilibria

    def place(self, share: float) -> Floats:
        return np.array([share, self.level] if self.axis == 0 else [self.level, share])


class Reach(NamedTuple):
    """How far each slice is explored; see `Explorer`."""

    settings: Settings
    depth: int
    saddles: bool


@dataclass(frozen=True, eq=False)
class Slice:
    area: Area
    line: Line
    reach: Reach
    branches: tuple[Branch, ...] = ()
    endings: tuple[Ending, ...] = ()
    left: tuple[dict[str, object], ...] = ()  # the rows of its `unexplored`
    failure: str | None = None  # why it had nothing to start from

    @property
    def fixed(self) -> dict[str, float]:
        other = 1 - self.line.axis
        return {self.area.names[other]: self.area.value(other, self.line.level)}

    @property
    def words(self) -> str:
        return f"the slice at {listing(self.fixed)}"

    @property
    def diagram(self) -> Diagram:
        return Diagram(self.branches, make_table(self.left, ["branch", "label", "reason"]))

    @property
    def whole(self) -> bool:
        """Whether nothing cut its branches short, so that it should hold every attractor."""
        return not self.area.column_limits and not any(ending.early for ending in self.endings)

    def explored(self) -> "Slice":
        area, line = self.area, self.line
        name, (low, high) = area.names[line.axis], area.window.limits[line.axis]
        own = area.model.parameters[name]
        inside = own if low < own < high else area.value(line.axis, PLACES[0])
        model = area.model.with_parameters(**self.fixed, **{name: inside})
        if is_forced(area.model, area.both) and not is_forced(model, area.line(line.axis)):
            return replace(self, failure="The input is off.")
        try:
            start = first_solution(model, area.line(line.axis))
            explorer = self._explorer(start)
            # Each slice searches at a few places, which together cover the plane.
            places = np.roll(PLACES, int(1e4 * line.level))[:_SEARCHES].tolist()
            if line.thorough:
                explorer.add_equilibria(places)
            else:
                explorer.add_through(start)
                _add_scattered(explorer, places)
        except NoSolution as error:
            return replace(self, failure=str(error))
        if explorer.depth:
            explorer.add_detached_cycles()
        return self._with_all_of(explorer)

    def through(self, start: Solution) -> "Slice":
        """With the branch through an equilibrium or a cycle on its line, and those it bears."""
        explorer = self._explorer(start)
        for branch in self.branches:
            explorer.add(branch, [], level=0)
        explorer.waiting.clear()
        try:
            explorer.add_through(start)
        except NoSolution as error:
            place = self.area.words(self.area.place(start.point))
            reason = f"the branch through a solution at {place} cannot be followed: {error}"
            return replace(self, left=(*self.left, {"reason": reason}))
        return self._with_all_of(explorer)

    def through_fold(self, start: Solution) -> "Slice":
        """`through`, from a few steps on: a closed branch is best not begun on a special point."""
        ranges = ranges_for(start.base, start.system, self.area.line(self.line.axis))
        brief = replace(self.reach.settings, max_steps=_STEPS_ON)
        return self.through(follow_quietly(start, ranges, None, brief, [1])[0][-1])

    def shares(self, branch: Branch) -> Floats:
        """How far along the line each row is."""
        values = branch.rows[self.area.window.columns[self.line.axis]].to_numpy(dtype=float)
        return self.area.window.places(np.column_stack([values, values]))[:, self.line.axis]

    def shows(self, code: str, share: float, slack: float) -> bool:
        """Whether it has a special point of this curve's kind about here."""
        return any(
            abs(self.shares(branch)[row] - share) <= slack
            for branch in self.branches
            for row, found in bifurcations(branch)
            if found.replace("SNIC", "HOM") == code
        )

    def attractors(self, shares: Floats) -> NDArray[np.int_]:
        """The numbers of stable equilibria and of stable cycles at each of these places."""
        counts, unsure = np.zeros((len(shares), 2), dtype=int), np.zeros(len(shares), dtype=bool)
        for branch in self.branches:
            spans = np.diff(self.shares(branch)[:, None] > shares, axis=0)
            # A special point sits on a border, so the plain row beside it speaks for the step.
            stable = branch.rows["stable"].where(branch.rows["kind"].fillna("EP").isin(PLAIN))
            steps = stable.fillna(stable.shift(-1)).iloc[:-1]
            counts[:, int(has_cycles(branch))] += spans[steps.fillna(False).to_numpy(bool)].sum(0)
            unsure |= spans[steps.isna().to_numpy()].any(axis=0)
        counts[unsure] = UNKNOWN
        return counts

    def stable_at(self, value: float) -> Iterator[tuple[Branch, Solution]]:
        """Its attractors at one value of its parameter."""
        for branch in self.branches:
            if branch.rows["stable"].any():
                for step in Traced(branch, self.area.names[self.line.axis]).at(value):
                    if step.spectrum is not None and step.spectrum.stable and not step.doubt:
                        yield branch, Solution(branch.base, branch.system, step.point)

    def _explorer(self, start: Solution) -> Explorer:
        settings, depth, saddles = self.reach
        ranges = self.area.line(self.line.axis)
        return Explorer(start, ranges, settings, depth * self.line.thorough, saddles)

    def _with_all_of(self, explorer: Explorer) -> "Slice":
        return replace(
            self,
            branches=tuple(explorer.branches),
            endings=(*self.endings, *explorer.endings),
            left=(*self.left, *explorer.unexplored),
        )


def _add_scattered(explorer: Explorer, places: list[float]) -> None:
    """Beside a branch on which nothing happens, such as a trivial state, there may be an isola."""
    (first,) = explorer.branches
    if not has_cycles(first) and not bifurcations(first):
        rests = unconnected_rests(explorer.course, lambda: explorer.traced, places)
        if (rest := next(rests, None)) is not None:
            explorer.add_through(rest)


def bifurcations(branch: Branch) -> list[tuple[int, str]]:
    """Each special row of a branch in one parameter, with the kind of its curve."""
    codes = CURVE_OF[has_cycles(branch)]
    kinds = enumerate(branch.rows["kind"].fillna(""))
    return [(row, codes[kind]) for row, kind in kinds if kind in codes]
