"""What one run of AUTO is asked to do, and what it gives back, without AUTO's words."""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ..model.system import PERIOD, System
from ..results.point import Floats, Point

# A free parameter that no equation contains. A step in it solves the system where it stands.
IDLE = "@idle"


@dataclass(frozen=True)
class Axis:
    """A free parameter. AUTO sees value / scale, or log(value) / scale."""

    name: str
    scale: float = 1.0
    logarithmic: bool = False

    def coordinate(self, point: Point) -> float:
        return self.scaled(point.parameters.get(self.name, 0.0))

    def scaled(self, value: float) -> float:
        return (math.log(value) if self.logarithmic else value) / self.scale

    @property
    def weight(self) -> float:
        """Its weight in the arclength. A period may grow without bound, so it has none."""
        return 0.0 if self.name == PERIOD else 1.0


@dataclass(frozen=True)
class Mark:
    """A value of a parameter, quantity or average at which a row is wanted."""

    name: str
    value: float
    code: str
    stops: bool = False


@dataclass(frozen=True)
class Run:
    """Steps from `start` along the curve on which the `axes` are free."""

    system: System
    start: Point
    axes: tuple[Axis, ...]  # folds are those of the first
    scales: Floats  # of the unknowns
    first_step: float  # negative to go the other way
    min_step: float
    max_step: float
    max_steps: int
    tolerance: float
    intervals: int = 0
    degree: int = 4
    towards: Point | None = None  # sets the first direction; else the first axis rises
    switch_at: Literal["BP", "PD"] | None = None
    detects: frozenset[str] = frozenset()
    marks: tuple[Mark, ...] = ()
    locates: bool = True  # else the marks are only measured
    iterations: int = 8
    adapt_every: int = 3
    deadline: float = math.inf  # on the monotonic clock
    called_off: threading.Event = field(default_factory=threading.Event)
    constants: Mapping[str, Any] = field(default_factory=dict)  # raw, and with the last word


@dataclass(frozen=True)
class Step:
    """A point of the curve."""

    point: Point
    code: str | None = None  # what is special here, if anything
    offsets: Floats = field(default_factory=lambda: np.empty(0))  # from each mark's value
    mark: Mark | None = None  # the mark that it lies on
    row: Mapping[str, Any] = field(default_factory=dict)  # what its kind adds to the table


class Halt(Exception):
    """A run ended abnormally. The steps that it gave before are good."""

    def __init__(self, cause: Literal["diverged", "undefined", "crashed", "late"], log: str = ""):
        super().__init__(cause, log)
        self.cause, self.log = cause, log


def difference(
    start: Point, end: Point, axes: tuple[Axis, ...], scales: Floats
) -> tuple[Floats, Floats, float]:
    """From start to end, scaled: in the unknowns on start's mesh, in the axes, and the length."""
    values = ((end.values if start.mesh is None else end.at(start.times)) - start.values) / scales
    along = np.array([axis.coordinate(end) - axis.coordinate(start) for axis in axes])
    squared = start.weights @ (values**2).sum(axis=1) + along**2 @ [axis.weight for axis in axes]
    return values, along, math.sqrt(abs(squared))
