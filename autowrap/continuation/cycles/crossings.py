"""Where multipliers cross the unit circle: the PD, TR and BP of a branch of cycles.

AUTO's own are kept if trustworthy multipliers bear them out. Those it missed show as a change,
from one row to the next, in the count of multipliers beyond −1, beyond +1 or outside the circle.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...engine.run import Step
from ..tracing.course import Course
from ..tracing.folds import level_stretch
from .crossing_search import crossing_between
from .floquet import multipliers
from .monodromy import ON_CIRCLE, Multipliers

_USELESS_ERROR = 0.1
_SAME_POINT = 1e-3  # scaled; two searches for one bifurcation end this near each other
_SAME_ORBIT = 1e-5  # scaled; a doubling this near a fold cannot be told from it


def confirm_bifurcations(course: Course, steps: list[Step]) -> list[Step]:
    """The steps without false special points, and with those that AUTO missed."""
    steps = [step for row, step in enumerate(steps) if not _false_fold(course, steps, row)]
    steps = [
        replace(step, code=None)
        if step.code in ("PD", "TR", "BP") and not _borne_out(course, step, step.code)
        else step
        for step in steps
    ]
    for add in (_add_folds_and_branch_points, _add_doublings, _add_tori):
        add(course, steps)
    return [step for row, step in enumerate(steps) if not _found_twice(course, steps, row)]


def _found_twice(course: Course, steps: list[Step], row: int) -> bool:
    before, step = steps[max(row - 1, 0)], steps[row]
    if before is step or step.code != before.code or step.code in (None, "UZ", "EP"):
        return False
    return course.distance(before.point, step.point) < _SAME_POINT


def _false_fold(course: Course, steps: list[Step], row: int) -> bool:
    """A search for a fold that is not there can leave a row out of order, which looks like two."""
    if steps[row].code != "LP" or not 0 < row < len(steps) - 1 or steps[row].mark:
        return False
    around = [multipliers(course.model, step.point) for step in steps[row - 1 : row + 2]]
    parities = {found and found.parity(1) for found in around}
    return parities in ({0}, {1}) and _clear_of_fold(course, steps[row])


def _add_doublings(course: Course, steps: list[Step]) -> None:
    """Beside a huge multiplier, another swings from +1 to −1 within the error of a fold's place.

    Such a doubling has no orbit of its own to show, so it gets no row.
    """
    for first, last, *_ in _changes(course, steps, lambda m: m.parity(-1), {"PD"}):
        if not any(step.code == "LP" for step in steps[first + 1 : last]):
            _insert(course, steps, first, last, "PD")


def _add_folds_and_branch_points(course: Course, steps: list[Step]) -> None:
    """On a canard explosion the parameter cannot show where a fold is, but the multiplier can."""
    for first, last, *_ in _changes(course, steps, lambda m: m.parity(1), {"LP", "BP"}):
        level = level_stretch(course, steps, first)
        if last not in level:
            around = steps[max(first - 1, 0) : last + 2]
            moves = np.diff([course.axes[0].coordinate(step.point) for step in around])
            _insert(course, steps, first, last, "LP" if moves.min() < 0 < moves.max() else "BP")
            continue
        misplaced = [k for k in level if steps[k].code == "LP" and _clear_of_fold(course, steps[k])]
        for k in misplaced:
            steps[k] = replace(steps[k], code=None)
        _insert(course, steps, first, last, "LP")


def _clear_of_fold(course: Course, step: Step) -> bool:
    found = multipliers(course.model, step.point)
    return found is not None and found.parity(1) is not None and found.miss("LP")[0] > 0.1


def _add_tori(course: Course, steps: list[Step]) -> None:
    known = {"TR", "PD", "LP", "BP"}
    for first, last, before, after in _changes(course, steps, lambda m: m.outside, known):
        if abs(after - before) == 2:
            _insert(course, steps, first, last, "TR")


def _changes(
    course: Course, steps: list[Step], count: Callable[[Multipliers], int | None], known: set[str]
) -> Iterator[tuple[int, int, int, int]]:
    """Rows between which a count changes with no known cause, and its values; the last first."""
    counts = []
    for row, step in enumerate(steps):
        found = None if step.point.spectrum is None else multipliers(course.model, step.point)
        if found is not None and step.code not in known and (value := count(found)) is not None:
            counts.append((row, value))
    for (first, before), (last, after) in reversed(list(itertools.pairwise(counts))):
        if before != after and not any(step.code in known for step in steps[first:last]):
            yield first, last, before, after


def _insert(course: Course, steps: list[Step], first: int, last: int, code: str) -> None:
    """Marks or adds a row where the test changes sign. For a PD or LP that sign is proof enough."""
    for row in range(first, last):
        if (found := crossing_between(course, steps[row], steps[row + 1], code)) is not None:
            break
    if found is None or not (code in ("PD", "LP") or _borne_out(course, found, code)):
        return
    for near in (row, row + 1):
        if course.distance(steps[near].point, found.point) < _SAME_ORBIT:
            if steps[near].code is None:
                steps[near] = replace(found, code=code, mark=None)
            return
    steps.insert(row + 1, replace(found, code=code, mark=None))


def _borne_out(course: Course, step: Step, code: str) -> bool:
    found = multipliers(course.model, step.point)
    if found is None:
        return False
    miss, error = found.miss(code)
    return error < _USELESS_ERROR and miss < ON_CIRCLE + found.margin * error
