"""A burst over the diagram of its fast subsystem."""

from dataclasses import replace

from matplotlib.axes import Axes

from ..model.errors import AutowrapError
from ..slowfast.bursts.bursts import Burst
from .canvas import axes_for
from .diagrams import diagram
from .orbits import orbit
from .style import COLORS, GREY, INK
from .style import legend as show_legend

_MOST_BURSTS = 6  # of an irregular train; more would hide the diagram


def burst(
    dissection: Burst, y: str | None = None, *, ax: Axes | None = None, legend: bool = True
) -> Axes:
    """Draw the result of `dissect_burst`: a fast variable `y` against the slow one.

    Equilibria are black and the extremes of cycles blue, solid where stable. Upright lines mark
    the bifurcations of the onset and the offset.
    """
    if not isinstance(dissection, Burst):
        raise AutowrapError(f"Give the result of dissect_burst(model), not {dissection!r}.")
    axes: Axes = axes_for(ax)
    y = dissection.variable if y is None else dissection.model.variable_name(y)
    path, bursts = dissection.trajectory, dissection.table
    if len(bursts):
        shown = bursts.tail(1 if bursts["spikes"].nunique() == 1 else _MOST_BURSTS)
        start = shown["start"].iloc[0]
        path = path[path["t"].between(start, start + shown["period"].sum())]
    orbit(path, dissection.slow, y, ax=axes, color=COLORS["orange"], linewidth=0.6, zorder=1)
    axes.plot([], [], color=COLORS["orange"], linewidth=1, label=dissection.name)
    for branch in dissection.diagram.branches if dissection.diagram else ():
        cycles = branch.system.form == "periodic"
        color, label = (COLORS["blue"], "fast cycles") if cycles else (INK, "fast equilibria")
        named = replace(branch, rows=branch.rows.assign(label=branch.rows["kind"]))
        diagram(named, y, ax=axes, color=color, label=label, legend=False)
    ends = {"onset": (dissection.onset, ":"), "offset": (dissection.offset, "-.")}
    for word, (transition, line) in ends.items():
        if transition is not None and transition.kind:
            label = f"{word}: {transition.name}"
            axes.axvline(transition.value, color=GREY, linestyle=line, linewidth=0.8, label=label)
    if legend:
        show_legend(axes, loc="upper left", bbox_to_anchor=(1, 1))  # bursts fill the axes
    return axes
