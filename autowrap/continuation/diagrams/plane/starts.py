"""The ways to a curve that is not yet known."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ....model.errors import NoSolution
from ....results.branch import Branch
from ....results.columns import added_column
from ....results.curves import curve_codes
from ....results.solution import Solution
from ...cycles.cycle import cycle_system
from ...cycles.floquet import multipliers
from ...cycles.homoclinic import HomoclinicOrbit
from ...tracing.correct import NotConverged
from ...tracing.follow import follow_quietly
from ...tracing.settings import Settings
from ...tracing.step import Ending
from ..orbits_at import has_cycles
from ..switch import switch_quietly
from .area import Area
from .curve import Curve
from .overlaps import relabelled

# At each point of codimension two: the curves that `switch` starts, and the others that meet there.
# A curve that is listed twice passes twice.
BORN = {"BT": ("HOM",), "GH": ("LPC",), "ZH": ("TR",), "HH": ("TR", "TR")}
MEETING = {
    "BT": ("LP", "HB"),
    "GH": ("HB",),
    "ZH": ("LP", "HB"),
    "HH": ("HB", "HB"),
    "R1": ("LPC", "TR"),
    "R2": ("PD", "TR"),
    "GPD": ("LPC",),
    "HOM": ("HOM",),
}
_ROWS_ASIDE = 2  # from such a point to a short slice, which then meets the other curves
_REPELLING = 1.01  # a multiplier beyond this is none of the critical ones
_SHORT = 15  # steps along cycles, each way


@dataclass(frozen=True, eq=False)
class Start:
    """`follow` a special point of a slice, `switch` at a point of codimension two, go `onward` from
    an SNL, or look `beside` a point, along a short slice through a row near it.
    """

    way: Literal["follow", "switch", "onward", "beside"]
    code: str  # of the curve that is wanted
    solution: Solution
    error: float = 0.0  # of its place
    branch: int | None = None  # the curve whose point this is
    row: int = 0
    side: int = 1  # of a switch; for a short slice, its axis
    wanted: int = 1  # how many such curves pass through the point
    aside: Solution | None = None  # the row for a short slice
    unstable: bool = False  # its cycles are so on both sides, and thus change no attractor


class Found(NamedTuple):
    """A curve or a short slice; or why there is none, if there should be."""

    branch: Branch | None = None
    endings: tuple[Ending, ...] = ()
    failure: str | None = None


def starts_on(curve: Curve, index: int) -> Iterator[Start]:
    """For all the curves that theory puts at its points of codimension two."""
    branch, path = curve.branch, curve.path
    for row, kind in enumerate(branch.rows["kind"].fillna("")):
        if kind not in (*BORN, *MEETING, "SNL"):
            continue
        start = Start("switch", "", branch[row], curve.errors[row], index, row)
        born = BORN.get(kind, ()) if branch.system.form == "algebraic" else ()
        for code, side in zip(born, (1, -1), strict=False):
            yield replace(start, code=code, side=side, wanted=len(born))
        if kind == "SNL":
            yield replace(start, way="onward", code="HOM" if curve.codes[row] == "SNIC" else "SNIC")
        rows = [k for k in (row - _ROWS_ASIDE, row + _ROWS_ASIDE) if 0 < k < len(branch) - 1]
        across, others = int(np.ptp(path[[row, *rows]], axis=0).argmin()), MEETING.get(kind, ())
        for code, axis, k in itertools.product(dict.fromkeys(others), (across, 1 - across), rows):
            wanted = others.count(code)
            beside = replace(start, way="beside", code=code, side=axis, wanted=wanted)
            yield replace(beside, aside=branch[k], unstable=among_saddles(branch, k))


def among_saddles(branch: Branch, row: int) -> bool:
    """Whether the cycles about this row have unstable directions besides the critical ones.

    Such bifurcations can be countless, as near a saddle-focus; but not in a planar model.
    """
    if branch.system.form == "algebraic" or len(branch.model.variables) < 3:
        return False
    if has_cycles(branch):
        near = branch.rows[added_column("unstable", branch.base)].iloc[max(row - 1, 0) : row + 2]
        return not near.eq(0).any()
    if branch.system.kind == HomoclinicOrbit.name:
        return True  # its multipliers cannot be computed
    orbit = branch.points[min(max(row, 1), len(branch) - 2)]  # an end may stand still
    cycle = replace(orbit, values=orbit.values[:, : len(branch.base.variables)], spectrum=None)
    found = multipliers(branch.base, cycle)
    return found is None or bool(np.abs(found.values).max() > _REPELLING)


def attempted(area: Area, settings: Settings, start: Start) -> Found:
    point = start.solution
    try:
        if start.way == "beside":
            return Found(_short_slice(area, settings, start))
        ranges = area.ranges(point.system)
        if start.way == "switch":
            both = area.ranges(cycle_system(point.base))
            branch, endings = switch_quietly(point, both, None, settings, start.side)
        elif start.way == "onward":
            branch, endings = _onward(area, settings, start)
        else:
            branch, endings = follow_quietly(point, ranges, None, settings)
    except NoSolution as error:
        none_is_born = start.way == "switch" and not isinstance(error, NotConverged)
        return Found(failure=None if none_is_born else str(error))
    return Found(branch, tuple(endings))


def _onward(area: Area, settings: Settings, start: Start) -> tuple[Branch, list[Ending]]:
    """A HOM curve leaves an SNL one way, and a SNIC curve the other."""
    meeting, ranges = start.solution, area.ranges(start.solution.system)
    for sign in (1, -1):
        glance, _ = follow_quietly(meeting, ranges, None, replace(settings, max_steps=2), [sign])
        if len(glance) > 1 and curve_codes(glance)[1] == start.code:
            branch, endings = follow_quietly(meeting, ranges, None, settings, [sign])
            return _from_meeting(branch, meeting), endings
    raise NoSolution(f"No {start.code} curve was found to leave it.")


def _from_meeting(branch: Branch, meeting: Solution) -> Branch:
    """With the SNL itself as its first row."""
    rows = branch.table
    for column in rows.columns.intersection(list(meeting.row)):
        rows.loc[0, column] = meeting.row[column]
    reasons = ("Starts at the SNL where another curve ends.", branch.stop_reasons[1])
    points = (meeting.point, *branch.points[1:])
    return replace(branch, rows=relabelled(rows), points=points, stop_reasons=reasons)


def _short_slice(area: Area, settings: Settings, start: Start) -> Branch:
    row, axis = start.aside, start.side
    assert row is not None
    ranges = {area.names[axis]: area.window.limits[axis]}
    if row.point.mesh is not None:
        settings = replace(settings, max_steps=_SHORT)
    if start.solution.kind == "GPD":  # there it is the doubled cycles that fold
        return switch_quietly(row, ranges, None, settings)[0]
    return follow_quietly(row, ranges, None, settings)[0]
