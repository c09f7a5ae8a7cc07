"""The one verb: follow a solution to get its branch."""

from collections.abc import Sequence
from dataclasses import replace

from ..engine.run import Step
from ..model.errors import AutowrapError, warn
from ..parallel.progress import progress
from ..results.branch import Branch
from ..results.point import Point
from ..results.solution import Solution
from .correct import correct
from .course import Course
from .interruption import Interrupted, survives_interruption
from .kinds import Ending, locus_maker
from .plan import Ranges, Values, outside, parameters_in, plan, value_at
from .settings import Settings, checked
from .tabulate import make_branch
from .trace import Departure, Tracer

_INTERRUPTED = Ending("Interrupted by Ctrl-C. Follow on from the last row to resume.", early=True)


@survives_interruption
def follow(
    solution: Solution, ranges: Ranges, at: Values | None = None, settings: Settings | None = None
) -> Branch:
    """The branch through a solution, in both directions, to the ends of the ranges.

    A special point with two ranges gives its locus. `at` adds rows labelled UZ.
    """
    branch, endings = follow_quietly(solution, ranges, at, settings)
    warn_if_early(endings)
    return branch


def follow_quietly(
    solution: Solution,
    ranges: Ranges,
    at: Values | None = None,
    settings: Settings | None = None,
    signs: Sequence[float] = (-1, 1),
) -> tuple[Branch, list[Ending]]:
    """`follow`, with the endings instead of a warning.

    With one sign, only that direction, and rows from the start: for +1 the first range rises.
    """
    if not isinstance(solution, Solution):
        raise AutowrapError(
            f"follow takes a solution, not {type(solution).__name__}. "
            "Start with equilibrium(model), or take one from a branch: branch['HB1']."
        )
    settings, model = checked(settings), solution.base
    system, point = solution.system, solution.point
    freed = parameters_in(model, system, ranges)
    if len(freed) == system.parameters_needed + 1 and (maker := locus_maker(solution)):
        guess = maker(solution)
        system = guess.system
        point = _on_locus(guess, solution, freed, settings)
    course, point = plan(model, system, point, ranges, at, settings)
    if point.mesh is not None and settings.intervals not in (None, point.intervals):
        solved_for = [axis.name for axis in course.axes[1:] if axis.name not in system.free]
        point = correct(model, course.system, point, settings, solved_for)
    towards = _along_own_branch(course, solution)
    if outside(course, point):
        point, towards = _approach(course, point, ranges), None
    departures = [Departure(point, sign, towards) for sign in signs]
    branch, endings = travel(course, departures)
    return replace(branch, system=system), endings


def travel(
    course: Course, departures: Sequence[Departure], origin: Ending | None = None
) -> tuple[Branch, list[Ending]]:
    """The branch that leaves one point in one direction or two."""
    tracers: list[Tracer] = []
    endings: list[Ending] = []
    try:
        with progress(f"Following in {', '.join(course.varied)}", unit="step") as bar:
            for departure in reversed(departures):
                tracers.append(Tracer(course, departure, bar.update))
                if endings and _leaves_range_at_once(course, tracers[0].steps):
                    endings.append(Ending("Starts at the end of its range."))
                    continue
                endings.append(tracers[-1].trace())
                if endings[-1].closed:
                    origin = endings[-1]
                    break
    except KeyboardInterrupt:
        if not tracers:
            raise
        endings += [_INTERRUPTED] * (len(tracers) - len(endings))
        branch = _joined(course, tracers, endings, origin or _INTERRUPTED, review=False)
        raise Interrupted(branch, _INTERRUPTED.reason) from None
    branch = _joined(course, tracers, endings, origin or Ending("Starts at the given solution."))
    return branch, endings


def warn_if_early(endings: Sequence[Ending]) -> None:
    """One warning for all the endings that came too soon."""
    if reasons := dict.fromkeys(ending.reason for ending in endings if ending.early):
        warn("The branch is incomplete. " + " ".join(reasons))


def _joined(
    course: Course,
    tracers: list[Tracer],
    endings: list[Ending],
    origin: Ending,
    review: bool = True,
) -> Branch:
    steps, ends = list(tracers[0].steps), [origin, endings[0]]
    if len(tracers) == 2:
        steps, ends = [*reversed(tracers[1].steps[1:]), *steps], [endings[1], endings[0]]
        first, last = (course.axes[0].coordinate(steps[k].point) for k in (0, -1))
        if first > last:
            steps.reverse()
            ends.reverse()
    steps = [_wanted_here(course, step) if step is tracers[0].steps[0] else step for step in steps]
    for place, ending in zip((0, -1), ends, strict=True):
        if steps[place].code != "UZ" or (place == -1 and ending.closed):
            steps[place] = replace(steps[place], code=ending.code)
    if review:
        steps = course.kind.review(course, steps)
    return make_branch(course, steps, (ends[0].reason, ends[1].reason))


def _wanted_here(course: Course, start: Step) -> Step:
    """The start, marked if it lies on a value in `at`."""
    offsets = zip(course.marks, start.offsets, strict=False)
    wanted = any(mark.code == "UZ" and abs(offset) <= 1e-12 for mark, offset in offsets)
    return replace(start, code="UZ") if wanted else start


def _leaves_range_at_once(course: Course, forward: list[Step]) -> bool:
    """Whether the start is on an end of the first range, and the other direction led straight in."""
    axis = course.axes[0]
    if len(forward) < 2 or axis.name not in course.limits:
        return False
    start, after = forward[0].point, forward[1].point
    moved = abs(axis.coordinate(after) - axis.coordinate(start))
    on_end = start.parameters[axis.name] in course.limits[axis.name]
    return on_end and moved > 0.01 * course.distance(start, after)


def _along_own_branch(course: Course, solution: Solution) -> Point | None:
    """Two curves cross at a branch point; its neighbour tells which one it came from."""
    neighbour = solution.neighbours[1] or solution.neighbours[0]
    if solution.kind != "BP" or neighbour is None or course.system is not solution.system:
        return None
    name = course.axes[0].name
    return neighbour if neighbour.parameters[name] != solution.point.parameters[name] else None


def _on_locus(guess: Solution, special: Solution, freed: list[str], settings: Settings) -> Point:
    """The special point, solved for in the parameters in which it was found."""
    found_in = [name for name in freed if column_varies(special, name)]
    solved_for = [*found_in, *(name for name in freed if name not in found_in)][: len(freed) - 1]
    return correct(guess.base, guess.system, guess.point, settings, solved_for)


def column_varies(solution: Solution, parameter: str) -> bool:
    """Whether the parameter varies along the branch that the solution came from."""
    here = solution.point.parameters[parameter]
    return any(p is not None and p.parameters[parameter] != here for p in solution.neighbours)


def _approach(course: Course, point: Point, ranges: Ranges) -> Point:
    """Where the branch through a point outside the ranges first enters them."""
    wide, entries = {}, {}
    for column, name in course.varied.items():
        (low, high), value = course.limits[name], value_at(course, point, name)
        value = low if value is None else value
        # Some room behind the start, for a branch that must first turn at a fold.
        room = 0.5 * (high - low)
        behind = value / 2 if value > 0 and course.axes[0].logarithmic else value - room
        wide[name] = (
            (behind, low) if value < low else (high, value + room) if value > high else None
        )
        entries[name] = low if value < low else high
    column, value = outside(course, point) or ("", 0.0)
    name = course.varied[column]
    spans = {
        c: wide[n] if n == name else _hull(course.limits[n], wide[n])
        for c, n in course.varied.items()
    }
    system = course.system
    if course.axes[0].name in system.quantities:
        system = replace(system, conditions=system.conditions[:-1])
    detour, start = plan(course.model, system, point, spans, None, course.settings)  # type: ignore[arg-type]
    for sign in (1, -1) if value < entries[name] else (-1, 1):
        tracer = Tracer(detour, Departure(start, sign), lambda: None)
        tracer.trace()
        last = tracer.steps[-1]
        if last.mark is not None and (last.mark.name, last.mark.value) == (name, entries[name]):
            return (
                _approach(course, last.point, ranges) if outside(course, last.point) else last.point
            )
    low, high = course.limits[name]
    raise AutowrapError(
        f"The solution has {column} = {value:g}, and its branch does not reach the range "
        f"{low:g} to {high:g}. Widen the range, or start from a solution inside it."
    )


def _hull(a: tuple[float, float], b: tuple[float, float] | None) -> tuple[float, float]:
    return a if b is None else (min(*a, *b), max(*a, *b))
