"""Whether an orbit follows a family up to its end, and leaves it there, allowing for delay."""

import numpy as np

from ...simulation.oscillations import turning_points
from .diagram import FastDiagram
from .families import Family
from .phases import PROMINENCE
from .run import CLOSE, NEAR
from .stays import Stay, is_like, lasts, rings_round

EARLY = 0.25  # of the slow variable's range: the most by which an orbit may leave early


def carries_on(fast: FastDiagram, stay: Stay, family: Family) -> bool:
    """Whether the orbit also follows this later, unstable family of the branch to its end.

    Spikes survive a doubling or a torus. A fold just past a Hopf point ends the rest if the orbit
    gets there before any oscillation has grown.
    """
    run = fast.run
    if family.cycles:
        return shortfall(fast, stay, family) is None
    begins, ends = (family.values[family.end(way * stay.direction)] for way in (-1, 1))
    first, last = stay.passing(run, begins), stay.passing(run, ends)
    if first is None or last is None or abs(ends - begins) > CLOSE * run.travel:
        return False
    turns = turning_points(run.signal[first : last + 1], PROMINENCE * float(np.ptp(run.signal)))
    return len(turns) < 2 and fast.distance(family, ends, run.fast[last]) < NEAR


def shortfall(fast: FastDiagram, stay: Stay, family: Family) -> str | None:
    """Why the orbit cannot be said to follow this family to its end, as a clause."""
    run, goal = fast.run, float(family.values[family.end(stay.direction)])
    early = (goal - stay.observed) * stay.direction
    if early > 0 and family is stay.family and _basin_closes(fast, stay, early):
        goal = stay.observed
    row = stay.passing(run, goal - stay.direction * (CLOSE * run.travel + stay.resolution(run)))
    if row is None:
        return f"{run.slow} turns back before it"
    if row == stay.sure or _follows(fast, stay, family, row):
        return None
    return f"the orbit has left that family by {run.slow} = {run.drive[row]:.7g}"


def outlasting(fast: FastDiagram, stay: Stay, end: float) -> str | None:
    """The clause for spikes past a family's end that are no delay, since they last when frozen."""
    run = fast.run
    beyond = (run.drive[[lap[0] for lap in stay.laps]] - end) * stay.direction
    late = np.flatnonzero(beyond > CLOSE * run.travel)
    if len(late) and lasts(fast, lap := stay.laps[late[len(late) // 2]]):
        return f"the fast subsystem still spikes at {run.slow} = {run.drive[lap[0]]:.7g}"
    return None


def _basin_closes(fast: FastDiagram, stay: Stay, early: float) -> bool:
    """Whether the coming bifurcation explains why the orbit leaves this far before it.

    An attractor's basin narrows as it nears the repeller that it will meet, and an orbit that lags
    or rings falls out. At a subcritical Hopf point that repeller is the small unstable cycle.
    """
    family: Family | None = stay.family
    end = stay.family.branch[row := stay.family.end(stay.direction)]
    if end.kind == "HB" and not stay.family.cycles:
        family = fast.cycles_from(end)
    if family is None or family.overshoot(stay.observed) > 0 or early > EARLY * fast.run.travel:
        return False
    critical = stay.family.extremes(stay.family.values[row])
    return fast.distance(family, stay.observed, critical) < NEAR


def _follows(fast: FastDiagram, stay: Stay, family: Family, row: int) -> bool:
    run, test = fast.run, is_like if family.cycles else rings_round
    if not family.cycles and fast.distance(family, run.drive[row], run.fast[row]) < NEAR:
        return True
    around = [lap for lap in stay.laps if lap[0] <= row <= lap[1]]
    return any(test(fast, family, lap) for lap in around) or fast.attractor(row) is family
