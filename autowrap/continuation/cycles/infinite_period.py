"""Where the period of a branch of cycles grows without bound: a HOM or a SNIC.

A long period is not enough, for canards and relaxation cycles have one. The cycle must spend it
at a saddle, or in the bottleneck of a fold, for as long as the local theory says.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from ...model.system import PERIOD
from ...results.point import Point
from ..tracing.course import Course
from ..tracing.step import TURN, Ending, Step, Witness
from ..tracing.tolerances import NOISE, ROUNDING
from .saddle_passage import CREEPING, Loop

_DECAYS = 15.0  # e-foldings near the saddle, after which the parameter is within 1e-2·e⁻¹⁵
_PASSAGE_ERROR = 0.05  # a cycle that will miss the fold's basin takes half the time or less
_STALLED = 1e-4  # the parameter's change while the period grows e-fold


def unbounded_period(course: Course, steps: list[Step]) -> Ending | None:
    """Ends the branch once it is certain what the cycles tend to, and where."""
    if not _time_to_look(steps):
        return None
    before, point = steps[-2].point, steps[-1].point
    period = point.parameters[PERIOD]
    growth = period / before.parameters[PERIOD] - 1
    # A long way from the end, the parameter still moves.
    if _apart(course, point, before) > _STALLED * growth + course.accuracy:
        return None
    if any(m.name == PERIOD and m.value > period and not m.outward for m in course.marks):
        return None
    loop = Loop(course.model, point)
    if not loop.least_speed < CREEPING:
        return None
    return _at_saddle(course, steps, loop) or _at_fold(course, steps, loop)


def homoclinic_end(course: Course, steps: list[Step]) -> Ending | None:
    """Ends a locus of cycles where it can no longer be told from a curve of homoclinic orbits."""
    if not _time_to_look(steps):
        return None
    loop = Loop(course.model, steps[-1].point)
    return _at_saddle(course, steps, loop, on_locus=True) if loop.least_speed < CREEPING else None


def _time_to_look(steps: list[Step]) -> bool:
    """Once for each tenth by which the period grows, so that most rows cost nothing."""
    if len(steps) < 3:
        return False
    before, period = (abs(step.point.parameters[PERIOD]) for step in steps[-2:])
    return math.floor(math.log(period, 1.1)) > math.floor(math.log(before, 1.1))


def _apart(course: Course, a: Point, b: Point) -> float:
    """In the first parameter, relative to its range or, if that is narrow, to its size."""
    axis = course.axes[0]
    here, there = a.parameters[axis.name], b.parameters[axis.name]
    return abs(here - there) / max(axis.rate(here), abs(here))


def _at_saddle(
    course: Course, steps: list[Step], loop: Loop, on_locus: bool = False
) -> Ending | None:
    saddle = loop.saddle()
    if saddle is None or (decays := loop.decays(saddle)) < _DECAYS / 2:
        return None
    # With symmetry Newton's method fails sooner: it cannot share the period between two visits.
    if (decays < _DECAYS or saddle.distances.min() > NOISE) and not loop.symmetric(saddle):
        return None
    shape = loop.shape(saddle)
    # The parameter converges exponentially, so it has less far to go than it came of late.
    name, period = course.axes[0].name, loop.period
    late = itertools.takewhile(lambda s: s.point.parameters[PERIOD] > 0.8 * period, reversed(steps))
    points = [step.point for step in (steps[-2], *late)]
    error = float(np.ptp([point.parameters[name] for point in points]))
    if on_locus:  # towards a neutral saddle, it converges only as 1/period
        earliest = min(point.parameters[PERIOD] for point in points)
        error *= max(2 * earliest / (period - earliest), 1)
        settled = error < _STALLED * course.axes[0].rate(points[0].parameters[name])
        if loop.on_border(saddle) and not settled:
            return None
    row, witness = {**steps[-1].row, "loop": shape}, Witness(steps[-1], TURN, 0.0)
    steps[-1] = replace(steps[-1], row=row, error=error, witness=witness)
    orbit = "heteroclinic cycle" if shape == "heteroclinic" else f"{shape} homoclinic loop"
    place = course.place(steps[-1])
    return Ending(
        f"The period grows without bound: the cycles end in a {orbit} {place}.", code="HOM"
    )


def _at_fold(course: Course, steps: list[Step], loop: Loop) -> Ending | None:
    axis, point = course.axes[0], steps[-1].point
    fold = loop.bottleneck()
    if fold is None or abs(loop.passage(fold) - 1) > _PASSAGE_ERROR:
        return None
    if (value := loop.fold_value(axis.name)) is None:
        return None
    goal = {axis.name: value}
    end = point.with_parameters(goal)
    if course.skips_mark(point, goal) or not _apart(course, point, end) <= NOISE:
        return None
    # A loop that just misses the saddle-node looks like a SNIC until the very last.
    if loop.comes_to_rest(end.parameters) is False:
        return None
    steps[-1] = replace(
        course.end(end),
        row=steps[-1].row,
        error=NOISE * abs(value - point.parameters[axis.name]) + 4 * ROUNDING * abs(value),
    )
    return Ending(
        "The period grows without bound: the cycles end in a saddle-node on an invariant circle "
        f"{course.place(steps[-1])}.",
        code="SNIC",
    )
