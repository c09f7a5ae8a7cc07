"""The curves of a plane, each once, from a queue of starts."""

import functools
from collections.abc import Iterator

import numpy as np

from ....parallel.cores import worker_count
from ....parallel.jobs import map_parallel
from ....results.branch import Branch
from ....results.columns import added_column
from ....results.curves import SAME_POINT, same_point
from ....results.solution import Solution
from ...tracing.kinds import locus_maker
from ...tracing.settings import Settings
from ...tracing.step import Ending
from ..explorer import FirstLook
from .area import Area
from .curve import Curve
from .overlaps import beyond, covers
from .slices import bifurcations
from .starts import Found, Start, among_saddles, attempted, starts_on

_OF_EQUILIBRIA = ("LP", "HB", "BP")
_WAYS = ("switch", "follow", "onward", "beside")  # the surest and cheapest first
_TOO_DEEP = "It is deeper than depth = 0."
_UNSTABLE = "Its cycles are unstable on both sides; give a depth to follow it."
_NOT_BESIDE = "Short slices beside the point do not meet it, so it may be tiny; narrow the ranges."
UNALARMING = (_TOO_DEEP, _UNSTABLE, _NOT_BESIDE)  # reasons that are listed without a warning
_FIRST_LOOK_SADDLES = 8  # tries at curves of such cycles, besides those born at equilibria
_MOST_CURVES = 100
_FIRST_LOOK_WORK = 600_000  # mesh intervals in all rows, after which no curve of cycles starts


class Curves:
    """Starts are taken in one fixed order, so the result does not depend on the number of cores."""

    def __init__(self, area: Area, settings: Settings, depth: int) -> None:
        self.area, self.settings, self.depth = area, settings, depth
        self.found: list[Curve] = []
        self._endings: list[Ending] = []
        self.waiting: list[Start] = []
        self.changing_attractors = 0  # of the curves found
        self._ahead: dict[Start, Found] = {}  # computed on spare cores, before their turn
        self._compared: dict[Start, int] = {}  # with so many curves, none of which holds it
        self._failed: list[tuple[Start, str]] = []
        self._switched: list[Start] = []
        self._work = self._of_saddles = 0

    def add_points_of(self, branch: Branch) -> None:
        """The special points of a branch in one parameter."""
        for row, code in bifurcations(branch):
            # A model is often degenerate on a border, as where a rate is 0. A true curve that only
            # touches the border there is met by other slices.
            place = self.area.place(branch.points[row])
            if np.minimum(place, 1 - place).min() <= SAME_POINT:
                continue
            start = self._start(branch, row, code)
            if code in ("BP", "BPC") and row in dict(branch.doubted):
                self._failed.append((start, "It is in doubt, and may be no branch point."))
            else:
                self.waiting.append(start)

    def follow_all(self) -> None:
        while self.waiting:
            self.waiting.sort(key=_urgency)
            start = self.waiting[0]
            if self._known(start) or self._tried(start):
                self._ahead.pop(start, None)
            elif reason := self._refusal(start):
                self._failed.append((start, reason))
            else:
                self._take(start, self._result(start))
            self.waiting.remove(start)

    def missing(self) -> Iterator[tuple[Start, str]]:
        """The starts that led to no curve, unless it has been found in another way since."""
        last = {
            (s.code, s.branch, s.row, s.branch is None and s): (s, why) for s, why in self._failed
        }
        return ((start, reason) for start, reason in last.values() if not self._known(start))

    def _result(self, start: Start) -> Found:
        if start not in self._ahead:
            batch = [start, *self._companions(start)]
            job = functools.partial(attempted, self.area, self.settings)
            self._ahead.update(
                zip(batch, map_parallel(job, batch, description="Curves"), strict=True)
            )
        return self._ahead.pop(start)

    def _companions(self, start: Start) -> list[Start]:
        """For the other cores: first those of other kinds, which cannot be on the same curve."""
        others = [s for s in self.waiting[1:] if s not in self._ahead and s.way in _WAYS[:2]]
        chosen: list[Start] = []
        for alike in (False, True):
            for other in others:
                if len(chosen) + 1 >= worker_count():
                    return chosen
                kinds = {each.code for each in (start, *chosen)}
                new = other not in chosen and (alike or other.code not in kinds)
                if new and not self._refusal(other) and not self._known(other):
                    chosen.append(other)
        return chosen

    def _take(self, start: Start, found: Found) -> None:
        branch = found.branch
        self._of_saddles += start.unstable
        self._switched += [start] * (start.way == "switch")
        if start.way == "beside":
            self._failed.append((start, _NOT_BESIDE))
            if branch is not None:
                self.waiting += self._nearest_on(branch, start)
        elif found.failure is not None:
            self._failed.append((start, found.failure))
        elif branch is not None and len(branch) > 1:
            self._add(start, Curve(branch, self.area), found)
        elif early := [ending.reason for ending in found.endings if ending.early]:
            self._failed.append((start, early[0]))

    def _nearest_on(self, branch: Branch, beside: Start) -> list[Start]:
        """The short slice's points of the wanted kind, as many as should be near."""
        place = self.area.place(beside.solution.point)
        rows = [row for row, code in bifurcations(branch) if code == beside.code]
        rows.sort(key=lambda row: np.abs(self.area.place(branch.points[row]) - place).max())
        return [self._start(branch, row, beside.code) for row in rows[: beside.wanted]]

    def _start(self, branch: Branch, row: int, code: str) -> Start:
        error, unstable = self._error(branch, row), among_saddles(branch, row)
        return Start("follow", code, branch[row], error, unstable=unstable)

    def _tried(self, start: Start) -> bool:
        """Whether this switch was made from another curve through its point."""
        alike = [
            s
            for s in self._switched
            if (s.way, s.code, s.side) == (start.way, start.code, start.side)
        ]
        places = np.array([self.area.place(s.solution.point) for s in (start, *alike)])
        return bool(
            same_point(places[0], start.error, places[1:], np.array([s.error for s in alike]))
        )

    def _add(self, start: Start, curve: Curve, found: Found) -> None:
        # A slice's point is known to be new. Other starts may lead onto a known curve.
        if start.way != "follow" and any(covers(known, curve) for known in self.found):
            return
        self._work += sum(point.intervals for point in curve.branch.points)
        self.changing_attractors += not start.unstable
        index, alike = (
            len(self.found),
            [k for k, c in enumerate(self.found) if c.code == curve.code],
        )
        for k in alike:
            if index == len(self.found) and self.short_ends(k) and covers(curve, self.found[k]):
                index = k
            else:
                curve = self._beyond(curve, self.found[k])
        self.found[index : index + 1] = [curve]
        if index in alike:
            self._compared.clear()
        self._endings += found.endings
        self.waiting += starts_on(curve, index)

    def _beyond(self, curve: Curve, earlier: Curve) -> Curve:
        """Where it carries on an earlier curve, that one no longer stops short."""
        for end in (0, -1):
            short = [
                e for e in self._endings if e.early and e.reason == earlier.branch.stop_reasons[end]
            ]
            if short and (rest := beyond(curve, earlier, end)) is not curve:
                self._endings.remove(short[0])
                curve = rest
        return curve

    def short_ends(self, index: int) -> list[int]:
        """Those of a curve's ends, 0 and -1, at which it stopped too soon."""
        early = {ending.reason for ending in self._endings if ending.early}
        return [end for end in (0, -1) if self.found[index].branch.stop_reasons[end] in early]

    @property
    def endings(self) -> list[Ending]:
        """Those at which the curves still end."""
        reasons = {reason for curve in self.found for reason in curve.branch.stop_reasons}
        return [ending for ending in self._endings if ending.reason in reasons]

    def _held(self, code: str, solution: Solution, error: float = 0.0, first: int = 0) -> bool:
        alike = (curve for curve in self.found[first:] if curve.code == code)
        return any(curve.holds(solution, error) for curve in alike)

    def _known(self, start: Start) -> bool:
        point = start.solution
        if start.way == "follow" or point.kind == "HOM":
            code = "HOM" if start.code == "SNIC" else start.code
            if self._held(code, point, start.error, self._compared.get(start, 0)):
                return True
            self._compared[start] = len(self.found)
            return False
        assert start.branch is not None
        place, own, passes = self.area.place(point.point), self.found[start.branch], 0
        gaps = np.abs(own.path[own.rows_at(str(point.kind), place, start.error)] - place).max(
            axis=1
        )
        reach = gaps[gaps > SAME_POINT].min(initial=np.inf) / 2  # towards a twin on its own curve
        for curve in self.found:
            rows = curve.rows_at(str(point.kind), place, start.error)
            rows = [row for row in rows if np.abs(curve.path[row] - place).max() < reach]
            passes += sum(curve.codes[row] == start.code for row in rows)
            if start.way == "beside" and not rows and curve.code == start.code:
                passes += curve.comes_near(place)  # not every kind of curve marks every point
        return passes >= start.wanted

    def _refusal(self, start: Start) -> str | None:
        if start.way == "follow" and locus_maker(start.solution) is None:
            return "Such points have no locus."
        if len(self.found) >= _MOST_CURVES:
            return f"The diagram already has {_MOST_CURVES} curves."
        if start.code in _OF_EQUILIBRIA:
            return None
        if not self.depth:
            return _TOO_DEEP
        if not isinstance(self.settings, FirstLook):
            return None
        if start.unstable and self._of_saddles >= _FIRST_LOOK_SADDLES:
            return _UNSTABLE
        large = self._work > _FIRST_LOOK_WORK
        return "The diagram is large already; give a depth to go on." if large else None

    def _error(self, branch: Branch, row: int) -> float:
        """As a share of the branch's own range."""
        window, cells = self.area.window, branch.rows.iloc[row]
        axis = window.columns.index(branch.varied[0])
        value, error = cells[branch.varied[0]], cells[added_column("error", branch.base)]
        return float(
            np.ptp(window.places([[value] * 2, [value + np.nan_to_num(error)] * 2])[:, axis])
        )


def _urgency(start: Start) -> tuple[bool, bool, int]:
    return start.code not in _OF_EQUILIBRIA, start.unstable, _WAYS.index(start.way)
