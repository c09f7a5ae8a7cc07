"""Figure 11. Its docstring is the caption."""

import itertools

import pandas as pd
from matplotlib.axes import Axes

import autowrap as aw
from autowrap.study import Drawn, figure

from . import isola_compute as compute

BLUE, CYAN, GREY, RED, GREEN = (aw.plot.COLORS[c] for c in ("blue", "sky", "grey", "red", "green"))


@figure(11)
def bifurcation_diagram() -> Drawn:
    """Bifurcation diagram in I. (a) Equilibria (black) and the primary cycles (blue) between the
    Hopf points. (b) An enlargement without stability, with the branch (light blue) that is born at
    a period doubling (PD) and ends at BP, and the isolas in grey, red and green by turns. (c) The
    tops of the isolas, solid where stable, each with the signature of its stable orbits."""
    fig, (whole, near, tops) = aw.plot.panels(3, size=(9, 3.6))
    rest, primary, doubled = compute.rest(), compute.primary(), compute.doubled()
    isolas = compute.isolas()
    aw.plot.diagram([rest, primary], y="norm", ax=whole, mark=["HB"])

    colors = itertools.cycle([GREY, RED, GREEN])
    cycles = [
        *zip(isolas, colors, strict=False),
        (doubled, CYAN),
        (compute.primary_enlarged(), BLUE),
    ]
    for branch, color in [*cycles, (rest, "black")]:
        near.plot(branch.table["I"], branch.table["norm"], color=color, linewidth=0.7)
    for name, point in (("HB1", rest["HB1"]), ("PD", doubled[0]), ("BP", doubled[-1])):
        aw.plot.mark(near, name, _place(point), color="black")
    near.set(xlim=(8.5, 14.6), ylim=(0.805, 0.935))

    for branch, color in cycles:
        aw.plot.diagram(branch, y="norm", ax=tops, color=color, mark=[], legend=False)
    for line in tops.lines:
        line.set_linewidth(2.2 if line.get_linestyle() == "-" else 0.6)
    for branch, _ in cycles[:-1]:
        _name_top(tops, branch)
    tops.set(xlim=(9.6, 10.9), ylim=(0.84, 0.915))

    for ax in (whole, near, tops):
        ax.set(xlabel="I (µA/cm²)", ylabel="L₂ norm")
    return Drawn(
        fig,
        equilibria=rest,
        primary=primary,
        doubled=doubled,
        isolas=isolas,
        isola_rows=_stacked(isolas),
        simulations=isolas.sweep,
        coexisting=compute.coexisting(),
    )


def _place(point: aw.Solution) -> tuple[float, float]:
    return point.parameters["I"], point.row["norm"]


def _name_top(ax: Axes, branch: aw.Branch) -> None:
    """Combined signatures stand on end, to fit between their neighbours."""
    orbit = branch[branch.table.query("stable").nlargest(1, "norm").index[0]]
    groups = [group.split("^") for group in aw.signature(orbit, "v").split()]
    text = "".join(f"{large}^{{{small}}}" for large, small in groups)
    ax.annotate(
        f"${text}$",
        _place(orbit),
        xytext=(0, 4 if len(groups) == 1 else 7),
        textcoords="offset points",
        ha="center",
        va="bottom",
        rotation=90 * (len(groups) > 1),
        fontsize=7.5,
    )


def _stacked(isolas: aw.Isolas) -> pd.DataFrame:
    tables = [isola.table for isola in isolas]
    return pd.concat(tables, keys=range(len(tables)), names=["isola"]).reset_index(level=0)
