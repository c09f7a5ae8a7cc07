"""A course: one curve to follow, with its free parameters, limits and scales."""

import contextlib
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...engine.run import Axis, Halt, Mark, Run, Step, difference
from ...engine.stream import steps_of
from ...model.model import Model
from ...model.system import PERIOD, System
from ...results.point import Floats, Point
from .kinds import Kind, kind_of
from .settings import Settings


@dataclass
class Course:
    """What stays the same along a branch. Only `scales` and `accuracy` may change as it goes."""

    model: Model
    system: System
    axes: tuple[Axis, ...]
    scales: Floats
    settings: Settings
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)
    marks: tuple[Mark, ...] = ()  # the limits' ends among them
    varied: dict[str, str] = field(default_factory=dict)  # column → name in the system

    def __post_init__(self) -> None:
        self.kind: Kind = kind_of(self.system)
        self.deadline = time.monotonic() + self.settings.time_limit
        self.called_off = threading.Event()
        self.accuracy = self.settings.accuracy or self.kind.accuracy
        self.max_step = self.settings.max_step or max(
            self.kind.max_step(self.system), self.settings.first_step or 0, self.settings.min_step
        )

    def run(self, start: Point, first_step: float, **changes: Any) -> Run:
        """A run of AUTO along this course."""
        settings = self.settings
        usual = Run(
            self.system,
            start,
            self.axes,
            self.scales,
            first_step,
            min_step=min(settings.min_step, abs(first_step)),
            max_step=self.max_step,
            max_steps=settings.max_steps,
            tolerance=max(settings.tolerance, self.kind.noise(self, start)),
            intervals=start.intervals,
            degree=settings.degree,
            detects=self.kind.detects(self.system),
            marks=self.marks,
            deadline=self.deadline,
            called_off=self.called_off,
            constants=settings.auto,
        )
        return replace(usual, **changes)

    def step(self, point: Point, code: str | None = None) -> Step:
        """A step made by hand, with its row."""
        return self.described(Step(point, code))

    def described(self, step: Step) -> Step:
        row = self.kind.columns(self.model, self.system, step.point)
        return Step(step.point, step.code, step.offsets, step.mark, row)

    def distance(self, a: Point, b: Point) -> float:
        """The scaled arclength from one point to the other."""
        return difference(a, b, self.axes, self.scales)[2]

    def fingerprint(self, point: Point) -> Floats:
        """Scaled numbers that tell solutions apart, whatever an orbit's phase and mesh."""
        count = len(self.model.variables)
        values = point.values[:, :count] / self.scales[:count]
        along = [
            np.log(abs(point.parameters[PERIOD])) if axis.name == PERIOD else axis.coordinate(point)
            for axis in self.axes
            if axis.name in self.limits or axis.name == PERIOD or axis.logarithmic
        ]
        if point.mesh is None:
            return np.concatenate([along, values[0]])
        weights = point.weights
        mean = weights @ values
        return np.concatenate([along, mean, np.sqrt(abs(weights @ (values - mean) ** 2))])

    def between(self, a: Point, b: Point, fraction: float) -> Step:
        """The solution about that fraction of the way from a to b. Raises `Halt` if it fails."""
        # For points, AUTO takes two steps before its first row.
        length = fraction * self.distance(a, b) / (2 if a.mesh is None else 1)
        run = self.run(
            a,
            length,
            towards=b,
            min_step=0.9 * length,
            max_step=length,
            max_steps=1,
            iterations=12,
            intervals=max(a.intervals, b.intervals),
            detects=frozenset(),
            locates=False,
        )
        return self.described(list(steps_of(run))[-1])

    def locate(
        self, a: Step, b: Step, test: Callable[[Step], float], precision: float = 1e-10
    ) -> Step | None:
        """The step between a and b where `test` changes sign, or None if it cannot be found."""
        from scipy.optimize import brentq

        tried = {0.0: a, 1.0: b}

        def value(fraction: float) -> float:
            if fraction not in tried:
                tried[fraction] = self.between(a.point, b.point, fraction)
            return test(tried[fraction])

        with contextlib.suppress(Halt, ValueError):
            within = precision / max(self.distance(a.point, b.point), precision)
            root = brentq(value, 0.0, 1.0, xtol=within, maxiter=40, disp=False)
            value(root)
            return tried[root]
        return None
