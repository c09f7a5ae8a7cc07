"""Cycles of several laps that come near a cover: a shorter cycle, gone round as many times."""

import contextlib
import itertools
import math

import numpy as np

from ...engine.run import Stuck
from ...engine.stream import steps_of
from ...model.system import PERIOD
from ...results.point import Floats, Point, subdivide
from ...simulation.oscillations import crossing_rows
from ..tracing.chord import Chord
from ..tracing.correct import NotConverged, correct
from ..tracing.course import Course
from ..tracing.locate import locate
from ..tracing.step import TURN, Ending, Step
from ..tracing.tolerances import CLOSED, NOISE
from .floquet import multipliers

_EXPANDING = 1e3  # a lap's multiplier, below which a fold is no canard
_UNRESOLVABLE = 2e-4  # scaled; steps cannot keep to one of several branches this close
_NEAR = 3.0  # steps from the fold


def repeated(point: Point, laps: int) -> Point:
    """The orbit that goes round this one several times."""
    assert point.mesh is not None
    mesh = np.append(0.0, point.mesh[1:] + np.arange(laps)[:, None]) / laps
    values = np.vstack([point.values[0], *[point.values[1:]] * laps])
    return Point(
        {**point.parameters, PERIOD: laps * point.parameters[PERIOD]},
        values,
        mesh,
        None,
        point.logarithmic,
    )


def landed_on_cover(course: Course, before: Step, step: Step) -> bool:
    """Whether the step has fallen onto a cover that the branch only passes close to."""
    starts = _lap_starts(course, step.point)
    for laps in (k for k in range(2, len(starts) + 1) if len(starts) % k == 0):
        if abs(starts[len(starts) // laps] - starts[0] - 1 / laps) < CLOSED:
            was, now = (_unevenness(course, s.point, laps) for s in (before, step))
            if now < CLOSED and was > 10 * CLOSED:
                return True
    return False


def covered_fold(course: Course, steps: list[Step]) -> Ending | None:
    """Ends the branch on the fold of a shorter cycle, a few steps before it would get there.

    Near a fold that is a canard, each lap can be on either side of it, and hardly affects the next.
    So branches of every pattern of laps meet there, closer than steps can tell apart, and AUTO
    would leave on any of them.
    """
    if len(steps) < 3 or course.system.events:
        return None
    before, last = (step.point for step in steps[-2:])
    found = multipliers(course.model, last)
    if found is None or abs(found.values[0]) < _EXPANDING**2:
        return None
    starts = _lap_starts(course, last)
    laps = len(starts)
    if laps < 2 or abs(found.values[0]) ** (1 / laps) < min(_EXPANDING, 10 ** (99 / laps)):
        return None
    was, now = (_unevenness(course, point, laps) for point in (before, last))
    if now > min(_NEAR * (was - now), 2 * _NEAR * course.max_step):
        return None
    name = course.axes[0].name
    heading = math.copysign(1, last.parameters[name] - before.parameters[name])
    fold = _canard_fold(course, _one_lap(last, starts[0], starts[1]), heading)
    if fold is None or heading * (fold.parameters[name] - last.parameters[name]) < 0:
        return None
    if course.skips_mark(last, {name: fold.parameters[name]}):
        return None
    steps.append(end := course.end(repeated(_delayed(fold, starts[0] * laps), laps)))
    return Ending(
        f"The cycles become {laps} laps of a shorter one at its fold, "
        f"{course.place(end)}. Other branches meet there, too close to tell apart."
    )


def _lap_starts(course: Course, point: Point) -> Floats:
    """The times at which the liveliest variable rises through the middle of its range."""
    lows, highs = (variables := point.values.T.copy()).min(axis=1), variables.max(axis=1)
    which = np.argmax((highs - lows) / course.scales)
    heights, times = variables[which] - (lows[which] + highs[which]) / 2, point.times
    rows = crossing_rows(heights, 0.0)[0]
    shares = heights[rows] / (heights[rows] - heights[rows + 1])
    starts: Floats = times[rows] + shares * (times[rows + 1] - times[rows])
    return starts


def _unevenness(course: Course, point: Point, laps: int) -> float:
    """The scaled distance from the orbit to itself one lap later."""
    change = (point.at((point.times + 1 / laps) % 1) - point.values) / course.scales
    return math.sqrt(abs(point.weights @ (change**2).sum(axis=1)))


def _one_lap(point: Point, start: float, end: float) -> Point:
    assert point.mesh is not None
    ranks = np.arange(len(point.mesh))
    first, last = np.interp([start, end], point.mesh, ranks)
    mesh = np.interp(np.linspace(first, last, math.ceil(last - first) + 1), ranks, point.mesh)
    parameters = {**point.parameters, PERIOD: (end - start) * point.parameters[PERIOD]}
    return Point(
        parameters, point.at(subdivide(mesh, point.degree)), (mesh - start) / (end - start)
    )


def _delayed(cycle: Point, delay: float) -> Point:
    """The same cycle, that share of a period later."""
    assert cycle.mesh is not None
    nodes = (cycle.mesh[:-1] + delay) % 1
    mesh = np.concatenate([[0.0], np.sort(nodes[(nodes > NOISE) & (nodes < 1 - NOISE)]), [1.0]])
    return Point(cycle.parameters, cycle.at((subdivide(mesh, cycle.degree) - delay) % 1), mesh)


def _canard_fold(course: Course, lap: Point, heading: float) -> Point | None:
    """The fold of the cycle near this lap, if it is within a few steps and sharp enough."""
    length = course.max_step / 4
    with contextlib.suppress(NotConverged, Stuck):
        start = correct(course.model, course.system, lap, course.settings)
        for sign in (heading, -heading):
            run = course.run(start, sign * length / 20, max_step=length, max_steps=25)
            with contextlib.closing(steps_of(run)) as arrivals:
                pairs = itertools.pairwise(itertools.islice(arrivals, 1, None))
                turn = next((pair for pair in pairs if pair[0].slope * pair[1].slope < 0), None)
            if turn is not None:
                chord = Chord(course, *(course.step(*arrival) for arrival in turn))
                fold = locate(chord, lambda step: step.reading(TURN)).step.point
                return fold if _window(course, turn[0].point, fold) < _UNRESOLVABLE else None
    return None


def _window(course: Course, near: Point, fold: Point) -> float:
    """How far from the fold the multiplier reaches −1, which is the spacing of the branches.

    For the two leading multipliers, trace − det moves about linearly, from 1 at the fold.
    """
    found = multipliers(course.model, near)
    if found is None:
        return math.inf
    first, second = np.abs(found.values[:2])
    return float(2 * course.distance(near, fold) * (1 + first * second) / first)
