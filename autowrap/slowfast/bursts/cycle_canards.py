"""How long an orbit follows a family of repelling cycles of its fast subsystem."""

import numpy as np
import pandas as pd

from ...continuation.tracing.guesses import samples_of
from ...model.errors import AutowrapError
from ...model.model import finite
from ...results.branch import Branch
from ...results.point import Floats, Point
from ...results.solution import Solution

_SAMPLES = 2000  # in time, at least
_AT_ONCE = 1000  # states, to bound the memory
_CORNERS = 400  # of the polygon that stands for a cycle


def fraction_near_cycles(
    orbit: Solution | pd.DataFrame, cycles: Branch, distance: float = 0.1
) -> float:
    """The part of its time that an orbit spends near the repelling cycles of a branch.

    `cycles` belongs to the fast subsystem and was followed in the slow variable. The orbit is near
    when it is closer than `distance` to the cycle at the same slow value, with each variable
    in units of that cycle's own swing. So the middle of a small cycle is not near it. A stay
    counts if it lasts a whole turn, so a spike that runs beside a cycle for a while does not.
    `orbit` is a periodic orbit, or a table from `simulate`, which is taken whole.
    """
    if not (isinstance(cycles, Branch) and cycles.system.form == "periodic"):
        raise AutowrapError(
            "`cycles` is a branch of periodic orbits of the fast subsystem, such as that from "
            "switch(…) at a Hopf point of model.freeze(slow)."
        )
    if finite("distance", distance) <= 0:
        raise AutowrapError(f"distance must be positive, not {distance!r}.")
    fast, slow, step = _evenly_in_time(orbit, cycles)
    values = cycles.rows[cycles.varied[0]].to_numpy(dtype=float)
    periods = cycles.rows["period"].to_numpy(dtype=float)
    stable = cycles.rows["stable"].mask(cycles.rows["kind"].notna() & (cycles.rows["kind"] != "UZ"))
    lap = np.zeros(len(slow))  # the period of the cycle that each sample is near, or 0
    for row in range(len(cycles) - 1):
        known = stable.iloc[row : row + 2].dropna()
        here = np.flatnonzero((slow - values[row]) * (slow - values[row + 1]) < 0)
        if len(here) and len(known) and not known.any():
            share = (slow[here] - values[row]) / (values[row + 1] - values[row])
            pair = _aligned(cycles.points[row], cycles.points[row + 1])
            lap[here[_distances(*pair, share, fast[here]) < distance]] = periods[
                row : row + 2
            ].mean()
    if isinstance(orbit, Solution) and orbit.system.form == "periodic":
        lap = np.roll(lap, -int(np.argmin(lap)))  # so that no stay is cut in two
    stays = np.split(lap, np.flatnonzero(np.diff(lap > 0)) + 1)
    return sum(len(stay) for stay in stays if 0 < stay.mean() <= step * len(stay)) / len(lap)


def _evenly_in_time(orbit: Solution | pd.DataFrame, cycles: Branch) -> tuple[Floats, Floats, float]:
    table = orbit.orbit if isinstance(orbit, Solution) else orbit
    if not isinstance(table, pd.DataFrame) or cycles.varied[0] not in table:
        raise AutowrapError(
            f"Give an orbit of the whole model, in which {cycles.varied[0]} is a variable: a "
            "periodic orbit, or a table from simulate(…)."
        )
    times, fast = samples_of(cycles.model, table)
    slow = table.drop_duplicates("t")[cycles.varied[0]].to_numpy(dtype=float)
    count = max(_SAMPLES, len(times) // 4)
    even = times[0] + (np.arange(count) + 0.5) / count * (times[-1] - times[0])
    columns = [np.interp(even, times, column) for column in (*fast.T, slow)]
    return np.column_stack(columns[:-1]), columns[-1], float(even[1] - even[0])


def _aligned(first: Point, second: Point) -> tuple[Floats, Floats]:
    """Two neighbouring cycles as polygons whose corners correspond: equally spaced along each."""
    swing = np.maximum(np.ptp(first.values, axis=0), np.ptp(second.values, axis=0)) + 1e-300
    polygons = []
    for cycle in (first, second):
        chords = np.linalg.norm(np.diff(cycle.values, axis=0) / swing, axis=1)
        length = np.append(0, np.cumsum(chords))
        along = np.linspace(0, length[-1], _CORNERS, endpoint=False)
        polygons.append(np.column_stack([np.interp(along, length, u) for u in cycle.values.T]))
    one, other = polygons
    overlap = np.fft.ifft(
        np.fft.fft(one / swing, axis=0) * np.fft.fft(other / swing, axis=0).conj(), axis=0
    )
    return one, np.roll(other, int(np.argmax(overlap.real.sum(axis=1))), axis=0)


def _distances(first: Floats, second: Floats, shares: Floats, states: Floats) -> Floats:
    """From each state to the cycle that lies its share of the way from the first to the second."""
    distances = []
    for part in np.array_split(np.arange(len(states)), len(states) // _AT_ONCE + 1):
        cycles = first + shares[part, None, None] * (second - first)
        swings = np.ptp(cycles, axis=1, keepdims=True)
        widest = swings.max(axis=2, keepdims=True)
        swings = np.where(swings > 1e-9 * widest, swings, widest)
        distances.append(np.linalg.norm((cycles - states[part, None]) / swings, axis=2).min(axis=1))
    return np.concatenate(distances)
