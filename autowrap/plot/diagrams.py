"""Bifurcation diagrams."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..model.errors import AutowrapError, unknown_name
from ..results.branch import Branch
from ..results.columns import column_name
from . import labels
from .canvas import axes_for
from .style import INK, LINE_WIDTH, STABILITY_LINES, STABILITY_WORDS, name_axes, next_color, plain
from .style import legend as show_legend

_MARKERS = {"HB": "o", "LP": "D", "PD": "v", "BP": "s", "TR": "^", "UZ": ".", "EP": "."}
_OTHER_MARKER = "p"
_SMALLEST_SEEN = 0.02  # of a curve's extent; a shorter piece hides under a marker


def diagram(
    branches: Any,
    y: str | None = None,
    x: str | None = None,
    *,
    ax: Axes | None = None,
    color: str | None = None,
    label: str | None = None,
    mark: Iterable[str] | None = None,
    legend: bool = True,
) -> Axes:
    """Draw a branch, a table like a branch's, a list of them, or a whole diagram.

    `x` and `y` are columns; a variable of periodic orbits gives its maximum and minimum. Lines are
    solid where stable, dashed where unstable and dotted where that is unknown. `mark` lists the
    kinds of special point to show; the default is all but the ends.
    """
    curves = _curves(branches)
    x, y = x or _default_x(curves), y or _default_y(curves)
    columns = [(_columns(curve, x), _columns(curve, y)) for curve in curves]
    kinds = None if mark is None else [mark] if isinstance(mark, str) else list(mark)
    axes: Axes = axes_for(ax)
    shown: set[bool | None] = set()
    for curve, (xs, ys) in zip(curves, columns, strict=True):
        table = _table(curve)
        at_rest = isinstance(curve, Branch) and curve.system.kind == "equilibrium"
        ink = color or (INK if at_rest else next_color(axes))
        states = _stabilities(table, curve)
        pairs = zip(xs, ys, strict=True) if len(xs) == len(ys) else itertools.product(xs, ys)
        for k, pair in enumerate(pairs):
            xy = table[list(pair)].to_numpy(dtype=float, na_value=np.nan)
            drawn = _draw(axes, xy, states, ink)
            shown |= drawn if states else set()
            _mark(axes, xy, table, kinds, ink, named=k == 0)
        if label is not None:
            axes.plot([], [], color=ink, linewidth=LINE_WIDTH, label=plain(label))
    if legend:
        for state, words in STABILITY_WORDS.items():
            if state in shown and shown != {True}:
                axes.plot([], [], STABILITY_LINES[state], color=INK, linewidth=1, label=words)
        show_legend(axes)
    name_axes(axes, x, y)
    return axes


Curve = Branch | pd.DataFrame


def _curves(given: Any) -> list[Curve]:
    if isinstance(given, Branch):
        return [given]
    if isinstance(given, pd.DataFrame):
        parts = given.groupby("branch", sort=False) if "branch" in given else [(0, given)]
        return [part for _, part in parts]
    members = getattr(given, "branches", given)
    members = members.values() if isinstance(members, dict) else members
    several = isinstance(members, Iterable) and not isinstance(members, str)
    if curves := [curve for member in members for curve in _curves(member)] if several else []:
        return curves
    raise AutowrapError(f"Give a branch, a list of branches or a diagram to draw, not {given!r}.")


def _table(curve: Curve) -> pd.DataFrame:
    return curve.rows if isinstance(curve, Branch) else curve


def _leading(curves: list[Curve]) -> Branch:
    """The branch with the most parameters varied, which sets the default axes."""
    branches = [curve for curve in curves if isinstance(curve, Branch)]
    if not branches:
        raise AutowrapError("Name the columns of the table to draw, as `x` and `y`.")
    return max(branches, key=lambda branch: len(branch.varied))


def _default_x(curves: list[Curve]) -> str:
    return _leading(curves).varied[0]


def _default_y(curves: list[Curve]) -> str:
    branch = _leading(curves)
    if len(branch.varied) > 1:
        return branch.varied[1]
    first = column_name(branch.model.variables[0], branch.model)
    return first if _spellings(branch, first) else "norm"


def _spellings(curve: Curve, name: str) -> list[str]:
    """The columns that a name stands for."""
    names = [name]
    if isinstance(curve, Branch):
        model = curve.model
        known = [*model.variables, *model.parameters]
        own = model.spelling(name, known) or model.spelling(name.rstrip("_"), known)
        if own is not None:  # a reserved name has its _ alone, and may lack it before _max
            names += [column_name(own, model), own]
    choices = [[n + end for end in ends] for n in names for ends in ([""], ["_max", "_min"])]
    return next((c for c in choices if set(c) <= set(_table(curve).columns)), [])


def _columns(curve: Curve, name: str) -> list[str]:
    found, numeric = _spellings(curve, name), _table(curve).select_dtypes("number").columns
    if not found or found[0] not in numeric:
        raise unknown_name("column of numbers called", name, map(str, numeric))
    return found


def _stabilities(table: pd.DataFrame, curve: Curve) -> list[bool | None] | None:
    """That of each step between rows, or None for a curve to which stability does not apply."""
    stable = [None if pd.isna(cell) else bool(cell) for cell in table.get("stable", [])]
    cycles = isinstance(curve, Branch) and curve.system.form == "periodic" and not curve.varied[1:]
    if not stable or (not cycles and all(state is None for state in stable)):
        return None
    # A special point sits on the border, so the plain row beside it speaks for the step.
    special = (table["kind"].notna() & ~table["kind"].isin(["UZ"])) if "kind" in table else None
    border = [False] * len(table) if special is None else special.tolist()
    return [stable[k + 1] if border[k] else stable[k] for k in range(len(table) - 1)]


def _draw(ax: Axes, xy: Any, states: list[bool | None] | None, color: str) -> set[bool | None]:
    """Draw the curve, and say which stabilities cover enough of it to be seen."""
    seen, extent = set(), _extent(xy)
    if len(xy) == 1:
        ax.plot(*xy.T, ".", color=color)
    start = 0
    for state, steps in itertools.groupby([True] * (len(xy) - 1) if states is None else states):
        end = start + len(list(steps))
        line = STABILITY_LINES[state]
        ax.plot(*xy[start : end + 1].T, linestyle=line, color=color, linewidth=LINE_WIDTH)
        if (_extent(xy[start : end + 1]) > _SMALLEST_SEEN * extent).any():
            seen.add(state)
        start = end
    return seen


def _extent(xy: Any) -> Any:
    return np.fmax.reduce(xy, initial=-np.inf) - np.fmin.reduce(xy, initial=np.inf)


def _mark(
    ax: Axes, xy: Any, table: pd.DataFrame, kinds: list[str] | None, color: str, named: bool
) -> None:
    if "kind" not in table:
        return
    for point, kind, name in zip(xy, table["kind"], table.get("label", table["kind"]), strict=True):
        if pd.notna(kind) and (kind != "EP" if kinds is None else kind in kinds):
            text = plain(name) if named and pd.notna(name) else ""
            labels.mark(ax, text, point, _MARKERS.get(kind, _OTHER_MARKER), color)
