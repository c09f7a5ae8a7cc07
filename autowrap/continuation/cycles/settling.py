"""Simulating in ever longer stretches, until it is plain where an orbit goes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...engine.compiled import vector_field
from ...model.model import Model
from ...results.point import Floats
from ...simulation.integrate import RTOL, Trajectory, integrate
from ..tracing.guesses import shortest_time_scale
from ..tracing.tolerances import CLOSED, ELIMINATION, NOISE
from .recurrence import Lap, last_lap

_FOREVER = 1e9  # in the shortest time scale; a saddle-node is approached only like 1/t
# In a slow passage the growing mode is smaller than the solver's tolerance, so the error test
# does not see it: long steps then damp it or excite it, and the delay comes out wrong.
# Steps of _RESOLVED/|λ| are taken once one over _TOO_LONG/|λ| is seen.
_TOO_LONG, _RESOLVED = 0.35, 0.2
_INSPECTED = 400  # of the longest steps, and as many of the others
_RETRIES = 3


@dataclass(frozen=True, eq=False)
class Fate:
    """`lost` is a simulation that failed, and `restless` one that neither rests nor repeats."""

    name: Literal["rest", "cycle", "restless", "lost"]
    path: Trajectory  # the last stretch
    lap: Lap | None = None  # of a cycle


def stretches(
    model: Model,
    state: Floats,
    budgets: Iterable[int],
    sense: int = 1,
    *,
    duration: float | None = None,
    slow_passages: bool = False,
    **options: Any,
) -> Iterator[Trajectory]:
    """An orbit in pieces of so many steps, each from time 0, until it rests for good or fails.

    A piece that lasts the whole `duration` is the last. With `slow_passages`, the steps are kept
    short enough for the orbit to leave an equilibrium that has turned unstable.
    """
    field, values = vector_field(model), model.parameters
    time = sense * (duration or _FOREVER * shortest_time_scale(model, state))
    for budget in budgets:
        path = integrate(field, state, values, time, max_steps=budget, **options)
        for _ in range(_RETRIES * slow_passages):
            if not (rate := _unresolved_rate(model, path)):
                break
            options["max_step"] = _RESOLVED / rate
            path = integrate(field, state, values, time, max_steps=budget, **options)
        yield path
        if path.outcome != "steps":
            return
        state = path.end.copy()


def fate(
    model: Model, state: Floats, budgets: Iterable[int], closed: float = CLOSED, rtol: float = RTOL
) -> Fate:
    """Where the orbit goes within these stretches. A cycle's laps differ by less than `closed`."""
    sizes = np.abs(state)
    for path in stretches(model, state, budgets, rtol=rtol):
        if path.outcome not in ("steps", "finished"):
            return Fate("lost", path)
        sizes = np.maximum(sizes, np.abs(path.states).max(axis=0))
        if path.outcome == "finished" or stands_still(path.states[len(path.rows) // 2 :], sizes):
            return Fate("rest", path)
        if (lap := last_lap(path.times, path.states)) is not None and lap.gap < closed:
            return Fate("cycle", path, lap)
    return Fate("restless", path)


def stands_still(states: Floats, sizes: Floats) -> bool:
    """Whether no variable moves by more than numerical error."""
    return bool((np.ptp(states, axis=0) <= NOISE * sizes).all())


def _unresolved_rate(model: Model, path: Trajectory) -> float:
    """|λ| of the first growing mode that a step was too long for, or 0."""
    steps = np.abs(np.diff(path.times))
    evenly = np.arange(0, len(steps), len(steps) // _INSPECTED + 1)
    rows = np.union1d(np.argsort(steps)[-_INSPECTED:], evenly)
    jacobians = vector_field(model).jacobian(path.states[rows], model.parameters)
    rates = np.linalg.eigvals(np.nan_to_num(jacobians))
    sizes = np.abs(rates)
    missed = sizes[growing(rates) & (sizes * steps[rows, None] > _TOO_LONG)]
    return float(missed[0]) if len(missed) else 0.0


def growing(rates: NDArray[np.inexact]) -> NDArray[np.bool_]:
    """Which eigenvalues, along the last axis, have a real part that is positive beyond rounding."""
    return np.asarray(rates.real > ELIMINATION * np.abs(rates).max(axis=-1, keepdims=True))
