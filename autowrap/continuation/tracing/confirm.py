"""A special orbit on a mesh twice as fine, which gives its error."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...engine.run import Halt, Stuck
from .chord import Chord
from .course import Course
from .events import with_events
from .mesh import finer
from .step import TURN, Step


def confirmed(course: Course, steps: Sequence[Step], row: int) -> Step:
    """A special orbit with its error. If that is large, it is located again on the finer mesh."""
    step, chord = steps[row], _around(course, steps, row)
    checked = _on_finer_mesh(course, chord, step)
    rate = abs(course.axes[0].rate(step.point.parameters[course.axes[0].name]))
    widened = ((checked.error or 0.0) - (step.error or 0.0)) / rate
    if checked.doubt or widened < 20 * course.accuracy or not 0 < row < len(steps) - 1:
        return checked
    with contextlib.suppress(Stuck):
        again = _found_again(course, chord, step)
        # On the finer mesh the point may have moved onto a row beside it, or past that.
        again = again or _found_again(course, _around(course, steps, row, reach=2), step)
        if len(again) == 1:
            better = _on_finer_mesh(course, chord, again[0])
            return checked if better.doubt else min(checked, better, key=lambda s: s.error or 0.0)
    return checked


def _found_again(course: Course, chord: Chord, step: Step) -> list[Step]:
    ends = [chord.across(finer(end.point), 0.0) for end in (chord.first, chord.second)]
    return [found for found in with_events(course, ends) if found.code == step.code]


def _around(course: Course, steps: Sequence[Step], row: int, reach: int = 1) -> Chord:
    """Between the nearest plain rows or ends; up to `reach` rows away, if all those are plain."""
    last = len(steps) - 1
    before = next((k for k in range(row - 1, 0, -1) if steps[k].code is None), 0)
    after = next((k for k in range(row + 1, last) if steps[k].code is None), last)
    for _ in range(reach - 1):
        before -= before > 0 and steps[before - 1].code is None
        after += after < last and steps[after + 1].code is None
    return Chord(course, steps[before], steps[after])


def _on_finer_mesh(course: Course, chord: Chord, step: Step) -> Step:
    """A special orbit, with its `error` widened by how far it moves; in doubt if that is far."""
    name = course.axes[0].name
    if (witness := step.witness) is None:
        return step
    coarse = witness.step
    try:
        fine = chord.solved(finer(coarse.point))
    except Halt as halt:
        cause = (
            "it was not found again" if isinstance(halt, Stuck) else f"AUTO crashed ({halt.log})"
        )
        return replace(step, doubt=f"This {step.code} is unconfirmed: on a finer mesh {cause}.")
    if witness.test == TURN:
        change = abs(fine.slope - coarse.reading(TURN).value)
    else:  # multipliers have an error of their own, which a finer mesh need not change
        again = chord.measured(*fine).reading(witness.test)
        change = abs(again.value - coarse.reading(witness.test).value) + again.noise / 6
    values = [end.point.parameters[name] for end in (chord.first, coarse, chord.second)]
    along = min(np.nan_to_num(witness.sensitivity * change), np.ptp(values))
    moved = float(abs(fine.point.parameters[name] - values[1]) + along)
    unsettled = course.settings.tolerance / 10 * abs(course.axes[0].rate(values[1]))
    step = replace(step, error=(step.error or 0.0) + 2 * moved + unsettled)
    scaled = moved / abs(course.axes[0].rate(values[1]))
    if max(scaled, chord.course.distance(fine.point, coarse.point)) > course.max_step:
        return replace(step, doubt=f"This {step.code} moves by {moved:.2g} on a finer mesh.")
    return step
