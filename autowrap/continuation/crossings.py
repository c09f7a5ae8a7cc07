"""Where multipliers cross the unit circle: the PD, TR and BP of a branch of cycles.

AUTO's own are kept if trustworthy multipliers bear them out. Those it missed show as a change,
from one row to the next, in the count of multipliers beyond −1, beyond +1 or outside the circle.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..engine.run import Step
from .course import Course
from .floquet import multipliers
from .folds import level_stretch
from .monodromy import Multipliers

_ON_CIRCLE = 1e-3  # a multiplier this near, beyond its own error, confirms a bifurcation
_USELESS_ERROR = 0.1
_PRECISION = 1e-9  # of the location, in scaled arclength
_COMPLEX = 1e-3  # a smaller imaginary part may be the splitting of a double real multiplier


def confirm_bifurcations(course: Course, steps: list[Step]) -> list[Step]:
    """The steps without false PD, TR and BP, and with those that AUTO missed."""
    steps = [
        replace(step, code=None)
        if step.code in ("PD", "TR", "BP") and not _borne_out(course, step, step.code)
        else step
        for step in steps
    ]
    for add in (_add_doublings, _add_folds_and_branch_points, _add_tori):
        add(course, steps)
    return steps


def _add_doublings(course: Course, steps: list[Step]) -> None:
    for first, last, before, _ in _changes(course, steps, lambda m: m.parity(-1), {"PD"}):
        folds = [k for k in range(first + 1, last) if steps[k].code == "LP"]
        if folds and last - first == 2:
            # The multiplier swings from +1 to −1 within the error of the fold's own place.
            steps.insert(folds[0] + (before == 0), replace(steps[folds[0]], code="PD", mark=None))
        else:
            _insert(course, steps, first, last, lambda m: _characteristic(m, -1), "PD")


def _add_folds_and_branch_points(course: Course, steps: list[Step]) -> None:
    """On a canard explosion the parameter cannot show where a fold is, but the multiplier can."""
    for first, last, *_ in _changes(course, steps, lambda m: m.parity(1), {"LP", "BP"}):
        level = level_stretch(course, steps, first)
        if last not in level:
            _insert(course, steps, first, last, lambda m: _characteristic(m, 1), "BP")
            continue
        misplaced = [k for k in level if steps[k].code == "LP" and _parity_at(course, steps[k])]
        for k in misplaced:
            steps[k] = replace(steps[k], code=None)
        _insert(course, steps, first, last, lambda m: _characteristic(m, 1), "LP")


def _parity_at(course: Course, step: Step) -> bool:
    found = multipliers(course.model, step.point)
    return found is not None and found.parity(1) is not None and _miss(found, "BP")[0] > 0.1


def _add_tori(course: Course, steps: list[Step]) -> None:
    known = {"TR", "PD", "LP", "BP"}
    for first, last, before, after in _changes(course, steps, lambda m: m.outside, known):
        if abs(after - before) == 2:
            rank = min(before, after)
            _insert(course, steps, first, last, lambda m, k=rank: abs(m.values[k]) - 1, "TR")  # type: ignore[misc]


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


def _insert(
    course: Course,
    steps: list[Step],
    first: int,
    last: int,
    test: Callable[[Multipliers], float],
    code: str,
) -> None:
    """Adds a row where the test changes sign. Only for a PD or LP is that sign proof enough."""

    def value(step: Step) -> float:
        found = multipliers(course.model, step.point)
        if found is None:
            return math.nan
        miss, error = _miss(found, code)
        # Nearer than this, the search would only follow noise.
        return 0.0 if miss < 0.01 * min(error, _ON_CIRCLE) else test(found)

    rows = [k for k in range(first, last) if value(steps[k]) * value(steps[k + 1]) <= 0]
    if len(rows) != 1:
        return
    found = course.locate(steps[rows[0]], steps[rows[0] + 1], value, _PRECISION)
    if found is not None and (code in ("PD", "LP") or _borne_out(course, found, code)):
        steps.insert(rows[0] + 1, replace(found, code=code, mark=None))


def _characteristic(found: Multipliers, at: float) -> float:
    """det(M − at), which is smooth along a branch even where multipliers collide."""
    factors = found.values - at
    sizes = np.abs(factors) + 1e-300
    return float(np.prod(factors / sizes).real * math.exp(min(np.log(sizes).sum(), 300)))


def _borne_out(course: Course, step: Step, code: str) -> bool:
    found = multipliers(course.model, step.point)
    if found is None:
        return False
    miss, error = _miss(found, code)
    return error < _USELESS_ERROR and miss < _ON_CIRCLE + found.margin * error


def _miss(found: Multipliers, code: str) -> tuple[float, float]:
    """How far the nearest multiplier is from where this bifurcation has one, and its error."""
    values = found.values
    if code == "TR":
        misses = np.where(np.abs(values.imag) > _COMPLEX, np.abs(np.abs(values) - 1), np.inf)
    else:
        misses = np.abs(values - (-1 if code == "PD" else 1))
    return float(misses.min()), float(found.errors[misses.argmin()])
