"""How a run of AUTO sets out: from a branch's first point, or from its last row."""

from dataclasses import dataclass
from typing import Literal

from ...engine.run import Run
from ...results.point import Point
from .course import Course
from .step import Step


@dataclass(frozen=True)
class Departure:
    """How a branch leaves its first point."""

    point: Point
    sign: float = 1.0
    towards: Point | None = None  # for a branch that is born here
    switch_at: Literal["BP", "PD"] | None = None
    shown: Point | None = None  # the first row, if the branch is born there
    first_step: float | None = None

    def first_row(self, course: Course) -> Step:
        if self.shown is not None:
            return course.end(self.shown)
        step = course.step(self.point)
        return step if self.sign > 0 else step.reversed()

    def onward(
        self, course: Course, steps: list[Step], stride: float, longest: float, caution: float
    ) -> Run:
        """From the last row, which a step of this `stride` reached. `caution` shortens the next."""
        last = steps[-1]
        # The first step is short, so that there are rows to judge the longer ones by.
        first = max(course.max_step / (1000 if last.point.mesh is None else 50), 100 * last.noise)
        first = min(course.settings.first_step or self.first_step or first, longest) / caution
        if last.tangent is not None:
            ahead = course.curve.place(last.point) + last.tangent / 100
            chord = last.point, course.curve.point(ahead, last.point)
            # AUTO's first row is two steps on.
            return course.run(last.point, min(longest, 4 * stride) / 2 or first, chord=chord)
        if len(steps) == 1:
            given = self.towards and (self.point, self.towards)
            return course.run(self.point, self.sign * first, chord=given, switch_at=self.switch_at)
        length = min(longest, 1.5 * stride) / caution
        return course.run(last.point, length, chord=(steps[-2].point, last.point))
