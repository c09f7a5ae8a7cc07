"""Simulating in ever longer stretches, until it is plain where an orbit goes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...engine.compiled import vector_field
from ...model.model import Model
from ...results.point import Floats
from ...simulation.integrate import Trajectory, integrate
from ..tracing.guesses import shortest_time_scale
from ..tracing.tolerances import CLOSED, NOISE
from .recurrence import Lap, last_lap

_FOREVER = 1e9  # in the shortest time scale; a saddle-node is approached only like 1/t


@dataclass(frozen=True, eq=False)
class Fate:
    """`lost` is a simulation that failed, and `restless` one that neither rests nor repeats."""

    name: Literal["rest", "cycle", "restless", "lost"]
    path: Trajectory  # the last stretch
    lap: Lap | None = None  # of a cycle


def stretches(
    model: Model, state: Floats, budgets: Iterable[int], sense: int = 1, **options: Any
) -> Iterator[Trajectory]:
    """An orbit in pieces of so many steps, each from time 0, until it rests for good or fails."""
    field, forever = vector_field(model), _FOREVER * shortest_time_scale(model, state)
    for budget in budgets:
        path = integrate(
            field, state, model.parameters, sense * forever, max_steps=budget, **options
        )
        yield path
        if path.outcome != "steps":
            return
        state = path.end.copy()


def fate(model: Model, state: Floats, budgets: Iterable[int], closed: float = CLOSED) -> Fate:
    """Where the orbit goes within these stretches. A cycle's laps differ by less than `closed`."""
    sizes = np.abs(state)
    for path in stretches(model, state, budgets):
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
