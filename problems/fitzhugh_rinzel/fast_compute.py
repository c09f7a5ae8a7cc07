"""The fast subsystem, with z as a parameter: its diagram in z, and its curves in (a, z)."""

import numpy as np
import pandas as pd

import autowrap as aw
from autowrap.study import shared

EXAMPLE = 0.743  # the paper's a for Figures 2 and 20
FOUR_LOOPS = 0.72381  # and for its four big homoclinic orbits
LINE = {"z": (-1.1, -0.4)}
PLANE = {"a": (0.65, 1.05), "z": (-1.6, -0.3)}
# Rows are wanted at each a that the paper uses.
LEVELS = {"a": [0.7, FOUR_LOOPS, 0.729, EXAMPLE, 0.744, 1.0]}
# By a curve's kind, or that of its loop.
NAMES = {
    "LP": "saddle-node",
    "HB": "Hopf",
    "LPC": "fold of cycles",
    "small": "small homoclinic",
    "big": "big homoclinic",
    "saddle-node": "SNIC",
}
PORTRAIT = -0.72  # the z of Figure 2, which the paper does not give


def fast(a: float = EXAMPLE) -> aw.Model:
    """Equation (2) with α = 0."""
    return aw.load_model("fitzhugh_rinzel").freeze("z").with_parameters(a=a)


@shared
def diagram(a: float = EXAMPLE) -> aw.Diagram:
    """Equilibria, the small cycles from both Hopf points, and the large cycles."""
    return aw.diagram(fast(a), LINE)


def points(kind: str, loop: str | None = None, a: float = EXAMPLE) -> list[aw.Solution]:
    """The diagram's special points of a kind, by rising z. `LP` means folds of equilibria."""
    found = [b[label] for b in diagram(a).branches for label in b.special(kind)["label"]]
    wanted = [p for p in found if p.row.get("loop") == loop and not _is_fold_of_cycles(p)]
    return sorted(wanted, key=lambda point: point.parameters["z"])


def fold_of_cycles() -> aw.Solution:
    """The fold at which the large stable cycles end as z rises."""
    folds = [b[label] for b in diagram().branches for label in b.special("LP")["label"]]
    return max(filter(_is_fold_of_cycles, folds), key=lambda point: point.parameters["z"])


@shared
def plane() -> aw.Diagram:
    """Figure 1."""
    return aw.diagram(fast(), PLANE)


@shared
def curves() -> dict[str, list[aw.Branch]]:
    """The plane's curves by the paper's names, followed again for rows at its values of a."""
    found: dict[str, list[aw.Branch]] = {name: [] for name in NAMES.values()}
    kinds = plane().table.groupby("branch")["curve"].first()
    for branch, kind in zip(plane().branches, kinds, strict=True):
        middle = branch[len(branch) // 2]
        name = NAMES[middle.row.get("loop") or kind]
        found[name].append(aw.follow(middle, PLANE, at=LEVELS))
    return found


@shared
def curve_table() -> pd.DataFrame:
    """All rows of the curves."""
    tables = [
        branch.table[["kind", "label", "a", "z"]].assign(curve=name, piece=piece)
        for name, branches in curves().items()
        for piece, branch in enumerate(branches)
    ]
    return pd.concat(tables, ignore_index=True)


def crossings(name: str, a: float) -> list[float]:
    """The z at which the curves of this kind cross one of the levels of a."""
    return sorted(curve_table().query("curve == @name and kind == 'UZ' and a == @a")["z"])


def asymmetry() -> float:
    """The largest distance in z between a crossing and the mirror image of its twin."""
    misses = [
        np.add(found, found[::-1]) + 2 * a
        for name in curves()
        for a in LEVELS["a"]
        if (found := crossings(name, a))
    ]
    return float(np.abs(np.concatenate(misses)).max())


@shared
def portrait() -> dict[str, aw.Solution]:
    """The two cycles at the z of Figure 2."""
    small = aw.switch(points("HB")[0], LINE, at={"z": [PORTRAIT]})["UZ1"]
    large = aw.follow(fold_of_cycles(), LINE, at={"z": [PORTRAIT]})["UZ1"]
    return {"repelling cycle": small, "attracting cycle": large}


def portrait_equilibria() -> list[aw.Solution]:
    """The three equilibria there."""
    rest = aw.follow(points("HB")[0], LINE, at={"z": [PORTRAIT]})
    return [rest[label] for label in rest.special("UZ")["label"]]


def _is_fold_of_cycles(point: aw.Solution) -> bool:
    return point.kind == "LP" and "period" in point.row
