"""A diagram's forced orbits and rotations, which no equilibrium leads to, found by simulation."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.compiled import vector_field
from ...model.driving import time_variable
from ...model.model import Model, listing
from ...results.branch import Branch
from ...results.columns import added_column, column_name
from ...results.point import Floats, Point
from ...results.solution import Solution
from ...results.unrolled import unrolled, users_model
from ...simulation.integrate import Trajectory
from ...simulation.oscillations import crossing_rows
from ..cycles.cycle import FORCING_PERIODS
from ..cycles.from_guess import cycle_from_lap
from ..cycles.recurrence import Lap
from ..cycles.settling import stretches
from ..cycles.turning import Returns, leader_of, pacing, turn_lengths, unsettled_laps
from ..tracing.course import Course
from ..tracing.scales import sizes_at
from ..tracing.settings import Settings
from ..tracing.tolerances import CLOSED, NARROWEST_GAP, NOISE, ROUGH
from .detached_cycles import probe_values, rests_at

LONGEST = 5  # periods of the input, or turns: longer orbits are countless
_STEP_BUDGETS = (2_000, 6_000, 16_000)  # of the integrator, in turn; a period takes about 100
_NEARLY_CLOSED = 1e-2  # the gap of a lap that is worth Newton's method
_ALIKE = 0.02  # of its swing: a lap whose extremes are this near a known orbit's is that orbit
_NUDGE = 1e-2  # off an equilibrium, in each variable's extent
_KICKS = (1.0, 2.0, 3.0)  # extents, for starts far from the known solutions
_BISECTIONS = 8
_LOCKED = 1e-4  # of a rotation number: about its error, from a hundred periods
# Oscillations in one period of the input, at which a free cycle locks most firmly.
_RESONANCES = (*(1 / periods for periods in range(1, LONGEST + 1)), 2.0, 3.0)


@dataclass(frozen=True, eq=False)
class _Run:
    """The end of one simulation."""

    model: Model
    path: Trajectory
    lap: Lap | None  # the shortest that nearly closes

    @property
    def turns(self) -> int:
        """Of the lap's leader; 0 without a lap."""
        if self.lap is None or (leader := leader_of(self.model, self.lap.states)) is None:
            return 0
        travel = float(np.ptp(self.lap.states[[0, -1], leader]))
        return round(travel / float(turn_lengths(self.model)[leader]))

    @property
    def rotation_number(self) -> float:
        """The turns, or else the oscillations of the calmest variable, in a period of the input."""
        late, lengths = self.path.states[len(self.path.rows) // 4 :], turn_lengths(self.model)
        clock = late[:, leader := leader_of(self.model, late) or 0] / lengths[leader]
        turns = np.delete(np.abs(late[-1] - late[0]) / lengths, leader).max(initial=0)
        if turns > 2:
            return float(turns / np.ptp(clock))
        rises = (crossing_rows(u, (u.min() + u.max()) / 2)[0] for u in np.delete(late, leader, 1).T)
        rates = [(len(rows) - 1) / np.ptp(clock[rows]) for rows in rises if len(rows) > 2]
        return min(rates, default=math.nan)


def first_orbit(model: Model, settings: Settings) -> Solution | None:
    """A short forced orbit or rotation that the model's state leads to, or lies near."""
    if (run := _simulated(model, np.array(list(model.state.values())))) is None:
        return None
    settled = [run.lap] if run.lap and run.turns <= LONGEST else []
    rough = unsettled_laps(model, run.path) if time_variable(model) else ()
    laps = itertools.chain(settled, rough) if run.turns == 1 else itertools.chain(rough, settled)
    found = (cycle_from_lap(model, lap, settings) for lap in laps)
    return next(filter(None, found), None)


class TurningSearch:
    """Simulates along the range. The caller adds each orbit's branch before taking the next."""

    def __init__(self, branches: Sequence[Branch], course: Course, settings: Settings) -> None:
        self.branches, self.settings, self.axis = branches, settings, course.axes[0]
        self.model = users_model(course.model).with_parameters(**branches[0][0].parameters)
        self.limits, self.clock = course.limits[self.axis.name], time_variable(self.model)
        self.column = column_name(self.axis.name, self.model)
        self.runs: list[_Run] = []
        self.left: dict[str, str] = {}  # what was seen and not followed, once for each sort

    def orbits(self, longest: int = LONGEST) -> Iterator[Solution]:
        """Those of at most so many periods or turns that seem to lie on none of the branches."""
        self.runs = self.runs or self._survey()
        for run in sorted(self.runs, key=lambda run: run.turns):
            lap, place = run.lap, self._place(run)
            if lap is None or longest < run.turns <= LONGEST or self._known(run):
                continue
            if run.turns > LONGEST:
                if lap.gap < CLOSED / 10:
                    unit = "periods of the input" if self.clock else "turns"
                    long = f"orbits of more than {LONGEST} {unit}, such as one of {run.turns}"
                    self.left.setdefault("long", f"there are {long} at {place}")
            elif found := cycle_from_lap(run.model, lap, self.settings):
                yield found
            elif lap.gap < CLOSED:
                lost = f"a simulation nearly repeats at {place}, but no orbit was found near it"
                self.left.setdefault("lost", lost)
        for run in self.runs if self.clock else ():
            if run.turns != 1 and not self._spanned(1, self._value(run), self._value(run)):
                lap = next(unsettled_laps(run.model, run.path))
                yield from filter(None, [cycle_from_lap(run.model, lap, self.settings)])

    def _survey(self) -> list[_Run]:
        """From the model's state, from states near and far, and on from the value before."""
        given, random = np.array(list(self.model.state.values())), np.random.default_rng(0)
        lows, extent = self._extent(given)
        runs: list[_Run | None] = []
        swept: list[_Run] = []
        for value in sorted(probe_values(self.branches, self.column, self.axis, self.limits)):
            model = self._at(value)
            onward = _simulated(model, self._resumed(swept[-1]) if swept else given)
            swept += filter(None, [onward])
            kicks = (_kicked(lows, extent, reach, random) for reach in _KICKS)
            starts = (given, *kicks, *self._off_saddles(model, value, extent))
            runs += [onward, *(_simulated(model, start) for start in starts)]
        for pair in itertools.pairwise(swept) if self.clock else ():
            runs += (self._locked(ratio, *pair) for ratio in _RESONANCES)
        return [run for run in runs if run is not None]

    def _locked(self, ratio: float, low: _Run, high: _Run) -> _Run | None:
        """Where the rotation number passes this ratio between two runs, a tongue lies."""
        periods = max(round(1 / ratio), 1)
        misses = [run.rotation_number / ratio - 1 for run in (low, high)]
        if not misses[0] * misses[1] < 0 or min(map(abs, misses)) < ROUGH:
            return None
        for _ in range(_BISECTIONS):
            a, b = (self.axis.scaled(self._value(run)) for run in (low, high))
            share = np.clip(misses[0] / (misses[0] - misses[1]), 0.1, 0.9)
            run = _simulated(self._at(self.axis.unscaled(a + share * (b - a))), self._resumed(low))
            if run is None or not math.isfinite(miss := run.rotation_number / ratio - 1):
                return None
            if run.turns == periods and run.lap and run.lap.gap < CLOSED:
                return run
            if abs(miss) < _LOCKED:
                break
            side = int(miss * misses[0] < 0)
            low, high, misses[side] = *((low, run) if side else (run, high)), miss
        if run is None or abs(miss) > ROUGH:  # the number jumps, from one attractor to another
            return run
        # In a narrow tongue the phase settles too slowly, and Newton's method must finish.
        lap = Returns(run.model, run.path.times, run.path.states, at_end=True).of(periods)
        if lap and cycle_from_lap(run.model, lap, self.settings):
            return _Run(run.model, run.path, lap)
        tongue, place = f"{round(ratio * periods)}:{periods}", self._place(run)
        self.left[tongue] = f"the {tongue} tongue near {place} is too narrow to be found"
        return None

    def _place(self, run: _Run) -> str:
        return listing({self.axis.name: self._value(run)})

    def _value(self, run: _Run) -> float:
        return run.model.parameters[self.axis.name]

    def _at(self, value: float) -> Model:
        return self.model.with_parameters(**{self.axis.name: value})

    def _resumed(self, run: _Run) -> Floats:
        """Its last state within one turn, and with time back at 0."""
        lengths, end = turn_lengths(run.model), run.path.end
        state: Floats = np.where(np.isfinite(lengths), np.fmod(end, lengths), end)
        if self.clock:
            k = self.model.variables.index(self.clock)
            row = np.searchsorted(run.path.states[:, k], end[k] - state[k])
            state = np.fmod(run.path.states[min(row, len(run.path.rows) - 1)], lengths)
            state[k] = 0.0
        return state

    def _extent(self, given: Floats) -> tuple[Floats, Floats]:
        """The least values on the known solutions, and how far they reach; nothing in time."""
        seen = []
        for branch in self.branches:
            for row in range(0, len(branch), len(branch) // 10 + 1):
                shown, point = unrolled(branch.base, branch.points[row])
                seen.append(np.tile(given, (len(point.values), 1)))
                seen[-1][:, [self.model.variables.index(v) for v in shown.variables]] = point.values
        states = np.vstack(seen)
        extent = np.ptp(states, axis=0)
        sizes = sizes_at(self.model, Point(self.model.parameters, states))
        extent = np.where(extent > NOISE * sizes, extent, sizes)
        in_space = np.array(self.model.variables) != self.clock
        return states.min(axis=0), extent * in_space

    def _off_saddles(self, model: Model, value: float, extent: Floats) -> Iterator[Floats]:
        for state in rests_at(self.branches, self.column, value):
            jacobian = np.nan_to_num(vector_field(model).jacobian(state, model.parameters))
            rates, modes = np.linalg.eig(jacobian * extent / extent[:, None])
            if rates.real.max() > 0:
                push = _NUDGE * extent * modes[:, rates.real.argmax()].real
                yield from (state + push, state - push)

    def _spanned(self, periods: int, low: float, high: float) -> bool:
        """Whether a known branch of so many periods of the input reaches between these values."""
        column = added_column(FORCING_PERIODS, self.model)
        tables = (b.rows for b in self.branches if b.rows[column].iloc[0] == periods)
        return any(t[self.column].min() <= high and low <= t[self.column].max() for t in tables)

    def _known(self, run: _Run) -> bool:
        """Whether the parameter, the period and the extremes lie between those of two rows."""
        assert run.lap is not None
        plain, value = ~np.isfinite(turn_lengths(run.model)), self._value(run)
        states, period = run.lap.states[:, plain], float(np.ptp(run.lap.times))
        names = np.array(self.model.variables)[plain]
        columns = [self.column, "period", *(f"{n}_{end}" for end in ("min", "max") for n in names)]
        own = np.concatenate([[value, period], states.min(axis=0), states.max(axis=0)])
        swings = np.tile(np.ptp(states, axis=0), 2)
        slack = np.append([NARROWEST_GAP * abs(value), _ALIKE * period], _ALIKE * swings)
        for branch in self.branches:
            rows = branch.rows.reindex(columns=columns).to_numpy(dtype=float)
            middles, reach = (rows[1:] + rows[:-1]) / 2, np.abs(np.diff(rows, axis=0))
            if branch.base.plain and (np.abs(own - middles) <= reach + slack).all(axis=1).any():
                return True
        return False


def _kicked(lows: Floats, extent: Floats, reach: float, random: np.random.Generator) -> Floats:
    """A state within so many extents of the middle. What has been positive stays so."""
    state = lows + extent * (0.5 + reach * random.uniform(-1, 1, len(lows)))
    return np.where(
        (lows > 0) & (state <= 0), lows * random.uniform(size=len(lows)) ** reach, state
    )


def _simulated(model: Model, start: Floats) -> _Run | None:
    """None if the orbit runs away, or stops turning."""
    extent, run = np.zeros(len(start)), None
    for path in stretches(model, start, _STEP_BUDGETS, rtol=NOISE / 10, **pacing(model)):
        late = path.states[len(path.rows) // 2 :]
        if path.outcome not in ("steps", "finished") or leader_of(model, late) is None:
            return None
        extent = np.maximum(extent, np.ptp(path.states, axis=0))
        returns = Returns(model, path.times, path.states, at_end=True, extent=extent)
        if lap := returns.first(CLOSED):
            return _Run(model, path, returns.best() or lap)
        run = _Run(model, path, returns.first(_NEARLY_CLOSED))
    return run
