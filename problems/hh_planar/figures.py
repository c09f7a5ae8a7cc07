"""The paper's figures. Each docstring is a caption."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

import autowrap as aw
from autowrap.study import Drawn, figure

from . import compute
from .compute import full, planar

CURRENT, VOLTAGE = "I (µA/cm²)", "V (mV)"
BLUE, RED, GREY = (aw.plot.COLORS[name] for name in ("blue", "red", "grey"))


@figure(1)
def planar_diagram() -> Drawn:
    """Bifurcation diagram of the planar model. Unstable cycles leave a subcritical Hopf point (HB),
    explode at almost constant current, and become stable spikes at a fold (LP). The crosses are
    the orbits of Figure 2."""
    return _diagram(planar())


@figure(2)
def planar_orbits() -> Drawn:
    """The lettered orbits of Figure 1, each over the nullclines at its own current. The canards
    pass the knee M and go on along the repelling middle branch of the V-nullcline."""
    fig, axes = aw.plot.panels(2, 3, sharex=True, sharey=True)
    view = {"V": (-85, 55), "n": (0.3, 0.8)}
    for ax, orbit in zip(axes, compute.orbits(planar()).values(), strict=True):
        aw.plot.phase_plane(orbit, within=view, ax=ax, legend=ax is axes[0])
        knee = compute.knee(orbit.model)
        aw.plot.mark(ax, "M", (knee.state["V"], knee.parameters["n"]), color=RED)
        _finish_panel(ax, orbit)
    return Drawn(fig, orbits=_stacked(compute.orbits(planar())))


@figure(3)
def spike_train() -> Drawn:
    """The voltage on the stable orbit (f) of the planar model, at I = 6.5."""
    orbit = compute.orbits(planar())["f"]
    trajectory = aw.simulate(orbit.model, duration=100)
    _, (ax,) = aw.plot.panels(size=(6, 3.4))
    aw.plot.time_series(trajectory, "V", ax=ax).set(xlabel="t (ms)", ylabel=VOLTAGE)
    period = orbit.orbit["t"].iloc[-1]
    return Drawn(ax, note=f"Its period is {period:.4f} ms.", trajectory=trajectory)


@figure(5)
def first_order_term() -> Drawn:
    """The first-order term of the canard current. Each dot is the I₁ at which g₁ − f₁·dn₁/dV
    vanishes for that voltage, and the line is a quadratic through the dots. At the knee the
    expression is 0/0; Taylor arithmetic gives its limit (diamond) with no fit."""
    zeros, quadratic = compute.first_order_nearby()
    knee, exact = compute.series().state["V"], compute.series().coefficients[1]
    _, (ax,) = aw.plot.panels(size=(6, 3.4))
    ax.plot(*quadratic.linspace(), color=GREY, linewidth=1, label="quadratic fit")
    ax.plot("V", "I1", "o", data=zeros, markersize=4, label="zero at this voltage")
    aw.plot.mark(ax, f"$I_1$ = {exact:.6f}".replace("-", "−"), (knee, exact), "D", RED)
    aw.plot.legend(ax)
    ax.set(xlabel=VOLTAGE, ylabel="$I_1$ (µA/cm²)")
    note = f"The fit misses that limit by {abs(quadratic(knee) - exact):.0e}."
    return Drawn(ax, note=note, zeros=zeros, series=compute.series())


@figure(6)
def full_diagram() -> Drawn:
    """Bifurcation diagram of the full model, with its Hopf point (circle) and three folds of cycles
    (diamonds). The cycles grow over a wide range of currents, with no explosion. The crosses are
    the orbits of Figure 7."""
    return _diagram(full())


@figure(7)
def full_orbits() -> Drawn:
    """The lettered orbits of Figure 6, projected on V and n."""
    fig, axes = aw.plot.panels(2, 3, sharex=True, sharey=True)
    for ax, orbit in zip(axes, compute.orbits(full()).values(), strict=True):
        _finish_panel(aw.plot.orbit(orbit, "V", "n", ax=ax), orbit)
    return Drawn(fig, orbits=_stacked(compute.orbits(full())))


@figure(8)
def sodium_activation() -> Drawn:
    """The reduction's first assumption holds: on the orbits (c) and (f) of the full model, m stays
    close to m∞(V). Time is a fraction of the period, with the peak of the voltage at 0.5."""
    fig, axes = aw.plot.panels(1, 2, letters=False)
    tables = {key: compute.gating()[key] for key in "cf"}
    for ax, (key, table) in zip(axes, tables.items(), strict=True):
        aw.plot.orbit(table, "t/T", "m", ax=ax, label="m")
        aw.plot.orbit(table, "t/T", "m∞(V)", ax=ax, label=r"$m_\infty(V)$", linestyle="--")
        ax.set_title(f"({key})", loc="left")
    return Drawn(fig, orbits=_stacked(tables))


@figure(9)
def assumed_sum() -> Drawn:
    """The second assumption is poorer: n + h on the orbits of Figure 7, against the 0.8 that the
    planar model takes it to be (dotted)."""
    return _combination("n + h", assumed=0.8)


@figure(10)
def better_sum() -> Drawn:
    """On the same orbits, 5n/4 + h against 0.9 (dotted). This fits the small and middling orbits
    better than Figure 9's sum does, and the spikes worse."""
    return _combination("5n/4 + h", assumed=0.9)


def _diagram(model: aw.Model) -> Drawn:
    rest, cycles = map(compute.with_amplitude, (compute.rest(model), compute.cycles(model)))
    ax = aw.plot.diagram(rest, x="I", y="amplitude", color=aw.plot.COLORS["black"])
    aw.plot.diagram(cycles, x="I", y="amplitude", mark=["LP"], ax=ax)
    lettered = compute.lettered(model)
    for row in lettered.to_dict("records"):
        aw.plot.mark(ax, f"({row['orbit']})", (row["I"], row["amplitude"]), "X", RED)
    ax.set(
        xlim=(4, 12), ymargin=0.08, xlabel=CURRENT, ylabel=r"$V_\mathrm{max} - V_\mathrm{min}$ (mV)"
    )
    return Drawn(ax, equilibria=rest, cycles=cycles, letters=lettered)


def _finish_panel(ax: Axes, orbit: aw.Solution) -> None:
    stability = "stable" if orbit.stable else "unstable"
    ax.set_title(f"I = {orbit.parameters['I']:.6g}, {stability}", loc="right", fontsize=9)
    ax.set_xlabel(VOLTAGE)
    ax.label_outer()


def _combination(name: str, assumed: float) -> Drawn:
    tables = {key: table[["t/T", name]] for key, table in compute.gating().items()}
    ax = aw.plot.orbit({f"({key})": table for key, table in tables.items()})
    ax.axhline(assumed, color=GREY, linestyle=":")
    ax.set(xlim=(0, 1), ylim=(assumed - 0.15, assumed + 0.15))
    aw.plot.legend(ax, ncols=3)
    misfits = ", ".join(f"({k}) {size:.3f}" for k, size in compute.misfit(name, assumed).items())
    return Drawn(ax, note=f"Root-mean-square misfit: {misfits}.", orbits=_stacked(tables))


def _stacked(orbits: Mapping[str, aw.Solution | pd.DataFrame]) -> pd.DataFrame:
    tables = {key: o.orbit if isinstance(o, aw.Solution) else o for key, o in orbits.items()}
    return pd.concat(tables, names=["orbit", None]).droplevel(1)
