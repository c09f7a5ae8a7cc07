"""The figure and the finding on the unstable manifold of q. The docstring is a caption."""

import pandas as pd

import autowrap as aw
from autowrap.study import Drawn, figure, finding

from . import focus_compute as compute
from .canard_compute import model

COLORS = aw.plot.COLORS
ORBIT_COLORS = [COLORS[name] for name in ("black", "blue", "purple", "orange")]
NAMES = ["direct", *(f"returns with {turns}" for turns in compute.RETURNS)]
NHV = ("n", "h", "v")
_BESIDE = 0.01  # in I, on either side of a tangency
_NEAR_HOPF, _WIDE = 9.705, 5e-3  # from this far in v, orbits still make dozens of turns there


@figure("unstable_manifold")
def unstable_manifold() -> Drawn:
    """The unstable manifold of q at I = 12, below v = −0.25, and the saddle slow manifold (a). One
    orbit on both climbs the sheet directly; three fall back, and return after 0, 1 or 2 small
    oscillations (b). Each of those meets a second orbit in a tangency as I rises (c). The dotted
    lines mark the folds of the periodic orbits that make the same lap."""
    fig, (space, series, folds) = aw.plot.panels(1, 3, size=(5.0, 4.2), three_d=(0,))
    aw.plot.surface(compute.unstable_manifold(), *NHV, ax=space, alpha=0.55, label="unstable, of q")
    aw.plot.surface(compute.saddle_manifold(), *NHV, ax=space, label="saddle slow")
    for orbit, name, color in list(zip(compute.connections(), NAMES, ORBIT_COLORS, strict=True))[
        ::-1
    ]:
        aw.plot.orbit(orbit, *NHV, ax=space, color=color, linewidth=1.2)
        aw.plot.time_series(orbit, "v", ax=series, color=color, label=name)
    space.set(xlim=(0.38, 0.8), ylim=(0.05, 0.45), zlim=(-0.75, -0.25))
    space.set_yticks([0.1, 0.25, 0.4])
    space.view_init(18, -125)
    series.set(xlim=(8000, 24_000), ylim=(None, -0.12), xticks=[10_000, 15_000, 20_000])
    curves = {}
    for turns, color in zip(compute.RETURNS, ORBIT_COLORS[1:], strict=True):
        curves[f"returns_{turns}"] = curve = _heights(compute.branch(turns + 1))
        folds.plot(curve["I"], curve["height"], color=color)
        folds.axvline(_fold(turns), color=color, linestyle=":", linewidth=1)
        touching = curve[curve["kind"].isin(["LP"])].iloc[0]
        aw.plot.mark(folds, f"{touching['I']:.3f}", [touching["I"], touching["height"]])
    folds.set(xlabel="I", ylabel="height of the first climb, v", xlim=(compute.CURRENT, 14.8))
    return Drawn(fig, "", connections=compute.connections(), **curves)


@finding("How the unstable manifold of q meets the saddle slow manifold")
def connections() -> tuple[str, pd.DataFrame]:
    rows = []
    for turns in compute.RETURNS:
        current = compute.tangency(turns).parameters["I"]
        below, above = (compute.turns_on_return(current + side * _BESIDE) for side in (-1, 1))
        if (below, above) != (turns + 1, turns):
            raise RuntimeError(f"Simulations contradict the tangency at I = {current:.4f}.")
        rows.append(
            {
                "small oscillations": turns,
                "tangency, I": round(current, 4),
                f"simulated {_BESIDE} below": below,
                f"simulated {_BESIDE} above": above,
                "fold of cycles, I": round(_fold(turns), 4),
            }
        )
    direct = compute.connections()[0].orbit
    miss = abs(compute.h_halfway(direct) - compute.h_halfway(compute.climb(compute.CURRENT)))
    currents = (_NEAR_HOPF, model().parameters["I"])
    low = " and ".join(
        f"{max(compute.maxima(compute.climb(c, _WIDE))):.3f} at I = {c}" for c in currents
    )
    stable = sum(compute.cycles(turns).table["stable"].sum() for turns in compute.RETURNS)
    patterns = ", ".join(f"{p} at {c:g}" for c, p in compute.settled_patterns().items())
    text = f"""
    At I = {compute.CURRENT:g} one orbit of the manifold climbs the saddle sheet directly. It parts
    the orbits that spike from those that fall back first. Bisection on simulations finds it too,
    within {miss:.0e} in h at v = −0.45. It needs no tangency: the Hopf bifurcation is subcritical,
    so no small cycle holds the manifold back, and the orbit is there as soon as q is unstable.
    Simulations from q climb to v = {low}.

    The orbits that fall back land on the attracting sheet. Those that land on a canard follow the
    saddle sheet again. They appear in pairs as I falls, at the tangencies in the table. It also
    counts the maxima that a simulated orbit has between a climb to v = {compute.TOP} and its spike:
    one more below each tangency.

    So each tangency is where a large excursion can first be followed by one more small oscillation.
    The periodic orbits with that lap are born in a fold, at a slightly higher I. Of their rows
    above I = {compute.CURRENT:g}, {stable} are stable: only an excursion of a canard's size lands
    so far out. Mixed modes attract at lower currents, where a full spike does so too. A spike
    settles on {patterns}.
    """
    return text, pd.DataFrame(rows)


def _heights(branch: aw.Branch) -> pd.DataFrame:
    heights = [
        max(compute.maxima(row.orbit[row.orbit["t"] < 0.99 * row.row["duration"]]))
        for row in branch
    ]
    return branch.table[["kind", "I"]].assign(height=heights)


def _fold(turns: int) -> float:
    return float(compute.cycles(turns).special("LP")["I"].max())
