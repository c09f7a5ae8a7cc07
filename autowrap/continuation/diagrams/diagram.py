"""Following and switching, until a diagram is whole."""

import math
import time
from collections import deque
from dataclasses import replace

import numpy as np

from ...model.errors import AutowrapError
from ...model.interruption import Interrupted, survives_interruption
from ...model.model import Model
from ...results.branch import Branch
from ...results.columns import make_table
from ...results.diagram import Diagram
from ...results.point import Point
from ...results.solution import Solution
from ..cycles.floquet import doubles_a_saddle
from ..equilibria.equilibrium import equilibrium
from ..equilibria.search import require_model
from ..tracing.directions import warn_if_early
from ..tracing.follow import follow_quietly
from ..tracing.kinds import Ending
from ..tracing.plan import Ranges, plan
from ..tracing.settings import Settings, checked
from .detached_cycles import unreached_cycles
from .isolas import IsolaSearch
from .orbits_at import has_cycles
from .returns import return_of
from .signatures import signal_of, with_signatures
from .switch import SWITCHES, switch_quietly

_USUAL_DEPTH = 3
_MOST_BRANCHES = 60
_MOST_RETURNS = 6
# A burster's cycles add spikes almost without end, so a first look needs a limit. In seconds.
_BRANCH_PATIENCE = 45.0
_DIAGRAM_PATIENCE = 60.0
_SAME_POINT = 1e-3  # scaled; a branch point is located less sharply than other points


@survives_interruption
def diagram(
    model: Model,
    ranges: Ranges,
    depth: int | None = None,
    settings: Settings | None = None,
    *,
    isolas: bool = False,
) -> Diagram:
    """The equilibria through the model's state, and the branches born from them.

    `depth` bounds the switches in a row: 1 gives the cycles at Hopf points, 2 their doublings.
    The default is 3, but leaves out the doublings of cycles that are unstable on both sides.
    From depth 1, simulations also look for cycles that no Hopf point leads to.
    With neither `depth` nor `settings`, a branch gets 45 s, and none is switched from a cycle
    after the first minute.
    `isolas` adds what `isolas(…)` finds, and a column `signature`.
    """
    require_model(model, "diagram")
    patient = isolas or depth is not None or settings is not None
    saddles, depth = depth is not None, _USUAL_DEPTH if depth is None else depth
    if not isinstance(depth, int | np.integer) or depth < 0:
        raise AutowrapError(f"depth is a whole number from 0 up, not {depth!r}.")
    settings = checked(settings) if patient else Settings(time_limit=_BRANCH_PATIENCE)
    explorer = _Explorer(ranges, settings, saddles, math.inf if patient else _DIAGRAM_PATIENCE)
    try:
        explorer.add(*follow_quietly(_first_rest(model, ranges), ranges, None, settings), level=0)
        explorer.explore(depth)
        explorer.add_returns(depth)
        unreached = unreached_cycles(explorer.branches, ranges, explorer.settings) if depth else ()
        for cycle in unreached:
            explorer.add(*follow_quietly(cycle, ranges, None, settings), level=1)
            explorer.explore(depth)
        if isolas:
            explorer.add_isolas(model)
    except KeyboardInterrupt as interruption:
        if isinstance(interruption, Interrupted):
            explorer.add(interruption.result, [], level=0)
        if not explorer.branches:
            raise
        raise Interrupted(
            explorer.result(), str(interruption) or "Interrupted by Ctrl-C."
        ) from None
    warn_if_early(explorer.endings)
    return explorer.result()


def _first_rest(model: Model, ranges: Ranges) -> Solution:
    """An equilibrium whose branch is in the ranges, even if the model's own values have none."""
    try:
        return equilibrium(model)
    except AutowrapError as error:
        failure = error
    name, ends = next(iter(ranges.items()))
    for value in np.linspace(*ends, 5) if model.spelling(name, model.parameters) else ():
        try:
            return equilibrium(model.with_parameters(**{name: value}))
        except AutowrapError:
            continue
    raise failure


class _Explorer:
    """Breadth first, so that each branch is found at its least depth."""

    def __init__(self, ranges: Ranges, settings: Settings, saddles: bool, patience: float) -> None:
        self.ranges, self.settings = ranges, settings
        self.saddles = saddles  # whether to switch where an unstable cycle doubles
        self.deadline = time.monotonic() + patience
        self.branches: list[Branch] = []
        self.endings: list[Ending] = []
        self.waiting: deque[tuple[int, str, int, int]] = deque()  # branch, label, side, level
        self.unexplored: list[dict[str, object]] = []

    def add(self, branch: Branch, endings: list[Ending], level: int) -> None:
        self.branches.append(branch)
        self.endings += endings
        special = branch.special()
        for label, kind in zip(special["label"], special["kind"], strict=True):
            for side in (1, -1) if kind == "BP" else (1,) if kind in SWITCHES else ():
                self.waiting.append((len(self.branches) - 1, label, side, level + 1))

    def add_returns(self, depth: int) -> None:
        """The other pieces of the first curve, which join it outside the range."""
        first = self.branches[0]
        ends, pieces = deque([first[0], first[-1]]), 0
        while ends and pieces < _MOST_RETURNS:
            start = return_of(ends.popleft(), self.ranges, self.settings)
            if start is None:
                continue
            branch, endings = follow_quietly(start, self.ranges, None, self.settings)
            if len(branch) > 1 and not any(self._retraces(branch, b) for b in self.branches):
                self.add(branch, endings, level=0)
                self.explore(depth)
                ends += (end for end in (branch[0], branch[-1]) if end.state != start.state)
                pieces += 1

    def explore(self, depth: int) -> None:
        while self.waiting:
            index, label, side, level = self.waiting[0]
            point, reason = self.branches[index][label], None
            if point.kind != "BP" and self._is_an_end(point):
                pass  # its branch has been found from the other end
            elif level > depth:
                reason = f"deeper than depth = {depth}"
            elif point.kind == "PD" and not self.saddles and doubles_a_saddle(point):
                reason = "the doubled cycles are born unstable; give a depth to follow them"
            elif point.point.mesh is not None and time.monotonic() > self.deadline:
                reason = "the diagram has taken long already; give a depth to go on"
            elif len(self.branches) >= _MOST_BRANCHES:
                reason = f"the diagram already has {_MOST_BRANCHES} branches"
            else:
                reason = self._switch(point, side, level)
            self.waiting.popleft()
            if reason is not None:
                self.unexplored.append({"branch": index, "label": label, "reason": reason})

    def add_isolas(self, model: Model) -> None:
        """They are many, and each has doublings of its own, so no branch is started from them."""
        search = IsolaSearch(model, self.ranges, None, self.settings, signal_of(model, None))
        self.branches[:] = [
            with_signatures(b, search.variable) if has_cycles(b) else b for b in self.branches
        ]
        try:
            search.run(known=self.branches)
        finally:
            for branch in search.branches:
                labels = branch.rows["label"][branch.rows["kind"].isin(SWITCHES)]
                left = {"branch": len(self.branches), "reason": "on a branch found by simulation"}
                self.unexplored += [{**left, "label": label} for label in labels]
                self.branches.append(branch)
        self.endings += search.endings
        self.unexplored += [{"label": k, "reason": why} for k, why in search.missing.items()]

    def result(self) -> Diagram:
        left = [
            {"branch": b, "label": label, "reason": "interrupted"} for b, label, *_ in self.waiting
        ]
        table = make_table(self.unexplored + left, ["branch", "label", "reason"])
        return Diagram(tuple(self.branches), table.drop_duplicates(ignore_index=True))

    def _switch(self, point: Solution, side: int, level: int) -> str | None:
        """Adds the branch born here, unless it is known. Gives the reason if it cannot."""
        try:
            branch, endings = switch_quietly(point, self.ranges, None, self.settings, side)
        except AutowrapError as error:
            return str(error)
        if len(branch) < 2:
            return endings[0].reason if endings[0].early else None
        known = [b[k] for b in self.branches for k in b.special("BP").index]
        for row in branch.special("BP").index:
            if any(self._same(branch, branch.points[row], other) for other in known):
                branch, endings = _cut(branch, row), []
                break
        if not any(self._retraces(branch, other) for other in self.branches):
            self.add(branch, endings, level)
        return None

    def _is_an_end(self, point: Solution) -> bool:
        cycles = (b for b in self.branches if b.system.form == "periodic")
        return any(self._same(b, b.points[-1], point, _SAME_POINT / 10) for b in cycles)

    def _same(self, on: Branch, point: Point, other: Solution, within: float = _SAME_POINT) -> bool:
        """Whether they have the same parameters, means and spreads, as a doubled orbit does too."""
        course, _ = plan(on.model, on.system, on.points[0], self.ranges, None, self.settings)
        middle = on.points[len(on) // 2]
        scales = np.maximum(course.scales, course.kind.scales(on.model, on.system, middle))

        def summary(of: Point) -> np.ndarray:
            mean = of.weights @ of.values
            spread = np.sqrt(abs(of.weights @ (of.values - mean) ** 2))
            return np.array([course.axes[0].coordinate(of), *mean / scales, *spread / scales])

        return bool(np.abs(summary(point) - summary(other.point)).max() < within)

    def _retraces(self, branch: Branch, other: Branch) -> bool:
        """Whether the branch's middle lies on the other branch."""
        if branch.system != other.system or len(other) < 2:
            return False
        course, _ = plan(
            branch.model, branch.system, branch.points[0], self.ranges, None, self.settings
        )
        middle = course.fingerprint(branch.points[len(branch) // 2])
        corners = np.array([course.fingerprint(point) for point in other.points]) - middle
        chords = np.diff(corners, axis=0)
        lengths = np.linalg.norm(chords, axis=1)
        along = np.clip(-(corners[:-1] * chords).sum(axis=1) / (lengths**2 + 1e-300), 0, 1)
        misses = np.linalg.norm(corners[:-1] + along[:, None] * chords, axis=1)
        from_start = np.linalg.norm(course.fingerprint(branch.points[0]) - middle)
        return bool((misses < np.minimum(0.05 * lengths + 1e-6, 0.02 * from_start)).any())


def _cut(branch: Branch, row: int) -> Branch:
    rows = branch.rows.iloc[: row + 1].copy()
    rows.loc[row, ["kind", "label"]] = ["EP", "EP2"]
    reasons = (branch.stop_reasons[0], "Ends at a branch point of an earlier branch.")
    return replace(branch, rows=rows, points=branch.points[: row + 1], stop_reasons=reasons)
