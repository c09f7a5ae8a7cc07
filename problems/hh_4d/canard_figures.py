"""Figures 16 and 20–22. Each docstring is a caption."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

import autowrap as aw
from autowrap.study import Drawn, figure

from . import canard_compute as compute

RED, GREY, BLACK, BLUE = (aw.plot.COLORS[name] for name in ("red", "grey", "black", "blue"))


@figure(16)
def homotopy() -> Drawn:
    """How ξ4 is singled out. (a) The time T of the orbits from L that make four turns and end at
    a maximum of v, against that maximum. (b) The orbits at the dots. They follow the saddle sheet
    and leave it downwards (black) or upwards (grey); ξ4 (red) follows it for longest."""
    family, canard = compute.homotopy_family(4), compute.canards().with_rotations(4)
    fig, (times, orbits) = aw.plot.panels(1, 2, size=(5, 4))
    times.plot("v_end", "duration", data=family.table, color=BLUE)
    chosen = [family[label] for label in family.special("UZ")["label"]]
    for segment in (*chosen, canard):
        below = segment.row["v_end"] < canard.row["v_end"]
        color = RED if segment is canard else BLACK if below else GREY
        aw.plot.mark(times, "", (segment.row["v_end"], segment.row["duration"]), color=color)
        aw.plot.orbit(segment, "n", "v", ax=orbits, color=color, linewidth=1 + (color == RED))
    aw.plot.label(orbits, name(4), (canard.row["n_end"], canard.row["v_end"]), color=RED)
    times.set(xlabel="$v_1$", ylabel="$T$")
    note = f"T is greatest at v₁ = {compute.longest_segment(4):.4f}."
    return Drawn(fig, note=note, family=family, canard=canard.orbit)


@figure(20)
def towards_the_singular_limit() -> Drawn:
    """(a) The L² norm of ξ0–ξ15 against ε, on a logarithmic axis. ξ0–ξ10 converge on the strong
    singular canard. ξ11–ξ15 do not: they leave the panel, or are lost in rounding error
    (crosses). (b)–(e) ξ6 as ε falls, with the strong singular canard (dashed), the folded node p
    and the equilibrium q. Its turns move from q to p and shrink."""
    return _descent_figure(range(16), twin=False)


@figure(21)
def twins_towards_the_singular_limit() -> Drawn:
    """(a) The L² norm of the twins ξ′1–ξ′16 against ε, on a logarithmic axis; crosses as in
    Figure 20. (b)–(e) ξ′6 as ε falls. Its last turn grows into a fast return, so that in the limit
    it is ξ5, a jump back to the attracting sheet, and then ξ0."""
    return _descent_figure(range(1, 17), twin=True)


@figure(22)
def towards_the_saddle_focus() -> Drawn:
    """The L² norm of (a) ξ16–ξ21, ξ36, ξ75 and ξ111 and (b) their twins. Each grows without bound
    at a finite ε, as the start runs off along L. (c) ξ111 and (d) its twin, at ε = 0.0083 and where
    they start at h = −21.897. They turn about the equilibrium q, and come to approach it along its
    weak stable direction."""
    fig, axes = _mosaic([["a", "a", "b", "b"], ["c1", "c2", "d1", "d2"]])
    far = [k for k in compute.FAR if k >= 16]
    for twin, norms, letter in ((False, "a", "c"), (True, "b", "d")):
        _norms(axes[norms], far[twin:], twin, 0.8, 1.3)
        axes[norms].set(xlim=(0.001, 0.0085))
        last, first = compute.descents()[111, twin].orbits
        for number, canard in enumerate((first, last), 1):
            _projection(axes[f"{letter}{number}"], canard, linewidth=0.4)
            axes[f"{letter}{number}"].set(xlim=(0.31, 0.425), ylim=(-0.67, -0.52))
    return Drawn(fig, branches=_stacked(far, False), twins=_stacked(far[1:], True))


def name(rotations: int, twin: bool = False) -> str:
    prime = "'" * twin
    return rf"$\xi{prime}_{{{rotations}}}$"


def _descent_figure(rotations: range, twin: bool) -> Drawn:
    fig, axes = _mosaic([["a"] * 4, list("bcde")])
    _norms(axes["a"], rotations, twin, 0.812, 0.84 if twin else 0.853)
    axes["a"].set(xscale="log", xlim=(0.7 * compute.LEAST_EPS, 0.01))
    orbits, strong = compute.descents()[6, twin].orbits[::-1], compute.strong_canard()
    for letter, canard in zip("bcde", orbits, strict=True):
        _projection(axes[letter], canard)
        axes[letter].plot(strong["h"], strong["v"], "--", color=BLACK, linewidth=0.7)
        axes[letter].set(xlim=(-0.06, 0.46), ylim=(-0.78, -0.26))
    shown = pd.concat([canard.orbit.assign(eps=canard.parameters["eps"]) for canard in orbits])
    return Drawn(fig, branches=_stacked(rotations, twin), orbits=shown)


def _mosaic(layout: Any) -> tuple[Any, dict[str, Axes]]:
    fig, axes = plt.subplot_mosaic(
        layout, figsize=(11, 7.2), height_ratios=(3, 2), layout="constrained"
    )
    for letter, ax in axes.items():
        ax.set_title(f"({letter})", loc="left", fontsize=11)
        ax.spines[["top", "right"]].set_visible(False)
    return fig, axes


def _norms(ax: Axes, rotations: Sequence[int], twin: bool, low: float, high: float) -> None:
    """Of the branches that reach ε = 0 side by side, only the outer two are named."""
    tables = {k: compute.descents()[k, twin].table for k in rotations}
    bundle = [k for k in rotations if tables[k]["eps"].iloc[0] < 2 * compute.LEAST_EPS]
    for place, (k, table) in enumerate(tables.items()):
        color = to_hex(colormaps["viridis"](0.85 * place / len(tables)))
        ax.plot(table["eps"], table["norm"], color=color, linewidth=1.2)
        eps, norm = table[["eps", "norm"]].iloc[0]
        if norm > high:
            norm = high - (high - low) * (0.05 + 0.07 * (place % 6))
            rising = table.iloc[table["norm"].argmin() :: -1]
            eps = np.interp(norm, rising["norm"], rising["eps"])
        elif k not in bundle:
            aw.plot.mark(ax, "", (eps, norm), "X", color)
        if k not in bundle[1:-1]:
            aw.plot.label(ax, name(k, twin), (eps, norm))
    ax.set(xlabel="ε", ylabel="$L^2$ norm", ylim=(low, high))


def _projection(ax: Axes, canard: aw.Solution, linewidth: float = 1.2) -> None:
    aw.plot.orbit(canard, "h", "v", ax=ax, color=RED, linewidth=linewidth)
    for text, point in (("p", compute.folded_node()), ("q", compute.equilibrium())):
        aw.plot.mark(ax, text, (point.state["h"], point.state["v"]))
    ax.set_title(f"ε = {canard.parameters['eps']:.6g}", loc="right", fontsize=9)


def _stacked(rotations: Sequence[int], twin: bool) -> pd.DataFrame:
    return pd.concat([compute.descents()[k, twin].table for k in rotations], ignore_index=True)
