"""Figures 3.1 to 3.3. Each docstring is a caption."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import autowrap as aw
from autowrap.study import Drawn, figure

from . import theory
from .drawing import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    RED,
    arrow,
    caption,
    jump_region,
    legend_below,
    singular_cycles,
    stacked,
    view_from,
)


@figure(1)
def michaelis_menten() -> Drawn:
    """Michaelis–Menten kinetics from (s, c) = (1, 0). (a) The complex builds up along a fast fibre,
    and then the substrate is used up along the attracting critical manifold. (b) After that first
    instant, the reduced flow describes both concentrations."""
    model = theory.enzyme()
    trajectory, limit = aw.simulate(model, 8), aw.singular_orbit(model).table
    fig, (plane, series) = aw.plot.panels(1, 2)
    manifold = aw.critical_manifold(model, {"c": (0, 0.7)})
    aw.plot.critical_manifold(manifold, x="s", y="c", ax=plane, legend=False)
    aw.plot.orbit(limit.query("speed == 'fast'"), "s", "c", ax=plane, c=GREY, label="fast fibre")
    aw.plot.orbit(trajectory, "s", "c", ax=plane, color=BLACK, linewidth=1, label="trajectory")
    for place in (0.15, 0.19, 0.7):
        arrow(plane, trajectory[["s", "c"]], at=place)
    aw.plot.time_series(trajectory, ["s", "c"], ax=series)
    for name in "sc":
        series.plot(limit["t"], limit[name], "--", color=BLACK, linewidth=0.8, label="ε = 0")
    series.set(xlim=(-0.1, 8), xlabel="τ")
    aw.plot.legend(series)
    chosen = "α₁ = {a1:g}, α₂ = {a2:g} and ε = {eps:g}".format(**model.parameters)
    note = f"The paper gives no values; ours are {chosen}."
    return Drawn(fig, note=note, trajectory=trajectory, singular_orbit=limit)


@figure(2)
def fitzhugh_nagumo() -> Drawn:
    """The FitzHugh–Nagumo model. (a) Singular cycles with the equilibrium on the lower fold: slow
    segments are grey and jumps black. (b) The reduced flow there is finite at F⁻, so a singular
    canard crosses it; at F⁺ it blows up. (c) The subcritical Hopf point and canard explosion at the
    stated ε. (d) The same at ε = 0.72, which is where the paper's two printed currents belong."""
    model = theory.on_the_fold(theory.fitzhugh_nagumo())
    cycles, rates = theory.canard_cycles(model), theory.reduced_rates(model)
    fig, (plane, line, *diagrams) = aw.plot.panels(2, 2, size=(4.6, 3.6))
    singular_cycles(plane, model, cycles, {"w": (-4.6, 1.2), "v": (-2.4, 3.6)})
    aw.plot.legend(plane, ncols=2, loc="upper center")
    caption(plane, f"I = {model.parameters['I']:g}, ε = 0")
    _reduced_line(line, rates, [fold["v"] for fold in theory.folds(model)])
    branches = {}
    for ax, eps in zip(diagrams, (theory.STATED_EPS, theory.RESCALED_EPS), strict=True):
        aw.plot.diagram([theory.rest(eps), theory.cycles(eps)], y="v", ax=ax, legend=eps < 0.1)
        hopf, fold = theory.rest(eps)["HB1"].parameters, theory.cycles(eps)["LP1"].parameters
        ax.set_xlim(2.5 * fold["I"] - 1.5 * hopf["I"], 2.5 * hopf["I"] - 1.5 * fold["I"])
        ax.locator_params(axis="x", nbins=5)
        caption(ax, f"ε = {eps:g}: HB at {hopf['I']:.6f}, LP at {fold['I']:.6f}")
        branches[eps] = pd.concat([theory.rest(eps).table, theory.cycles(eps).table])
    return Drawn(
        fig, cycles=stacked(cycles, "cycle"), reduced_flow=rates, branches=stacked(branches, "eps")
    )


@figure(3)
def folded_saddle() -> Drawn:
    """A folded saddle, computed from its normal form. (a) In the desingularised flow it is an
    ordinary saddle. (b) The reduced flow is reversed on the repelling sheet, x > 0. So the true
    canard crosses the fold from the attracting sheet, and the faux canard crosses back. Orbits in
    the shaded region reach the fold. (c) The same on the critical manifold."""
    flow = theory.folded_saddle()
    (saddle,) = flow.folded_singularities
    canards = {name: aw.singular_canard(saddle, name) for name in ("true", "faux")}
    fig, (*planes, space) = aw.plot.panels(1, 3, size=(4.2, 3.9), three_d=[2])
    for ax, desingularised in zip(planes, (True, False), strict=True):
        aw.plot.reduced_flow(flow, "z", "x", show=[], ax=ax, legend=False)
        _streamlines(ax, flow, desingularised)
        for (name, canard), color in zip(canards.items(), (GREEN, BLUE), strict=True):
            ax.plot(canard["z"], canard["x"], color=color, linewidth=2, label=f"{name} canard")
            arrow(ax, canard.query("x < 0")[["z", "x"]], color)
            arrow(ax, canard.query("x > 0")[["z", "x"]][:: -1 if desingularised else 1], color)
        caption(ax, "desingularised flow" if desingularised else "reduced flow")
    jump_region(planes[1], canards["true"], "z", "x")
    aw.plot.critical_manifold(flow.manifold, (), "z", "y", "x", ax=space, legend=False)
    aw.plot.orbit(flow.orbits, "z", "y", "x", ax=space, color=BLACK, linewidth=0.4)
    for canard, color in zip(canards.values(), (GREEN, BLUE), strict=True):
        aw.plot.orbit(canard, "z", "y", "x", ax=space, color=color, linewidth=2.4)
    aw.plot.mark(space, "", [saddle.state[name] for name in "zyx"], "^", RED)
    view_from(space, 12, -115)
    legend_below(fig, 5)
    return Drawn(fig, canards=stacked(canards, "canard"), singularity=flow.folded_singularities)


def _reduced_line(ax: Axes, rates: pd.DataFrame, folds: list[float]) -> None:
    ax.set(xlim=(-2.4, 2.4), ylim=(-4, 4), xlabel="v", ylabel="dv/dτ")
    ax.axhline(0, color=GREY, linewidth=0.6)
    for _, branch in rates.groupby(np.searchsorted(folds, rates["v"])):
        attracting = branch["sheet"].iloc[0] == "attracting"
        line, color = ("-", RED) if attracting else ("--", BLUE)
        ax.plot(branch["v"], branch["v_rate"], line, color=color, label=branch["sheet"].iloc[0])
        direction = int(np.sign(branch["v_rate"].median()))
        arrow(ax, branch[["v"]].assign(axis=0.0)[::direction])
    for name, v in zip(("$F^-$", "$F^+$"), folds, strict=True):
        ax.axvline(v, color=GREY, linestyle=":", linewidth=0.8)
        aw.plot.mark(ax, name, (v, 0), color=RED)
    aw.plot.legend(ax, loc="lower left")


def _streamlines(ax: Axes, flow: aw.ReducedFlow, desingularised: bool) -> None:
    """On each sheet by itself, since the reduced flow stops at the fold."""
    z = np.linspace(*flow.manifold.region["z"], 12)
    for edge in flow.manifold.region["x"]:
        x = np.sort(np.linspace(edge / 1000, edge, 12))
        grid = [{"x": up, "z": across} for up in x for across in z]
        rates = flow.rates(flow.manifold.nearest(grid, keeping=["x", "z"]), desingularised=True)
        sense = 1 if desingularised or edge < 0 else -1
        dz, dx = (sense * rates[name].to_numpy().reshape(len(x), len(z)) for name in "zx")
        ax.streamplot(z, x, dz, dx, (0.55, 0.3), color=GREY, linewidth=0.6, arrowsize=0.8)
