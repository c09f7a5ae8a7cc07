"""A trajectory cut into bursts and the quiet phases between them.

A long pause is not yet a quiet phase, for spikes slow down near a saddle too. The orbit must come
to a stable equilibrium of the fast subsystem, and stay there if the slow variable is frozen.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...engine.compiled import vector_field
from ...model.model import Model
from ...results.point import Floats
from ...simulation.integrate import integrate
from ...simulation.oscillations import turning_points

Rows = NDArray[np.intp]

_PROMINENCE = 0.01  # of the variable's range; the spikes on a plateau can be this small
_HEIGHT = 0.4  # a spike goes this part of the way from rest to the farthest value
_NEAR = 0.2  # an orbit is at an equilibrium within this, in each variable's range
_PAUSE = 1.5  # a quiet phase lasts this many of the short intervals between spikes, or more
_SAMPLES = 4000
_NEWTON_STEPS = 8
# Where to look for the rest state among the equilibria that the orbit visits, as quantiles of the
# spiking variable: low, then lowest in case rest is brief, then high for spikes that point down.
_REST_QUANTILES = (0.1, 0.0, 0.9)


@dataclass(frozen=True, eq=False)
class Run:
    """A stretch of a simulation, seen as fast variables that one slow variable drives."""

    model: Model
    slow: str
    variable: str  # the fast variable in which spikes are counted
    times: Floats
    states: Floats

    @property
    def slow_column(self) -> int:
        return self.model.variables.index(self.slow)

    @cached_property
    def fast_columns(self) -> list[int]:
        return [k for k, name in enumerate(self.model.variables) if name != self.slow]

    @cached_property
    def swing(self) -> Floats:
        """The range of each fast variable: the unit of distances."""
        fast = self.states[:, self.fast_columns]
        floor = 1e-6 * np.abs(fast).max(axis=0) + 1e-300
        return np.asarray(np.maximum(np.ptp(fast, axis=0), floor))

    @property
    def drive(self) -> Floats:
        """The slow variable."""
        return self.states[:, self.slow_column]

    @cached_property
    def travel(self) -> float:
        """The range of the slow variable."""
        return float(np.ptp(self.drive))

    @property
    def signal(self) -> Floats:
        """The spiking variable."""
        return self.states[:, self.model.variables.index(self.variable)]

    def frozen_at(self, state: Floats) -> Model:
        """The fast subsystem, starting from this state of the whole model."""
        values = dict(zip(self.model.variables, state.tolist(), strict=True))
        return self.model.with_state(**values).freeze(self.slow)


@dataclass(frozen=True, eq=False)
class Visits:
    """The rows at which an orbit is near a stable equilibrium of the fast subsystem."""

    rows: Rows
    equilibria: Floats  # as states of the whole model
    distances: Floats

    def where(self, chosen: NDArray[np.bool_]) -> "Visits":
        return Visits(self.rows[chosen], self.equilibria[chosen], self.distances[chosen])

    def between(self, first: int, last: int) -> "Visits":
        return self.where((self.rows >= first) & (self.rows <= last))


@dataclass(frozen=True, eq=False)
class Episode:
    """One burst, by the rows of its run."""

    quiet: Visits  # to the rest state, before the burst
    start: int
    spikes: Rows
    end: int
    plateau: Visits  # to equilibria away from rest, during the burst
    following: int  # the start of the next burst


def episodes(run: Run) -> list[Episode]:
    """The whole bursts of a run; none if no burst has two spikes."""
    visits = _visits(run)
    levels = visits.equilibria[:, run.model.variables.index(run.variable)]
    for rest in np.quantile(levels, _REST_QUANTILES) if len(levels) else ():
        above, below = run.signal.max() - rest, rest - run.signal.min()
        reach = above if above > 0.8 * below else -below
        level = rest + _HEIGHT * reach
        found = _split(run, visits, level, reach, at_rest=(levels - level) * reach < 0)
        if any(len(episode.spikes) > 1 for episode in found):
            return found
    return []


def peaks(height: Floats) -> Rows:
    """The rows of the maxima that stand out and lie above zero."""
    turns = turning_points(height, _PROMINENCE * float(np.ptp(height)))
    rose = height[turns] > height[np.append(0, turns[:-1])[: len(turns)]]
    return turns[np.flatnonzero(rose & (height[turns] > 0))]


def nearest_equilibria(run: Run, states: Floats, steps: int = _NEWTON_STEPS) -> Floats:
    """Where Newton's method goes from each state with the slow variable frozen; NaN if nowhere."""
    field, fast = vector_field(run.model), run.fast_columns
    states, size = states.copy(), np.zeros(len(states))
    with np.errstate(all="ignore"):
        for _ in range(steps):
            rates, jacobians, _ = field.linearise(states, run.model.parameters)
            jacobians = jacobians[:, fast][:, :, fast] * run.swing / run.swing[:, None]
            sign, logarithm = np.linalg.slogdet(np.nan_to_num(jacobians))
            lost = (sign == 0) | ~np.isfinite(logarithm + jacobians.sum(axis=(1, 2)))
            jacobians[lost], rates[lost] = np.eye(len(fast)), np.nan
            step = np.linalg.solve(jacobians, (rates[:, fast] / run.swing)[..., None])[..., 0]
            size = np.abs(step).max(axis=1)
            states[:, fast] -= step * run.swing / np.maximum(1, size / _NEAR)[:, None]
    states[~(size < 1e-4)] = np.nan
    return states


def _visits(run: Run) -> Visits:
    count = max(_SAMPLES, len(run.times) // 50)
    rows = np.searchsorted(run.times, np.linspace(run.times[0], run.times[-1], count))
    rows = np.minimum(rows, len(run.times) - 1)
    equilibria, fast = nearest_equilibria(run, run.states[rows]), run.fast_columns
    distances = np.abs((equilibria - run.states[rows])[:, fast] / run.swing).max(axis=1)
    near = Visits(rows, equilibria, distances).where(distances < _NEAR)
    jacobians = vector_field(run.model).jacobian(near.equilibria, run.model.parameters)
    return near.where(np.linalg.eigvals(jacobians[:, fast][:, :, fast]).real.max(axis=1) < 0)


def _split(
    run: Run, visits: Visits, level: float, reach: float, at_rest: NDArray[np.bool_]
) -> list[Episode]:
    height = (run.signal - level) / reach
    spikes, resting = peaks(height), visits.where(at_rest)
    if len(spikes) < 4:
        return []
    intervals = np.diff(run.times[spikes])
    gaps = []
    for k in np.flatnonzero(intervals > _PAUSE * np.quantile(intervals, 0.2)):
        quiet = resting.between(spikes[k], spikes[k + 1])
        if len(quiet.rows) and _stays_quiet(run, quiet, intervals[k], level, reach):
            low = spikes[k] + np.flatnonzero(height[spikes[k] : spikes[k + 1]] <= 0)
            gaps.append((k, quiet, int(low[0]), int(low[-1])))
    active = visits.where(~at_rest)
    return [
        Episode(quiet, start, spikes[k + 1 : last + 1], end, active.between(start, end), following)
        for (k, quiet, _, start), (last, _, end, following) in pairwise(gaps)
    ]


def _stays_quiet(run: Run, quiet: Visits, duration: float, level: float, reach: float) -> bool:
    for row in dict.fromkeys([quiet.rows[np.argmin(quiet.distances)], quiet.rows[0]]):
        fast = run.frozen_at(run.states[row])
        path = integrate(vector_field(fast), list(fast.state.values()), fast.parameters, duration)
        if ((path.states[:, fast.variables.index(run.variable)] - level) / reach < 0).all():
            return True
    return False
