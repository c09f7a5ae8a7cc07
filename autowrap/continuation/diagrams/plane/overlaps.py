"""A curve that stopped short may be found again from beyond its end. Each stretch stays once."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....results.branch import Branch
from ...tracing.closed_curves import near_chords
from .curve import Curve

_JOINS = "Goes on as an earlier curve of the diagram."


def covers(curve: Curve, other: Curve) -> bool:
    """Whether the other lies on it. No solution can be found beside an end that stands still."""
    rows = (np.array([0.25, 0.5, 0.75]) * (len(other.branch) - 1)).round().astype(int)
    inner = (other.branch[row] for row in dict.fromkeys(rows.tolist()))
    # By its rows' kinds, since a short SNIC curve can lie within rounding of a homoclinic one.
    alike = set(other.codes) <= set(curve.codes)
    ends = other.path[[0, -1]]
    return alike and all(map(curve.comes_near, ends)) and all(map(curve.holds, inner))


def beyond(curve: Curve, earlier: Curve, end: int) -> Curve:
    """The curve, without what it shares with an earlier one whose first or last row lies on it."""
    if (
        curve.code != earlier.code
        or len(earlier.branch) < 3
        or not curve.holds(earlier.branch[end])
    ):
        return curve
    row = near_chords(curve.path, earlier.path[end], curve.within)[0]
    inward = earlier.path[1 if end == 0 else -2] - earlier.path[end]
    shared_ahead = inward @ (curve.path[row + 1] - curve.path[row]) > 0
    first, last = (0, row + 1) if shared_ahead else (row, len(curve.branch) - 1)
    return Curve(_part(curve.branch, first, last), curve.area)


def _part(branch: Branch, first: int, last: int) -> Branch:
    rows = branch.rows.iloc[first : last + 1].reset_index(drop=True)
    reasons = list(branch.stop_reasons)
    for end, cut in ((0, first > 0), (-1, last < len(branch) - 1)):
        if cut:
            reasons[end] = _JOINS
            rows.loc[rows.index[end], "kind"] = rows["kind"].fillna("EP").iloc[end]
    doubted = tuple((row - first, why) for row, why in branch.doubted if first <= row <= last)
    points = tuple(branch.points[first : last + 1])
    return replace(
        branch, rows=relabelled(rows), points=points, stop_reasons=tuple(reasons), doubted=doubted
    )


def relabelled(rows: pd.DataFrame) -> pd.DataFrame:
    """With the labels counted along the rows again."""
    counts = rows.groupby("kind", dropna=False).cumcount() + 1
    return rows.assign(label=rows["kind"] + counts.astype("string"))
