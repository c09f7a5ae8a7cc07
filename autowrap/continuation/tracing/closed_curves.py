"""Noticing that a branch has come back to its start, or to another place where it has been."""

from dataclasses import replace

import numpy as np

from ...engine.run import Step
from ...results.point import Floats
from .course import Course
from .kinds import Ending
from .marks import describe_place

_SAME = 2e-5  # fingerprints of one orbit differ by this much between meshes
_DETOUR = 2.5  # beside a fold, a step's arc is this much longer than its chord


class LapCounter:
    """Watches for the branch to cross, forwards, a plane through its start, at its start."""

    def __init__(self, course: Course) -> None:
        self.course = course
        self.known: dict[int, tuple[Step, Floats, Floats]] = {}

    def watch(self, steps: list[Step]) -> Ending | None:
        if len(steps) < 6:
            return None
        if (again := self._start_again(steps)) is not None:
            # A cycle comes back at another phase, and must match the row before it.
            cycle = self.course.system.form == "periodic"
            point = again.point.with_parameters(steps[0].point.parameters)
            steps[-1] = replace(steps[0], point=point) if cycle else steps[0]
            return Ending("The branch is a closed curve: its last row is its first.", closed=True)
        if self._repeats_fold(steps):
            return Ending(
                f"The branch has come back to its own fold {describe_place(self.course, steps[-1])}"
                ", so it has jumped where branches lie close together. Try a smaller max_step.",
                early=True,
                jumped=True,
            )
        return None

    def _start_again(self, steps: list[Step]) -> Step | None:
        # The cheap test first: the start's parameter must be within reach of this step.
        origin, a, b = (self.course.axes[0].coordinate(steps[k].point) for k in (0, -2, -1))
        if abs(a - origin) + abs(b - origin) > _DETOUR * abs(b - a) + self.course.max_step / 2:
            return None
        start, before, now = (self._print(steps, k) for k in (0, -2, -1))
        size = np.linalg.norm
        if size(before - start) + size(now - start) > _DETOUR * size(now - before) + _SAME:
            return None
        # One step can cross the plane across the branch twice; the parameter turns only on a row.
        heading = self._print(steps, 1) - start
        normals = heading, heading * (np.arange(len(heading)) == 0)
        crossed = (n for n in normals if (before - start) @ n < 0 <= (now - start) @ n)
        if (normal := next(crossed, None)) is None:
            return None
        fingerprint = self.course.fingerprint
        crossing = self.course.locate(
            steps[-2],
            steps[-1],
            lambda step: float((fingerprint(step.point) - start) @ normal),
            _SAME / 100,
        )
        if crossing is None or abs(fingerprint(crossing.point) - start).max() > _SAME:
            return None
        return crossing

    def _repeats_fold(self, steps: list[Step]) -> bool:
        if steps[-1].code != "LP" or self.course.system.form != "periodic":
            return False
        # On a spiral, folds close in on each other. A repeated one has a long way between.
        here = self._print(steps, -1)
        folds = (
            self.course.fingerprint(step.point) for step in steps[-2:0:-1] if step.code == "LP"
        )
        gaps = np.array([abs(fold - here).max() for fold in folds])
        return bool(((gaps < _SAME) & (np.maximum.accumulate(gaps) > 100 * _SAME)).any())

    def _print(self, steps: list[Step], place: int) -> Floats:
        step, scales = steps[place], self.course.scales
        prints = (f for known, own, f in self.known.values() if known is step and own is scales)
        if (fingerprint := next(prints, None)) is None:
            fingerprint = self.course.fingerprint(step.point)
        self.known[place] = step, scales, fingerprint
        return fingerprint
