"""Telling real folds from the wobble of a parameter that is constant to working precision."""

from dataclasses import replace

import numpy as np

from ...engine.run import Halt, Step
from ...engine.stream import steps_of
from ...results.point import Floats
from .course import Course

# A mesh's error in a parameter, relative to its error along the orbit: collocation converges
# faster at the mesh points, and parameters are fixed by those.
_WOBBLE = 0.1
# A stiff cycle loses that advantage. Its multipliers find the folds that this margin hides.
_CYCLE_WOBBLE = 10.0
_EXPLOSION_ROWS = 5
_EXPLOSION_ACCURACY = 1e-8


def confirm_folds(course: Course, steps: list[Step]) -> list[Step]:
    """One LP for each turn of the first parameter that stands out from the mesh's error."""
    values, wobble = _parameter(course, steps)
    flagged = np.flatnonzero([step.code == "LP" for step in steps])
    steps = [replace(step, code=None) if step.code == "LP" else step for step in steps]
    for turn in reversed(_turns(values, wobble)):
        low, high = _level(values, wobble, turn)
        near = flagged[(flagged >= low) & (flagged <= high)]
        if len(near):
            turn = near[np.argmin(np.abs(values[near] - values[turn]))]
        elif high == low and (fold := _apex(course, steps, turn)) is not None:
            turn, found = fold
            steps.insert(turn, found)
        if steps[turn].code is None:
            steps[turn] = replace(steps[turn], code="LP")
    return steps


def level_stretch(course: Course, steps: list[Step], row: int) -> range:
    """The rows round this one in which the first parameter is constant to the mesh's error."""
    low, high = _level(*_parameter(course, steps), row)
    return range(low, high + 1)


def sharpen_on_explosion(course: Course, steps: list[Step]) -> None:
    """Asks for a finer mesh once the parameter stands still, since its last digits then matter."""
    if course.settings.accuracy is None and len(steps) > _EXPLOSION_ROWS:
        recent = [course.axes[0].coordinate(step.point) for step in steps[-_EXPLOSION_ROWS:]]
        if max(recent) - min(recent) < _CYCLE_WOBBLE * course.accuracy:
            course.accuracy = _EXPLOSION_ACCURACY


def _parameter(course: Course, steps: list[Step]) -> tuple[Floats, float]:
    """The first parameter's scaled values, and their wobble."""
    axis = course.axes[0]
    values = np.array([axis.coordinate(step.point) for step in steps])
    size = 1.0 if axis.logarithmic else min(1.0, max(np.abs(values).max(), 0.1))
    wobble = _CYCLE_WOBBLE if course.system.form == "periodic" else _WOBBLE
    return values, max(wobble * course.accuracy * size, 1e-11)


def _level(values: Floats, wobble: float, row: int) -> tuple[int, int]:
    level = np.abs(values - values[row]) <= wobble
    low, high = row, row
    while low > 1 and level[low - 1]:
        low -= 1
    while high < len(values) - 2 and level[high + 1]:
        high += 1
    return low, high


def _turns(values: Floats, wobble: float) -> list[int]:
    """The extremes from which the values retreat by more than the wobble, on both sides."""
    turns, extreme, heading = [], 0, 0.0
    for k, value in enumerate(values):
        change = value - values[extreme]
        if change * heading > 0:
            extreme = k
        elif abs(change) > wobble:
            if heading:
                turns.append(extreme)
            extreme, heading = k, np.sign(change)
    return turns


def _apex(course: Course, steps: list[Step], turn: int) -> tuple[int, Step] | None:
    """A fold that AUTO stepped over, found by going through its neighbourhood in short steps."""
    before, middle, after = (step.point for step in steps[turn - 1 : turn + 2])
    first, second = course.distance(before, middle), course.distance(middle, after)
    length = (first + second) / 12
    run = course.run(
        before,
        length / 4,
        towards=middle,
        max_step=length,
        max_steps=30,
        marks=(),
        detects=frozenset({"LP"}),
    )
    try:
        fold = next((step for step in steps_of(run) if step.code == "LP"), None)
    except Halt:
        return None
    if fold is None or course.distance(before, fold.point) > first + second:
        return None
    return turn + (course.distance(before, fold.point) > first), course.step(fold.point)
