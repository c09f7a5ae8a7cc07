"""The figures of the fast subsystem. Each docstring is a caption."""

import pandas as pd

import autowrap as aw
from autowrap.study import Drawn, figure

from . import fast_compute as compute

COLORS = aw.plot.COLORS


@figure(1)
def two_parameters() -> Drawn:
    """Bifurcation curves of the fast subsystem, from one call of `diagram`. (a) The (a, z) plane,
    shaded by its attractors; every Hopf point is subcritical. (b) The same against z + a, where the
    symmetry is a reflection. (c) The dotted line a = 0.72381 meets four big homoclinic orbits
    (dots); the big loops end where the small ones cross, in a figure of eight. (d) The SNIC curve
    is the short piece of the fold curve between the ends (SNL) of the big and the small homoclinic
    curves."""
    plane = compute.plane()
    table = plane.table.assign(**{"z + a": lambda rows: rows["z"] + rows["a"]})
    fig, (whole, upright, eight, snic) = aw.plot.panels(2, 2, size=(4.9, 3.9))
    aw.plot.diagram(plane, ax=whole, mark=["CP"], shade=True)
    legend = whole.get_legend()
    names = [text.get_text() for text in legend.texts]
    fig.legend(legend.legend_handles, names, loc="outside lower center", ncols=4, frameon=False)
    legend.remove()
    for ax, kinds in ((upright, []), (eight, []), (snic, ["SNL"])):
        aw.plot.diagram(table, "z + a", "a", ax=ax, mark=kinds, legend=False)
    upright.set(xlim=(0.7, 0.82), ylim=(-0.2, 0.2))

    a = compute.FOUR_LOOPS
    eight.set(xlim=(a - 0.0012, a + 0.0012), ylim=(-0.005, 0.005))
    eight.axvline(a, color=COLORS["black"], linestyle=":", linewidth=0.8)
    for z in compute.crossings("big homoclinic", a):
        aw.plot.mark(eight, "", (a, z + a), color=COLORS["green"])

    x, y = table[table["z + a"] > 0].query("curve == 'SNIC'")[["a", "z + a"]].mean()
    snic.set(xlim=(x - 0.003, x + 0.001), ylim=(y - 0.003, y + 0.003))
    for ax in (eight, snic):
        ax.locator_params(axis="x", nbins=4)
    note = f"Mirror images, followed separately, agree to {compute.asymmetry():.0e} in z."
    return Drawn(fig, note=note, curves=table, regions=plane.regions)


@figure(2)
def phase_plane() -> Drawn:
    """The fast phase plane at a = 0.743. A repelling cycle from the subcritical Hopf point
    surrounds the stable focus (filled), inside the large attracting cycle. The paper gives no z;
    here z = −0.72."""
    cycles = compute.portrait()
    _, (ax,) = aw.plot.panels(size=(5.6, 4.2))
    view = {"v": (-1.1, 1.1), "w": (-4.2, 2.6)}
    aw.plot.phase_plane(
        cycles["attracting cycle"].model, compute.portrait_equilibria(), within=view, ax=ax
    )
    for (name, cycle), color in zip(cycles.items(), ("red", "blue"), strict=True):
        line = "-" if cycle.stable else "--"
        aw.plot.orbit({name: cycle}, "v", "w", ax=ax, color=COLORS[color], linestyle=line)
    aw.plot.legend(ax)
    orbits = pd.concat([cycle.orbit.assign(cycle=name) for name, cycle in cycles.items()])
    return Drawn(ax, cycles=orbits)


@figure(20)
def one_parameter() -> Drawn:
    """Bifurcation diagram of the fast subsystem at a = 0.743, with the least and greatest v of
    each cycle. (a) The whole S of equilibria. (b) Repelling cycles (green) grow from each
    subcritical Hopf point (HB) to a small homoclinic loop (HOM). The large cycles (blue), to which
    no Hopf point leads, run between two big loops. (c) They turn unstable at a fold (LP) just
    before their period grows without bound."""
    found, fold = compute.diagram(), compute.fold_of_cycles().parameters["z"]
    fig, (whole, close, end) = aw.plot.panels(1, 3, size=(3.9, 4.0))
    # Labels count along each branch, so across branches the plain kinds read better.
    rest, *small, large = (b.table.assign(label=b.table["kind"]) for b in found.branches)
    aw.plot.diagram(rest, x="z", y="v", ax=whole, color=COLORS["black"])
    aw.plot.diagram(rest, x="z", y="v", ax=close, color=COLORS["black"], legend=False)
    for cycles, color in ((small, "green"), (large, "blue")):
        for ax, kinds in ((whole, []), (close, ["HOM"])):
            aw.plot.diagram(cycles, "v", "z", ax=ax, color=COLORS[color], mark=kinds, legend=False)
    whole.set(xlim=compute.LINE["z"], ylim=(-1.1, 1.45))
    close.set(xlim=(-0.81, -0.676), ylim=(-1.1, 1.1))
    close.locator_params(axis="x", nbins=4)
    large["offset"] = 1e6 * (large["z"] - fold)
    aw.plot.diagram(large, x="offset", y="period", ax=end, color=COLORS["blue"], legend=False)
    end.set(xlim=(-25, 4), xlabel="z − z at the fold (millionths)")
    return Drawn(fig, diagram=found)
