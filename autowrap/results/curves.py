"""Loci as curves in a plane: what each is called, and the points that several share."""

import itertools
from types import MappingProxyType

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .branch import Branch
from .point import Floats

CURVES = MappingProxyType(
    {
        "fold": "LP",
        "hopf_point": "HB",
        "branch_point": "BP",
        "fold_of_cycles": "LPC",
        "branch_point_of_cycles": "BPC",
        "period_doubling": "PD",
        "torus_point": "TR",
        "homoclinic_orbit": "HOM",
    }
)
# A locus ends in HOM wherever it can no longer be told from a homoclinic curve, at no exact point.
MERE_ENDS = ("EP", "HOM")
SAME_POINT = 1e-6  # of the ranges, besides the points' own errors
_SURE = 1e-8
_STEEPEST = 5.0  # the slope, in the ranges, for which two rows of one point are recognised
_MOST_ERROR = 1e-3  # a point that is less sure than this does not swallow its neighbours


def curve_codes(branch: Branch) -> list[str]:
    """The kind of curve at each row, such as `LPC`; none for a branch that is no such locus."""
    code = CURVES.get(branch.system.kind)
    if code != "HOM":
        return [code] * len(branch) if code else []
    loops = branch.rows["loop"].ffill().bfill().fillna("")
    return ["SNIC" if loop == "saddle-node" else "HOM" for loop in loops]


def same_point(place: Floats, error: float, others: Floats, errors: ArrayLike) -> list[int]:
    """Which of the other places are this one. All are measured in the ranges."""
    # An error is that of the first parameter, so the second is given more room.
    unsure = np.minimum(2 * (np.nan_to_num(error) + np.nan_to_num(errors)), _MOST_ERROR)
    gaps = np.abs(np.reshape(others, (-1, len(place))) - place).max(axis=1)
    return [int(k) for k in np.flatnonzero(gaps <= SAME_POINT + unsure)]


def repeated_points(table: pd.DataFrame, places: Floats, errors: Floats) -> list[int]:
    """The rows whose point of codimension two is better given by another row.

    The nearest are joined first. Two points that one curve tells apart are never joined.
    """
    kinds, curves = table["kind"].fillna("EP").to_numpy(), table["branch"].to_numpy()
    rows = np.flatnonzero(~np.isin(kinds, ["EP", "UZ"]))

    def gap(pair: tuple[int, int]) -> float:
        return float(np.abs(places[pair[0]] - places[pair[1]]).max())

    # Along a steep curve, an error in the first parameter is a far larger one in the second.
    flattened = places / [1, _STEEPEST]
    pairs = [
        (int(row), int(rows[k]))
        for row in rows
        for k in same_point(flattened[row], errors[row], flattened[rows], errors[rows])
        if rows[k] > row and kinds[rows[k]] == kinds[row]
    ]
    groups = {int(row): frozenset([int(row)]) for row in rows}
    for first, second in sorted(pairs, key=gap):
        across = itertools.product(groups[first], groups[second])
        if not any(curves[a] == curves[b] and gap((a, b)) > SAME_POINT for a, b in across):
            joined = groups[first] | groups[second]
            groups |= dict.fromkeys(joined, joined)
    # Among rows that are sure enough, the first: curves of equilibria come before those of cycles.
    doubt = np.maximum(np.nan_to_num(errors, nan=np.inf), _SURE)
    kept = {min(group, key=lambda row: (doubt[row], row)) for group in groups.values()}
    return sorted(groups.keys() - kept)
