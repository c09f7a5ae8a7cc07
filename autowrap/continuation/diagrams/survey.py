"""What simulations settle on along a parameter, looked at closely wherever that changes."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...engine.run import Axis
from ...model.model import Model
from ...parallel.jobs import map_parallel
from ...results.point import Floats
from ...simulation.oscillations import turning_points
from ...simulation.signature import IRREGULAR, REST, signature
from ..cycles.recurrence import Lap
from ..cycles.settling import fate
from ..tracing.tolerances import NARROWEST_GAP, NUDGE, ROUGH

_FIRST_GRID = 33
_STEP_BUDGETS = (3_000, 8_000, 24_000)  # of the integrator, in turn; a spike takes about 300
_JUMP = 1.3  # periods that differ by this factor may belong to two branches
# How many groups a motion without a pattern counts as. Chaos hides windows; slow settling, as
# beside a Hopf point, or a simulation that fails, hides few.
_CHAOTIC, _BARREN = 3, 100


@dataclass(frozen=True, eq=False)
class Attractor:
    """Where one simulation ended up."""

    value: float  # of the parameter
    pattern: str
    state: Floats
    lap: Lap | None = None
    groups: int = 1  # of large and small oscillations, in the pattern
    oscillations: int = 1
    repeats: int = 1  # of the pattern in one lap: 2 after a period doubling

    @property
    def period(self) -> float:
        return math.nan if self.lap is None else float(self.lap.times[-1])

    def resembles(self, other: "Attractor") -> bool:
        """Whether the two may lie on one stable stretch of a branch, or on its doublings."""
        odd = [a.repeats // (a.repeats & -a.repeats) for a in (self, other)]
        ratio = self.period * other.repeats / (other.period * self.repeats)
        jumps = abs(math.log(ratio)) > math.log(_JUMP)
        return self.pattern == other.pattern and odd[0] == odd[1] and not jumps


def survey(
    model: Model, variable: str, axis: Axis, limits: tuple[float, float], simulations: int
) -> list[Attractor]:
    """A grid of simulations, then more in the middle of each gap over which the pattern changes."""
    settle = functools.partial(_settle, model, axis.name, model.variables.index(variable))
    grid = np.geomspace if axis.logarithmic else np.linspace
    given = np.array(list(model.state.values()))
    start = given + NUDGE * np.where(given, np.abs(given), np.abs(given).max() or 1.0)
    jobs = [(float(value), start) for value in grid(*limits, min(_FIRST_GRID, simulations))]
    found: list[Attractor] = []
    while jobs:
        found += map_parallel(settle, jobs, description="Simulating")
        found.sort(key=lambda attractor: attractor.value)
        gaps = sorted(itertools.pairwise(found), key=lambda gap: -_promise(axis, *gap))
        least = max(_promise(axis, *gaps[0]) / 3, NARROWEST_GAP)
        jobs = [
            # From the richer side, so that a pattern is carried into a range that it shares.
            (float(grid(a.value, b.value, 3)[1]), max(a, b, key=_richness).state)
            for a, b in gaps[: simulations - len(found)]
            if _promise(axis, a, b) >= least
        ]
    return found


def seeds(attractors: Sequence[Attractor], axis: Axis) -> list[Attractor]:
    """One from each window of like periodic attractors; first the widest and simplest windows."""
    places = [axis.scaled(attractor.value) for attractor in attractors]
    edges = np.convolve([places[0], *places, places[-1]], [0.5, 0.5], "valid")
    changes = [k for k in range(1, len(places)) if not attractors[k].resembles(attractors[k - 1])]
    merits = {}
    for first, end in itertools.pairwise([0, *changes, len(places)]):
        undoubled = [a for a in attractors[first:end] if a.lap is not None and a.repeats % 2]
        if undoubled:
            middle = (edges[first] + edges[end]) / 2
            seed = min(undoubled, key=lambda a: abs(axis.scaled(a.value) - middle))
            merits[seed] = (edges[end] - edges[first]) / (
                seed.oscillations * seed.groups * seed.repeats
            )
    return sorted(merits, key=lambda seed: -merits[seed])


def _promise(axis: Axis, a: Attractor, b: Attractor) -> float:
    """A gap's width, discounted between intricate patterns, which hide only more intricate ones."""
    if a.resembles(b) and a.pattern != IRREGULAR:
        return 0.0
    return (axis.scaled(b.value) - axis.scaled(a.value)) / (a.groups * b.groups)


def _richness(attractor: Attractor) -> tuple[bool, int]:
    return attractor.pattern != REST, attractor.oscillations


def _settle(model: Model, name: str, column: int, job: tuple[float, Floats]) -> Attractor:
    value, start = job
    found = fate(model.with_parameters(**{name: value}), start, _STEP_BUDGETS)
    if found.name == "lost":
        return Attractor(value, IRREGULAR, start, groups=_BARREN)
    if found.name == "rest":
        return Attractor(value, REST, start)
    if found.lap is not None:
        return _periodic(value, found.lap, column)
    state, late = found.path.end.copy(), found.path.states[len(found.path.rows) // 2 :]
    signal = late[:, column]
    drift = np.diff(signal[turning_points(signal, ROUGH * np.ptp(signal))][::2])
    settling = max(np.sum(drift > 0), np.sum(drift < 0)) >= 0.9 * len(drift)
    return Attractor(value, IRREGULAR, state, groups=_BARREN if settling else _CHAOTIC)


def _periodic(value: float, lap: Lap, column: int) -> Attractor:
    period, laps = lap.times[-1], np.arange(8)[:, None]
    times, values = lap.times[:-1] + period * laps, np.tile(lap.states[:-1, column], len(laps))
    found = signature(pd.DataFrame({"t": times.ravel(), "x": values}), "x")
    return Attractor(
        value,
        str(found),
        lap.states[-1],
        lap,
        groups=max(len(found.groups), 1),
        oscillations=max(sum(map(sum, found.groups)), 1),
        repeats=max(round(period / (found.period or period)), 1),
    )
