"""Figures 17 to 26: the singular return map. Each docstring is a caption."""

from typing import Any

import pandas as pd

import autowrap as aw
from autowrap.study import Drawn, figure

from . import firing, returns
from .drawing import COLORS, CURVE_NAMES, TIME, look_along_folds, one_legend, stacked, title
from .figures_patterns import draw_projection, draw_time_course
from .models import reduced
from .singularities import folded_node, on_lower_fold

SILENT = (-0.78, -0.57)  # the range of v
_SHOWN = ("canards", "landings")


@figure(17)
def excitable_classical() -> Drawn:
    """The classical model at I = 3.5. From the lower fold L⁻, singular orbits jump (dotted) to
    P(L⁻), flow to L⁺, and drop to P(L⁺). The folded saddle returns on the left of its own canard,
    and comes to rest. Panel (b) enlarges the silent phase, and (c) is the view in space."""
    model = reduced(I=3.5)
    fig, axes = _three_panels()
    _overview(axes[0], model)
    _silent_phase(axes[1], model, h=(0.3, 0.65), v=(-0.69, -0.61))
    _in_space(axes[2], model)
    note = (
        f"The point of L⁻ with h = 1 returns just right of the canard, as it does for all I above "
        f"{returns.fold_end_escapes():.3f}, and comes to rest after one more spike."
    )
    return _drawn(fig, model, note=note)


@figure(18)
def bistable_classical() -> Drawn:
    """At I = 4.1 both orbits return on the right of the canard and reach the fold again, so a
    relaxation oscillation coexists with rest."""
    return _two_views(reduced(I=4.1), h=(0.35, 0.6), v=(-0.67, -0.61))


@figure(19)
def relaxation_classical() -> Drawn:
    """Above I_c, at I = 5.5, the folded node returns on the right of its strong canard, outside the
    funnel. The classical model therefore has relaxation oscillations, and no mixed modes."""
    model = reduced(I=5.5)
    fig, axes = _three_panels()
    _overview(axes[0], model)
    _silent_phase(axes[1], model, h=(0.3, 0.55), v=(-0.68, -0.59))
    _in_space(axes[2], model)
    return _drawn(fig, model)


@figure(20)
def hidden_canard() -> Drawn:
    """The classical model at I = 8 and ε = 1/120. An orbit that starts in the funnel, at
    (h, v) = (0, −0.7), lingers at the folded node before its first spike. It returns outside the
    funnel and fires tonically, as one that starts outside, at h = 0.5, does at once."""
    model, inside, outside = reduced(I=8), firing.transient(0.0), firing.transient(0.5)
    first, second = firing.spike_times(inside).iloc[:2]
    fig, (left, right) = aw.plot.panels(1, 2, size=(4.8, 3.8))
    _silent_phase(left, model, h=(0, 0.6), v=(-0.77, -0.55), orbits=False)
    stages = {
        "before the first spike": (inside["t"] <= first, "red", "-"),
        "its return": (inside["t"].between(first, second), "black", "--"),
        "tonic firing": (inside["t"] >= second, "blue", "-"),
    }
    for name, (rows, color, line) in stages.items():
        look: dict[str, Any] = {"color": COLORS[color], "linestyle": line, "linewidth": 0.9}
        aw.plot.orbit(inside[rows], "h", "v", ax=left, label=name, **look)
    aw.plot.time_series(
        outside, "v", ax=right, color=COLORS["grey"], linewidth=0.6, label="start outside"
    )
    aw.plot.time_series(inside, "v", ax=right, color=COLORS["red"]).set_xlabel(TIME)
    one_legend(fig)
    return Drawn(
        fig, note=f"The first spike comes at {first:.1f} ms.", inside=inside, outside=outside
    )


@figure(21)
def excitable_slow_h() -> Drawn:
    """With τ_h = 3, at I = 4, both orbits return on the left of the canard: slower inactivation has
    made the cell excitable again."""
    return _two_views(reduced(I=4, tau_h=3), h=(0.1, 0.65), v=SILENT)


@figure(22)
def mixed_mode_slow_h() -> Drawn:
    """With τ_h = 3, at I = 8, the folded node returns into its own funnel, though the point with
    h = 1 does not. At ε = 1/120 this gives a mixed-mode oscillation: (c) its passage by the folded
    node, and (d) its voltage."""
    (model,) = firing.panels(22)
    fig, axes = aw.plot.panels(2, 2, size=(4.5, 3.5))
    _overview(axes[0], model)
    _silent_phase(axes[1], model, h=(0.1, 0.55), v=SILENT)
    draw_projection(axes[2], model)
    return _drawn(fig, model, trajectory=draw_time_course(axes[3], model))


@figure(23)
def relaxation_slow_h() -> Drawn:
    """With τ_h = 3, at I = 12, the folded node returns on the right of the strong canard, outside
    the funnel, and the oscillations are of relaxation type."""
    return _two_views(reduced(I=12, tau_h=3), h=(0.05, 0.5), v=(-0.78, -0.56))


@figure(24)
def two_folded_saddles() -> Drawn:
    """With τ_n = 3 the basin of rest lies between the canards of two folded saddles. At I = 3.5
    every orbit returns into it (a, b). At I = 4.5 they return on its right, and go on (c, d)."""
    cases = [reduced(I=current, tau_n=3) for current in (3.5, 4.5)]
    fig, axes = aw.plot.panels(2, 2, size=(4.5, 3.5))
    for model, whole, part in zip(cases, axes[::2], axes[1::2], strict=True):
        _overview(whole, model)
        _silent_phase(part, model, h=(0.05, 0.8), v=(-0.76, -0.57))
    return _drawn(fig, *cases)


@figure(25)
def relaxation_slow_n() -> Drawn:
    """With τ_n = 3, at I = 7, the funnel lies on the left of the strong canard, and the folded node
    returns on its right."""
    return _two_views(reduced(I=7, tau_n=3), h=(0.03, 0.7), v=(-0.77, -0.56))


@figure(26)
def mixed_mode_slow_n() -> Drawn:
    """With τ_n = 7 the funnel lies on the right of the strong canard, which comes from small h and
    turns at the h-nullcline. Above: the folded node's return. Below: the voltage at ε = 1/120. The
    paper shows I = 5.9 and 6.1; the left column is added."""
    cases = [reduced(I=5.8, tau_n=7), *firing.panels(26)]
    fig, axes = aw.plot.panels(2, 3, size=(3.9, 3.3))
    runs = {}
    for model, above, below in zip(cases, axes[:3], axes[3:], strict=True):
        flow = _silent_phase(above, model, h=(0.45, 0.85), v=(-0.74, -0.6))
        look: dict[str, Any] = {
            "color": COLORS["sky"],
            "linestyle": "-.",
            "linewidth": 1,
            "label": "h-nullcline",
        }
        aw.plot.orbit(flow.nullclines("h"), "h", "v", ax=above, **look)
        runs[model.parameters["I"]] = draw_time_course(below, model)
    note = (
        f"The singular return leaves the funnel at I = {returns.relaxation_onset(tau_n=7):.4f}. So "
        "at 5.9 it is just outside, against the paper's caption, though the mixed mode survives."
    )
    return _drawn(fig, *cases, note=note, trajectories=stacked(runs, "I"))


def _three_panels() -> tuple[Any, list[Any]]:
    fig, axes = aw.plot.panels(1, 3, size=(4.5, 4.9), three_d=[2])
    axes[0].get_gridspec().set_width_ratios([1, 1, 1.5])
    return fig, axes


def _loops(model: aw.Model) -> dict[str, list[aw.SingularOrbit]]:
    """From each folded singularity of the silent phase, and from the end of the fold."""
    starts = [found for found in on_lower_fold(model) if found.state["h"] < 1]
    return {
        "from a folded singularity": [returns.loop(model, start) for start in starts],
        "from the fold at h = 1": [returns.loop(model, returns.fold_end(model))],
    }


def _overview(ax: Any, model: aw.Model) -> None:
    flow = returns.flow(model)
    aw.plot.reduced_flow(flow, "h", "v", ax=ax, orbits=_loops(model), show=_SHOWN, legend=False)
    for name, curve in returns.folds(model).items():
        aw.plot.label(ax, CURVE_NAMES[name], curve[curve["h"] > 0.85].iloc[0][["h", "v"]].tolist())
    ax.set(xlim=(0, 1.03), ylim=(-0.9, 0.6))
    title(ax, model)


def _silent_phase(
    ax: Any, model: aw.Model, orbits: bool = True, **view: tuple[float, float]
) -> aw.ReducedFlow:
    flow, nodes = aw.reduced_flow(model, view), on_lower_fold(model).of_type("node")
    funnel = aw.funnel(folded_node(model), view) if nodes else None
    loops = _loops(model) if orbits else {}
    aw.plot.reduced_flow(
        flow, "h", "v", ax=ax, funnel=funnel, orbits=loops, show=["canards"], legend=False
    )
    title(ax, model)
    return flow


def _in_space(ax: Any, model: aw.Model) -> None:
    loop = {"the singularity's orbit in space": returns.loop(model, on_lower_fold(model)[0])}
    aw.plot.critical_manifold(returns.flow(model).manifold, loop, ax=ax, legend=False)
    look = {"ax": ax, "color": COLORS["black"], "linestyle": "-.", "linewidth": 0.9}
    aw.plot.orbit(returns.flow(model).manifold.landings, "h", "n", "v", **look)
    canard = aw.singular_canard(on_lower_fold(model)[0], within=returns.VIEW)
    aw.plot.orbit(canard[canard["t"] <= 0], "h", "n", "v", ax=ax, color=COLORS["green"], zorder=3)
    look_along_folds(ax)


def _two_views(model: aw.Model, **view: tuple[float, float]) -> Drawn:
    fig, (whole, part) = aw.plot.panels(1, 2, size=(4.6, 3.9))
    _overview(whole, model)
    _silent_phase(part, model, True, **view)
    return _drawn(fig, model)


def _drawn(fig: Any, *cases: aw.Model, note: str = "", **tables: pd.DataFrame) -> Drawn:
    one_legend(fig)
    orbits, found = {}, {}
    for model in cases:
        loops = [loop.table for group in _loops(model).values() for loop in group]
        orbits[model.parameters["I"]] = stacked(dict(enumerate(loops)), "orbit")
        found[model.parameters["I"]] = on_lower_fold(model).table
    return Drawn(fig, note, orbits=stacked(orbits, "I"), folded=stacked(found, "I"), **tables)
