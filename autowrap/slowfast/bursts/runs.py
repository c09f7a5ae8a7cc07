"""Simulating until it is plain whether a model rests, spikes or bursts."""

import math
from dataclasses import dataclass

import numpy as np

from ...continuation.tracing.guesses import shortest_time_scale
from ...engine.compiled import vector_field
from ...model.errors import AutowrapError, warn
from ...model.model import Model
from ...results.point import Floats
from ...simulation.integrate import Trajectory, integrate
from .phases import Episode, Run, episodes, peaks

REST, TONIC, IRREGULAR, BURSTING = "rest", "tonic spiking", "irregular spiking", "bursting"
# The solver's steps in each stretch. The first is the transient, and each doubles the run.
_STRETCHES = (20_000, *(20_000 * 2**k for k in range(8)))
_FOREVER = 1e12  # of the shortest time scale
_STILL = 1e-6  # of a variable's size: a smaller range is rest
_STEADY = 5e-3  # of a variable's range: the extremes of steady spiking vary by less
_SAME_PERIOD = 0.05
_REGULAR_BURSTS, _IRREGULAR_BURSTS = 3, 16  # enough to show, and enough to vote on a class
_EVEN = 3.0  # the longest interval of tonic spiking, over the shortest
# In a slow passage the growing mode is smaller than the solver's tolerance, so the error test
# does not see it: long steps then damp it or excite it, and the delay comes out wrong.
# Steps of _RESOLVED/|λ| are taken once one over _BLIND/|λ| is seen.
_BLIND, _RESOLVED = 0.35, 0.2
_INSPECTED, _RETRIES = 400, 3
_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Activity:
    """What a model settles into, with the stretch of simulation that shows it."""

    name: str
    run: Run
    episodes: list[Episode]


def settle(model: Model, duration: float | None, variable: str | None) -> Activity:
    """The activity after the transient: in the second half of `duration`, if that is given."""
    solver = _Solver(model)
    if duration is not None:
        times, states = solver.advance(duration, sum(_STRETCHES))
        half = int(np.searchsorted(times, times[-1] / 2, side="right")) - 1
        for first in (half, 0):
            activity, _ = _judge(_run(model, variable, times[first:], states[first:]), solver)
            if activity is not None:
                return activity
        raise AutowrapError(
            f"In a time of {times[-1]:g}, {model.name} neither settles nor completes a burst "
            "between two quiet phases. Give a longer duration, or leave it out."
        )
    forever = _FOREVER * shortest_time_scale(model, solver.state)
    for count, steps in enumerate(_STRETCHES):
        run = _run(model, variable, *solver.advance(forever, steps))
        activity, certain = _judge(run, solver) if count or solver.at_rest(run) else (None, False)
        if activity is not None and certain:
            return activity
    if activity is not None:
        return activity
    if len(peaks(run.signal - run.signal.mean())) < 4:
        raise AutowrapError(
            f"By t = {run.times[-1]:g}, {model.name} neither rests nor oscillates. Check that "
            f"{run.slow} stays bounded, or start nearer the attractor with model.with_state(…)."
        )
    warn(
        f"{model.name} was still spiking at t = {run.times[-1]:g}, with {run.slow} not yet steady. "
        "A quiet phase may come later: go on from the last row of .trajectory."
    )
    return Activity(_spiking(run), run, [])


class _Solver:
    """Goes on from where it stopped, in steps short enough to leave an unstable equilibrium."""

    def __init__(self, model: Model) -> None:
        self.model, self.field = model, vector_field(model)
        self.time, self.max_step = 0.0, math.inf
        self.state = np.array([model.state[name] for name in model.variables])
        if not self.field(self.state, model.parameters).all():  # it may lie in an invariant plane
            self.state += _NUDGE * np.where(self.state == 0, 1, self.state)
        self.size = np.abs(self.state)

    def advance(self, duration: float, steps: int) -> tuple[Floats, Floats]:
        path = self._path(duration, steps)
        for _ in range(_RETRIES):
            if not (rate := self._missed_rate(path)):
                break
            self.max_step = _RESOLVED / rate
            path = self._path(duration, steps)
        if path.failure and path.outcome != "steps":
            raise AutowrapError(
                f"The simulation of {self.model.name} stopped at t = "
                f"{self.time + path.times[-1]:.7g}: {path.failure}. Check the equations, the "
                "parameters and the state."
            )
        times = self.time + path.times
        self.time, self.state = float(times[-1]), path.end
        self.size = np.maximum(self.size, np.abs(path.states).max(axis=0))
        return times, path.states

    def at_rest(self, run: Run) -> bool:
        first = np.searchsorted(run.times, (run.times[0] + run.times[-1]) / 2, side="right") - 1
        still = np.ptp(run.states[first:], axis=0) <= _STILL * self.size
        rates = np.linalg.eigvals(self.field.jacobian(run.states[-1], self.model.parameters))
        return bool(still.all() and rates.real.max() <= 1e-9 * np.abs(rates).max())

    def _path(self, duration: float, steps: int) -> Trajectory:
        values = self.model.parameters
        return integrate(
            self.field, self.state, values, duration, max_steps=steps, max_step=self.max_step
        )

    def _missed_rate(self, path: Trajectory) -> float:
        """|λ| of the first growing mode that a step was too long for, or 0."""
        steps = np.diff(path.times)
        evenly = np.arange(0, len(steps), len(steps) // _INSPECTED + 1)
        rows = np.union1d(np.argsort(steps)[-_INSPECTED:], evenly)
        jacobians = self.field.jacobian(path.states[rows], self.model.parameters)
        rates = np.linalg.eigvals(np.nan_to_num(jacobians))
        sizes = np.abs(rates)
        growing = rates.real > 1e-9 * sizes.max(axis=1, keepdims=True)
        missed = sizes[growing & (sizes * steps[rows, None] > _BLIND)]
        return float(missed[0]) if len(missed) else 0.0


def _run(model: Model, variable: str | None, times: Floats, states: Floats) -> Run:
    """Without declared time scales, the slow variable is the one that crosses its range least."""
    travel = np.abs(np.diff(states, axis=0)).sum(axis=0) + 1e-200
    laps = dict(zip(model.variables, travel / (np.ptp(states, axis=0) + 1e-300), strict=True))
    others = [name for name in model.variables if name != variable]
    slow = model.slow[0] if model.slow else min(reversed(others), key=lambda name: laps[name])
    first_fast = next(name for name in model.variables if name != slow)
    return Run(model, slow, variable or first_fast, times, states)


def _judge(run: Run, solver: _Solver) -> tuple[Activity | None, bool]:
    """The activity, if the run shows one, and whether a longer run would add nothing."""
    if solver.at_rest(run):
        return Activity(REST, run, []), True
    if found := episodes(run):
        periods = [run.times[burst.following] - run.times[burst.start] for burst in found]
        regular = np.ptp(periods) < _SAME_PERIOD * max(periods)
        enough = _REGULAR_BURSTS if regular else _IRREGULAR_BURSTS
        return Activity(BURSTING, run, found), len(found) >= enough
    if _steady(run):
        return Activity(_spiking(run), run, []), True
    return None, False


def _steady(run: Run) -> bool:
    """Whether the spiking and slow variables have the same extremes in each quarter."""
    if len(run.times) < 40:
        return False
    both = np.column_stack([run.signal, run.drive])
    quarters = np.array_split(both, 4)
    extremes = np.array([[part.min(axis=0), part.max(axis=0)] for part in quarters])
    allowed = np.maximum(_STEADY * np.ptp(both, axis=0), [0, _STILL * np.abs(run.drive).max()])
    return bool((np.ptp(extremes, axis=0) <= allowed).all())


def _spiking(run: Run) -> str:
    middle = (run.signal.min() + run.signal.max()) / 2
    intervals = np.diff(run.times[peaks(run.signal - middle)])
    return IRREGULAR if len(intervals) and intervals.max() > _EVEN * intervals.min() else TONIC
