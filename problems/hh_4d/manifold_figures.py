"""Figures 12 to 15 and 17 to 19. Each docstring is a caption."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import autowrap as aw
from autowrap.study import Drawn, figure

from . import canard_compute
from . import manifold_compute as compute

COLORS = aw.plot.COLORS
NHV = ("n", "h", "v")
SEGMENT_COLORS = (COLORS["black"], "#b6f0c0")
RIBBON_COLORS = {4: "blue", 5: "green", 6: "red", 7: "purple", 8: "orange"}
SHEET_COLORS = {"attracting": COLORS["red"], "saddle": COLORS["green"]}
SIDE_VIEW = (16, -164)  # from small n, where the turns are

Box = Mapping[str, tuple[float, float]]
LOWER_SHEET: Box = {"n": (0.3, 0.78), "h": (0.08, 0.62), "v": (-0.76, -0.59)}
MIDDLE_SHEET: Box = {"n": (0.35, 1.05), "h": (0.08, 0.57), "v": (-0.56, -0.27)}
TURNS: Box = {"n": (0.37, 0.46), "h": (0.31, 0.42), "v": (-0.67, -0.53)}
PASSAGE: Box = {"n": (0.35, 0.76), "h": (0.08, 0.43), "v": (-0.76, -0.27)}


@figure(12)
def critical_manifold() -> Drawn:
    """The critical manifold for I = 9.74 in two projections. Two folds part its saddle sheet from
    the attracting ones. The folded node p lies on the lower fold, beside the equilibrium q."""
    fig, axes = aw.plot.panels(1, 2, three_d=True)
    points = {"p": canard_compute.folded_node(), "q": canard_compute.equilibrium()}
    for ax, names in zip(axes, (("m", "h", "v"), NHV), strict=True):
        aw.plot.critical_manifold(
            compute.critical_manifold(), (), *names, ax=ax, legend=ax is axes[0]
        )
        for text, point in points.items():
            aw.plot.mark(ax, text, [point.state[name] for name in names])
        ax.view_init(16, -66)
        ax.set_yticks([0.2, 0.6, 1])
        ax.tick_params(axis="z", pad=3)
    return Drawn(fig, manifold=compute.critical_manifold())


@figure(13)
def attracting_slow_manifold() -> Drawn:
    """The attracting slow manifold from the lines h = 0.1 (a) and v = −0.754 (b), drawn dark blue,
    up to the plane v = −0.6; and both parts together (c)."""
    fig, axes = _two_parts(compute.attracting_parts(), LOWER_SHEET, (20, 40))
    for ax, part in zip(axes, compute.attracting_parts(), strict=False):
        ax.plot(*(part.surface[name][:, 0] for name in NHV), color=COLORS["indigo"], linewidth=2.5)
        _plane(ax, "v", -0.6, LOWER_SHEET)
    return Drawn(fig, "", **dict(zip("ab", compute.attracting_parts(), strict=True)))


@figure(14)
def saddle_slow_manifold() -> Drawn:
    """The saddle slow manifold from the planes h = 0.55 (a) and v = −0.55 (b) up to the plane
    v = −0.28; and both parts together (c)."""
    parts = compute.saddle_parts()[::-1]
    fig, axes = _two_parts(parts, MIDDLE_SHEET, (16, -152))
    for ax, start in zip(axes, (("h", 0.55), ("v", -0.55)), strict=False):
        _plane(ax, *start, MIDDLE_SHEET)
        _plane(ax, "v", -0.28, MIDDLE_SHEET)
    return Drawn(fig, "", **dict(zip("ab", parts, strict=True)))


@figure(15)
def interaction() -> Drawn:
    """The slow manifolds, carried by the flow to the section h = 0.4 (a), and their curves in it
    (b, c). Where the curves cross in (n, v), their values of m differ (d; enlarged in e and f).
    Colour shows m less its steady state, which is zero on the saddle curve by condition (42)."""
    fig, (space, section, flat, *coloured) = aw.plot.panels(2, 3, size=(4.6, 4), three_d=(0, 1))
    curves = compute.edges()
    for kind, color in SHEET_COLORS.items():
        sheet = _thinned(compute.extended()[kind], 2)
        aw.plot.surface(sheet, *NHV, ax=space, color=color, label=kind)
        near = curves[kind].query("v < -0.56")
        aw.plot.orbit(near, "m", "n", "v", ax=section, color=color, linewidth=0.9)
        aw.plot.orbit({kind: near}, "n", "v", ax=flat, color=color, linewidth=0.9)
    _plane(space, "h", 0.4, TURNS)
    _frame(space, TURNS, SIDE_VIEW)
    section.view_init(22, -160)
    section.locator_params(nbins=3)
    crossings = compute.crossings()
    windows = [((0.386, 0.42), (-0.626, -0.565))]
    for n, v in crossings[["n", "v"]].to_numpy()[[0, -1]]:
        windows.append(((n - 0.001, n + 0.001), (v - 0.003, v + 0.003)))
    for ax, window in zip(coloured, windows, strict=True):
        _coloured_by_m(ax, compute.dense_edges(), *window)
    for (left, right), (low, high) in windows[1:]:
        coloured[0].plot([left, right, right, left, left], [low, low, high, high, low], "k", lw=0.7)
    return Drawn(fig, "", crossings=crossings, **curves)


@figure(17)
def canards_on_slow_manifolds() -> Drawn:
    """Six canards where they turn, with the slow manifolds of Figure 15. Each comes up the
    attracting one and leaves along the saddle one. ξ111 passes close to the equilibrium q."""
    fig, axes = aw.plot.panels(2, 3, size=(4.5, 4), three_d=True)
    shown = {k: canard_compute.canards().with_rotations(k) for k in (0, 1, 2, 4, 8)}
    shown[111] = canard_compute.canards(canard_compute.FAR).with_rotations(111)
    for ax, (k, canard) in zip(axes, shown.items(), strict=True):
        for kind, sheet in compute.extended().items():
            look: dict[str, Any] = {
                "color": SHEET_COLORS[kind],
                "alpha": 0.3,
                "label": kind * (ax is axes[0]),
            }
            aw.plot.surface(_thinned(sheet, 5), *NHV, ax=ax, **look)
        line: dict[str, Any] = {
            "color": COLORS["black"],
            "linewidth": 1.2 if k < 100 else 0.3,
            "axlim_clip": True,
        }
        aw.plot.orbit({f"ξ{k}": canard}, *NHV, ax=ax, **line)
        _frame(ax, TURNS, SIDE_VIEW)
    return Drawn(fig, orbits=pd.concat([c.orbit.assign(rotations=k) for k, c in shown.items()]))


@figure(18)
def ribbons() -> Drawn:
    """The ribbons R4 to R8 (a1), which lie side by side near L (a2), and R6 alone (b1, b2). Each is
    bounded by a canard (solid) and its twin (dashed), and folds over on its way to v = −0.28.
    There the five all but coincide, so their colours mingle."""
    fig, axes = aw.plot.panels(2, 2, size=(5.2, 4.4), three_d=(0, 2), letters=False)
    for (space, near), letter, shown in zip(
        (axes[:2], axes[2:]), "ab", (compute.RIBBONS, [6]), strict=True
    ):
        for k in shown:
            _ribbon(space, near, k)
        _frame(space, PASSAGE, SIDE_VIEW)
        for number, ax in enumerate((space, near), 1):
            ax.set_title(f"({letter}{number})", loc="left", fontsize=11)
    return Drawn(fig, "", **{f"R{k}": compute.ribbon(k) for k in compute.RIBBONS})


@figure(19)
def mixed_modes() -> Drawn:
    """The periodic orbits 1^6 (stable, black), 1^7 and 1^8 (unstable, grey) on the ribbons R6, R7
    and R8. After each spike the orbit lands between a canard (solid) and its twin (dashed),
    the unstable ones very close to the canard (d–f)."""
    fig, axes = aw.plot.panels(2, 3, size=(4.4, 3.9), three_d=(0, 1, 2))
    orbits = {k: compute.mixed_modes(k)[0] for k in compute.MIXED_MODES}
    for space, near, (k, orbit) in zip(axes[:3], axes[3:], orbits.items(), strict=True):
        _ribbon(space, near, k)
        look: dict[str, Any] = {
            "color": COLORS["black"] if orbit.stable else "#555555",
            "linewidth": 1.3,
        }
        aw.plot.orbit({f"1^{k}": orbit}, *NHV, ax=space, **look)
        aw.plot.orbit({f"1^{k}": orbit}, "h", "v", ax=near, **look)
        _frame(
            space, {**PASSAGE, "n": (0.35, 0.8), "h": (0.05, 0.43), "v": (-0.78, 0.4)}, SIDE_VIEW
        )
    return Drawn(fig, orbits=pd.concat([o.orbit.assign(rotations=k) for k, o in orbits.items()]))


def _frame(ax: Any, box: Box, view: tuple[int, int]) -> None:
    ax.set(xlim=box["n"], ylim=box["h"], zlim=box["v"])
    ax.view_init(*view)
    ax.locator_params(nbins=4)
    ax.tick_params(axis="z", pad=3)
    ax.zaxis.labelpad = 8
    ax.locator_params(axis="x", nbins=3)


def _thinned(sheet: aw.Manifold, stride: int) -> dict[str, Any]:
    """A coarser grid, which is enough for a small panel and much quicker to draw."""
    rows, columns = (
        np.linspace(0, n - 1, n // stride).astype(int) for n in sheet.surface["v"].shape
    )
    return {name: sheet.surface[name][np.ix_(rows, columns)] for name in NHV}


def _plane(ax: Any, name: str, level: float, box: Box) -> None:
    first, second = (other for other in NHV if other != name)
    grid = dict(zip((first, second), np.meshgrid(box[first], box[second]), strict=True))
    plane = grid | {name: np.full((2, 2), level)}
    aw.plot.surface(plane, *NHV, ax=ax, color=COLORS["sky"], alpha=0.25)


def _two_parts(parts: list[aw.Manifold], box: Box, view: tuple[int, int]) -> tuple[Any, list[Any]]:
    fig, axes = aw.plot.panels(1, 3, size=(4.5, 4.2), three_d=True)
    for own, part, color in zip(axes, parts, SEGMENT_COLORS, strict=False):
        for ax in (own, axes[-1]):
            aw.plot.surface(part, *NHV, ax=ax, segments=9, segment_color=color)
            _frame(ax, box, view)
    return fig, axes


def _coloured_by_m(
    ax: Any, curves: list[pd.DataFrame], n: tuple[float, float], v: tuple[float, float]
) -> None:
    """m itself follows v too closely for colours to tell the curves apart."""
    dots = pd.concat(curves)
    dots = dots[dots["n"].between(*n) & dots["v"].between(*v)]
    marks = ax.scatter(
        dots["n"], dots["v"], c=1000 * dots["lag"], s=2, cmap="viridis", rasterized=True
    )
    bar = ax.figure.colorbar(marks, cax=ax.inset_axes((0.3, 1.06, 0.68, 0.03)), location="top")
    bar.set_label("1000 (m − m∞(v))", size=9)
    bar.ax.tick_params(labelsize=8)
    ax.set(xlim=n, ylim=v, xlabel="n", ylabel="v")
    ax.locator_params(nbins=3)


def _ribbon(space: Any, near: Any, rotations: int) -> None:
    """The ribbon in space, and flat where it leaves L."""
    ribbon, color = compute.ribbon(rotations), COLORS[RIBBON_COLORS[rotations]]
    aw.plot.surface(ribbon, *NHV, ax=space, color=color, alpha=0.7, label=f"R{rotations}")
    edges = [ribbon[row].orbit for row in (0, -1)]
    for edge, line in zip(edges, ("-", "--"), strict=True):
        aw.plot.orbit(edge, *NHV, ax=space, color=color, linestyle=line, linewidth=1)
    first, last = (edge[(edge["v"] < -0.74).cummin()] for edge in edges)
    outline = pd.concat([first, last[::-1]])
    near.fill(outline["h"], outline["v"], color=color, alpha=0.35, lw=0, label=f"R{rotations}")
    for edge, line in ((first, "-"), (last, "--")):
        near.plot(edge["h"], edge["v"], line, color=color, linewidth=1.5)
    near.set(xlim=(0.116, 0.162), ylim=(-0.7545, -0.75), xlabel="h", ylabel="v")
    aw.plot.legend(near, loc="upper left")
