"""One direction of a branch: as many runs of AUTO as its mesh, scales and failures call for."""

import contextlib
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...engine.run import Halt, Run, Step
from ...engine.stream import steps_of
from ...results.point import Point
from ...results.spill import Spill
from .closed_curves import LapCounter
from .course import Course
from .kinds import Ending
from .marks import admit, describe_place
from .mesh import FEWEST_INTERVALS, intervals_needed

_RETRIES = 3  # in a row, each on a finer mesh or with shorter steps
_RECOVERED_AFTER = 25  # steps beyond a failure
_MESH_GROWTH = 1.3  # beyond the need: spare intervals cost at each step, a restart only once
_OUTGROWN = 2.5  # an unknown this many times its scale gets a new scale
_NOISY = 1e-5  # of the solution: with such noise, a failure needs no other explanation
_UNBOUNDED = 1e7  # and this many times its first scale has gone to infinity


@dataclass(frozen=True)
class Departure:
    """How a branch leaves its first point."""

    point: Point
    sign: float = 1.0
    towards: Point | None = None
    switch_at: Literal["BP", "PD"] | None = None
    shown: Point | None = None  # the first row, if `point` is only a guess beside it
    first_step: float | None = None


class Tracer:
    """Follows a course in one direction. `steps` holds what it has, whatever happens."""

    def __init__(
        self, course: Course, departure: Departure, on_step: Callable[[], object] = lambda: None
    ) -> None:
        self.course, self.departure, self.on_step = course, departure, on_step
        first = course.step(departure.shown or departure.point)
        # Where a branch is born, its stability is changing.
        self.steps = [
            replace(first, row={**first.row, "stable": None}) if departure.shown else first
        ]
        self.intervals = course.settings.intervals or max(
            departure.point.intervals * (2 if departure.switch_at == "PD" else 1), FEWEST_INTERVALS
        )
        self.first_scales = course.scales
        self.failures, self.failed_at = 0, 0
        self.furthest = 0  # rows at the end of the last run that its kind cut short
        self.laps, self.spill = LapCounter(course), Spill()

    def trace(self) -> Ending:
        """Go on to the branch's end."""
        run = self._first_run()
        while True:
            try:
                outcome = self._listen(run)
            except Halt as halt:
                outcome = self._after(halt)
            if isinstance(outcome, Ending):
                return outcome
            run = self._restart(back=outcome)

    def _listen(self, run: Run) -> Ending | int:
        """Take the run's steps until the branch ends, or must restart that many steps back."""
        course, steps = self.course, self.steps
        with contextlib.closing(steps_of(run)) as stream:
            start = next(stream)
            if len(steps) == 1 and self.departure.shown is None:
                point = replace(steps[0].point, spectrum=start.point.spectrum)
                steps[0] = course.described(Step(point, None, start.offsets))
            for step in stream:
                step = course.described(replace(step, point=self.spill.keep(step.point)))
                if course.kind.jumped(course, steps[-1], step):
                    return self._after_jump()
                if self._mesh_grew(step.point):
                    steps.append(step)
                    return 1
                ending = admit(course, steps, step)
                ending = course.kind.watch(course, steps) or self.laps.watch(steps) or ending
                self.on_step()
                if ending is not None:
                    return ending
                if len(steps) > course.settings.max_steps:
                    break
                sizes = np.abs(step.point.values).max(axis=0)
                if (sizes > _OUTGROWN * course.scales).any() and len(steps) > 3:
                    if (sizes > _UNBOUNDED * np.maximum(self.first_scales, 1)).any():
                        return Ending(f"The solution grows without bound {self._place}.")
                    natural = course.kind.scales(course.model, course.system, step.point)
                    course.scales = np.maximum(np.maximum(course.scales, natural), 2 * sizes)
                    return 1
                if self.failures and len(steps) > self.failed_at + _RECOVERED_AFTER:
                    self.failures = 0
                    return 1
        if run.max_steps < course.settings.max_steps >= len(steps) > self.furthest:
            self.furthest = len(steps)
            return 1
        return Ending(
            f"Stopped {self._place} after the limit of {course.settings.max_steps} steps. "
            "Raise max_steps or max_step in Settings, or follow on from the last row.",
            early=True,
        )

    def _mesh_grew(self, point: Point) -> bool:
        settings = self.course.settings
        if point.mesh is None or settings.intervals or self.intervals >= settings.max_intervals:
            return False
        needed = intervals_needed(point, self.course.scales, self.course.accuracy)
        if needed <= self.intervals:
            return False
        wanted = math.ceil(_MESH_GROWTH * needed)
        self.intervals = min(wanted, 2 * self.intervals, settings.max_intervals)
        return True

    def _after_jump(self) -> Ending | int:
        if self.failures >= _RETRIES:
            reason = f"Even short steps land on another branch {self._place}. "
            return Ending(
                reason + "Follow on from the last row with a smaller max_step.", early=True
            )
        self.failures, self.failed_at = self.failures + 1, len(self.steps)
        return 1

    def _after(self, halt: Halt) -> Ending | int:
        settings = self.course.settings
        if halt.cause == "late":
            reason = f"The time limit of {settings.time_limit:g} s ran out {self._place}. "
            return Ending(reason + "Raise time_limit, or follow on from the last row.", early=True)
        if halt.cause == "crashed":
            reason = f"AUTO crashed or was killed {self._place} ({halt.log}). "
            return Ending(reason + "Check the model, or follow on from the last row.", early=True)
        if self.failures < _RETRIES:
            self.failures, self.failed_at = self.failures + 1, len(self.steps)
            if self.failures < _RETRIES and halt.cause == "diverged":
                self.intervals = max(
                    self.intervals, min(2 * self.intervals, settings.max_intervals)
                )
            return self._back_to_last_long_step()
        if halt.cause == "undefined":
            reason = f"The equations give NaN or overflow just beyond the last row, {self._place}. "
            return Ending(reason + "Narrow the range to where the model is defined.", early=True)
        if (noise := self.course.kind.noise(self.course, self.steps[-1].point)) > _NOISY:
            reason = f"Double precision cannot follow the branch further {self._place}: "
            return Ending(reason + f"rounding errors grow to about {noise:.0e}.", early=True)
        return Ending(
            f"Newton's method stopped converging {self._place}, also with shorter steps and any "
            "finer mesh. The branch may end there, or the equations may not be smooth; if not, "
            "try a smaller accuracy or min_step in Settings.",
            early=True,
        )

    def _back_to_last_long_step(self) -> int:
        """Before it fails AUTO creeps, and the secants of tiny steps point anywhere."""
        recent = [step.point for step in self.steps[-20:]]
        lengths = [self.course.distance(a, b) for a, b in itertools.pairwise(recent)]
        long = [length >= 0.1 * max(lengths) for length in reversed(lengths)]
        return long.index(True) + 1 if long else 1

    def _restart(self, back: int) -> Run:
        """AUTO is blind to special points in its first steps, so these redo ground it has seen."""
        steps = self.steps
        origin = len(steps) - 1 - back
        while origin > 0 and (steps[origin].code or not self._length(origin)):
            origin -= 1
        if origin <= 0:
            del steps[1:]
            return self._first_run()
        towards, length = steps[origin + 1].point, self._length(origin)
        del steps[origin + 1 :]
        share = 0.45 if towards.mesh is None else 0.9
        return self._run(steps[origin].point, share * length / 2**self.failures, towards=towards)

    def _length(self, origin: int) -> float:
        return self.course.distance(self.steps[origin].point, self.steps[origin + 1].point)

    def _first_run(self) -> Run:
        course, departure = self.course, self.departure
        # Short, because AUTO sees no special point in it; points soon make up for it.
        usual = course.max_step * (1e-4 if departure.point.mesh is None else 0.02)
        length = course.settings.first_step or departure.first_step or usual
        first_step = departure.sign * length / 4**self.failures
        return self._run(departure.point, first_step, departure.towards, departure.switch_at)

    def _run(
        self, start: Point, first_step: float, towards: Point | None, switch_at: str | None = None
    ) -> Run:
        run = self.course.run(
            start,
            first_step,
            towards=towards,
            switch_at=switch_at,
            intervals=self.intervals,
            max_step=self.course.max_step / 2**self.failures,
        )
        tuned = self.course.kind.tuned(self.course, run)
        redone = max(self.furthest - len(self.steps), 0)
        return replace(tuned, max_steps=min(tuned.max_steps + redone, run.max_steps))

    @property
    def _place(self) -> str:
        return describe_place(self.course, self.steps[-1])
