"""The canards of Sections 5.6 and 5.8, between the paper's sections, and their branches in ε."""

import math
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

import autowrap as aw
from autowrap.study import Estimate, compared, shared

FIRST = range(9)
FAR = (*range(22), 36, 75, 111)
IN_DOUBT = range(10, 16)  # the paper could not follow these to ε = 0
# Enough for five digits of every limit in ε. The canards in doubt are followed at the default too.
COARSE = aw.Settings(accuracy=1e-6)

SHOWN_EPS = (3e-3, 3e-5)  # Figures 20 and 21
LEAST_EPS, LEAST_EPS_OF_SIXTH = 1e-5, 1e-8
LEAST_H = -21.897  # where the paper stops ξ111

STRONG_CANARD, SADDLE_FOCUS, LOST = "the strong canard", "the saddle focus", "lost in rounding"
# What `Value(chosen=)` says of a number whose digits depend on p_m, and of a result of `fate`.
INFERRED_P_M = "p_m = 1/0.0083, inferred from the paper's results"
CLOSING = f"to converge is to reach ε = {2 * LEAST_EPS:g} while closing in faster than ε^0.4"


class Descent(NamedTuple):
    """A canard followed towards ε = 0: the table from small ε up, and the labelled orbits."""

    table: pd.DataFrame
    orbits: list[aw.Solution]
    late: aw.Solution  # a few steps before the end


def model() -> aw.Model:
    return aw.load_model("hh_4d")


def canard_start() -> aw.Section:
    """L^a_2 of (41): a line on the attracting sheet, where spikes land."""
    return model().critical_manifold & aw.Section("v = -0.754")


def canard_end() -> aw.Section:
    """Σ̂1 ∩ Σ1 of (48): a maximum of v, high on the saddle sheet."""
    return model().nullcline("v") & aw.Section("v = -0.28")


@shared
def canards(rotations: range | tuple[int, ...] = FIRST) -> aw.Canards:
    """These canards and their twins; by default ξ0–ξ8."""
    settings = COARSE if rotations == FAR else None
    return aw.canards(model(), rotations, start=canard_start(), end=canard_end(), settings=settings)


@shared
def automatic_canards() -> aw.Canards:
    return aw.canards(model(), FIRST)


def last_crossing(canard: aw.Solution, v: float = -0.55) -> pd.Series:
    """Where it passes this voltage on the saddle sheet, which does not depend on its sections."""
    orbit = canard.orbit
    row = np.flatnonzero(orbit["v"] < v)[-1]
    near = orbit.iloc[row - 2 : row + 4]
    return pd.Series(make_interp_spline(near["v"], near[["h", "n"]], k=5)(v), ["h", "n"])


@shared
def homotopy_family(rotations: int) -> aw.Branch:
    """(47): the orbits from L with this many turns that end on the v-nullcline."""
    family = aw.Segment(model(), start=canard_start(), end=model().nullcline("v"))
    seed = family.solve(canards().with_rotations(rotations))
    return aw.follow(seed, {"v_end": (-0.55, 0.1)}, at={"v_end": np.arange(-50, 1, 10) / 100})


@shared
def longest_segment(rotations: int) -> Estimate:
    """The v(1) at which the time along (47) is greatest, by splines of two degrees."""
    table = homotopy_family(rotations).table
    top = int(table["duration"].argmax())
    near = table.iloc[top - 2 : top + 3]
    levels = np.linspace(near["v_end"].min(), near["v_end"].max(), 2001)
    splines = (make_interp_spline(near["v_end"], near["duration"], degree) for degree in (3, 2))
    cubic, quadratic = (levels[spline(levels).argmax()] for spline in splines)
    return compared(Estimate(cubic, levels[1] - levels[0]), quadratic)


@shared
def descents() -> dict[tuple[int, bool], Descent]:
    """Every canard and twin, by rotations and whether it is the twin."""
    starts = canards(FAR)[::-1]  # the longest jobs first
    followed = aw.map_parallel(lambda canard: _descend(canard, COARSE), starts)
    names = [(canard.row["rotations"], canard.row["twin"]) for canard in starts]
    return dict(zip(names[::-1], followed[::-1], strict=True))


@shared
def finer_descents() -> dict[int, Descent]:
    """The canards in doubt, with at least twice as many mesh intervals."""
    starts = [canards(FAR).with_rotations(k) for k in IN_DOUBT]
    followed = aw.map_parallel(lambda canard: _descend(aw.refine(canard), None), starts)
    return dict(zip(IN_DOUBT, followed, strict=True))


def _descend(canard: aw.Solution, settings: aw.Settings | None) -> Descent:
    sixth = canard.row["rotations"] == 6
    least = LEAST_EPS_OF_SIXTH if sixth else LEAST_EPS
    ranges = {"eps": (least, canard.parameters["eps"]), "h_start": (LEAST_H, 1)}
    with warnings.catch_warnings(action="ignore", category=aw.AutowrapWarning):  # see `fate`
        branch = aw.follow(canard, ranges, {"eps": SHOWN_EPS if sixth else ()}, settings)
    labelled = branch.table.index[branch.table["kind"].isin(["EP", "UZ"])]
    return Descent(branch.table, [branch[row] for row in labelled], branch[8])


def final_eps(descent: Descent) -> Estimate:
    """The ε at which a branch reaches the end of L, and its change when each interval is halved."""
    late = descent.late
    ranges = {"eps": (LEAST_EPS, late.parameters["eps"]), "h_start": (LEAST_H, 1)}
    finer = aw.follow(aw.refine(late), ranges, settings=COARSE)
    return compared(descent.table["eps"].iloc[0], finer.table["eps"].iloc[0])


@shared
def folded_node() -> aw.Solution:
    return canards().node


@shared
def equilibrium() -> aw.Solution:
    return aw.equilibrium(model())


@shared
def strong_canard() -> pd.DataFrame:
    return aw.singular_canard(folded_node())


def strong_canard_start() -> float:
    """The h at which the strong singular canard meets L."""
    orbit = strong_canard()
    before = orbit[orbit["t"] < 0].sort_values("v").drop_duplicates("v")
    return float(make_interp_spline(before["v"], before["h"])(-0.754))


def fate(descent: Descent) -> str:
    """Where a branch goes as ε falls, judged by its start on L."""
    table = descent.table
    if math.isclose(table["h_start"].iloc[0], LEAST_H, rel_tol=1e-6):
        return SADDLE_FOCUS
    last = table[table["eps"] < 4 * table["eps"].iloc[0]]
    gaps = (last["h_start"] - strong_canard_start()).abs()
    # Theory has a secondary canard within O(ε^((1 − μ)/2)) of the strong one.
    closing = np.polyfit(np.log(last["eps"]), np.log(gaps), 1)[0] > 0.4
    return STRONG_CANARD if closing and table["eps"].iloc[0] < 2 * LEAST_EPS else LOST


def arrives(rotations: int) -> bool:
    return fate(descents()[rotations, False]) == STRONG_CANARD
