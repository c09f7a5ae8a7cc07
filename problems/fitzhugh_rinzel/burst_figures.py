"""The figures of bursts. Each docstring is a caption."""

from matplotlib.axes import Axes

import autowrap as aw
from autowrap.study import Drawn, figure

from . import compute
from .equations import burster


@figure(13)
def irregular_burster() -> Drawn:
    """Equation (6), which the paper calls a fold–Hopf burster. (a) The bursts are irregular, and
    some ring round the upper focus. (b) Their dissection."""
    return _dissected(compute.burster(13), shown=5)


@figure(14)
def regular_burster() -> Drawn:
    """Equation (7), which the paper calls a big homoclinic–Hopf burster."""
    return _dissected(compute.burster(14), shown=2)


@figure(15)
def mirrored_burster() -> Drawn:
    """The mirror image of Figure 14, which rests at the upper focus. The paper prints no
    coefficients; these were derived here from the symmetry."""
    drawn = _dissected(compute.burster(15), shown=2)
    drawn.note += f" Equation (7) has z₀ = {burster(15).parameters['z0']:g} in place of 1.1."
    return drawn


@figure(16)
def two_foci() -> Drawn:
    """Equation (8) with its sign reversed; as printed it diverges. There is no large cycle: the
    orbit rings round each focus in turn, and leaves it after a subcritical Hopf point."""
    return _dissected(compute.burster(16), shown=2)


@figure("elliptic")
def elliptic_burster() -> Drawn:
    """Not in the paper: the elliptic bursting of equation (1), with v³/3 for v³. (a, b) At the
    printed ε = 0.001 a burst has few spikes. (c, d) With ε ten times smaller."""
    fig, axes = aw.plot.panels(2, 2, size=(5.4, 3.1))
    printed, slower = compute.elliptic(), compute.elliptic(1e-4)
    _draw(printed, 8, *axes[:2])
    _draw(slower, 4, *axes[2:])
    note = f"The classes are {printed.name} and {slower.name}."
    return Drawn(fig, note=note, bursts=printed, slower_bursts=slower)


def _dissected(burst: aw.Burst, shown: int) -> Drawn:
    fig, axes = aw.plot.panels(1, 2, size=(5.6, 3.4))
    _draw(burst, shown, *axes)
    note = f"Computed class: {burst.name}. Onset: {burst.onset}. Offset: {burst.offset}."
    assert burst.diagram is not None
    return Drawn(fig, note=note, bursts=burst, fast_subsystem=burst.diagram)


def _draw(burst: aw.Burst, shown: int, series: Axes, plane: Axes) -> None:
    last, path = burst.table.tail(shown), burst.trajectory
    quiet = (last["period"] - last["duration"]).min()
    start = last["start"].iloc[0] - quiet / 2
    path = path[path["t"].between(start, start + last["period"].sum())]
    aw.plot.time_series(path, "v", ax=series, color=aw.plot.COLORS["black"], linewidth=0.7)
    first = last.iloc[0]
    if first["duration"] < 0.1 * first["period"] and shown == 2:  # too brief to show its spikes
        times = (first["start"] - 20, first["start"] + first["duration"] + 20)
        bottom = 0.55 if path["v"].median() < 0 else 0.1
        aw.plot.inset(series, x=times, at=(0.36, bottom, 0.31, 0.38)).set_yticks([])
    aw.plot.burst(burst, ax=plane).locator_params(axis="x", nbins=5)
