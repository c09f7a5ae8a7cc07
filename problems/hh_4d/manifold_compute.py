"""The critical manifold, slow manifolds and ribbons of Sections 5.2 to 5.7."""

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline
from scipy.signal import argrelmin
from scipy.spatial import KDTree

import autowrap as aw
from autowrap.study import Estimate, located, shared

from .canard_compute import canard_end, canard_start, canards, model

WINDOW = {"v": (-0.77, 0.5), "m": (0, 1), "h": (0, 1), "n": (0, 1.3)}
RIBBONS, MIXED_MODES = range(4, 9), range(6, 9)

BELOW_FOLD, THROUGH_TURNS = aw.Section("v = -0.6"), aw.Section("h = 0.4")
_LONGEST = 10_500  # the curves in h = 0.4 spiral without end; this time gives several turns
_DOT_SPACING = 2e-5  # along those curves, where they are drawn in colour
_SPIKE_TIME = 3000  # ample for a spike and the landing after it
_RISING_THROUGH = -0.74  # a v that every orbit passes on the attracting sheet, just above L


def first_line() -> aw.Section:
    """L^a_1 of (40)."""
    return model().critical_manifold & aw.Section("h = 0.1")


@shared
def critical_manifold() -> aw.CriticalManifold:
    return aw.critical_manifold(model(), WINDOW)


@shared
def attracting_parts() -> list[aw.Manifold]:
    """(40) and (41). From above v = −0.63 on the first line, orbits only touch v = −0.6."""
    return [
        aw.slow_manifold(model(), "attracting", line, BELOW_FOLD, ranges)
        for line, ranges in (
            (first_line(), {"v_start": (-0.754, -0.632)}),
            (canard_start(), {"h_start": (0.1, 0.55)}),
        )
    ]


@shared
def saddle_parts() -> list[aw.Manifold]:
    """(43) with (45), and (42) with (46); both end on (44)."""
    return [
        aw.slow_manifold(model(), "saddle", model().nullcline(name) & place, canard_end(), ranges)
        for name, place, ranges in (
            ("v", aw.Section("v = -0.55"), {"h_start": (0.2, 0.55)}),
            ("m", aw.Section("h = 0.55"), {"v_start": (-0.55, -0.3)}),
        )
    ]


@shared
def extended() -> dict[str, aw.Manifold]:
    """Each slow manifold, carried by the flow through the small oscillations to h = 0.4."""
    times = {"duration": (0, _LONGEST)}
    entry = model().nullcline("m") & THROUGH_TURNS
    return {
        "attracting": aw.slow_manifold(
            model(), "attracting", first_line(), THROUGH_TURNS, {"v_start": (-0.765, -0.6)} | times
        ),
        "saddle": aw.slow_manifold(
            model(), "saddle", entry, canard_end(), {"v_start": (-0.7, -0.5)} | times
        ),
    }


def edges() -> dict[str, pd.DataFrame]:
    """The curves in h = 0.4 that the segments' ends trace."""
    return {
        kind: pd.DataFrame({name: sheet.table[f"{name}_{word}"] for name in model().variables})
        for (kind, sheet), word in zip(extended().items(), ("end", "start"), strict=True)
    }


@shared
def dense_edges(degree: int = 3) -> list[pd.DataFrame]:
    """Those curves interpolated, with the `lag` of m behind its steady state."""
    m_alone = aw.equilibrium(aw.equilibrium(model()).model.freeze("v", "h", "n"))
    steady = aw.follow(m_alone, {"v": (-0.7, -0.49)}).table.drop_duplicates("v")
    tables = []
    for curve in edges().values():
        places = np.append(0, np.cumsum(np.linalg.norm(np.diff(curve, axis=0), axis=1)))
        places, rows = np.unique(places, return_index=True)
        dense = np.arange(0, places[-1], _DOT_SPACING)
        spline = make_interp_spline(places, curve.iloc[rows], degree)
        table = pd.DataFrame(spline(dense), columns=[*curve])
        table["lag"] = table["m"] - make_interp_spline(steady["v"], steady["m"])(table["v"])
        tables.append(table)
    return tables


@shared
def crossings(degree: int = 3) -> pd.DataFrame:
    """Where the two curves cross in (n, v), from left to right, and the `gap` in m there."""
    red, green = (curve[["n", "v", "m"]].to_numpy() for curve in dense_edges(degree))
    distances, partners = map(np.asarray, KDTree(green[:, :2]).query(red[:, :2]))
    found = []
    for row in argrelmin(distances)[0]:
        other = min(partners[row], len(green) - 2)
        steps = np.array([red[row + 1] - red[row], green[other] - green[other + 1]]).T
        shares = np.linalg.solve(steps[:2], (green[other] - red[row])[:2])
        if np.abs(shares).max() < 1.5:
            n, v, _ = red[row] + shares[0] * steps[:, 0]
            found.append((n, v, red[row, 2] - green[other, 2] + steps[2] @ shares))
    table = pd.DataFrame(found, columns=["n", "v", "gap"]).sort_values("n", ignore_index=True)
    return table[~(np.hypot(table["n"].diff(), table["v"].diff()) < _DOT_SPACING)]


def least_gap() -> Estimate:
    """Its error has the change under a spline of higher degree, and both segments' mesh errors."""
    cubic, quintic = (crossings(degree)["gap"].abs() for degree in (3, 5))
    place = crossings()[["n", "v"]].iloc[int(cubic.argmin())]
    error = abs(cubic.min() - quintic.min())
    for (kind, curve), column in zip(edges().items(), ("m_end", "m_start"), strict=True):
        row = int(np.linalg.norm(curve[["n", "v"]] - place, axis=1).argmin())
        error += located(extended()[kind][row], column).error
    return Estimate(cubic.min(), error)


@shared
def ribbon(rotations: int) -> aw.Manifold:
    return aw.ribbon(canards(), rotations)


def rising_h(orbit: pd.DataFrame) -> float:
    """The h at which an orbit first rises through a level of v near L."""
    row = _rising_row(orbit)
    near = orbit.iloc[row - 2 : row + 4]
    return float(make_interp_spline(near["v"], near["h"], k=5)(_RISING_THROUGH))


def place_in_ribbon(orbit: aw.Solution, rotations: int) -> float:
    """Where a periodic orbit enters a ribbon: 0 is the canard, and 1 its twin."""
    twice = pd.concat([orbit.orbit.iloc[:-1]] * 2)
    settled = twice.iloc[int(twice["v"].argmax()) :]
    canard, twin = (rising_h(ribbon(rotations)[row].orbit) for row in (0, -1))
    return (rising_h(settled) - canard) / (twin - canard)


@shared
def mixed_modes(rotations: int) -> list[aw.Solution]:
    """The periodic orbits in a ribbon, which land on themselves; the most central first."""
    laps = [_lap(segment) for segment in ribbon(rotations)[::2]]
    shifts = np.array([shift for shift, _ in laps])
    rows = np.flatnonzero(shifts[1:] * shifts[:-1] < 0)
    nearest = [row + int(abs(shifts[row + 1]) < abs(shifts[row])) for row in rows]
    orbits = [aw.periodic_orbit(model(), laps[row][1]) for row in nearest]
    return sorted(orbits, key=lambda orbit: abs(place_in_ribbon(orbit, rotations) - 0.5))


def _lap(segment: aw.Solution) -> tuple[float, pd.DataFrame]:
    """A segment carried on through its spike: how far h has moved in one lap, and that lap."""
    before = segment.orbit
    after = aw.simulate(model().with_state(**before.iloc[-1].drop("t")), _SPIKE_TIME)
    after["t"] += before["t"].iloc[-1]
    lap = pd.concat([before.iloc[_rising_row(before) :], after.iloc[1 : _rising_row(after) + 1]])
    return rising_h(after) - rising_h(before), lap


def _rising_row(orbit: pd.DataFrame) -> int:
    v = orbit["v"].to_numpy()
    return int(np.flatnonzero((v[:-1] < _RISING_THROUGH) & (v[1:] >= _RISING_THROUGH))[0])
