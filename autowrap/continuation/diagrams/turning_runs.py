"""Simulations of a forced or rotating model, each until it repeats."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ...model.driving import time_variable
from ...model.model import Model
from ...results.point import Floats
from ...simulation.integrate import Trajectory
from ...simulation.oscillations import crossing_rows
from ..cycles.recurrence import Lap
from ..cycles.settling import stretches
from ..cycles.turning import Returns, leader_of, pacing, turn_lengths
from ..tracing.tolerances import CLOSED, NOISE

_STEP_BUDGETS = (2_000, 6_000, 16_000)  # of the integrator, in turn; a period takes about 100
_NEARLY_CLOSED = 1e-2  # the gap of a lap that is worth Newton's method


@dataclass(frozen=True, eq=False)
class Run:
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
    def windings(self) -> Floats:
        """The signed turns of each angle in the lap."""
        assert self.lap is not None
        travel = dict(
            zip(self.model.variables, self.lap.states[-1] - self.lap.states[0], strict=True)
        )
        return np.round([travel[name] / period for name, period in self.model.angles.items()])

    @property
    def repeats(self) -> bool:
        return self.lap is not None and self.lap.gap < CLOSED

    @property
    def resumed(self) -> Floats:
        """Its last state within one turn, and with time back at 0."""
        lengths, end = turn_lengths(self.model), self.path.end
        state: Floats = np.where(np.isfinite(lengths), np.fmod(end, lengths), end)
        if clock := time_variable(self.model):
            k = self.model.variables.index(clock)
            row = np.searchsorted(self.path.states[:, k], end[k] - state[k])
            state = np.fmod(self.path.states[min(row, len(self.path.rows) - 1)], lengths)
            state[k] = 0.0
        return state

    @functools.cached_property
    def rotation_numbers(self) -> Floats:
        """In a period of the input: the signed turns of each angle, and last the oscillations.

        Those are the calmest variable's, and count only while no angle goes round.
        """
        late, lengths = self.path.states[len(self.path.rows) // 4 :], turn_lengths(self.model)
        leader = leader_of(self.model, late) or 0
        angles = [self.model.variables.index(name) for name in self.model.angles]
        clock, phases = late[:, leader] / lengths[leader], late[:, angles] / lengths[angles]
        if self.repeats:
            windings = self.windings / self.turns
        else:
            windings = _mean_rates(clock, phases) * (np.ptp(phases, axis=0) > 1)
        rises = (crossing_rows(u, (u.min() + u.max()) / 2)[0] for u in np.delete(late, leader, 1).T)
        rates = [(len(rows) - 1) / np.ptp(clock[rows]) for rows in rises if len(rows) > 2]
        rate = math.nan if windings.any() else min(rates, default=math.nan)
        if self.repeats:
            rate = np.round(rate * self.turns) / self.turns
        return np.append(windings, rate)


def _mean_rates(clock: Floats, phases: Floats) -> Floats:
    """Weighted by a smooth bump, since a plain mean errs by the wiggles at its two ends."""
    weights = np.sin(np.pi * ((clock[1:] + clock[:-1]) / 2 - clock[0]) / np.ptp(clock)) ** 4
    return np.asarray(weights @ np.diff(phases, axis=0) / (weights @ np.diff(clock)))


def simulated(model: Model, start: Floats) -> Run | None:
    """None if the orbit runs away, or stops turning."""
    extent, run = np.zeros(len(start)), None
    for path in stretches(model, start, _STEP_BUDGETS, rtol=NOISE / 10, **pacing(model)):
        late = path.states[len(path.rows) // 2 :]
        if path.outcome not in ("steps", "finished") or leader_of(model, late) is None:
            return None
        extent = np.maximum(extent, np.ptp(path.states, axis=0))
        returns = Returns(model, path.times, path.states, at_end=True, extent=extent)
        if lap := returns.first(CLOSED):
            return Run(model, path, returns.best() or lap)
        run = Run(model, path, returns.first(_NEARLY_CLOSED))
    return run
