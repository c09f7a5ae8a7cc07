"""Locating the orbit between two rows at which a multiplier is on the unit circle."""

import copy
import math
import weakref
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...engine.run import Step
from ...parallel.cores import worker_count
from ...results.point import Point
from ..tracing.course import Course
from .floquet import multipliers
from .monodromy import ON_CIRCLE, Multipliers

_PRECISION = 1e-9  # of the location, in scaled arclength

# Searches for a doubling that have begun, under the later of their two rows.
_BEGUN: "weakref.WeakKeyDictionary[Point, tuple[weakref.ref[Point], Callable[[], Step | None]]]"
_BEGUN = weakref.WeakKeyDictionary()


def begin_search(course: Course, steps: list[Step]) -> None:
    """If the last step passed a doubling, looks for it on another core while the branch goes on."""
    before, last = steps[-2:]
    if before.point.spectrum is None or "PD" in (before.code, last.code) or course.system.events:
        return
    found = (multipliers(course.model, step.point) for step in (before, last))
    if {m and m.parity(-1) for m in found} == {0, 1} and worker_count() > 1:
        beside = ThreadPoolExecutor(1)
        search = beside.submit(_search, copy.copy(course), before, last, "PD")
        beside.shutdown(wait=False)
        _BEGUN[last.point] = weakref.ref(before.point), search.result


def crossing_between(course: Course, a: Step, b: Step, code: str) -> Step | None:
    """The PD, TR, LP or BP between neighbouring steps, if its test function changes sign there."""
    for before, last in ((a, b), (b, a)) if code == "PD" else ():
        begun = _BEGUN.pop(last.point, None)
        if begun is not None and begun[0]() is before.point:
            return begun[1]()
    return _search(course, a, b, code)


def _search(course: Course, a: Step, b: Step, code: str) -> Step | None:
    at_a, at_b = (multipliers(course.model, step.point) for step in (a, b))
    if at_a is None or at_b is None:
        return None
    test, axis = _test_function(code, at_a, at_b), course.axes[0]
    width = abs(axis.coordinate(b.point) - axis.coordinate(a.point))
    slope = abs(test(at_b) - test(at_a)) / (width + 1e-100)

    def value(step: Step) -> float:
        found = multipliers(course.model, step.point)
        if found is None:
            return math.nan
        miss, error = found.miss(code)
        # Nearer than this, the search would follow noise, or no longer move the parameter.
        enough = max(0.01 * error, 0.1 * course.accuracy * slope)
        return 0.0 if miss < min(enough, ON_CIRCLE) else test(found)

    return course.locate(a, b, value, _PRECISION)


def _test_function(code: str, a: Multipliers, b: Multipliers) -> Callable[[Multipliers], float]:
    """A function that changes sign at the bifurcation, and is about linear from a to b."""
    outside = [int((np.abs(found.values) > 1 + ON_CIRCLE).sum()) for found in (a, b)]
    if code == "TR":
        rank = min(int((np.abs(found.values) > 1).sum()) for found in (a, b))
        return lambda found: float(abs(found.values[min(rank, len(a.values) - 1)])) - 1
    # det(M ∓ 1) is smooth even where multipliers collide, but grows with those that stay large.
    large, crossing = min(outside) + (outside[0] == outside[1] > 0), -1 if code == "PD" else 1

    def characteristic(found: Multipliers) -> float:
        factors = found.values - crossing
        factors[:large] /= np.abs(found.values[:large]) + 1e-100
        return float(np.prod(factors).real)

    return characteristic
