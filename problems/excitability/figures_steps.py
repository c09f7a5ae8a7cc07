"""Figures 3.4 to 3.9. Each docstring is a caption."""

import itertools

import numpy as np
import pandas as pd

import autowrap as aw
from autowrap.study import Drawn, figure

from . import steps, theory
from .drawing import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    arrow,
    caption,
    legend_below,
    singular_cycles,
    stacked,
)
from .steps import TYPES, hybrid

STEP_CURRENTS = (0.07, 0.095, 0.12)  # they separate the three types' thresholds and onsets
STEP_TIME = 1000


@figure(4)
def three_types() -> Drawn:
    """Bifurcation diagrams (top) and frequency–current curves (bottom) of the hybrid model. Type I
    starts to fire at zero frequency, at a saddle-node on an invariant circle. Type II starts at a
    Hopf point; its small, fast cycles explode at once into spikes with a narrow band of
    frequencies. Type III stays at rest."""
    fig, axes = aw.plot.panels(2, 3, sharex=True)
    for kind, top, bottom in zip(TYPES, axes[:3], axes[3:], strict=True):
        neuron = steps.neuron(kind)
        branches = [neuron.rest] if neuron.cycles is None else [neuron.rest, neuron.cycles]
        aw.plot.diagram(branches, y="v", ax=top, legend=kind == "I").set(
            ylim=(-0.9, 1.2), xlabel=""
        )
        caption(top, f"type {neuron.type}, $v_3$ = {TYPES[kind]}")
        if neuron.cycles is None:
            bottom.text(0, 2, "no repetitive firing", ha="center", color=GREY)
        else:
            curve = neuron.table.assign(frequency=1000 * neuron.table["frequency"])
            aw.plot.diagram(curve, x="I", y="frequency", ax=bottom, legend=False)
        bottom.set(xlim=steps.CURRENTS["I"], ylim=(0, 4.2), xlabel="I", ylabel="1000 / period")
    equilibria = {kind: steps.neuron(kind).rest.table for kind in TYPES}
    cycles = {kind: steps.neuron(kind).table for kind in ("I", "II")}
    return Drawn(fig, equilibria=stacked(equilibria, "type"), cycles=stacked(cycles, "type"))


@figure(5)
def type_map() -> Drawn:
    """The types of the hybrid model as the position v₃ and the width v₄ of its sigmoid vary. Both
    boundaries are continuations: of the cusp at which the two folds of equilibria merge, and of the
    Hopf point at I = 0.4. The dots are the neurons of Figure 3.4. The paper calls its cusp boundary
    inexact, and we add the other side of that strip: up to the dotted curve of Bogdanov–Takens
    points, rest is lost at a Hopf point just before the fold."""
    hopf, cusp = steps.last_hopf_points().table, steps.on_the_folds("CP1").table
    takens = steps.on_the_folds("BT1").table
    fig, (ax,) = aw.plot.panels()
    for table, edge, color in zip((hopf, cusp), steps.PLANE["v3"], (GREY, ORANGE), strict=True):
        ax.fill_betweenx(table["v4"], table["v3"], edge, color=color, alpha=0.2, linewidth=0)
    ax.plot(cusp["v3"], cusp["v4"], color=BLACK, label="cusp")
    ax.plot(hopf["v3"], hopf["v4"], "--", color=BLACK, label="Hopf point at I = 0.4")
    ax.plot(takens["v3"], takens["v4"], ":", color=BLACK, label="Bogdanov–Takens point")
    width = hybrid("I").parameters["v4"]
    for kind, v3 in TYPES.items():
        aw.plot.mark(ax, f"type {steps.neuron(kind).type}", (v3, width), color=RED)
    ax.set(xlim=steps.PLANE["v3"], ylim=steps.PLANE["v4"], xlabel="$v_3$", ylabel="$v_4$")
    legend_below(fig, 3)
    cuts = [table.query("kind == 'UZ'")["v3"].item() for table in (cusp, hopf)]
    note = f"They cross v₄ = {width:g} at v₃ = {cuts[0]:.6f} and {cuts[1]:.6f}.".replace("-", "−")
    return Drawn(ax, note=note, cusps=cusp, hopf_points=hopf, bogdanov_takens=takens)


@figure(6)
def singular_onsets() -> Drawn:
    """The onset of firing in the singular limit, with an equilibrium on the lower fold. (a) In
    type I it is a saddle-node, and the relaxation cycle is homoclinic to it. (b) In type II the
    reduced flow crosses the fold, and gives a family of canard cycles."""
    fig, axes = aw.plot.panels(1, 2, size=(4.6, 3.9))
    tables = {}
    for ax, kind in zip(axes, ("I", "II"), strict=True):
        model = theory.on_the_fold(hybrid(kind))
        if kind == "I":
            cycles = {"singular homoclinic orbit": theory.relaxation_cycle(model)}
        else:
            cycles = theory.canard_cycles(model)
        singular_cycles(ax, model, cycles, {"w": (-0.1, 0.55), "v": (-0.85, 1.75)})
        aw.plot.legend(ax, ncols=2, loc="upper center")
        caption(ax, f"type {kind}, I = {model.parameters['I']:.6f}")
        tables[kind] = stacked(cycles, "cycle")
    return Drawn(fig, cycles=stacked(tables, "type"))


@figure(7)
def nullclines() -> Drawn:
    """The nullclines near the lower fold as I rises. At the threshold current, the fold lies
    directly above the rest state of I = 0, so a larger step leaves that state with no lower branch
    to return to. At the bifurcation current, the equilibrium itself reaches the fold. In type I
    the two coincide, and type III has no bifurcation."""
    fig, axes = aw.plot.panels(1, 3, size=(3.9, 3.5), sharey=True)
    view, rows = {"w": (-0.1, 0.1), "v": (-0.65, 0.1)}, []
    for ax, kind in zip(axes, TYPES, strict=True):
        rest = aw.equilibrium(hybrid(kind))
        aw.plot.phase_plane(rest, x="w", within=view, ax=ax, legend=False)
        currents = {"thr": steps.step_threshold(kind, singular=True).value}
        if steps.neuron(kind).onset is not None:
            currents["bif"] = theory.on_the_fold(hybrid(kind)).parameters["I"]
        for (name, current), color, width in zip(
            currents.items(), (ORANGE, BLUE), (2.8, 1.2), strict=False
        ):
            model, text = hybrid(kind, I=current), rf"$I_\mathrm{{{name}}}$"
            curve = aw.critical_manifold(model, view).table.sort_values("v")
            ax.plot(curve["w"], curve["v"], color=color, linewidth=width, label=f"at {text}")
            fold = theory.folds(model)[0]
            aw.plot.mark(ax, f"{text} = {current:.5f}", (fold["w"], fold["v"]), color=color)
        ax.axvline(rest.state["w"], color=GREY, linewidth=0.6, zorder=0)
        aw.plot.label(ax, "rest at I = 0", (rest.state["w"], rest.state["v"]))
        caption(ax, f"type {kind}")
        ax.locator_params(axis="x", nbins=5)
        rows.append({"type": kind} | {f"I_{name}": value for name, value in currents.items()})
    legend_below(fig, 4)
    return Drawn(fig, currents=pd.DataFrame(rows))


@figure(8)
def step_responses() -> Drawn:
    """Responses to steps from I = 0, switched on at the dotted line. Type I is silent or fires
    repetitively. Type II also has a range of currents that give one transient spike, and type III
    gives no more than that."""
    fig, axes = aw.plot.panels(3, 3, size=(3.7, 1.8), letters=False, sharex=True, sharey=True)
    tables = {}
    for ax, (current, kind) in zip(
        axes, itertools.product(STEP_CURRENTS[::-1], TYPES), strict=True
    ):
        title = f"type {kind}, I = {current}"
        tables[title] = steps.step_response(kind, current, STEP_TIME)
        aw.plot.time_series(tables[title], "v", ax=ax).label_outer()
        ax.axvline(STEP_TIME, color=GREY, linestyle=":", linewidth=0.8)
        caption(ax, title)
    return Drawn(fig, responses=stacked(tables, "step"))


@figure(9)
def step_threshold_manifold() -> Drawn:
    """Why type III gives a transient spike. The threshold manifold is the repelling slow manifold,
    continued backward in time past the lower fold. A step moves it to the right. The old rest state
    (open circle) reaches the new one (filled) directly if it is still to the right of that curve
    (a), and by way of a spike if it is to the left (b). The insets enlarge the start."""
    fig, axes = aw.plot.panels(1, 2, size=(4.8, 4), sharey=True)
    view, tables = {"w": (-0.36, 0.5), "v": (-0.85, 1.2)}, dict[str, pd.DataFrame]()
    for ax, current in zip(axes, STEP_CURRENTS[1:], strict=True):
        model = hybrid("III", I=current)
        orbit = aw.simulate(model, steps.DURATION)
        manifold = steps.threshold_manifold(model, lowest=view["v"][0])
        aw.plot.phase_plane(aw.equilibrium(model), x="w", within=view, ax=ax, legend=False)
        look = {"color": GREEN, "linewidth": 2, "label": "threshold manifold", "zorder": 1}
        ax.plot(manifold["w"], manifold["v"], **look)
        ax.plot(orbit["w"], orbit["v"], color=BLUE, label="response")
        ax.plot(model.state["w"], model.state["v"], "o", color=BLACK, mfc="white", ms=5, zorder=5)
        aw.plot.inset(ax, x=(-0.01, 0.08), y=(-0.6, -0.15), at=(0.12, 0.52, 0.26, 0.3))
        for place in (0.2, 0.7) if np.ptp(orbit["v"]) > 1 else ():
            arrow(ax, orbit[["w", "v"]], BLUE, place)
        caption(ax, f"I = {current}")
        tables |= {f"response, I = {current}": orbit, f"threshold, I = {current}": manifold}
    legend_below(fig, 4)
    note = f"The step threshold is {steps.step_threshold('III', singular=False).value:.6f}."
    return Drawn(fig, note=note, curves=stacked(tables, "curve"))
