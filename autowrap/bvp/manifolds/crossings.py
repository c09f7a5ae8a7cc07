"""The curves in which a family of segments crosses a section."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyfit

from ...model.model import Model
from ...model.section import Section
from ...model.system import DURATION
from ...results.columns import added_column, orbit_table
from ...results.point import Floats, Point
from ...simulation.oscillations import passages_through
from .sections import residuals

_ON_SECTION = 1e-8  # of the condition's swing along the segment: an end this close lies on it
_EDGE_ERROR = 1e-4  # of each variable, between two interpolations

Crossing = tuple[int, float, Floats]  # the segment, the time and the state


class Seams(NamedTuple):
    """For a surface with tears: the places of times in [0, 1] on a segment, and for each segment
    the place up to which the surface joins it to the next."""

    places: Callable[[int, Floats], Floats]
    ends: Floats


def curves_in(
    model: Model, points: Sequence[Point], section: Section, seams: Seams | None = None
) -> tuple[pd.DataFrame, ...]:
    """A crossing continues that of the segment before, if each is the other's nearest in place."""
    curves: list[list[Crossing]] = []
    growing: list[list[Crossing]] = []
    before = np.zeros(0), np.zeros(0)
    for row, point in enumerate(points):
        fractions, senses = _crossings(model, point, section)
        places = fractions if seams is None else seams.places(row, fractions)
        gaps = np.abs(places[:, None] - before[0])
        gaps[senses[:, None] != before[1]] = np.inf
        if seams is not None and row:
            gaps[np.maximum(places[:, None], before[0]) > seams.ends[row - 1]] = np.inf
        grown = []
        for k, state in enumerate(point.at(fractions)):
            partner = int(gaps[k].argmin()) if np.isfinite(gaps[k]).any() else None
            if partner is None or gaps[:, partner].argmin() != k:
                curves.append([])
                grown.append(curves[-1])
            else:
                grown.append(growing[partner])
            grown[-1].append((row, fractions[k] * point.parameters[DURATION], state))
        growing, before = grown, (places, senses)
    for curve in curves if seams is None else ():
        curve[:0] = _on_edge(model, points, section, curve[0], -1)
        curve += _on_edge(model, points, section, curve[-1], 1)
    return tuple(_table(model, curve) for curve in sorted(curves, key=len, reverse=True))


def _on_edge(
    model: Model, points: Sequence[Point], section: Section, last: Crossing, way: int
) -> list[Crossing]:
    """Where a curve runs off an edge of the surface before the next segment, if it does.

    A fast fibre can cover most of the curve there. The edge is interpolated through four ends.
    """
    row, time, _ = last
    rows = [row + way * k for k in (0, 1, -1, 2)]
    if not all(0 <= k < len(points) for k in rows):
        return []
    end = -1 if time > points[row].parameters[DURATION] / 2 else 0
    ends = np.array([[-end * points[k].parameters[DURATION], *points[k].values[end]] for k in rows])
    misses = residuals(model, section, ends[:, 1:])[0][:, 0]
    if not (np.diff(misses[[2, 0, 1, 3]]) * misses[1] > 0).all() or misses[0] * misses[1] >= 0:
        return []
    cubic, rough = (polyfit(misses[:n] / misses[1], ends[:n], n - 1)[0] for n in (4, 3))
    smooth = np.abs(cubic - rough)[1:] <= _EDGE_ERROR * np.abs(points[row].values).max(axis=0)
    return [(row, cubic[0], cubic[1:])] if smooth.all() else []


def _table(model: Model, curve: list[Crossing]) -> pd.DataFrame:
    rows, times, states = (np.array(column) for column in zip(*curve, strict=True))
    return orbit_table(model, times, states).assign(**{added_column("segment", model): rows})


def _crossings(model: Model, point: Point, section: Section) -> tuple[Floats, Floats]:
    """When in [0, 1] the segment crosses, and in which sense. An end on the section has none."""

    def miss(states: Floats) -> Floats:
        return residuals(model, section, states)[0][:, 0]

    misses = miss(point.values)
    ends = [k for k in (0, -1) if abs(misses[k]) <= _ON_SECTION * np.ptp(misses)]
    inner = np.delete(point.times, ends)
    times, rising = passages_through(lambda at: miss(point.at(at)), inner)
    return np.append(times, point.times[ends]), np.append(2.0 * rising - 1, np.zeros(len(ends)))
