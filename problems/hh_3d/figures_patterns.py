"""Figures 27 to 30 and the regime map: mixed-mode patterns. Each docstring is a caption."""

import re
from typing import Any

import pandas as pd

import autowrap as aw
from autowrap.study import Drawn, figure

from . import firing, models, returns
from .drawing import COLORS, CURRENT, TAU_H, TIME, one_legend, stacked, title
from .singularities import folded_node


@figure(27)
def close_to_the_limit() -> Drawn:
    """At ε = 0.0001, mixed-mode oscillations exist at I = 4.9, just above I_c. The lower panels
    enlarge the shaded time, in which small oscillations grow into a spike."""
    fig, axes = aw.plot.panels(2, 2, size=(4.6, 2.9))
    runs = {}
    for model, whole, part in zip(firing.panels(27), axes[:2], axes[2:], strict=True):
        run = runs[model.parameters["tau_h"]] = firing.last_periods(model, 2)
        spike, node = firing.spike_times(run).iloc[1], folded_node(model).state["v"]
        for ax in (whole, part):
            aw.plot.time_series(run, "v", ax=ax, linewidth=0.8).set_xlabel(TIME)
        part.set(xlim=(spike - 60, spike + 3), ylim=(node - 0.004, node + 0.004))
        whole.axvspan(*part.get_xlim(), color=COLORS["grey"], alpha=0.2, linewidth=0)
        title(whole, model)
    note = (
        f"The relative tolerance is {firing.FINEST:g}. On the left the oscillations first shrink "
        "below even that, so their number, and the interval between spikes, is only a lower bound."
    )
    return Drawn(fig, note, trajectories=stacked(runs, "tau_h"))


@figure(28)
def patterns_slow_h() -> Drawn:
    """Mixed-mode oscillations for τ_h = 3 and ε = 1/120, near the change to tonic firing. Left: the
    silent phase, with the fold, the folded node and its strong canard. Right: the voltage."""
    return _patterns(28)


@figure(29)
def patterns_small_epsilon() -> Drawn:
    """With ε = 0.001 the patterns are the 1^s that the singular limit predicts, and s falls as the
    return approaches the strong canard."""
    return _patterns(29)


@figure(30)
def patterns_slow_n() -> Drawn:
    """Mixed-mode oscillations for τ_n = 7 and ε = 1/120. All four coexist with a stable rest
    state."""
    hopf = models.rest(models.reduced(tau_n=7))["HB1"].parameters["I"]
    return _patterns(30, note=f"Rest loses its stability only at I = {hopf:.4f}.")


@figure("regimes")
def regimes() -> Drawn:
    """Simulated signatures at ε = 1/120, after a kick, under the singular limit's boundaries.
    It predicts mixed modes between I_c and I_{r,h}, and relaxation oscillations on the right of
    I_{r,h}. That edge is met closely. The other is not: rest stays stable up to the Hopf point."""
    table, edges = firing.signature_map(), returns.boundaries()
    hopf = aw.follow(models.rest(models.reduced())["HB1"], {"tau_h": (1, 5), **models.CURRENTS})
    named = {
        "return on the canard, ε = 0": edges["onset"],
        "folded saddle-node, ε = 0": edges["critical"],
    }
    _, (ax,) = aw.plot.panels(size=(8.2, 4.6))
    named["Hopf point"] = hopf.table
    aw.plot.regime_map(table, "I", "tau_h", "class", boundaries=named, ax=ax)
    ax.set(xlabel=CURRENT, ylabel=TAU_H)
    return Drawn(ax, signatures=table, boundaries=stacked(edges, "boundary"), hopf=hopf)


def draw_time_course(ax: Any, model: aw.Model) -> pd.DataFrame:
    """Two periods of the voltage, under their signature."""
    run = firing.last_periods(model, 2)
    aw.plot.time_series(run, "v", ax=ax, linewidth=0.9).set_xlabel(TIME)
    title(ax, model, re.sub(r"(\d+)\^(\d+)", r"$\1^{\2}$", firing.read(firing.trajectory(model))))
    return run


def draw_projection(ax: Any, model: aw.Model) -> None:
    """One period on (h, v), framed round its small oscillations."""
    run, node = firing.last_periods(model, 1), folded_node(model).state
    rising = run["v"].diff() > 0
    peaks = run[rising & (run["v"].diff(-1) > 0) & (run["v"] < firing.SPIKE["v"])]
    height = 1.5 * (peaks["v"].max() - node["v"])
    passing = run["h"][rising & run["v"].between(node["v"], node["v"] + height)]
    low, high = min(passing.min(), node["h"]), max(passing.max(), node["h"])
    view = {
        "h": (low - (high - low) / 4, high + (high - low) / 4),
        "v": (node["v"] - 1.2 * height, node["v"] + height),
    }
    aw.plot.reduced_flow(
        aw.reduced_flow(model, view), "h", "v", ax=ax, show=["canards"], legend=False
    )
    aw.plot.orbit(run, "h", "v", ax=ax, color=COLORS["blue"], linewidth=0.8)
    ax.locator_params(axis="x", nbins=5)


def _patterns(number: int, note: str = "") -> Drawn:
    cases = firing.panels(number)
    fig, axes = aw.plot.panels(len(cases), 2, size=(4.5, 2.4))
    runs = {}
    for model, left, right in zip(cases, axes[::2], axes[1::2], strict=True):
        draw_projection(left, model)
        runs[model.parameters["I"]] = draw_time_course(right, model)
    one_legend(fig)
    return Drawn(fig, note, trajectories=stacked(runs, "I"))
