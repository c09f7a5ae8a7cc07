"""Cycles that no Hopf point leads to, found by simulation between a diagram's special points."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...engine.compiled import vector_field
from ...engine.run import Axis
from ...model.model import Model
from ...results.branch import Branch
from ...results.point import Floats, Point
from ...results.solution import Solution
from ...simulation.oscillations import turning_points
from ..cycles.from_guess import cycle_from_lap
from ..cycles.recurrence import Lap, last_lap
from ..cycles.settling import stretches
from ..tracing.plan import Ranges, parameters_in, plan
from ..tracing.settings import Settings
from ..tracing.tolerances import NARROWEST_GAP, NOISE, ROUGH

_MOST_PROBES = 24
_WIDEST_GAP = 0.2  # between probes, as a share of the range
_STEP_BUDGETS = (1_200, 4_000)  # of the integrator: about ten laps, then more if they promise
_NUDGE = 1e-2  # off an equilibrium, in each variable's extent on the diagram
_ALIKE = 0.02  # of its swing: a lap whose extremes are this near a known cycle's is that cycle


def unreached_cycles(
    branches: Sequence[Branch], ranges: Ranges, settings: Settings
) -> Iterator[Solution]:
    """Simple cycles that lie on none of the branches, of which the first holds equilibria.

    The caller adds each cycle's branch to `branches` before it asks for the next.
    """
    if len(branches[0].model.variables) > 1 and branches[0].system.form == "algebraic":
        yield from _Search(branches, ranges, settings).cycles()


def probe_values(
    branches: Sequence[Branch], column: str, axis: Axis, limits: tuple[float, float]
) -> list[float]:
    """A value between each two special points, and each HOM: loops often lie side by side."""
    special = [branch.special() for branch in branches]
    values = np.concatenate([limits, *(table[column] for table in special)])
    places = np.unique([axis.scaled(value) for value in values])
    middles = []
    for left, right in itertools.pairwise(places):
        parts = int(np.ceil((right - left) / _WIDEST_GAP)) * (right - left > NARROWEST_GAP)
        middles += np.linspace(left, right, 2 * parts + 1)[1::2].tolist()
    loops = [v for table in special for v in table[column][table["kind"] == "HOM"]]
    chosen = [*map(axis.unscaled, middles), *loops]
    rows = np.unique(np.linspace(0, len(chosen) - 1, _MOST_PROBES).round().astype(int))
    return [float(chosen[row]) for row in rows]


def rests_at(branches: Sequence[Branch], column: str, value: float) -> Iterator[Floats]:
    """The branches' equilibria at this value, roughly."""
    for branch in branches:
        if branch.system.form == "algebraic":
            offsets = branch.rows[column].to_numpy() - value
            for row in np.flatnonzero(np.diff(offsets > 0)).tolist():
                a, b = (branch.points[k].values[0] for k in (row, row + 1))
                yield a + (b - a) * offsets[row] / (offsets[row] - offsets[row + 1])


class _Search:
    def __init__(self, branches: Sequence[Branch], ranges: Ranges, settings: Settings) -> None:
        rest = branches[0]
        self.branches, self.model, self.settings = branches, rest.model, settings
        (self.name,) = parameters_in(rest.model, rest.system, ranges)
        course, _ = plan(rest.model, rest.system, rest.points[0], ranges, None, settings)
        self.axis, self.limits = course.axes[0], course.limits[self.name]
        self.column = next(c for c, name in course.varied.items() if name == self.name)
        self.parameters = {name: rest.points[0].parameters[name] for name in rest.model.parameters}
        seen = np.vstack(
            [point.values for b in branches if b.base.plain is None for point in _some(b)]
        )
        extent = np.ptp(seen, axis=0)
        self.extent = np.where(extent > NOISE * course.scales, extent, course.scales)
        self.beyond = seen.max(axis=0) + self.extent
        self.tables: list[tuple[Floats, Floats]] = []  # of each branch, for `_known`

    def cycles(self) -> Iterator[Solution]:
        for value in probe_values(self.branches, self.column, self.axis, self.limits):
            model = self.model.with_parameters(**{**self.parameters, self.name: value})
            for state, sense in self._starts(model, value):
                lap = self._new_lap(model, state, sense)
                cycle = lap and cycle_from_lap(model, lap, self.settings)
                if cycle and not self._known(value, _extremes(cycle.point.values)):
                    yield replace(cycle, base=self.model)

    def _starts(self, model: Model, value: float) -> Iterator[tuple[Floats, int]]:
        """States, each with a sense of time: in the plane, repelling cycles attract backwards."""
        given = np.array(list(model.state.values()))
        senses = (1, -1) if len(given) == 2 else (1,)
        rests = list(rests_at(self.branches, self.column, value))
        far = np.append(self.beyond[0], (rests or [given])[0][1:])
        yield given, 1
        yield from ((far, sense) for sense in senses)
        for state in rests:
            jacobian = np.nan_to_num(vector_field(model).jacobian(state, model.parameters))
            rates, modes = np.linalg.eig(jacobian * self.extent / self.extent[:, None])
            for sense in senses:
                # A planar cycle surrounds a source or a sink, so there a saddle adds nothing.
                growing = sense * rates.real > 0
                if growing.all() or (growing.any() and len(state) > 2):
                    mode = modes[:, np.argmax(sense * rates.real)].real
                    yield state + _NUDGE * mode * self.extent, sense

    def _new_lap(self, model: Model, state: Floats, sense: int) -> Lap | None:
        """The lap that the orbit settles on, unless that is known, or not a simple one."""
        for path in stretches(model, state, _STEP_BUDGETS, sense, rtol=NOISE):
            if path.outcome != "steps":
                return None
            late = slice(len(path.rows) // 3, None)
            earlier, latest = map(_extremes, np.array_split(path.states[late], 2))
            swing = latest[1] - latest[0]
            if not _NUDGE < (swing / self.extent).max() < 1 / _NUDGE**2:
                return None
            if self._known(model.parameters[self.name], latest):
                return None
            if (np.abs(latest - earlier) > _ALIKE * swing + _NUDGE**2 * self.extent).any():
                continue  # still settling, or chaotic
            lap = last_lap(sense * path.times[late], path.states[late])
            if lap is not None and lap.gap < ROUGH:
                forwards = lap if sense > 0 else Lap(-lap.times[::-1], lap.states[::-1], lap.gap)
                return forwards if _simple(lap.states) else None
        return None

    def _known(self, value: float, extremes: Floats) -> bool:
        """Whether the parameter and the extremes lie between those of two neighbouring rows."""
        ends = [f"{name}_{end}" for end in ("min", "max") for name in self.model.variables]
        for branch in self.branches[len(self.tables) :]:
            rows = branch.rows.reindex(columns=[self.column, *ends]).to_numpy(dtype=float)
            self.tables.append(((rows[1:] + rows[:-1]) / 2, np.abs(np.diff(rows, axis=0))))
        swing = np.maximum(extremes[1] - extremes[0], _NUDGE * self.extent)
        slack = np.append(NARROWEST_GAP * abs(value), np.tile(_ALIKE * swing, 2))
        own = np.append(value, extremes)
        return any(
            (np.abs(own - middles) <= reach + slack).all(axis=1).any()
            for middles, reach in self.tables
        )


def _extremes(states: Floats) -> Floats:
    return np.array([states.min(axis=0), states.max(axis=0)])


def _some(branch: Branch) -> Iterator[Point]:
    return (branch.points[k] for k in range(0, len(branch), max(len(branch) // 20, 1)))


def _simple(states: Floats) -> bool:
    """Whether most variables peak once. Bursts and mixed modes come in countless patterns."""
    twice = np.vstack([states[:-1], states]).T
    peaks = [len(turning_points(values, ROUGH * np.ptp(values))) / 4 for values in twice]
    return states.shape[1] == 2 or bool(np.median(peaks) <= 1.5)
