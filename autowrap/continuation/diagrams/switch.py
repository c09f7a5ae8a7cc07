"""The branch that is born at a special point."""

import math
from dataclasses import replace

import numpy as np

from ...model.errors import AutowrapError
from ...model.interruption import survives_interruption
from ...model.system import PERIOD
from ...results.branch import Branch
from ...results.point import Point, subdivide
from ...results.solution import Solution
from ..cycles.cycle import cycle_system
from ..cycles.ends import still_orbit
from ..cycles.multiple_covers import repeated
from ..equilibria.hopf import critical_mode
from ..tracing.course import Course
from ..tracing.directions import travel, warn_if_early
from ..tracing.kinds import Ending
from ..tracing.plan import Ranges, Values, outside, plan
from ..tracing.settings import Settings, checked
from ..tracing.trace import Departure

SWITCHES = ("HB", "BP", "PD")
_HOPF_INTERVALS = 40
_SEED_AMPLITUDE = 1e-5  # scaled; only to give the first cycle a phase
_CLEAR_OF_CROSSING = 1e-3  # a shorter first step could fall back on the old branch


@survives_interruption
def switch(
    point: Solution,
    ranges: Ranges,
    at: Values | None = None,
    settings: Settings | None = None,
    *,
    side: int = 1,
) -> Branch:
    """The branch born at an HB, BP or PD. Two arms leave a BP: `side=-1` gives the other."""
    branch, endings = switch_quietly(point, ranges, at, settings, side)
    warn_if_early(endings)
    return branch


def switch_quietly(
    point: Solution, ranges: Ranges, at: Values | None, settings: Settings | None, side: int = 1
) -> tuple[Branch, list[Ending]]:
    """`switch`, with the endings instead of a warning."""
    kind = point.kind if isinstance(point, Solution) else None
    if kind not in SWITCHES:
        raise AutowrapError(
            f"A branch is born only at an HB, BP or PD, not at {kind or 'a plain point'}. "
            "Take one from a branch by its label, such as branch['HB1']; or use follow."
        )
    if side not in (1, -1):
        raise AutowrapError(f"`side` is 1 or -1, not {side!r}.")
    settings, model = checked(settings), point.base
    system, start = point.system, point.point
    if kind == "HB":
        system, start = cycle_system(model), _still_cycle(point, settings)
    course, start = plan(model, system, start, ranges, at, settings)
    if beyond := outside(course, start):
        raise AutowrapError(
            f"This {kind} has {beyond[0]} = {beyond[1]:g}, outside its range. Widen the range."
        )
    departure = _from_hopf(course, start) if kind == "HB" else _from_crossing(point, side)
    return travel(course, [departure], Ending(f"Starts at the {kind} that it was switched from."))


def _still_cycle(hopf: Solution, settings: Settings) -> Point:
    frequency, _ = critical_mode(hopf.base, hopf.point)
    mesh = np.linspace(0, 1, (settings.intervals or _HOPF_INTERVALS) + 1)
    grid = Point({}, subdivide(mesh, settings.degree)[:, None], mesh)
    parameters = {**hopf.parameters, PERIOD: 2 * math.pi / frequency}
    return still_orbit(grid, np.array(list(hopf.state.values())), parameters)


def _from_hopf(course: Course, still: Point) -> Departure:
    _, mode = critical_mode(course.model, still)
    mode = _SEED_AMPLITUDE * mode / np.linalg.norm(mode / course.scales)
    wave = np.outer(np.exp(2j * np.pi * still.times), mode).real
    seed, towards = (replace(still, values=still.values + k * wave) for k in (1, 2))
    return Departure(seed, towards=towards, shown=still)


def _from_crossing(point: Solution, side: int) -> Departure:
    start = point.point
    before, after = point.neighbours
    # The old branch's direction, from the chord through the point's two neighbours.
    before, after = before or start, after or start
    chord = after.at(start.times) - before.at(start.times)
    moved = {k: v + after.parameters[k] - before.parameters[k] for k, v in start.parameters.items()}
    towards = Point(moved, start.values + chord, start.mesh)
    shown = replace(start, spectrum=None)
    if point.kind == "PD":
        return Departure(start, side, towards, "PD", repeated(start, 2), _CLEAR_OF_CROSSING)
    return Departure(start, side, towards, "BP", shown, _CLEAR_OF_CROSSING)
