"""A special orbit on a mesh twice as fine, which gives its error."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...engine.run import Halt, Stuck
from .chord import Chord
from .course import Course
from .mesh import finer
from .step import TURN, Step


def on_finer_mesh(course: Course, steps: Sequence[Step], row: int) -> Step:
    """A special orbit, with its `error` widened by how far it moves; in doubt if that is far."""
    step, name = steps[row], course.axes[0].name
    if (witness := step.witness) is None or step.point.mesh is None:
        return step
    plain = [
        k
        for k in range(len(steps))
        if k == row or steps[k].code is None or k in (0, len(steps) - 1)
    ]
    place = plain.index(row)
    chord = Chord(
        course, steps[plain[max(place - 1, 0)]], steps[plain[min(place + 1, len(plain) - 1)]]
    )
    coarse = witness.step
    try:
        fine = chord.solved(finer(coarse.point))
    except Halt as halt:
        cause = (
            "it was not found again" if isinstance(halt, Stuck) else f"AUTO crashed ({halt.log})"
        )
        return replace(step, doubt=f"This {step.code} is unconfirmed: on a finer mesh {cause}.")
    again = (
        fine.slope if witness.test == TURN else chord.course.step(*fine).reading(witness.test).value
    )
    change = abs(again - coarse.reading(witness.test).value)
    values = [end.point.parameters[name] for end in (chord.first, coarse, chord.second)]
    along = min(np.nan_to_num(witness.sensitivity * change), np.ptp(values))
    moved = float(abs(fine.point.parameters[name] - values[1]) + along)
    unsettled = course.settings.tolerance / 100 * abs(course.axes[0].rate(values[1]))
    step = replace(step, error=(step.error or 0.0) + 2 * moved + unsettled)
    scaled = moved / abs(course.axes[0].rate(values[1]))
    if max(scaled, chord.course.distance(fine.point, coarse.point)) > course.max_step:
        return replace(step, doubt=f"This {step.code} moves by {moved:.2g} on a finer mesh.")
    return step
