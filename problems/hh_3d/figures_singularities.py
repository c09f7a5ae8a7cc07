"""Figures 8 to 15: singularities and phase planes. Each docstring is a caption."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import autowrap as aw
from autowrap.study import Drawn, figure

from . import returns, singularities
from .drawing import COLORS, CURRENT, CURVE_NAMES, TAU_H, TAU_N, one_legend, stacked, title
from .models import reduced
from .singularities import locus

LOCUS_COLORS = ("red", "blue", "green", "purple", "orange")


@figure(8)
def loci_for_tau_h() -> Drawn:
    """The equilibrium (black) and the folded singularity of the lower fold, as the current varies.
    They cross at I_c in a folded saddle-node of type II, where a folded saddle becomes a folded
    node. The time constant of h makes little difference."""
    loci = {tau_h: locus(tau_h=tau_h) for tau_h in (1, 15)}
    return _loci(loci, "tau_h", TAU_H, {"xlim": (0, 12), "ylim": (-0.655, -0.575)})


@figure(9)
def loci_for_tau_n() -> Drawn:
    """The same for several time constants of n. The curve of folded singularities now turns, in
    folded saddle-nodes of type I (diamonds). At τ_n = 4.75 the upper turn meets the crossing at
    I_c, in a pitchfork, and above τ_n = 10.5 there is no turn."""
    loci = {tau_n: locus(tau_n=tau_n) for tau_n in (1, 3, 4.75, 7, 12)}
    return _loci(loci, "tau_n", TAU_N, {"xlim": (0, 12), "ylim": (-0.72, -0.56)})


@figure(10)
def classical_phase_planes() -> Drawn:
    """The reduced flow near the lower fold for τ_h = τ_n = 1. Below I_c there is a stable node and
    a folded saddle; above it, a folded node and a saddle on the repelling sheet, where the orbits
    are dashed. The fold is the other h-nullcline of the desingularised system."""
    return _phase_planes([reduced(I=current) for current in (1, 10)], 1, most_h=1)


@figure(11)
def folded_focus() -> Drawn:
    """The folded focus on the upper fold, at I_c. It enters the physiological range, h < 1, at
    τ_h^f."""
    branch = singularities.focus()
    entry = branch["UZ1"].parameters["tau_h"]
    _, (ax,) = aw.plot.panels(size=(5, 3.6))
    aw.plot.orbit(branch.table, "tau_h", "h", ax=ax).set(xlabel=TAU_H, xlim=(1, 10), ylim=(0, 1.4))
    ax.axhline(1, color=COLORS["grey"], linestyle=":")
    ax.axvline(entry, color=COLORS["grey"], linestyle=":")
    aw.plot.mark(ax, rf"$\tau_h^f$ = {entry:.4f}", (entry, 1), color=COLORS["red"])
    return Drawn(ax, focus=branch)


@figure(12)
def phase_planes_below_pitchfork() -> Drawn:
    """As Figure 10, for τ_n = 3. The right-hand folded saddle passes through the equilibrium and
    becomes a folded node, which then merges with the left-hand saddle and vanishes."""
    return _phase_planes([reduced(I=current, tau_n=3) for current in (1, 7, 10)], 1, most_h=1.25)


@figure(13)
def phase_planes_above_pitchfork() -> Drawn:
    """As Figure 10, for τ_n = 7. Now the left-hand folded saddle becomes the folded node, and the
    saddle that it merges with comes from large h."""
    return _phase_planes([reduced(I=current, tau_n=7) for current in (1, 6, 7, 10)], 2, most_h=2.2)


@figure(14)
def saddle_node_curves() -> Drawn:
    """The folded saddle-nodes of type I as τ_n varies: the upper one solid, the lower one dashed.
    They meet in a cusp at τ_n*. Panel (d) enlarges (c), with h = 1 dotted. The lower curve does
    not tend to an asymptote at τ_n^∞, but turns there."""
    branch, sides = singularities.saddle_nodes(), singularities.upper_and_lower()
    fig, axes = aw.plot.panels(2, 2, size=(4.2, 3))
    names = {"CP1": r"$\tau_n^*$", "FSN-III1": r"$\tau_n^c$", "UZ1": r"$\tau_n^-$"}
    names["CP2"] = r"$\tau_n^\infty$"
    axes[3].axhline(1, color=COLORS["grey"], linestyle=":")
    for ax, y in zip(axes, "Ivhh", strict=True):
        for side, line, sign in (("upper", "-", "+"), ("lower", "--", "-")):
            look = {"color": COLORS["blue"], "linestyle": line, "label": f"$I_{{SN}}^{sign}$"}
            aw.plot.orbit(sides[side], "tau_n", y, ax=ax, **look).set_xlabel(TAU_N)
        for label, row in branch.special().set_index("label").loc[list(names)].iterrows():
            aw.plot.mark(ax, names[str(label)], (row["tau_n"], row[y]), color=COLORS["red"])
    axes[0].set_ylabel(CURRENT)
    axes[3].set(xlim=(4, 11), ylim=(0, 8))
    one_legend(fig)
    return Drawn(fig, saddle_nodes=branch)


@figure(15)
def transversality() -> Drawn:
    """The projections P(L⁻) (above) and P(L⁺) (below) for τ_h = τ_n = 1, with the direction of the
    reduced flow. It crosses them towards the folds: downward in the active phase, and upward in
    the silent phase."""
    fig, axes = aw.plot.panels(2, len(returns.CROSSING_CURRENTS), size=(3, 2.8), sharex=True)
    tables = [returns.crossing_flow(current) for current in returns.CROSSING_CURRENTS]
    views = {"P(L-)": ("--", (0.35, 0.5)), "P(L+)": ("-", (-0.772, -0.73))}
    for ax, (name, table) in zip(axes, itertools.product(views, tables), strict=True):
        model, (line, (low, high)) = reduced(I=table["I"][0]), views[name]
        look = {"color": COLORS["black"], "linestyle": line, "label": CURVE_NAMES[name]}
        aw.plot.orbit(returns.folds(model)[name], "h", "v", ax=ax, **look).set_ylim(low, high)
        rows = table[table["curve"] == name]
        rows = rows.iloc[np.searchsorted(rows["h"], np.linspace(0.1, 0.95, 8))]
        length = 7 * np.hypot(rows["dh"], rows["dv"] / (high - low))  # a seventh of the panel
        arrows = (rows["h"], rows["v"], rows["dh"] / length, rows["dv"] / length)
        ax.quiver(*arrows, angles="xy", scale_units="xy", scale=1, color=COLORS["blue"])
        title(ax, model)
        ax.label_outer()
    one_legend(fig)
    return Drawn(fig, directions=pd.concat(tables, ignore_index=True))


def _loci(
    loci: Mapping[Any, aw.Branch], name: str, symbol: str, view: dict[str, tuple[float, float]]
) -> Drawn:
    _, (ax,) = aw.plot.panels(size=(6.5, 4.4))
    regular, critical = singularities.regular(), locus()["FSN-II1"]
    aw.plot.diagram(
        regular, "v", "I", ax=ax, color=COLORS["black"], label="equilibrium", legend=False
    )
    for (value, branch), color in zip(loci.items(), LOCUS_COLORS, strict=False):
        aw.plot.folded_locus(branch, "v", ax=ax, color=COLORS[color], mark=[], legend=False)
        ax.plot([], [], color=COLORS[color], label=f"{symbol} = {value:g}")
        ax.plot("I", "v", "D", data=branch.special("FSN-I"), color=COLORS[color], ms=4, label="")
    aw.plot.mark(ax, "$I_c$", (critical.parameters["I"], critical.state["v"]))
    for kind, line in (("node", "-"), ("saddle", "--"), ("focus", ":")):
        if any((branch.table["type"] == kind).any() for branch in loci.values()):
            ax.plot([], [], line, color=COLORS["grey"], label=kind)
    aw.plot.legend(ax, loc="upper left", bbox_to_anchor=(1.01, 1))
    ax.set(xlabel=CURRENT, **view)
    folded = stacked({value: branch.table for value, branch in loci.items()}, name)
    return Drawn(ax, equilibria=regular, folded=folded)


def _phase_planes(cases: Sequence[aw.Model], rows: int, most_h: float) -> Drawn:
    fig, axes = aw.plot.panels(rows, len(cases) // rows, size=(4.2, 3.5), sharey=True)
    found = {}
    for ax, model in zip(axes, cases, strict=True):
        flow = aw.reduced_flow(model, {"h": (0.03, most_h), "v": (-0.74, -0.54)})
        aw.plot.reduced_flow(flow, "h", "v", ax=ax, show=["flow", "nullclines"], legend=False)
        title(ax, model)
        both = {"folded": flow.folded_singularities.table, "ordinary": flow.equilibria}
        found[model.parameters["I"]] = stacked(both, "singularity")
    one_legend(fig)
    return Drawn(fig, singularities=stacked(found, "I"))
