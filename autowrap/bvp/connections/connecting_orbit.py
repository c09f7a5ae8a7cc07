"""The orbit from one equilibrium or cycle to another, found without a guess."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...continuation.tracing.plan import Ranges
from ...continuation.tracing.settings import Settings, checked
from ...model.errors import AutowrapError, NoSolution, warn
from ...model.model import finite, interval, listing
from ...results.solution import Solution
from ..eigenspaces.base import moved
from ..eigenspaces.eigenspace import is_invariant
from .bisection import brackets, tracked
from .ends import End, common_values
from .lin import closed
from .meetings import meetings
from .problem import connection, sized_for

_VALUES, _LIN_VALUES = 25, 7  # of the parameter, at which shots are tried
_VISITS = 3
_MOST_TRACKED, _MOST_GAPS = 4, 8
_LIN_STEPS = 300  # a gap that takes more is better left for the next pair of shots
_ALIKE = 1e-5  # of a range, or of the orbit's size


def connecting_orbit(
    source: Solution,
    target: Solution,
    ranges: Ranges | None = None,
    settings: Settings | None = None,
    *,
    through: Mapping[str, float] | None = None,
) -> Solution:
    """The orbit from an equilibrium or a cycle to another or the same, with the parameter solved
    for within its range. A connection that persists when parameters change needs no range.

    Of several it gives the shortest, with a warning; or the one that comes nearest to `through`.
    """
    settings, limits = checked(settings), _limits(source, target, ranges)
    model = source.model
    wanted = {model.variable_name(k): finite(k, value) for k, value in (through or {}).items()}
    first = End(source, "unstable", limits)
    others = {k: v for k, v in first.first.model.parameters.items() if k not in list(limits)[:1]}
    second = End(moved(target, others), "stable", limits)
    _check_count(first, second, list(limits))
    found = _search(first, second, limits, settings, _MOST_GAPS if wanted else 1 + bool(limits))
    if not found:
        raise NoSolution(_not_found(first, second, limits))
    best = min(found, key=lambda orbit: _miss(orbit, wanted) if wanted else _length(orbit))
    here, *elsewhere = _places([best, *found], limits)
    if elsewhere and not wanted:
        warn(
            f"This connection is at {here}. There are others at {'; '.join(elsewhere)}. "
            "Narrow the range, or give `through`, to pick one."
        )
    return best


def _limits(source: Solution, target: Solution, ranges: Ranges | None) -> Ranges:
    if not (is_invariant(source) and is_invariant(target)):
        raise AutowrapError(
            "A connection runs between equilibria or periodic orbits. Give the results of "
            "equilibrium(model) or periodic_orbit(model), or rows of their branches."
        )
    if (source.base.variables, source.base.equations) != (
        target.base.variables,
        target.base.equations,
    ):
        raise AutowrapError("The two ends belong to different equations. Take both from one model.")
    if not isinstance(ranges, Mapping | None):
        raise AutowrapError("Give the ranges as a dict, such as {'r': (10, 20)}.")
    return {source.base.parameter_name(k): interval(k, ends) for k, ends in (ranges or {}).items()}


def _check_count(source: End, target: End, names: list[str]) -> None:
    count, leaving, arriving = (
        len(source.first.sizes),
        source.first.dimension,
        target.first.dimension,
    )
    needed = count + 1 - leaving - arriving
    if needed == len(names):
        return
    facts = (
        f"In {count} variables, an unstable manifold of dimension {leaving} and a stable one of "
        f"dimension {arriving}"
    )
    if needed < 0:
        raise AutowrapError(
            f"{facts} meet in whole families of orbits. Single one out with "
            "Segment(model, eigenspace(…), eigenspace(…), conditions=…)."
        )
    if not needed:
        raise AutowrapError(f"{facts} keep meeting when a parameter changes. Give no range.")
    raise AutowrapError(
        f"{facts} meet only at special values of {needed} parameter{'s' * (needed > 1)}. "
        f"Give that many ranges, not {len(names)}."
    )


def _search(
    source: End, target: End, limits: Ranges, settings: Settings, enough: int
) -> list[Solution]:
    """By bisection where a manifold is a curve, and else by Lin's method until it has `enough`."""
    for home, goal in ((source, target), (target, source)):
        if home.first.dimension == 1 and len(limits) < 2:
            for visit in range(_VISITS):
                found = _by_bisection(home, goal, visit, limits, settings)
                if kept := [each for each in found if _as_asked(each, source, target, limits)]:
                    return kept
            break
    found = _by_lin(source, target, limits, settings)
    wanted = (each for each in found if _as_asked(each, source, target, limits))
    return list(itertools.islice(wanted, enough))


def _by_bisection(
    home: End, goal: End, visit: int, limits: Ranges, settings: Settings
) -> Iterator[Solution]:
    pairs = brackets(home, goal, common_values(home, goal, _VALUES), visit)
    hard = [pair for pair in pairs if not (pair[0].arrived or pair[1].arrived)]
    for pair in (pair for pair in pairs if pair not in hard[_MOST_TRACKED:]):
        if passage := tracked(*pair):
            sense = passage.home.sense
            orbit = passage.orbit if sense > 0 else passage.orbit.reversed()
            with contextlib.suppress(NoSolution):
                yield connection(
                    [passage.home, passage.goal][::sense], orbit, list(limits), settings
                )


def _by_lin(source: End, target: End, limits: Ranges, settings: Settings) -> Iterator[Solution]:
    rough = replace(settings, max_steps=min(settings.max_steps, _LIN_STEPS), accuracy=1e-6)
    for _, spaces, shots in meetings(source, target, common_values(source, target, _LIN_VALUES))[
        :_MOST_GAPS
    ]:
        with contextlib.suppress(NoSolution):
            chain, orbit = closed(sized_for(spaces, shots), shots, list(limits), rough)
            values = {name: chain.parameters[name] for name in limits}
            ends = [end.there(values) for end in (source, target)]
            yield replace(connection(ends, orbit, list(limits), settings), steps=chain.steps)


def _as_asked(orbit: Solution, source: End, target: End, limits: Ranges) -> bool:
    """Whether it lies in the ranges, and still joins the two ends that were given."""
    values = {name: orbit.parameters[name] for name in limits}
    slack = {name: _ALIKE**2 * (high - low) for name, (low, high) in limits.items()}
    if not all(low - slack[k] <= values[k] <= high + slack[k] for k, (low, high) in limits.items()):
        return False
    states = orbit.point.values[:, : len(orbit.base.variables)]
    try:
        spaces = [end.there(values) for end in (source, target)]
    except NoSolution:
        return False
    distances = (space.distances(states[::way]) for space, way in zip(spaces, (1, -1), strict=True))
    return all(each[0] < each.max() / 20 for each in distances)


def _places(orbits: list[Solution], limits: Ranges) -> list[str]:
    """Their parameters, each set of values once."""
    places: list[dict[str, float]] = []
    for orbit in orbits:
        values = {name: orbit.parameters[name] for name in limits}
        if not any(
            all(abs(values[k] - other[k]) <= _ALIKE * np.ptp(limits[k]) for k in limits)
            for other in places
        ):
            places.append(values)
    return [listing(values) for values in places]


def _length(orbit: Solution) -> float:
    """Rounded, so that the first of two mirror images stays the first."""
    states = orbit.point.values[:, : len(orbit.base.variables)]
    steps = np.diff(states, axis=0) / np.where(np.ptp(states, axis=0), np.ptp(states, axis=0), 1)
    return round(float(np.linalg.norm(steps, axis=1).sum()), 2)


def _miss(orbit: Solution, wanted: Mapping[str, float]) -> float:
    states = orbit.point.values[:, [orbit.base.variables.index(name) for name in wanted]]
    swings = np.ptp(states, axis=0)
    misses = (states - list(wanted.values())) / np.where(swings, swings, 1)
    return float(np.linalg.norm(misses, axis=1).min())


def _not_found(source: End, target: End, limits: Ranges) -> str:
    if source.name is None:
        return "No connection was found between these ends. Check that one exists, by simulation."
    low, high = common_values(source, target, 2)[0], common_values(source, target, 2)[-1]
    cut = ", where both ends exist and keep their type" * ((low, high) != limits[source.name])
    return (
        f"No connection was found for {source.name} from {low:.7g} to {high:.7g}{cut}. "
        "Try another range, or a narrower one about where you expect it."
    )
