"""One direction of a branch: as many runs of AUTO as its smoothness, mesh and scales call for."""

import contextlib
import math
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...engine.run import Arrival, Halt, Mark, Run, Stuck
from ...engine.stream import steps_of
from ...model.system import PERIOD
from ...results.point import Point
from ...results.spill import Spill
from .chord import Chord
from .closed_curves import return_ending
from .course import Course
from .endings import halted, stop, turning_back
from .events import on_mark
from .mesh import FEWEST_INTERVALS, adapted_mesh, demands, finer, intervals_needed, mesh_scales
from .newton import NOISE
from .scales import RECENT, ROOM, logarithmic_in, wanted_scales
from .smoothness import Stride, first_stride, stride_to
from .spectrum import Reading
from .step import REAL, TURN, Ending, Step

_RETRIES = 3  # in a row, each on a finer mesh or with shorter steps
_MANY_ITERATIONS = 20  # of Newton's method, in one step
_STALLED_STEPS = 6 * RECENT
_MOST_REMESHED = 300  # intervals; on more, solving each row again would take minutes
_RECOVERED_AFTER = 25  # steps beyond a failure
_MESH_GROWTH = 1.5  # beyond the need: spare intervals cost at each step, a restart only once
_MOST_MESH_FACTOR = 8
_EASY, _EASY_STEPS = 0.3, 4  # a roughness, and how many such steps in a row earn longer ones
# Of the longest step, for points and for orbits. A step this short is taken even across a corner.
_SHORTEST = {True: 1e-5, False: 0.03}
_CREEPING = 0.01  # of the shortest step
_CLEAR = 4  # shortest steps, beyond which an orbit's blur no longer hides its direction


@dataclass(frozen=True)
class Departure:
    """How a branch leaves its first point."""

    point: Point
    sign: float = 1.0
    towards: Point | None = None  # for a branch that is born here
    switch_at: Literal["BP", "PD"] | None = None
    shown: Point | None = None  # the first row, if the branch is born there
    first_step: float | None = None


class Tracer:
    """Follows a course in one direction. `steps` holds what it has, whatever happens."""

    def __init__(
        self,
        course: Course,
        departure: Departure,
        deadline: float = math.inf,
        on_step: Callable[[], object] = lambda: None,
    ) -> None:
        self.course, self.departure = course, departure
        self.deadline, self.on_step, self.called_off = deadline, on_step, threading.Event()
        self.steps = [self._first_step()]
        self.intervals = course.settings.intervals or max(
            departure.point.intervals * (2 if departure.switch_at == "PD" else 1), FEWEST_INTERVALS
        )
        self.spill, self.work = Spill(), 0
        self.mesh_factor, self.mesh_trusted_to = 1.0, 0  # beyond what the orbits' shapes need
        self.leapt_at, self.leap = 0, 0.0  # the row and the length of a try at one longer step
        self.mesh_trusted_for = 2
        self.patient, self.short_steps = False, 0
        self.careful_steps = 0  # still to be taken shorter, on a stretch that is computed again
        self._rewind(0, course.max_step)

    def trace(self) -> Ending:
        """Go on to the branch's end."""
        while True:
            try:
                ending = self._listen(self._next_run())
            except Halt as halt:
                ending = self._after(halt)
            if ending is not None:
                return ending

    def again_from(self, row: int, rows: int) -> Ending:
        """Compute this many rows again in shorter steps and on a finer mesh, and go on."""
        self._rewind(row, self.course.max_step / 3)
        self.careful_steps, self.mesh_factor = 3 * min(rows, RECENT), 2.0
        self.intervals = self.course.settings.intervals or max(
            self.steps[-1].point.intervals, FEWEST_INTERVALS
        )
        self._refine_mesh(2)
        return self.trace()

    def _first_step(self) -> Step:
        course, departure = self.course, self.departure
        if departure.shown is not None:
            return course.end(departure.shown)
        step = course.step(departure.point)
        return step if departure.sign > 0 else step.reversed()

    def _rewind(self, row: int, longest: float) -> None:
        del self.steps[row + 1 :]
        self.course, self.longest = self.course.framed(self.steps[-1].frame), longest
        self.lowest, self.highest = (
            f([s.moments[0] for s in self.steps], 0) for f in (np.min, np.max)
        )
        self.failures, self.failed_at, self.scaled_at = 0, 0, row
        self.reversed_at: int | None = None
        self.lengths: deque[float] = deque(maxlen=_STALLED_STEPS)  # of the latest patient steps
        self._remeasure()

    def _remeasure(self) -> None:
        """The last strides, after rows were dropped or the scales changed."""
        first, *later = self.steps[-3:]
        self.strides = [first_stride(self.course, first)]
        for step in later:
            if (stride := stride_to(self.course, self.strides, step)).length:
                self.strides.append(stride)

    def _listen(self, run: Run) -> Ending | None:
        """Take the run's steps until the branch ends, or another run must follow."""
        easy: list[float] = []
        with contextlib.closing(steps_of(run)) as stream:
            next(stream)
            for arrival in stream:
                stride = stride_to(self.course, self.strides, self._measured(arrival))
                self.work += max(arrival.point.intervals, 1)
                if stride.length < _CREEPING * self._shortest and not self._limit_passed(
                    stride.step
                ):
                    if self._over_budget:  # AUTO is creeping, and such rows would only add noise
                        raise Stuck("diverged")
                    continue
                if stride.off_mesh and self._mesh_failed(stride.step):
                    return None
                # A new mesh can move a sensitive orbit further than a short step does.
                blurred = (
                    arrival.point.mesh is not None
                    and min(stride.length, self.strides[-1].length) < self._shortest / 2
                )
                if (stride.reverses and not blurred) or self.course.kind.jumped(
                    self.course, self.steps[-1], stride.step
                ):
                    return self._shorten(stride, 0.25, forced=True)
                if stride.roughness > 1 and min(stride.length, self.longest) > 1.5 * self._shortest:
                    return self._shorten(stride, min(max(0.7 / stride.roughness, 0.2), 0.5))
                if self.careful_steps and self._may_be_near_miss(stride):
                    return self._shorten(stride, 0.2)
                if self._mesh_grew(stride.step):
                    return None
                if stride.reverses and self.reversed_at is None:
                    self.reversed_at = len(self.steps) - 1
                if (ending := self._accept(stride)) is not None:
                    return ending
                full = stride.length > 0.9 * self.longest
                easy = [*easy, stride.roughness] if full and stride.roughness < _EASY else []
                if self._rescaled(urgent_only=True) or self._lengthened(easy) or self._crawls():
                    return None
        return None

    def _measured(self, arrival: Arrival) -> Step:
        course, point = self.course, self.spill.keep(arrival.point)
        if point.mesh is not None:
            step = course.step(point, arrival.slope)
            wary = self.intervals < _MOST_REMESHED if self.patient else self.mesh_factor > 1
            return self._remeshed(step) if wary and course.kind.cyclic else step
        heading = course.curve.place(point) - course.curve.place(self.steps[-1].point)
        step = course.step(point, heading=heading if heading.any() else None)
        if not step.noise < course.max_step:  # at the edge of its domain, AUTO accepts anything
            raise Stuck("undefined")
        return step

    def _accept(self, stride: Stride) -> Ending | None:
        course, steps, step = self.course, self.steps, stride.step
        if len(steps) == 1 and steps[0].tests and step.point.mesh is not None:
            # AUTO gives no tangent at the start, but the first step is short enough for one.
            moved = course.axes[0].coordinate(step.point) - course.axes[0].coordinate(
                steps[0].point
            )
            blur = abs(moved / stride.length - step.reading(TURN).value) + step.reading(TURN).noise
            slope = Reading(2 * moved / stride.length - step.reading(TURN).value, blur)
            steps[0] = replace(steps[0], tests={**steps[0].tests, TURN: slope})
        ending = self._append_within_limits(step)
        self.strides = [*self.strides[-2:], stride]
        self.lowest, self.highest = (
            np.minimum(self.lowest, step.moments[0]),
            np.maximum(self.highest, step.moments[0]),
        )
        self.careful_steps = max(self.careful_steps - 1, 0)
        if len(steps) > self.failed_at + _RECOVERED_AFTER:
            self.failures = 0
        self.on_step()
        ending = course.kind.watch(course, steps) or return_ending(course, steps) or ending
        return ending or self._turned_back() or self._no_headway() or stop(course, steps, self.work)

    def _limit_passed(self, step: Step) -> list[Mark]:
        return [mark for mark in self.course.marks if mark.outward * step.sign(mark) > 0]

    def _append_within_limits(self, step: Step) -> Ending | None:
        course, last, reached = self.course, self.steps[-1], None
        for mark in self._limit_passed(step):
            if mark.outward * step.sign(mark) > 0:  # else an earlier limit has cut the step short
                inside = mark.outward * last.sign(mark) < 0
                step, reached = on_mark(course, last, step, mark) if inside else last, mark
        if step is not last:
            at_last = reached and course.distance(last.point, step.point) < NOISE * self._shortest
            self.steps[len(self.steps) - bool(at_last and len(self.steps) > 1) :] = [step]
        if reached is None:
            return None
        if reached.code in course.kind.ends_at:
            reason = f"{course.kind.ends_at[reached.code][1]} {course.place(step)}."
            return Ending(reason, code=reached.code, limit=reached)
        column = next(c for c, name in course.varied.items() if name == reached.name)
        return Ending(
            f"Reached {column} = {reached.value:.12g}, the end of its range.", limit=reached
        )

    def _turned_back(self) -> Ending | None:
        """Judges a reversal in steps too short to tell, once the branch has come clear of it."""
        if self.reversed_at is None:
            return None
        steps, distance, clear = self.steps, self.course.distance, _CLEAR * self._shortest
        turn, last = steps[self.reversed_at].point, steps[-1].point
        if (beyond := distance(turn, last)) < clear:
            return None
        earlier = (step.point for step in reversed(steps[: self.reversed_at]))
        behind = next((point for point in earlier if distance(turn, point) > beyond), turn)
        row, self.reversed_at = self.reversed_at, None
        if distance(behind, last) >= distance(behind, turn):
            return None
        del steps[row + 1 :]
        return turning_back(self._place)

    @property
    def _over_budget(self) -> bool:
        return self.work > 10 * (self.course.settings.max_steps + 100) * self.intervals

    @property
    def _shortest(self) -> float:
        course, last = self.course, self.steps[-1]
        share = _SHORTEST[last.point.mesh is None]
        return min(max(share * course.max_step, 100 * last.noise), course.max_step / 2)

    def _shorten(self, stride: Stride, factor: float, forced: bool = False) -> Ending | None:
        if forced and min(stride.length, self.longest) <= 1.5 * self._shortest:
            if self.failures < _RETRIES:
                return self._after(Stuck("diverged"))
            return turning_back(self._place)
        # A row that lands beside a branch point is thrown off its curve, so step over that first.
        before, landed = (abs(step.reading(REAL).value) for step in (self.steps[-1], stride.step))
        if (
            landed < before / 5
            and not self.careful_steps
            and len(self.steps) > self.leapt_at + RECENT
        ):
            self.leapt_at, self.leap = len(self.steps), 1.7 * stride.length
            return None
        self.longest = max(factor * min(stride.length, self.longest), self._shortest)
        self._rescaled(urgent_only=False)
        return None

    def _may_be_near_miss(self, stride: Stride) -> bool:
        """Whether the step has passed what looks like a branch point, and could be shorter."""
        before, step = self.steps[-1], stride.step
        crosses, turns = (before.sign(test) * step.sign(test) < 0 for test in (REAL, TURN))
        if step.point.mesh is not None or crosses == turns or self.longest < 2 * self._shortest:
            return False
        self.careful_steps += _EASY_STEPS
        return True

    def _crawls(self) -> bool:
        """AUTO shortens its steps behind a sharp front that moves. More iterations serve better.

        They can also reach a solution of the mesh alone, so it takes a sign of such a front.
        """
        last = self.strides[-1]
        if self.patient or not (self.course.frame.logarithmic or self.mesh_factor > 1):
            return False
        self.short_steps = self.short_steps + 1 if last.length < self.longest / 10 else 0
        self.patient = self.short_steps > RECENT
        return self.patient

    def _no_headway(self) -> Ending | None:
        """Even with more iterations, AUTO's steps stay about as short as our shortest."""
        if not (self.patient and self.course.kind.cyclic):
            return None
        self.lengths.append(self.strides[-1].length)
        if len(self.lengths) < _STALLED_STEPS or np.mean(self.lengths) > 1.25 * self._shortest:
            return None
        # Towards a homoclinic orbit the steps are as short, but the period grows.
        earlier, *_, latest = (s.point.parameters[PERIOD] for s in self.steps[-_STALLED_STEPS:])
        if latest > 2 * earlier:
            return None
        return halted(self.course, self.steps[-1], Stuck("diverged"))

    def _lengthened(self, easy: list[float]) -> bool:
        if len(easy) < _EASY_STEPS or self.careful_steps or self.longest >= self.course.max_step:
            return False
        factor = min(0.7 / (max(easy) + 1e-9), 8)
        self.longest = min(factor * self.longest, self.course.max_step)
        return True

    def _rescaled(self, urgent_only: bool) -> bool:
        """Takes new scales; with `urgent_only`, if they are worth ending a run for."""
        course, last = self.course, self.steps[-1]
        if len(self.steps) < self.scaled_at + _EASY_STEPS or (urgent_only and len(self.steps) % 2):
            return False
        extent, crawling = (
            self.highest - self.lowest,
            self.strides[-1].length < course.max_step / 10,
        )
        scales = wanted_scales(course.model, self.steps, course.max_step, extent, crawling)
        scales = np.maximum(
            scales, course.kind.least_scales(course.model, course.system, last.point)
        )
        ratios, orbit = scales / course.scales, last.point.mesh is not None
        deeper = (
            course.kind.cyclic
            and logarithmic_in(course.model, last.point) != course.frame.logarithmic
        )
        if (
            urgent_only
            and ratios.max() < ROOM
            and not (orbit and ratios.min() < 0.03)
            and not deeper
        ):
            return False
        before = self.strides[-1].length
        self.course, self.scaled_at = (
            course.framed(course.frame_at(last.point, scales)),
            len(self.steps),
        )
        self._remeasure()
        if before and self.longest < course.max_step:  # the same step, in the new scales
            self.longest = min(self.longest * self.strides[-1].length / before, course.max_step)
        return True

    def _needed(self, step: Step) -> int:
        """The mesh intervals that the orbit's shape calls for."""
        point, course = step.point, self.course
        return intervals_needed(point, mesh_scales(point, course.scales), course.accuracy)

    def _mesh_grew(self, step: Step) -> bool:
        if step.point.mesh is None or self.course.settings.intervals:
            return False
        shortfall = self.mesh_factor * self._needed(step) / self.intervals
        return shortfall > 1 and self._refine_mesh(min(_MESH_GROWTH * shortfall, 2))

    def _remeshed(self, step: Step) -> Step:
        """AUTO fits a mesh to the orbit before, and a steep front can outrun it in one step."""
        course = self.course
        for _ in range(_RETRIES):
            point, scales = step.point, mesh_scales(step.point, course.scales)
            if demands(point, scales, course.accuracy).max() < 1:
                break
            start = point.on_mesh(adapted_mesh(point, scales, point.intervals), point.degree)
            try:
                step = Chord(course, self.steps[-1], step).across(start, 0.0)
            except Stuck:
                break
        return step

    def _mesh_failed(self, step: Step) -> bool:
        """Measures the parameter's error on a finer mesh, and takes that mesh if it is too large.

        An orbit can look smooth on a mesh that misses how fast its neighbours leave it.
        """
        course, axis = self.course, self.course.axes[0]
        if (
            course.settings.intervals
            or self.mesh_factor >= _MOST_MESH_FACTOR
            or len(self.steps) < self.mesh_trusted_to
        ):
            return False
        try:
            fine = Chord(course, self.steps[-1], step).across(finer(step.point), 0.0)
            error = abs(axis.coordinate(fine.point) - axis.coordinate(step.point))
        except Stuck:
            error = math.inf
        if error < max(course.accuracy, 10 * step.noise):
            self.mesh_trusted_for *= 2
            self.mesh_trusted_to = len(self.steps) + self.mesh_trusted_for
            return False
        self.mesh_factor, self.mesh_trusted_for = 1.5 * self.mesh_factor, 2
        if not self._refine_mesh(1.5):
            return False
        self._rewind(max(len(self.steps) - 3, 0), self.longest)
        return True

    def _refine_mesh(self, factor: float) -> bool:
        settings, before = self.course.settings, self.intervals
        if not settings.intervals:
            self.intervals = max(min(math.ceil(factor * before), settings.most_intervals), before)
        return self.intervals > before

    def _after(self, halt: Halt) -> Ending | None:
        if halt.cause in ("late", "crashed") or self.failures >= _RETRIES or self._over_budget:
            return halted(self.course, self.steps[-1], halt)
        self.failures, self.failed_at = self.failures + 1, len(self.steps)
        coarse = self.intervals < _MOST_MESH_FACTOR * max(self._needed(self.steps[-1]), 50)
        if self.failures < _RETRIES and coarse and halt.cause == "diverged":
            self._refine_mesh(2)
        self.longest = max(self.longest / 2, self._shortest)
        self._rescaled(urgent_only=False)
        return None

    def _next_run(self) -> Run:
        course, last, departure = self.course, self.steps[-1], self.departure
        # The first step is short, so that there are rows to judge the longer ones by.
        first = course.max_step * (1e-3 if last.point.mesh is None else 0.02)
        first = max(first, 100 * last.noise)
        first = min(course.settings.first_step or departure.first_step or first, self.longest)
        first /= 4**self.failures
        if last.tangent is not None:
            ahead = course.curve.place(last.point) + last.tangent / 100
            length = min(self.longest, 4 * self.strides[-1].length) or 2 * first
            chord = last.point, course.curve.point(ahead, last.point)
            run = course.run(
                last.point, length / 2, chord=chord
            )  # AUTO's first row is two steps on
        elif len(self.steps) == 1:
            given = departure.towards and (departure.point, departure.towards)
            run = course.run(
                departure.point, departure.sign * first, chord=given, switch_at=departure.switch_at
            )
        else:
            length = min(self.longest, 1.5 * self.strides[-1].length)
            length /= 4 ** (self.failures * (self.failed_at == len(self.steps)))
            run = course.run(last.point, length, chord=(self.steps[-2].point, last.point))
        # Rounding may be what kept Newton's method from converging.
        tolerance = max(
            run.tolerance,
            min(run.tolerance * 10**self.failures, NOISE),
            10 * last.noise * (last.point.mesh is None),
        )
        run = replace(
            run,
            intervals=self.intervals if last.point.mesh is not None else 0,
            max_step=self.longest,
            tolerance=tolerance,
            deadline=self.deadline,
            called_off=self.called_off,
        )
        if self.patient:
            run = replace(run, iterations=_MANY_ITERATIONS, adapt_every=1)
        if leap := self.leap / (2 if last.point.mesh is None else 1):
            self.leap, run = 0.0, replace(run, first_step=leap, max_step=leap, max_steps=1)
        return course.kind.tuned(course, run)

    @property
    def _place(self) -> str:
        return self.course.place(self.steps[-1])
