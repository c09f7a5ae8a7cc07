"""Laps of a path that closes only up to whole turns of its angles, or periods of its input."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...engine.compiled import vector_field
from ...model.angles import turned_near
from ...model.circles import circled, on_circles
from ...model.forcing import forcing_of
from ...model.model import Model
from ...results.point import Floats
from ...simulation.integrate import Trajectory
from ..tracing.tolerances import NOISE, ROUGH, TINY
from .recurrence import Lap

_MOST_TURNS = 200  # in a lap
_FEWEST_ROWS = 32
_STEPS_A_PERIOD = 16  # at least, or a solver at rest would step over the input
_FOREVER = 1e6  # periods


def turn_lengths(model: Model) -> Floats:
    """For each variable the length of a turn: an angle's period, the input's for time, else ∞."""
    lengths = dict(model.angles)
    if forcing := forcing_of(model):
        lengths[forcing.clock] = forcing.clock_period(model.parameters)
    return np.array([lengths.get(name, math.inf) for name in model.variables])


def pacing(model: Model) -> dict[str, Any]:
    """The options of `stretches` that an input calls for."""
    if (forcing := forcing_of(model)) is None:
        return {}
    period = forcing.period(model.parameters)
    return {"duration": _FOREVER * period, "max_step": period / _STEPS_A_PERIOD}


def leader_of(model: Model, states: Floats) -> int | None:
    """The variable whose turns count the laps: time, or the angle that goes round most often."""
    if forcing := forcing_of(model):
        return model.variables.index(forcing.clock)
    turns = np.abs(states[-1] - states[0]) / turn_lengths(model)
    return int(turns.argmax()) if turns.max() > 1 - 1 / _FEWEST_ROWS else None


class Returns:
    """The passages of a path through the place, on the leader's circle, of its start or its end.

    `extent` is how far each variable has moved in all, beside which a last wiggle is none.
    """

    def __init__(
        self, model: Model, times: Floats, states: Floats, at_end: bool, extent: Floats | float = 0
    ) -> None:
        from scipy.interpolate import CubicSpline

        self.gaps = self.turns = self._ends = np.empty(0)
        if (leader := leader_of(model, states[len(states) // 2 * at_end :])) is None:
            return
        lengths, self._backwards = turn_lengths(model), at_end
        extent = np.minimum(np.maximum(extent, np.ptp(states, axis=0)), lengths)
        if at_end:  # from where it is fast, since it passes there most cleanly
            tail = (len(times) - 1) * 3 // 4
            speeds = np.abs(np.diff(states[tail:, leader]) / np.diff(times[tail:]))
            row = tail + 1 + int(np.flatnonzero(speeds >= 0.9 * speeds.max())[-1])
            times, states = times[row::-1], states[row::-1]
        turns = np.abs(states[:, leader] - states[0, leader]) / lengths[leader]
        kept = np.searchsorted(np.maximum.accumulate(turns), _MOST_TURNS) + 2
        elapsed, states, turns = np.abs(times - times[0])[:kept], states[:kept], turns[:kept]
        self._elapsed, self._path = elapsed, CubicSpline(elapsed, states)
        self._still = NOISE * extent
        if np.abs(turns[-1] - 1) < NOISE:
            turns[-1] = 1.0
        for row in np.flatnonzero(np.diff(np.floor(turns))).tolist():
            low, high = sorted(np.floor(turns[row : row + 2]))
            for count in np.arange(low + 1, min(high, _MOST_TURNS) + 1):
                self.turns = np.append(self.turns, count)
                self._ends = np.append(self._ends, self._passage(leader, row, turns, count))
        reach = np.maximum.accumulate(states) - np.minimum.accumulate(states)
        reach = np.minimum(reach[np.searchsorted(elapsed[:-1], self._ends)], lengths)
        misses = self._path(self._ends) - states[0]
        misses -= np.round(misses / lengths) * np.nan_to_num(lengths, posinf=0)
        floor = ROUGH * extent + NOISE**2 * np.abs(states[0]) + TINY
        self.gaps = (np.abs(misses) / (reach + floor)).max(axis=1, initial=0.0)

    def first(self, within: float) -> Lap | None:
        """The shortest lap with a gap below this."""
        found = np.flatnonzero(self.gaps < within)
        return self._lap(found[0]) if len(found) else None

    def best(self) -> Lap | None:
        """The shortest lap that closes about as well as any; one of n does n times better."""
        least = (self.turns * self.gaps).min(initial=math.inf)
        return self.first(min(max(10 * least, 10 * NOISE), 0.5))

    def of(self, turns: int) -> Lap | None:
        """A lap of so many turns, however badly it closes."""
        found = np.flatnonzero(self.turns == turns)
        return self._lap(found[0]) if len(found) else None

    def _passage(self, leader: int, row: int, turns: Floats, count: float) -> float:
        (start, end), (was, now) = self._elapsed[row : row + 2], turns[row : row + 2]
        a, b = self._path([start, end])[:, leader]
        share = (count - was) / (now - was)
        time, level = start + share * (end - start), a + share * (b - a)
        time -= (self._path(time)[leader] - level) / (self._path(time, 1)[leader] or math.inf)
        return float(np.clip(time, start, end))

    def _lap(self, number: int) -> Lap:
        end = self._ends[number]
        times = np.append(self._elapsed[: np.searchsorted(self._elapsed, end) - 1], end)
        times = times if len(times) > _FEWEST_ROWS else np.linspace(0, end, _FEWEST_ROWS + 1)
        states = self._path(times)
        # What is left of a transient would pass for the shape of a variable that is at rest.
        still = np.ptp(states, axis=0) < self._still
        states[:, still] = (states[0] * (np.abs(states[0]) > self._still))[still]
        if self._backwards:
            times, states = end - times[::-1], states[::-1]
        return Lap(times, states, float(self.gaps[number]))


def whole_lap(model: Model, times: Floats, states: Floats) -> Lap | None:
    """All of a path as one lap, if its leader makes about a whole number of turns."""
    if (leader := leader_of(model, states)) is None:
        return None
    lengths, moves = turn_lengths(model), states[-1] - states[0]
    turns = np.round(moves / lengths)
    if not turns[leader]:
        return None
    misses = moves - turns * np.nan_to_num(lengths, posinf=0)
    swings = np.minimum(np.ptp(states, axis=0), lengths) + NOISE * np.abs(states[0]) + TINY
    if forcing_of(model):  # the input says how long a lap takes
        times = times * turns[leader] * lengths[leader] / moves[leader]
    closed = states - np.outer((times - times[0]) / np.ptp(times), misses * (turns != 0))
    return Lap(times, closed, float(np.abs(misses / swings).max()))


def unsettled_laps(model: Model, path: Trajectory) -> Iterator[Lap]:
    """Guesses for an orbit of the input's period, from a path that does not come to repeat.

    One period at the path's mean suits an orbit inside a torus, or one with too little damping.
    """
    forcing = forcing_of(model)
    assert forcing is not None
    shares, late = np.linspace(0, 1, _FEWEST_ROWS + 1), slice(len(path.rows) // 2, None)
    mean = np.average(path.states[late][1:], axis=0, weights=np.diff(path.times[late]))
    still = np.tile(mean, (len(shares), 1))
    still[:, model.variables.index(forcing.clock)] = shares * forcing.clock_period(model.parameters)
    driven = _driven(model, Lap(shares * forcing.period(model.parameters), still, 0.0))
    returns = Returns(model, path.times, path.states, at_end=True)
    yield from filter(None, [driven, returns.of(1), returns.best()])


def _driven(model: Model, still: Lap) -> Lap:
    """With the linear response to the input, since a guess that stands still has no scales."""
    rates, jacobians, _ = vector_field(model).linearise(still.states[:-1], model.parameters)
    own = np.flatnonzero(np.ptp(still.states, axis=0) == 0)
    jacobian = np.nan_to_num(jacobians).mean(axis=0)[np.ix_(own, own)]
    harmonics = np.fft.rfft(np.nan_to_num(rates[:, own]), axis=0)
    harmonics[0] = 0
    for k in range(1, len(harmonics)):
        frequency = k * math.tau / still.times[-1]
        damped = (1j + ROUGH) * frequency * np.eye(len(own)) - jacobian
        harmonics[k] = np.linalg.solve(damped, harmonics[k])
    states, response = still.states.copy(), np.fft.irfft(harmonics, axis=0)
    states[:, own] += np.vstack([response, response[0]])
    return Lap(still.times, states, 0.0)


def closed_form(model: Model, lap: Lap) -> tuple[Model, Lap]:
    """The model in which the lap is a closed orbit, and the lap in its variables."""
    lengths, states = turn_lengths(model), turned_near(model, lap.states)
    turns = dict(zip(model.variables, np.round((states[-1] - states[0]) / lengths), strict=True))
    if not any(turns.values()):
        return model, Lap(lap.times, states, lap.gap)
    phases = dict(zip(model.variables, (math.tau * states / lengths).T, strict=True))
    rotating = [name for name in model.angles if turns[name]]
    speeds = {name: np.abs(np.gradient(phases[name], lap.times)).max() for name in rotating}
    # A power of two, so that laps of about one speed share their compiled equations.
    base = on_circles(model, {k: 2.0 ** math.ceil(math.log2(v)) for k, v in speeds.items()})
    kept = states[:, [name in base.variables for name in model.variables]]
    pairs = (part(phases[name]) for name in circled(base) for part in (np.cos, np.sin))
    return base, Lap(lap.times, np.column_stack([kept, *pairs]), lap.gap)
