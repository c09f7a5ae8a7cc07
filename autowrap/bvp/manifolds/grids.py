"""A family of orbits as a grid of states, with a row for each orbit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...results.point import Floats, Point
from .strands import Strand

_SAG = 1e-4  # of the family's extent: how far the grid may stray from an orbit
_MOST_COLUMNS = 2000
_FINE = 4 * _MOST_COLUMNS  # places at which the strands' bending is compared


def grid_times(points: Sequence[Point], count: int) -> Floats:
    """Times in [0, 1] on each orbit, which crowd where its first `count` unknowns bend."""
    own = [replace(point, values=point.values[:, :count]) for point in points]
    extents = np.max([np.ptp(point.values, axis=0) for point in own], axis=0)
    bendings = [_bending(point, np.where(extents, extents, 1)) for point in own]
    columns = _columns(max(bending[-1] for bending in bendings))
    pairs = zip(points, bendings, strict=True)
    return np.array([np.interp(np.linspace(0, b[-1], columns), b, p.times) for p, b in pairs])


def grid_lengths(strands: Sequence[Strand]) -> Floats:
    """Arclengths that all the strands share, which crowd where any of them bends."""
    fine = np.linspace(0, max(strand.length for strand in strands), _FINE)
    most = np.zeros(_FINE - 1)
    for strand in strands:
        bending = np.interp(fine, strand.lengths, _bending(strand.point, strand.widths))
        most = np.maximum(most, np.diff(bending))
    total = np.append(0, np.cumsum(most))
    return np.asarray(np.interp(np.linspace(0, total[-1], _columns(total[-1])), total, fine))


def _columns(bending: float) -> int:
    return int(min(bending / np.sqrt(8 * _SAG), _MOST_COLUMNS)) + 2


def _bending(point: Point, extents: Floats) -> Floats:
    """∫ (√curvature + 1) ds at each row. The chords of equal parts stray equally far."""
    chords = np.diff(point.values / extents, axis=0)
    lengths = np.linalg.norm(chords, axis=1) + np.finfo(float).tiny
    turns = np.linalg.norm(np.diff(chords / lengths[:, None], axis=0), axis=1)
    turns = (np.append(turns, 0) + np.append(0, turns)) / 2
    return np.append(0, np.cumsum(np.sqrt(turns * lengths) + lengths))
