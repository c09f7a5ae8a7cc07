"""A row of a locus as a special point of the branch that crosses the locus there."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...model.system import System
from ...results.point import Point
from ...results.solution import Solution
from ..tracing.chord import blended
from ..tracing.correct import NotConverged, correct
from ..tracing.plan import Ranges, parameters_in, plan
from ..tracing.settings import Settings
from ..tracing.tabulate import make_solution

# Of the range, to a neighbour. A BP's must be clear of the other branch; any other's is so close
# that no second special point fits between.
_FIRST_SHIFT = {"BP": 4e-3, "PD": 1e-4, "TR": 1e-4}
_SHORTER = 8.0 ** -np.arange(5)
_STRAIGHT = 0.05  # of their distance: how far the row may be from the middle of its neighbours


def has_too_few(row: Solution, ranges: Ranges) -> bool:
    """Whether the ranges free a parameter, but fewer than the row's locus needs."""
    model = row.base
    given = ranges if isinstance(ranges, Mapping) else ()
    count = sum(model.spelling(name, model.parameters) is not None for name in given)
    return 0 < count < row.system.parameters_needed


def plain_row(
    row: Solution, system: System, point: Point, code: str, ranges: Ranges, settings: Settings
) -> Solution:
    """The point, which solves this simpler system, as a special point with this code."""
    plain = make_solution(row.base, system, point)
    plain = replace(plain, row={**plain.row, "kind": code})
    if code not in _FIRST_SHIFT:
        return plain
    return replace(plain, neighbours=_neighbours(plain, ranges, settings))


def _neighbours(plain: Solution, ranges: Ranges, settings: Settings) -> tuple[Point, Point]:
    """They tell the old branch from the new. Newton's method keeps a symmetry, or a zero."""
    model, system, point = plain.base, plain.system, plain.point
    course = plan(model, system, point, ranges, None, settings)[0]
    axis = course.axes[0]

    def beside(shift: float) -> Point:
        guess = point.with_parameters({axis.name: axis.unscaled(axis.coordinate(point) + shift)})
        return correct(model, system, guess, settings, keep_mesh=True)

    for shift in _FIRST_SHIFT[str(plain.kind)] * _SHORTER:
        with contextlib.suppress(NotConverged):
            before, after = beside(-shift), beside(shift)
            middle = blended([before, after], [0.5, 0.5])
            if course.distance(point, middle) <= _STRAIGHT * course.distance(before, after):
                return before, after
    raise NotConverged(
        f"No branch in {parameters_in(model, system, ranges)[0]} was found through this row. "
        "It may be a degenerate point of its locus: take the next row, or the other parameter."
    )
