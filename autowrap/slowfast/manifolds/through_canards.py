"""A slow manifold swept from a folded node's canards, and checked by them: each lies on it."""

from dataclasses import replace

import numpy as np

from ...bvp.homotopy import HomotopyFailed
from ...continuation.tracing.correct import NotConverged
from ...results.branch import Branch
from .sections import at_rest, steadily_moving
from .seeds import Seed
from .sweeper import Sweeper, Swept

_MOST_STEPS = 30  # half a canard is all but a segment, so a longer homotopy has strayed
_SAME_DURATION = 0.1


def through_canards(sheet: Sweeper) -> Swept | None:
    """Of the families through the canards, that with most of them; any others are its doubt."""
    model, places = sheet.limit.model, sheet.places
    if not places.canards:
        return None
    others = [name for name in model.fast if name != places.across]
    holds = (
        (model.critical_manifold, at_rest(model, []))
        if sheet.kind == "attracting"
        else (steadily_moving(model, others), at_rest(model, [places.across]))
    )
    found: list[tuple[Swept, set[int]]] = []
    for turns, half in places.canards.items():
        if any(turns in reached for _, reached in found):
            continue
        family = sheet.problem(*holds)
        try:
            point = sheet.first_segment(family, half, _MOST_STEPS)
        except (HomotopyFailed, NotConverged):
            continue
        name, column = sheet.held(half)
        limits = {key: places.surroundings[key] for key in (column, "duration", *model.variables)}
        swept = sheet.swept(family, half, point, limits)
        reached = {
            k for k, one in places.canards.items() if _holds(swept.branch, name, column, one)
        }
        found.append((swept, reached | {turns}))
    if not found:
        return None
    swept, reached = max(found, key=lambda pair: len(pair[1]))
    if not (missed := [str(turns) for turns in places.canards if turns not in reached]):
        return swept
    reason = (
        f"The manifold is cut into pieces, and this one lacks the canards with {', '.join(missed)} "
        "turns. Give other sections, or `ranges` round where those canards start or end."
    )
    doubted = (*swept.branch.doubted, (len(swept.branch) - 1, reason))
    return swept._replace(branch=replace(swept.branch, doubted=doubted))


def _holds(family: Branch, name: str, column: str, half: Seed) -> bool:
    """Whether the family passes this half of a canard: at its anchor, and with its duration."""
    ends, durations = (family.rows[key].to_numpy() for key in (column, "duration"))
    misses = ends - half.states[half.anchor, family.model.variables.index(name)]
    rows = np.flatnonzero(misses[:-1] * misses[1:] <= 0)
    pairs = np.array([durations[rows], durations[rows + 1]]) / np.ptp(half.times)
    within = (pairs.min(axis=0) < 1 + _SAME_DURATION) & (pairs.max(axis=0) > 1 - _SAME_DURATION)
    return bool(within.any())
