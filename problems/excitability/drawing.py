"""What several figures draw."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import autowrap as aw

from . import theory

BLUE, RED, GREEN, ORANGE, GREY, BLACK = (
    aw.plot.COLORS[name] for name in ("blue", "red", "green", "orange", "grey", "black")
)


def stacked(tables: Mapping[Any, pd.DataFrame], key: str) -> pd.DataFrame:
    """One table, with each part's name in the column `key`."""
    whole: pd.DataFrame = pd.concat(tables, names=[key, None])
    return whole.droplevel(1).reset_index()


def caption(ax: Axes, text: str) -> None:
    """A panel's own title, opposite its letter."""
    ax.set_title(text.replace("-", "−"), loc="right", fontsize=9)


def view_from(ax: Any, elevation: float, azimuth: float) -> None:
    """Turn 3D axes, and thin their ticks so that none meet at the corners."""
    ax.view_init(elevation, azimuth)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5], prune="both"))


def arrow(ax: Axes, curve: pd.DataFrame, color: str = BLACK, at: float = 0.5) -> None:
    """An arrowhead at a fraction of the length of a curve with two columns."""
    xy = curve.to_numpy(dtype=float)
    steps = np.diff(xy, axis=0) / [np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())]
    along = np.append(0, np.cumsum(np.hypot(*steps.T)))
    tail, tip = np.transpose([np.interp(at * along[-1] + [0, 1e-3], along, c) for c in xy.T])
    head = {"arrowstyle": "-|>", "color": color, "linewidth": 0, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tip, tail, arrowprops=head, fontsize=15, zorder=4)


def singular_cycles(
    ax: Axes, model: aw.Model, cycles: Mapping[str, pd.DataFrame], within: Mapping[str, Any]
) -> None:
    """Nested cycles in the (w, v) plane: shaded, with a double arrow on each jump."""
    aw.plot.phase_plane(model, x="w", within=within, ax=ax, legend=False)
    for (name, cycle), color in zip(
        cycles.items(), ("#eeeeee", "#bfe0f5", "#f5d58f"), strict=False
    ):
        ax.fill(cycle["w"], cycle["v"], color=color, zorder=0, label=name)
        for (_, speed), piece in cycle.groupby(["piece", "speed"]):
            ink, width, places = (BLACK, 1, (0.55, 0.68)) if speed == "fast" else (GREY, 2, (0.3,))
            ax.plot(piece["w"], piece["v"], color=ink, linewidth=width)
            for place in places:
                arrow(ax, piece[["w", "v"]], ink, place)
    for name, fold in zip(("$F^-$", "$F^+$"), theory.folds(model), strict=True):
        aw.plot.mark(ax, name, (fold["w"], fold["v"]), color=RED)


def jump_region(ax: Axes, canard: pd.DataFrame, across: str, fast: str) -> None:
    """Shade the attracting sheet between a folded saddle's canard and the fold, upstream of it.

    The slow variable `across` must rise along the canard, and `fast` be constant on the fold.
    """
    upstream = canard[canard["t"] <= 0]
    grid = np.linspace(ax.get_xlim()[0], upstream[across].iloc[-1], 400)
    edge, fold = np.interp(grid, upstream[across], upstream[fast]), upstream[fast].iloc[-1]
    look: dict[str, Any] = {"color": ORANGE, "alpha": 0.25, "linewidth": 0, "zorder": 0}
    ax.fill_between(grid, edge, fold, label="reaches the fold", **look)


def legend_below(figure: Figure, columns: int) -> None:
    """One legend for the figure, in place of its panels' own."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if own := ax.get_legend():
            own.remove()
    look: dict[str, Any] = {"loc": "outside lower center", "fontsize": 9, "frameon": False}
    figure.legend(list(entries.values()), list(entries), ncols=columns, **look)
