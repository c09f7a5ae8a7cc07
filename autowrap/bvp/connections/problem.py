"""A connection as one segment between two eigenspaces."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...continuation.tracing.correct import NotConverged, correct
from ...continuation.tracing.settings import Settings
from ...continuation.tracing.tabulate import make_solution
from ...continuation.tracing.variations import inner
from ...model.errors import NoSolution
from ...model.expressions import substitute, symbol
from ...model.frozen import Frozen
from ...model.system import DURATION, ENDS, System
from ...results.point import Point
from ...results.solution import Solution
from ..eigenspaces.base import RADIUS as RADIUS_NAME
from ..eigenspaces.base import Eigenspace
from ..eigenspaces.eigenspace import accurate_radius, growth_rates
from ..eigenspaces.of_cycle import OfCycle
from ..eigenspaces.of_equilibrium import rest_at
from ..seed import assembled
from ..segment import Segment
from .kind import EXTENT, SOLVED_FOR, ConnectingOrbit
from .shots import RADIUS, Shot, as_orbit, into, turns_to_leave

_HEADING = 0.1  # the length of a turn by one radian
_MANY_TURNS = 20
_STILL = 1e-3  # of the others' swing, in the eigenspace's sizes


def sized_for(spaces: Sequence[Eigenspace], shots: Sequence[Shot]) -> list[Eigenspace]:
    """The eigenspaces, with each variable in the size of its swing along these orbits."""
    swings = np.ptp(np.vstack([each.states for each in shots]), axis=0)
    sizes = np.maximum(*(space.sizes for space in spaces))
    sizes = np.maximum(swings, _STILL * sizes * (swings / sizes).max())
    return [replace(space, sizes=sizes, radius=_radius(space)) for space in spaces]


def _radius(space: Eigenspace) -> float:
    """Small enough for any eigenvalues along a curve, unless that would take very many turns."""
    if isinstance(space, OfCycle) or turns_to_leave(replace(space, radius=RADIUS)) < _MANY_TURNS:
        return RADIUS
    return max(RADIUS, accurate_radius(space.sense * growth_rates(space.solution)))


def connection(
    spaces: Sequence[Eigenspace], guess: Shot, free: Sequence[str], settings: Settings
) -> Solution:
    """From an orbit that comes close to both ends, with the `free` parameters solved for."""
    model, sizes = spaces[0].model, sized_for(spaces, [guess])[0].sizes
    system, seed = _posed(spaces, guess, free, settings)
    try:
        point = correct(model, system, seed, settings)
    except NotConverged:
        # The orbit may arrive in quite another time than its guess, so that is held at first.
        loose = f"{ENDS[spaces[1].dimension >= spaces[0].dimension]}@2"
        if loose not in system.conditions:
            raise
        timed = replace(
            system,
            free=tuple(name for name in system.free if name != DURATION),
            conditions=tuple(name for name in system.conditions if name != loose),
        )
        rough = correct(model, timed, seed, settings)
        guess = Shot(rough.parameters[DURATION] * rough.times, rough.values[:, : len(sizes)])
        spaces = [space.moved({k: rough.parameters[k] for k in free}) for space in spaces]
        point = correct(model, *_posed(spaces, guess, free, settings), settings)
    if not 0.5 < (np.ptp(point.values[:, : len(sizes)], axis=0) / sizes).max() < 2:
        raise NoSolution("Newton's method led away from the orbit that simulation had found.")
    return make_solution(model, system, point)


def _posed(
    spaces: Sequence[Eigenspace], guess: Shot, free: Sequence[str], settings: Settings
) -> tuple[System, Point]:
    # Held at one phase, a cycle's end cannot slide to where the orbit only touches the section.
    start, end = (
        replace(space, pinned=True) if isinstance(space, OfCycle) else _met_at_radius(space, way)
        for space, way in zip(sized_for(spaces, [guess]), (guess.reversed(), guess), strict=True)
    )
    guess = into(end, into(start, guess.reversed()).reversed())
    segment = Segment(start.model, start.section, end.section, free=free)
    seed = assembled(segment, [as_orbit(guess, start.sizes, settings)], start.model.parameters)
    system, seed = _with_headings(*_in_proportion(segment.system, seed))
    details = Frozen[str | float | int | bool]({SOLVED_FOR: " ".join(free)})
    system = replace(system, kind=ConnectingOrbit.name, details=details)
    return system, seed.with_parameters(dict.fromkeys(system.conditions, 0.0))


def _met_at_radius(space: Eigenspace, approach: Shot) -> Eigenspace:
    """The section is flat in slow directions, so it is sized for the one that the orbit takes."""
    wanted = space.radius
    for _ in range(2):
        distance = float(space.distances(into(space, approach).states[-1]))
        space = replace(space, radius=space.radius * wanted / distance)
    return space


def _with_headings(system: System, seed: Point) -> tuple[System, Point]:
    """With the direction at each equilibrium counted in the length of a step.

    At an orbit flip the duration dips and little else moves, so without it the curve would seem to
    turn back.
    """
    places = [p for p in ENDS if {f"{p}@shift1", f"{p}@offset2"} <= set(system.free)]
    offsets = [n for n in system.free if n.startswith(tuple(f"{p}@offset" for p in places))]
    ties = {f"{name}@heading": symbol(f"@{name}") - _HEADING * symbol(name) for name in offsets}
    headings = {f"@{name}": _HEADING * seed.parameters[name] for name in offsets}
    system = replace(
        system,
        parameters=(*system.parameters, *headings),
        free=(*system.free, *headings),
        quantities=Frozen({**system.quantities, **ties}),
        conditions=(*system.conditions, *ties),
    )
    return system, seed.with_parameters(headings)


def _in_proportion(system: System, seed: Point) -> tuple[System, Point]:
    """With the radii in proportion to the orbit, which may shrink or grow along a curve.

    Its extent L is a mean of the distance d from an equilibrium: ∫ d²·(d² − L²) = 0.
    """
    places = [place for place in ENDS if f"{place}@shift1" in system.free]
    if not places:
        return system, seed
    count = sum(name.startswith(f"{places[0]}@shift") for name in system.free)
    centre, sizes, shift = (
        [symbol(f"{places[0]}@{role}{k + 1}") for k in range(count)]
        for role in ("centre", "size", "shift")
    )
    away = [
        (symbol(x) - c) / s - q
        for x, c, s, q in zip(system.unknowns, centre, sizes, shift, strict=False)
    ]
    squared, radii = inner(away, away), [place + RADIUS_NAME for place in places]
    relative = {symbol(name): symbol(name) * symbol(EXTENT) for name in radii}
    system = replace(
        system,
        parameters=(*system.parameters, EXTENT),
        free=(*system.free, EXTENT),
        quantities=Frozen(
            zip(system.quantities, substitute(system.quantities.values(), relative), strict=True)
        ),
        integrals=(*system.integrals, squared * (squared - symbol(EXTENT) ** 2)),
    )
    rest, scale = rest_at(seed, places[0], count)
    squares = (((seed.values[:, :count] - rest) / scale) ** 2).sum(axis=1)
    extent = float(np.sqrt(seed.weights @ squares**2 / (seed.weights @ squares)))
    shares = {name: seed.parameters[name] / extent for name in radii}
    return system, seed.with_parameters({EXTENT: extent, **shares})
