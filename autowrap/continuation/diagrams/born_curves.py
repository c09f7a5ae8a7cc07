"""The curve of orbits that is born at a BT, GH, ZH or HH."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...engine.run import Stuck
from ...model.errors import AutowrapError, NoSolution
from ...results.branch import Branch
from ...results.columns import added_column
from ...results.point import Point
from ...results.solution import Solution
from ..cycles.births import BIRTHS, Birth
from ..cycles.homoclinic import HomoclinicOrbit
from ..cycles.systems import closed_orbit_system
from ..equilibria.degenerate import Conditioned, sized_rest
from ..tracing.chord import Chord, blended
from ..tracing.correct import NotConverged
from ..tracing.course import Course
from ..tracing.departure import Departure
from ..tracing.directions import travel
from ..tracing.newton import solved
from ..tracing.plan import Ranges, Values, outside, parameters_in, plan, ranges_for
from ..tracing.settings import Settings
from ..tracing.step import Ending
from ..tracing.tolerances import EVALUATION, ROUNDING
from ..tracing.variations import sizes_at
from ..tracing.zeros import with_zeros

_FIRST_SHIFT = 2e-3  # of a range, from the point to the first orbit
# Smaller orbits are better predicted, and larger ones suffer less from rounding.
_SIZES = (*(6.0**-k for k in range(10)), 6.0, 36.0)
_MISPREDICTED = 0.15  # of the first orbit's size, and of its parameters' shift


def born_curve(
    point: Solution,
    ranges: Ranges,
    at: Values | None,
    settings: Settings,
    side: int,
    zeros: Mapping[str, str] | None,
) -> tuple[Branch, list[Ending]]:
    """Raises `NoSolution` if none is born, and its `NotConverged` if one could not be started."""
    model, code, rest = point.base, str(point.kind), sized_rest(point)
    plane, first = _plane(point, rest, ranges, settings), None
    with np.errstate(all="ignore"), contextlib.suppress(np.linalg.LinAlgError):
        birth = BIRTHS[code](model, rest, side)
        unfolding = Conditioned(model, rest, sizes_at(model, rest), plane.axes, birth.conditions)
        guesses = _guesses(birth, unfolding, plane)
        found = (_corrected(birth, plane, guess, ranges, at) for guess in guesses)
        first = next(filter(None, found), None)
    if first is None:
        raise NotConverged(
            f"No curve of {BIRTHS[code].curve} could be started from this {code}. It may be "
            "degenerate, as under a symmetry: see normal_form(point). Or the two parameters do "
            "not unfold it. Find the curve from a branch of cycles in one parameter."
        )
    course, orbit = plan(model, with_zeros(first.system, zeros), first.point, ranges, at, settings)
    still = _still(birth, orbit)
    departure = Departure(orbit, towards=blended([orbit, still], [2, -1]), shown=still)
    origin = Ending(f"Starts at the {code} that it was switched from.", code=code)
    branch, endings = travel(course, [departure], origin)
    rows = branch.table
    rows.loc[0, added_column("error", model)] = _error(unfolding)
    return replace(branch, rows=rows), endings


def _plane(point: Solution, rest: Point, ranges: Ranges, settings: Settings) -> Course:
    """The two parameters, with their limits."""
    model, system = point.base, closed_orbit_system(point.base, HomoclinicOrbit.name)
    own = ranges_for(model, system, ranges) if isinstance(ranges, Mapping) else ranges
    if not own or len(parameters_in(model, system, own)) != 2:
        raise AutowrapError(
            f"A curve of {BIRTHS[str(point.kind)].curve} is born at a {point.kind}, and it needs "
            f"the ranges of two parameters. The model's are {', '.join(model.parameters)}."
        )
    plane = plan(model, system, rest, own, None, settings)[0]
    if beyond := outside(plane, rest):
        raise NoSolution(
            f"This {point.kind} has {beyond[0]} = {beyond[1]:g}, outside its range. "
            "Widen the range."
        )
    return plane


def _guesses(birth: Birth, unfolding: Conditioned, plane: Course) -> Iterator[Solution]:
    """Orbits of several sizes, the likeliest first."""
    slopes = unfolding.linearised(unfolding.start)[1] * unfolding.scales
    shifts = np.abs([solved(slopes, target)[-2:] for target in birth.targets]).max(axis=1)
    powers = np.arange(1, len(shifts) + 1)
    usual, inside = float(((_FIRST_SHIFT / shifts) ** (1 / powers)).min()), []
    for size in usual * np.array(_SIZES) if 0 < usual < np.inf else ():
        centre = unfolding.solved(size**powers @ birth.targets, longest=np.inf)
        if centre is not None:
            inside.append(all(a < centre.parameters[n] < b for n, (a, b) in plane.limits.items()))
            if inside[-1]:
                yield birth.guess(centre, size, plane.settings.degree)
    if inside and not any(inside):
        raise NoSolution(
            f"The curve of {birth.curve} that is born here leaves the ranges at once. Widen them."
        )


def _corrected(
    birth: Birth, plane: Course, guess: Solution, ranges: Ranges, at: Values | None
) -> Solution | None:
    """The solution of the guess's size, if the normal form has foretold it well."""
    course, orbit = plan(guess.base, guess.system, guess.point, ranges, at, plane.settings)
    still = _still(birth, orbit)
    try:
        found = Chord(course, course.end(still), course.end(orbit)).solved(orbit).point
    except Stuck:
        return None
    born, foretold, shift = (
        np.array([axis.coordinate(p) for axis in plane.axes]) for p in (still, orbit, found)
    )
    wanted, size = (np.ptp(p.values[:, : len(birth.gauge)] @ birth.gauge) for p in (orbit, found))
    missed = np.abs(shift - foretold).max() / np.abs(foretold - born).max()
    skips = course.skips_mark(still, {a.name: found.parameters[a.name] for a in plane.axes})
    if skips or not max(missed, abs(size / wanted - 1)) < _MISPREDICTED:
        return None
    return replace(guess, point=found)


def _still(birth: Birth, orbit: Point) -> Point:
    """The equilibrium as the limit of such orbits."""
    values, rest = orbit.values.copy(), birth.rest
    values[:, : rest.values.shape[1]] = rest.values
    own = {name: rest.parameters[name] for name in birth.model.parameters}
    return Point({**orbit.parameters, **own, **birth.at_birth()}, values, orbit.mesh)


def _error(unfolding: Conditioned) -> float:
    """Of the first parameter: how far Newton's method would still move it."""
    misses, slopes = unfolding.linearised(unfolding.start)
    move = abs(solved(slopes * unfolding.scales, misses)[-2])
    value, scale = unfolding.start[-2], unfolding.scales[-2]
    return float((2 * move + EVALUATION) * scale + ROUNDING * abs(value))
