"""Every connection that the guesses lead to: by bisection if it can, and else by Lin's method."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...continuation.tracing.plan import Ranges
from ...continuation.tracing.settings import Settings
from ...continuation.tracing.tolerances import ELIMINATION
from ...model.errors import NoSolution, warn
from ...results.solution import Solution
from .bisection import brackets, tracked
from .ends import End, common_values
from .lin import closed
from .meetings import meetings
from .problem import connection, sized_for

_VALUES, _LIN_VALUES = 25, 7  # of the parameter, at which shots are tried
_VISITS, _MOST_TRACKED = 3, 4
_MOST_GAPS, _GAPS_AFTER_BISECTION = 8, 2
_SIMULATED = 1e-2  # of the range: how far from a connection bisection may have stopped
_LIN_STEPS = 300  # a gap that takes more is better left for the next pair of shots


def connections(
    source: End, targets: Sequence[End], limits: Ranges, settings: Settings, enough: int | None
) -> list[Solution]:
    """Warns of a connection that simulation showed, but Newton's method did not confirm."""
    unsolved: list[float] = []
    found = _found(source, targets, limits, settings, enough, unsolved)
    name = source.name or ""
    solved = [orbit.point.parameters.get(name, 0.0) for orbit in found]
    room = _SIMULATED * np.ptp(limits.get(name, (0, 1)))
    if lost := [v for v in unsolved if all(abs(v - other) > room for other in solved)]:
        place = f" near {name} = {lost[0]:.6g}" * bool(name)
        warn(
            f"Simulation suggests a connection{place}, but Newton's method did not converge to "
            "it. Try a narrower range, or a smaller accuracy in Settings."
        )
    return found


def _found(
    source: End,
    targets: Sequence[End],
    limits: Ranges,
    settings: Settings,
    enough: int | None,
    unsolved: list[float],
) -> list[Solution]:
    """Lin's method is dear, so it stops when it has `enough`."""
    curve = 1 in (source.first.dimension, targets[0].first.dimension) and len(limits) < 2
    for visit in range(_VISITS * curve):
        if found := [
            orbit
            for target in targets
            for orbit in _by_bisection(source, target, visit, limits, settings, unsolved)
            if _as_asked(orbit, source, target, limits)
        ]:
            return found
    tries = _GAPS_AFTER_BISECTION if curve else _MOST_GAPS
    orbits = (
        orbit
        for target in targets
        for orbit in _by_lin(source, target, tries, limits, settings)
        if _as_asked(orbit, source, target, limits)
    )
    return list(itertools.islice(orbits, enough))


def _by_bisection(
    source: End, target: End, visit: int, limits: Ranges, settings: Settings, unsolved: list[float]
) -> Iterator[Solution]:
    """Adds to `unsolved` the parameter's value wherever a simulated orbit leads to no solution."""
    sense = 1 if source.first.dimension == 1 else -1
    home, goal = (source, target)[::sense]
    pairs = brackets(home, goal, common_values(home, goal, _VALUES), visit)
    hard = [pair for pair in pairs if not (pair[0].arrived or pair[1].arrived)]
    for pair in (pair for pair in pairs if pair not in hard[_MOST_TRACKED:]):
        if passage := tracked(*pair):
            spaces = [passage.home, passage.goal][::sense]
            orbit = passage.orbit if sense > 0 else passage.orbit.reversed()
            try:
                yield connection(spaces, orbit, list(limits), settings)
            except NoSolution:
                unsolved.append(passage.value)


def _by_lin(
    source: End, target: End, tries: int, limits: Ranges, settings: Settings
) -> Iterator[Solution]:
    rough = replace(settings, max_steps=min(settings.max_steps, _LIN_STEPS), accuracy=1e-6)
    values = common_values(source, target, _LIN_VALUES)
    for _, spaces, shots in meetings(source, target, values)[:tries]:
        with contextlib.suppress(NoSolution):
            chain, orbit = closed(sized_for(spaces, shots), shots, list(limits), rough)
            solved = {name: chain.parameters[name] for name in limits}
            ends = [end.there(solved) for end in (source, target)]
            yield replace(connection(ends, orbit, list(limits), settings), steps=chain.steps)


def _as_asked(orbit: Solution, source: End, target: End, limits: Ranges) -> bool:
    """Whether it lies in the ranges, and still joins the two ends that were given."""
    values = {name: orbit.parameters[name] for name in limits}
    slack = {name: ELIMINATION * (high - low) for name, (low, high) in limits.items()}
    if not all(low - slack[k] <= values[k] <= high + slack[k] for k, (low, high) in limits.items()):
        return False
    states = orbit.point.values[:, : len(orbit.base.variables)]
    try:
        spaces = [end.there(values) for end in (source, target)]
    except NoSolution:
        return False
    distances = (space.distances(states[::way]) for space, way in zip(spaces, (1, -1), strict=True))
    return all(each[0] < each.max() / 20 for each in distances)
