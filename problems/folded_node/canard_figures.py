"""Figures 7 to 10. Each docstring is a caption."""

import numpy as np
import pandas as pd

import autowrap as aw
from autowrap.study import Drawn, figure

from . import canard_compute as compute
from .sections import FAR, MANY_CANARDS

COLORS = aw.plot.COLORS
CANARD_COLORS = [COLORS["black"], *list(COLORS.values())[:8]]


@figure(7)
def homotopy() -> Drawn:
    """The homotopy to ξ4 for μ = 100.1. Each grey segment solves (31): it starts on L, turns four
    times, and jumps to z = 30 from further up the saddle sheet than the one before. The red one
    arrives on the nullcline of z, and so solves (30)."""
    canard = compute.homotopy()
    (way,) = canard.steps
    heights = np.sqrt(-way.table["x_end"].clip(upper=0))  # of the sheet where each one jumps
    shown = [way[int((heights - z).abs().argmin())] for z in np.linspace(0, FAR, 9)[:-1]]
    fig, axes = aw.plot.panels(1, 2, size=(4.8, 4))
    for ax, across in zip(axes, "yx", strict=True):
        aw.plot.orbit(shown, across, "z", ax=ax, color=COLORS["grey"], linewidth=0.9)
        aw.plot.orbit({"ξ4": canard}, across, "z", ax=ax, color=COLORS["red"], linewidth=1.8)
    aw.plot.inset(axes[0], (-0.2, 0.2), (-0.9, 0.9), at=(0.62, 0.09, 0.36, 0.3))
    note = f"ξ{canard.row['rotations']} starts at y = {canard.state['y']:.8f}."
    return Drawn(fig, note=note, homotopy=way, canard=canard.orbit)


@figure(8)
def nine_canards() -> Drawn:
    """The canards ξ0 to ξ8 for μ = 100.1 (a), and their turns about the weak canard (b). In the
    insets they all lie on the critical manifold."""
    found = compute.canards()
    fig, (whole, near) = aw.plot.panels(1, 2, size=(5.4, 4.6))
    against_x = aw.plot.inset(whole, at=(0.14, 0.66, 0.3, 0.3))
    against_w = aw.plot.inset(whole, at=(0.68, 0.12, 0.3, 0.3))
    for k, (canard, color) in enumerate(zip(found, CANARD_COLORS, strict=True)):
        for ax, across in ((whole, "y"), (against_x, "x"), (against_w, "w")):
            aw.plot.orbit(canard, across, "z", ax=ax, color=color, linewidth=1)
        aw.plot.orbit({f"ξ{k}": canard}, "y", "z", ax=near, color=color, linewidth=1)
    near.set(xlim=(-0.29, 0.29), ylim=(-1.1, 1.1))
    aw.plot.legend(near, ncols=3, loc="upper left", columnspacing=1, handlelength=1.2)
    orbits = [canard.orbit.assign(rotations=canard.row["rotations"]) for canard in found]
    return Drawn(fig, canards=found, orbits=pd.concat(orbits))


@figure(9)
def towards_the_singular_limit() -> Drawn:
    """The starts of ξ0 to ξ8 on L as ε falls to 1e-6, for μ = 100.1 (a). They gather on the strong
    singular canard (dotted), the secondary ones like √ε (b)."""
    strong = -2 * FAR / MANY_CANARDS
    fig, (plain, logarithmic) = aw.plot.panels(1, 2, size=(4.8, 4))
    for k, (branch, color) in enumerate(zip(compute.in_epsilon(), CANARD_COLORS, strict=True)):
        table = branch.table
        plain.plot("eps", "y_start", data=table, color=color, label=f"ξ{k}")
        logarithmic.loglog(table["eps"], strong - table["y_start"], color=color)
    plain.axhline(strong, color=COLORS["grey"], linestyle=":")
    plain.set(xlabel="ε", ylabel="y(0)")
    logarithmic.set(xlabel="ε", ylabel="distance in y(0) from the strong canard")
    aw.plot.legend(plain, ncols=3, loc="lower left")
    return Drawn(fig, branches=_stacked(compute.in_epsilon()))


@figure(10)
def towards_the_weak_canard() -> Drawn:
    """The starts of ξ0 to ξ8 on L as μ falls, for ε = 0.01. Each ξi ends at μ = 2i + 1, where its
    turns shrink onto the weak canard."""
    _, (ax,) = aw.plot.panels(size=(7, 4.2))
    for k, (branch, color) in enumerate(zip(compute.in_mu(), CANARD_COLORS, strict=True)):
        table = branch.table
        ax.axvline(2 * k + 1, color=COLORS["grey"], linewidth=0.5, linestyle=":")
        ax.plot(table["mu"], -table["y_start"], color=color, label=f"ξ{k}")
    ax.set(xlim=(0, 22), xticks=range(1, 22, 2), yscale="log", xlabel="μ", ylabel="−y(0)")
    ax.set(ylim=(2.5, 70), yticks=[3, 5, 10, 20, 40, 60], yticklabels=[3, 5, 10, 20, 40, 60])
    ax.minorticks_off()
    aw.plot.legend(ax, ncols=3, loc="upper right", framealpha=1)
    return Drawn(ax, branches=_stacked(compute.in_mu()))


def _stacked(branches: list[aw.Branch]) -> pd.DataFrame:
    return pd.concat([branch.table for branch in branches], ignore_index=True)
