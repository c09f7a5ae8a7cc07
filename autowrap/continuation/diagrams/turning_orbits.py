"""A diagram's forced orbits and rotations, which no equilibrium leads to, found by simulation."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...engine.compiled import vector_field
from ...model.driving import time_variable
from ...model.model import Model, listing
from ...results.branch import Branch
from ...results.columns import added_column, column_name
from ...results.point import Floats, Point
from ...results.solution import Solution
from ...results.unrolled import unrolled, users_model
from ..cycles.cycle import FORCING_PERIODS
from ..cycles.from_guess import cycle_from_lap
from ..cycles.turning import pacing, turn_lengths, unsettled_laps
from ..tracing.course import Course
from ..tracing.scales import sizes_at
from ..tracing.settings import Settings
from ..tracing.tolerances import CLOSED, NARROWEST_GAP, NOISE
from .detached_cycles import probe_values, rests_at
from .locking import LONGEST, TongueSearch
from .turning_runs import Run, simulated

_ALIKE = 0.02  # of its swing: a lap whose extremes are this near a known orbit's is that orbit
_NUDGE = 1e-2  # off an equilibrium, in each variable's extent
_KICKS = (1.0, 2.0, 3.0)  # extents, for starts far from the known solutions


def first_orbit(model: Model, settings: Settings) -> Solution | None:
    """A short forced orbit or rotation that the model's state leads to, or lies near."""
    if (run := simulated(model, np.array(list(model.state.values())))) is None:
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
        self.runs: list[Run] = []
        self.left: dict[str, str] = {}  # what was seen and not followed, once for each sort

    def orbits(self, longest: int = LONGEST) -> Iterator[Solution]:
        """Those of at most so many periods or turns that seem to lie on none of the branches."""
        self.runs = self.runs or self._survey()
        for run in sorted(self.runs, key=lambda run: run.turns):
            lap, place = run.lap, self._place(run)
            if lap is None or longest < min(run.turns, LONGEST) or self._known(run):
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

    def _survey(self) -> list[Run]:
        """From the model's state, from states near and far, and on from the value before."""
        given, random = np.array(list(self.model.state.values())), np.random.default_rng(0)
        lows, extent = self._extent(given)
        values = sorted(probe_values(self.branches, self.column, self.axis, self.limits))
        runs: list[Run | None] = []
        for value in values:
            model = self._at(value)
            kicks = (_kicked(lows, extent, reach, random) for reach in _KICKS)
            starts = (given, *kicks, *self._off_saddles(model, value, extent))
            runs += (simulated(model, start) for start in starts)
        if self.clock:  # a tongue is found only between two simulations
            values = sorted([*values, *filter(self._has_period, self.limits)])
        runs += (upwards := self._sweep(values, given))
        if self.clock:
            tongues = TongueSearch(self.axis, self.settings)
            runs += tongues.runs(upwards)
            if tongues.jumped:  # with hysteresis, the way back passes what the way up jumps over
                runs += (downwards := self._sweep(values[::-1], upwards[-1].resumed))
                runs += tongues.runs(downwards, only=set(tongues.jumped))
            self.left |= tongues.left
        return [run for run in runs if run is not None]

    def _sweep(self, values: Sequence[float], start: Floats) -> list[Run]:
        """Each simulation goes on from the one before."""
        swept: list[Run] = []
        for value in values:
            run = simulated(self._at(value), swept[-1].resumed if swept else start)
            swept += filter(None, [run])
        return swept

    def _has_period(self, value: float) -> bool:
        return math.isfinite(pacing(self._at(value)).get("duration", math.inf))

    def _place(self, run: Run) -> str:
        return listing({self.axis.name: self._value(run)})

    def _value(self, run: Run) -> float:
        return run.model.parameters[self.axis.name]

    def _at(self, value: float) -> Model:
        return self.model.with_parameters(**{self.axis.name: value})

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

    def _known(self, run: Run) -> bool:
        """Whether the parameter, period and extremes lie between two rows with the same turns."""
        assert run.lap is not None
        plain, value = ~np.isfinite(turn_lengths(run.model)), self._value(run)
        states, period = run.lap.states[:, plain], float(np.ptp(run.lap.times))
        names = np.array(self.model.variables)[plain]
        columns = [self.column, "period", *(f"{n}_{end}" for end in ("min", "max") for n in names)]
        own = np.concatenate([[value, period], states.min(axis=0), states.max(axis=0)])
        swings = np.tile(np.ptp(states, axis=0), 2)
        slack = np.append([NARROWEST_GAP * abs(value), _ALIKE * period], _ALIKE * swings)
        angles = [added_column(f"{name}_turns", self.model) for name in self.model.angles]
        for branch in self.branches:
            if (branch.rows.iloc[0].reindex(angles, fill_value=0) != run.windings).any():
                continue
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
