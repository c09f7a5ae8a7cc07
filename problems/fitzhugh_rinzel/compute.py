"""Mixed-mode orbits, bursts and the canard."""

import warnings

import numpy as np
import pandas as pd

import autowrap as aw
from autowrap.study import shared

from . import equations, fast_compute
from .equations import C_OF_FIGURE, FOUND, family

DURATION = 2400  # ten periods of the longest orbit
C_RANGE = (0.7, 1.4)
# Past their stable parts the branches in c wind on for hundreds of steps.
STEPS_IN_C = aw.Settings(max_steps=45)
CANARD_LIKE = 0.1  # the least part of its time that such an orbit spends on the repelling cycles


def model_of(figure: int) -> aw.Model:
    """That of a mixed-mode figure."""
    return FOUND[figure].model if figure in FOUND else family(C_OF_FIGURE[figure])


@shared
def settled(model: aw.Model) -> tuple[aw.Signature, pd.DataFrame]:
    """The signature of a simulation, and its last two periods with time starting at 0."""
    trajectory = aw.simulate(model, DURATION)
    found = aw.signature(trajectory, "v")
    start = DURATION - (2 * found.period if found.period else DURATION / 2)
    late = trajectory[trajectory["t"] >= start].reset_index(drop=True)
    return found, late.assign(t=late["t"] - start)


def signature(figure: int) -> aw.Signature:
    """That of the orbit which a figure shows."""
    return settled(model_of(figure))[0]


def orbit(figure: int) -> pd.DataFrame:
    """The orbit that a figure shows."""
    return settled(model_of(figure))[1]


@shared
def periodic(figure: int) -> aw.Solution:
    """The same orbit, as the solution of a boundary value problem."""
    late = orbit(figure)
    return aw.periodic_orbit(model_of(figure), guess=late[late["t"] >= late["t"].max() / 2])


@shared
def branch_in_c(figure: int) -> aw.Branch:
    """The periodic orbit of one of Figures 3 to 6, followed in c."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", aw.AutowrapWarning)  # that the steps ran out
        return aw.follow(periodic(figure), {"c": C_RANGE}, settings=STEPS_IN_C)


def stable_window(figure: int) -> pd.DataFrame:
    """The rows that bound the stable part of the branch round the figure's orbit."""
    table = branch_in_c(figure).table
    period = periodic(figure).row["period"]
    here = ((table["c"] - C_OF_FIGURE[figure]).abs() + (table["period"] - period).abs()).idxmin()
    special = table[table["kind"].notna()]
    return pd.concat([special.loc[:here].tail(1), special.loc[here:].head(1)]).sort_values("c")


@shared
def signatures_in_c() -> pd.DataFrame:
    """What simulation from one state settles into."""
    return aw.sweep(_pattern_at, {"c": np.linspace(*C_RANGE, 15).round(6)}).drop(columns="failure")


@shared
def equilibria(a: float) -> aw.Branch:
    """Of the fast subsystem, over the widest range of z that an orbit visits."""
    return aw.follow(aw.equilibrium(fast_compute.fast(a)), {"z": (-1.15, -0.4)})


@shared
def burster(figure: int) -> aw.Burst:
    """The dissection of one of Figures 13 to 16."""
    return aw.dissect_burst(equations.burster(figure))


@shared
def elliptic(eps: float = 0.001) -> aw.Burst:
    """The dissection of equation (1)."""
    return aw.dissect_burst(equations.rinzel(eps))


@shared
def small_cycles(a: float) -> aw.Branch:
    """The repelling cycles round the lower focus of the fast subsystem."""
    hopf_points = (equilibria(a)[row] for row in equilibria(a).special("HB").index)
    return aw.switch(min(hopf_points, key=lambda hopf: hopf.state["v"]), fast_compute.LINE)


def canard_fraction(a: float = FOUND[19].a) -> float:
    """The part of its time that the orbit of Figure 19, at this a, follows the repelling cycles."""
    _, late = settled(FOUND[19].model.with_parameters(a=a))
    return aw.fraction_near_cycles(late, small_cycles(a)) if late["v"].max() > 0 else 0.0


@shared
def canard_window() -> pd.DataFrame:
    """That fraction for nearby a, with the slow equation fixed."""
    nearby = (FOUND[19].a + 3e-4 * np.arange(-2, 5)).round(6)
    return pd.DataFrame({"a": nearby, "fraction": [canard_fraction(float(a)) for a in nearby]})


def _pattern_at(c: float) -> dict[str, object]:
    found = aw.signature(aw.simulate(family(c), DURATION / 2), "v")
    return {"signature": found, "period": found.period}
