"""Orbits at ε = 0: slow passages on attracting sheets, joined by jumps from folds."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...model.section import Section
from ...results.point import Floats
from ..folded.search import polish_folded
from ..limit.fibres import Fibre, fibre, is_on_fold, jump
from ..limit.linearisation import linearise
from ..limit.singular_limit import Arc, SingularLimit

# Lengths are in units of the region's widths.
_STATIONARY = 1e-11  # a scaled speed so low that only rounding takes the orbit over the fold
_BESIDE = 1e-3  # near a saddle-node, the approach is too slow to be followed to its end
_CROSSING = 1e-5  # the desingularised flow comes to rest where two sheets cross
_UNENDED = {"edge": "escaped", "unfinished": "slow oscillation", "failed": "integration failed"}
CLOSED = 1e-8
MOST_JUMPS = 400


@dataclass(frozen=True, eq=False)
class SlowPassage:
    """A slow segment. It ends at a `jump point`, a `folded node` or `rest`, or it goes wrong."""

    arc: Arc
    ending: str

    @property
    def captured(self) -> bool:
        """Whether it lies in a funnel or in the basin of a rest state."""
        return self.ending in ("folded node", "rest")


@dataclass(frozen=True, eq=False)
class Itinerary:
    """SlowPassage k begins where fibre k lands, and fibre k + 1 begins where it ends."""

    fibres: tuple[Fibre, ...]
    passages: tuple[SlowPassage, ...]
    fate: str
    lap: int = 0  # the number of jumps in the cycle that it ends on

    @property
    def cycle(self) -> "Itinerary":
        return replace(self, fibres=self.fibres[-self.lap :], passages=self.passages[-self.lap :])


def passage(limit: SingularLimit, start: Floats) -> SlowPassage:
    """The reduced flow from a point of an attracting sheet."""
    arc = limit.arc(start, inside=limit.reach)
    if len(limit.fast) > 1:  # a sheet can also lose stability at a Hopf point of the layer problem
        lost = np.flatnonzero(limit.unstable_directions(arc.states[:-1]) > 1)
        if len(lost):
            kept = slice(max(lost[0], 1))
            return SlowPassage(
                Arc(arc.states[kept], arc.times[kept], "unfinished"), "fast oscillation"
            )
    if arc.ending not in ("fold", "rest"):
        return SlowPassage(arc, _UNENDED[arc.ending])
    fold = limit.project_to_fold(arc.end)
    if limit.distance(fold, arc.end) < _CROSSING and not limit.is_true_fold(fold):
        return SlowPassage(arc, "sheets cross")  # ε = 0 cannot tell how long it stays there
    if (node := _node_at_end(limit, arc)) is not None:
        return SlowPassage(_ending_at(arc, node), "folded node")
    if arc.ending == "rest":
        return SlowPassage(arc, "rest")
    return SlowPassage(_ending_at(arc, fold) if np.isfinite(fold).all() else arc, "jump point")


def _ending_at(arc: Arc, point: Floats) -> Arc:
    return replace(arc, states=np.vstack([arc.states[:-1], point]))


def _node_at_end(limit: SingularLimit, arc: Arc) -> Floats | None:
    speed = np.linalg.norm(limit.flow(arc.end, limit.parameters) / limit.region.widths)
    if len(limit.slow) < 2 or (arc.ending == "fold" and speed > _STATIONARY * limit.pace(arc.end)):
        return None
    point = polish_folded(limit, Section(), arc.end, iterations=12)
    if not limit.distance(point, arc.end) < _BESIDE:
        return None
    linear = linearise(limit, point)
    return point if linear.ratio is not None and (linear.eigenvalues.real < 0).all() else None


def travel(
    limit: SingularLimit,
    start: Floats,
    jumps: int = MOST_JUMPS,
    closed: float = CLOSED,
    enough: Callable[[list[SlowPassage]], bool] = lambda passages: False,
) -> Itinerary:
    """Go on until the orbit rests, repeats itself, fails, or has jumped so many times.

    An orbit that a folded node funnels jumps from the node. The first fibre counts as a jump only
    if it starts on a fold.
    """
    fibres, passages = [fibre(limit, start)], list[SlowPassage]()
    departures = [start] * is_on_fold(limit, start)

    def result(fate: str, lap: int = 0) -> Itinerary:
        return Itinerary(tuple(fibres), tuple(passages), fate, lap)

    while fibres[-1].ending == "landed":
        passages.append(passage(limit, fibres[-1].end))
        if passages[-1].ending not in ("jump point", "folded node"):
            return result(passages[-1].ending)
        here = passages[-1].arc.end
        met = np.flatnonzero(limit.distance(np.reshape(departures, (-1, len(here))), here) < closed)
        if len(met):
            return result("periodic", len(departures) - int(met[-1]))
        if len(departures) >= jumps or enough(passages):
            return result("still jumping")
        departures.append(here)
        fibres.append(jump(limit, here))
    return result(fibres[-1].ending)


def return_of(limit: SingularLimit, itinerary: Itinerary, origin: Floats) -> int | None:
    """The passage on which an orbit from a fold point is first back on that point's sheet.

    Sheets have no names, so it is the first passage that ends nearer to the origin, in the fast
    variables, than the one before it and no further than the one after.
    """
    ends = np.reshape([p.arc.end for p in itinerary.passages], (-1, len(origin)))
    gaps = np.linalg.norm((limit.offset(ends, origin) / limit.region.widths)[:, limit.fast], axis=1)
    gaps = np.append(gaps, np.inf)
    return next((k for k in range(1, len(ends)) if gaps[k - 1] > gaps[k] <= gaps[k + 1]), None)
