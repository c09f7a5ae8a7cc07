"""Section 4.1: the singularities of the reduced flow, and their bifurcations."""

import pandas as pd

import autowrap as aw
from autowrap.study import shared

from .models import reduced

# The lower fold. The upper one and the cusp between them hold further folded singularities.
SILENT_PHASE = {"v": (-0.8, -0.55), "h": (0.0, 3.0)}
ACTIVE_PHASE = {"v": (-0.3, 0.0), "h": (0.05, 2.0)}
CURRENTS = {"I": (0.0, 20.0)}


@shared
def on_lower_fold(model: aw.Model) -> aw.FoldedSingularities:
    """The folded singularities of the silent phase, from large h to small."""
    return aw.folded_singularities(model, SILENT_PHASE)


def folded_node(model: aw.Model) -> aw.Solution:
    """The one that lies in the silent phase."""
    (node,) = on_lower_fold(model).of_type("node")
    return node


@shared
def locus(tau_h: float = 1, tau_n: float = 1) -> aw.Branch:
    """The folded singularities of the silent phase as the current varies."""
    return aw.follow(on_lower_fold(reduced(I=1, tau_h=tau_h, tau_n=tau_n))[0], CURRENTS)


def critical_current() -> float:
    """I_c: the equilibrium crosses the fold, in a folded saddle-node of type II."""
    return locus()["FSN-II1"].parameters["I"]


@shared
def regular() -> pd.DataFrame:
    """The equilibria. For the reduced flow they are stable on the attracting sheet."""
    at_fold = {"I": [critical_current()]}
    branch = aw.follow(aw.equilibrium(reduced()), CURRENTS, at=at_fold)
    rows = (branch[row] for row in branch.table.index)
    sheets = [aw.critical_manifold(row.model).nearest(row)["sheet"][0] for row in rows]
    table = branch.table[["I", "v", "h", "n"]]
    return table.assign(stable=pd.array([sheet == "attracting" for sheet in sheets]))


@shared
def saddle_nodes() -> aw.Branch:
    """The folded saddle-nodes of type I in (τ_n, I), through the cusp and out to large h."""
    ranges = {"tau_n": (1, 12), "I": (-10, 25), "h": (0, 200)}
    return aw.follow(locus(tau_n=7)["FSN-I1"], ranges, at={"I": [0]})


def upper_and_lower() -> dict[str, pd.DataFrame]:
    """I_SN⁺ and I_SN⁻: the two sides of the cusp."""
    table = saddle_nodes().table
    h_at_cusp = saddle_nodes()["CP1"].state["h"]
    return {"upper": table[table["h"] <= h_at_cusp], "lower": table[table["h"] >= h_at_cusp]}


@shared
def focus() -> aw.Branch:
    """The folded focus of the active phase as τ_h varies, at I_c."""
    model = reduced(I=critical_current(), tau_h=3)
    (found,) = aw.folded_singularities(model, ACTIVE_PHASE).of_type("focus")
    return aw.follow(found, {"tau_h": (1, 10)}, at={"h": [1]})
