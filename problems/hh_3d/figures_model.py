"""Figures 1 to 4: the model. Each docstring is a caption."""

import autowrap as aw
from autowrap.study import Drawn, figure

from . import firing, models, returns
from .drawing import CURVE_NAMES, TIME, look_along_folds, stacked, title
from .models import full, reduced

VOLTAGE = "V (mV)"


@figure(1)
def action_potential() -> Drawn:
    """An action potential of the full Hodgkin–Huxley model, in tonic firing at I = 9.6."""
    run = firing.last_periods(full(I=9.6), 2)
    spike = run[(run["t"] / run["t"].max()).between(0.25, 0.8)]
    spike = spike.assign(t=spike["t"] - spike["t"].min())
    _, (ax,) = aw.plot.panels(size=(5, 3.4))
    aw.plot.time_series(spike, "V", ax=ax).set(xlabel=TIME, ylabel=VOLTAGE)
    return Drawn(ax, trajectory=spike)


@figure(2)
def slow_firing() -> Drawn:
    """The full model at I = 9.6. Doubling the time constant of h puts small oscillations between
    the spikes, and divides the firing rate by ten."""
    fig, axes = aw.plot.panels(1, 2, size=(4.6, 3.2), sharey=True)
    runs = {}
    for ax, tau_h in zip(axes, (1, 2), strict=True):
        model = full(I=9.6, tau_h=tau_h)
        whole = firing.trajectory(model)
        runs[tau_h] = whole[whole["t"] <= 500]
        aw.plot.time_series(runs[tau_h], "V", ax=ax, linewidth=0.8).set(xlabel=TIME, ylabel=VOLTAGE)
        title(ax, model, f"{1000 * firing.read(whole).firing_rate:.1f} Hz")
    return Drawn(fig, trajectories=stacked(runs, "tau_h"))


@figure(3)
def time_scales() -> Drawn:
    """The rate α + β at which each gate relaxes, between the Nernst potentials. That of m is an
    order of magnitude above the others, so m is fast, and h and n are slow."""
    rates = models.gating_rates()
    _, (ax,) = aw.plot.panels(size=(5, 3.6))
    for gate, line in zip(models.GATES, ("-", "-.", "--"), strict=True):
        aw.plot.orbit(rates, "v", gate, ax=ax, linestyle=line, label=rf"$1/\hat\tau_{gate}$")
    ax.set(ylabel="rate (1/ms)", xmargin=0)
    return Drawn(ax, rates=rates)


@figure(4)
def critical_manifold() -> Drawn:
    """The critical manifold at I = 9.6. Its attracting sheets meet the repelling one in the folds
    L⁻ and L⁺, which join in a cusp near h = 0."""
    model = reduced(I=9.6)
    manifold = returns.flow(model).manifold
    _, (ax,) = aw.plot.panels(three_d=True, size=(6.5, 5.5))
    look_along_folds(aw.plot.critical_manifold(manifold, ax=ax))
    for name in ("L-", "L+"):
        aw.plot.label(
            ax, CURVE_NAMES[name], returns.folds(model)[name].iloc[-1][["h", "n", "v"]].tolist()
        )
    return Drawn(ax, manifold=manifold, folds=stacked(returns.folds(model), "curve"))
