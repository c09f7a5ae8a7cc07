"""The canards of Section 4.1, between the sections of (30)."""

import itertools

import autowrap as aw
from autowrap.study import shared

from .sections import FAR, MANY_CANARDS, departure, height, line, normal_form

_SCAN_STEP = 0.02  # in y; the canards for μ = 100.1 start about 0.03 apart


@shared
def homotopy(rotations: int = 4) -> aw.Solution:
    """From a segment of (31) with this many turns to the canard (30). `.steps` has the way."""
    model = normal_form(MANY_CANARDS)
    jumping = aw.Segment(model, start=line(), end=height(FAR))  # (31)
    canard = aw.Segment(model, start=line(), end=departure(height(FAR)))  # (30)
    strong = -2 * FAR / MANY_CANARDS  # where the strong singular canard z = μy/2 meets L
    funnel = (jumping.solve({"y": strong - k * _SCAN_STEP}) for k in itertools.count(1))
    seed = next(orbit for orbit in funnel if aw.count_rotations(model, orbit) >= rotations)
    return aw.as_canard(canard.solve(seed))


@shared
def canards(mu: float = MANY_CANARDS, count: int = 9) -> aw.Canards:
    """ξ0, ξ1, … The normal form's saddle sheet has no end, so they have no twins."""
    end = departure(height(FAR))
    return aw.canards(normal_form(mu), range(count), start=line(), end=end, twins=False)


@shared
def in_epsilon() -> list[aw.Branch]:
    return [aw.follow(canard, {"eps": (1e-6, 0.01)}) for canard in canards()]


@shared
def in_mu() -> list[aw.Branch]:
    """At μ = 1 the strong and the weak canard change places."""
    return [aw.follow(canard, {"mu": (1, MANY_CANARDS)}) for canard in canards()]
