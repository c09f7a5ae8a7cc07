"""Figures 1 to 6. Each docstring is a caption."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import autowrap as aw
from autowrap.study import Drawn, figure

from . import manifold_compute as compute
from .sections import FAR, FEW_CANARDS, NEAR, normal_form

COLORS = aw.plot.COLORS
ORBIT_COLORS = {"jump": COLORS["black"], "funnel": "#b6f0c0", "return": COLORS["orange"]}
FIBRE_COLORS = {"stable": COLORS["blue"], "unstable": COLORS["red"]}
XYZ, WYZ = ("x", "y", "z"), ("w", "y", "z")
SIDE_VIEW, FIBRE_VIEW = (9, -24), (22, -68)


@figure(1)
def reduced_flow() -> Drawn:
    """The critical manifold for μ = 9.2 and its reduced flow. On the attracting sheet, black orbits
    reach the fold and jump, while pale green and orange ones enter the folded node (dot).
    The strong canard parts them. The saddle sheet has their mirror images."""
    ax = aw.plot.critical_manifold(aw.critical_manifold(normal_form(), compute.WINDOW), (), *XYZ)
    orbits = compute.reduced_orbits()
    for name, tables in orbits.items():
        aw.plot.orbit(tables, *XYZ, ax=ax, color=ORBIT_COLORS[name], linewidth=1)
    strong = aw.singular_canard(compute.node(FEW_CANARDS), within=compute.WINDOW)
    aw.plot.orbit(strong, *XYZ, ax=ax, color="#c0268f", linewidth=2, label="strong canard")
    aw.plot.mark(ax, "", (0, 0, 0))
    _frame(ax, compute.WINDOW, XYZ, SIDE_VIEW)
    every = [table.assign(orbit=name) for name, tables in orbits.items() for table in tables]
    return Drawn(ax, orbits=pd.concat(every), strong_canard=strong)


@figure(2)
def saddle_parts() -> Drawn:
    """Three parts of the saddle slow manifold, from (17), (18) and (19), with their start sections
    (pale blue) and end sections (dark blue). In the projections the segments hide the critical
    manifold; the short lines are its stable (blue) and unstable (red) fast directions."""
    fig, axes = aw.plot.panels(3, 3, size=(4, 3.7), three_d=(0, 3, 6), letters=False)
    for row, name in enumerate(compute.SADDLE_PARTS):
        space, against_x, against_w = panels = axes[3 * row : 3 * row + 3]
        part, color = compute.saddle_part(name), ORBIT_COLORS[name]
        aw.plot.surface(part, *XYZ, ax=space, segments=9, segment_color=color)
        _sections(space, name)
        _frame(space, compute.WINDOW | {"z": (0, FAR)}, XYZ, (24, -32))
        dark = COLORS["green"] if name == "funnel" else color  # pale shows only on a surface
        for ax, across in ((against_x, "x"), (against_w, "w")):
            aw.plot.orbit(part[:: len(part) // 12], across, "z", ax=ax, color=dark, linewidth=1)
        space.zaxis.labelpad = -4
        _fast_directions(against_w)
        for k, ax in enumerate(panels, 1):
            ax.set_title(f"({'abc'[row]}{k})", loc="left", fontsize=11)
    return Drawn(fig, "", **{name: compute.saddle_part(name) for name in compute.SADDLE_PARTS})


@figure(3)
def both_slow_manifolds() -> Drawn:
    """The attracting and the saddle slow manifold for μ = 9.2 and ε = 0.01, each made of three
    families of segments. The grey line is the fold."""
    _, (ax,) = aw.plot.panels(size=(6.4, 5.4), three_d=True)
    for name, color in ORBIT_COLORS.items():
        for part in (compute.attracting_part(name), compute.saddle_part(name)):
            aw.plot.surface(part, *XYZ, ax=ax, label=part.kind, segments=6, segment_color=color)
    ax.plot([0, 0], compute.WINDOW["y"], [0, 0], color=COLORS["grey"], linewidth=2)
    _frame(ax, compute.WINDOW, XYZ, SIDE_VIEW)
    return Drawn(ax, "", **{name: compute.attracting_part(name) for name in ORBIT_COLORS})


@figure(4)
def fibres_of_a_trajectory() -> Drawn:
    """A trajectory c (green) on the saddle slow manifold, with its stable manifold (a), its
    unstable manifold (b), and both (c). The fibres run along w and, nearly, along z."""
    fig, axes = aw.plot.panels(1, 3, size=(4.6, 4.4), three_d=True)
    for ax, kinds in zip(axes, (["stable"], ["unstable"], ["stable", "unstable"]), strict=True):
        for kind in kinds:
            aw.plot.surface(compute.fibres(kind), *WYZ, ax=ax, alpha=0.8, label=kind, segments=8)
        aw.plot.orbit(compute.trajectory(), *WYZ, ax=ax, color=COLORS["green"], linewidth=3)
        _frame(ax, {"w": (-20, 50), "y": (-75.6, -73.7), "z": (-1, 46)}, WYZ, FIBRE_VIEW)
        ax.set(xticks=[-15, 10, 35], yticks=[-75.5, -75, -74.5, -74])
    return Drawn(fig, c=compute.trajectory().orbit, **_numbered(compute.fibres))


@figure(5)
def slices_of_fast_manifolds() -> Drawn:
    """A piece of the saddle slow manifold (green) with six slices of its three-dimensional stable
    manifold (a) and six of its unstable manifold (b)."""
    fig, axes = aw.plot.panels(1, 2, three_d=True)
    for ax, kind in zip(axes, ("stable", "unstable"), strict=True):
        fast_parts = [_off_the_sheet(part) for part in compute.slices(kind)]
        aw.plot.surface(fast_parts, *WYZ, ax=ax, color=FIBRE_COLORS[kind], label=kind)
        for part in compute.slices(kind):
            aw.plot.orbit(part[:: len(part) // 2], *WYZ, ax=ax, color=COLORS["black"], lw=0.7)
        aw.plot.surface(compute.saddle_piece(), *WYZ, ax=ax, label="saddle slow manifold")
        ax.view_init(*((12, -58) if kind == "stable" else (24, -76)))
    return Drawn(fig, piece=compute.saddle_piece(), **_numbered(compute.slices))


@figure(6)
def spirals() -> Drawn:
    """For μ = 100.1 the two slow manifolds spiral as they near the section y = 0 (a). Their curves
    in it (b) cross when projected on (x, z), but the attracting one has another w there (c, d), so
    they do not meet. On the saddle curve w = z."""
    fig, (space, section, flat, near) = aw.plot.panels(2, 2, size=(5, 4.3), three_d=(0, 1))
    for kind, sheet in compute.spirals().items():
        aw.plot.surface(sheet, *XYZ, ax=space, label=kind)
    box = {"x": (-1.5, 0.7), "y": (-0.15, 0.15), "z": (-1.3, 1.3)}
    _plane(space, "y", 0, box, alpha=0.25)
    _frame(space, box, XYZ, (16, -32))
    curves = compute.spiral_curves()
    for kind, color in (("attracting", COLORS["red"]), ("saddle", COLORS["green"])):
        shown = curves[kind].query("x > -1.5")
        aw.plot.orbit(shown, "x", "w", "z", ax=section, color=color, linewidth=1)
        aw.plot.orbit(shown, "x", "y", "z", ax=space, color=color, linewidth=1)
        for ax in (flat, near):
            ax.plot("x", "z", data=shown, color=color, linewidth=1, label=f"{kind}: z")
    for ax in (flat, near):
        look = {"color": COLORS["orange"], "linewidth": 1, "label": "attracting: w"}
        ax.plot("x", "w", "--", data=curves["attracting"], **look)
        ax.set(xlabel="x", ylabel="z, w")
    flat.set(xlim=(-1.55, 0.7), ylim=(-1.5, 1.3))
    near.set(xlim=(-0.12, 0.12), ylim=(-0.1, 0.1))
    section.view_init(20, -50)
    aw.plot.legend(flat, loc="lower right")
    return Drawn(fig, "", **curves)


def _frame(ax: Any, box: Mapping[str, Any], names: tuple[str, ...], view: tuple[int, int]) -> None:
    ax.set(**{f"{axis}lim": box[name] for axis, name in zip("xyz", names, strict=True)})
    ax.view_init(*view)
    ax.locator_params(axis="x", nbins=3)


def _plane(ax: Any, name: str, level: float, box: Mapping[str, Any], alpha: float) -> None:
    first, second = (other for other in XYZ if other != name)
    grid = dict(zip((first, second), np.meshgrid(box[first], box[second]), strict=True))
    plane = grid | {name: np.full((2, 2), level)}
    aw.plot.surface(plane, *XYZ, ax=ax, color=COLORS["sky"], alpha=alpha)


def _sections(ax: Any, part: str) -> None:
    """In this projection the end section x = −z², z = constant is a line."""
    box = compute.WINDOW | {"z": (0, FAR)}
    name, level = ("z", NEAR) if part == "jump" else ("y", 0)
    _plane(ax, name, level, box, alpha=0.35)
    z = NEAR if part == "return" else FAR
    ax.plot([-(z**2)] * 2, box["y"], [z, z], color=COLORS["indigo"], linewidth=2)


def _fast_directions(ax: Any) -> None:
    """In (w, z) the eigenvectors are (1, 0) and (1, 2z + 1)."""
    for z in np.linspace(1, FAR - 1, 8):
        for vector, color in (((1, 0), "blue"), ((1, 2 * z + 1), "red")):
            half = 1.5 * np.array(vector) / np.hypot(*vector)
            ax.plot(*np.array([z - half, z + half]).T, color=COLORS[color], linewidth=1.2)


def _off_the_sheet(part: aw.Manifold) -> dict[str, Any]:
    """A slice without its slow stretch, which would cover the slow manifold."""
    grid, beside = part.surface, np.abs(part.surface["w"] - part.surface["z"]).max(axis=0) < 0.7
    way = 1 if part.kind == "stable" else -1
    beside = np.maximum.accumulate(beside[::way])[::way]
    return {name: np.where(beside, np.nan, grid[name]) for name in WYZ}


def _numbered(families: Any) -> dict[str, Any]:
    kinds = ("stable", "unstable")
    return {f"{kind}_{k}": part for kind in kinds for k, part in enumerate(families(kind), 1)}
