"""What a segment adds to a branch."""

from typing import Any

import numpy as np

from ..continuation.tracing.branch_points import back_at_birth
from ..continuation.tracing.course import Course, measure
from ..continuation.tracing.departure import Departure
from ..continuation.tracing.kinds import Kind
from ..continuation.tracing.step import Ending, Step
from ..model.model import Model
from ..model.system import DURATION, ENDS, System
from ..results.columns import column_name
from ..results.point import Floats, Point
from ..results.solution import Solution
from .crossing import leaving
from .endless import endless_duration


class SegmentKind(Kind):
    name = "segment"
    accuracy = 1e-8  # canards pass the fold within a tiny fraction of their own size

    def oriented(self, system: System) -> bool:
        """Not the kinds that build on this one: their systems are ours, and often very stiff."""
        return self.name == SegmentKind.name

    def departure(self, course: Course, crossing: Solution, side: int) -> tuple[Course, Departure]:
        return leaving(course, crossing, side)

    def watch(self, course: Course, steps: list[Step]) -> Ending | None:
        if not course.oriented:  # a homotopy must reach its limit
            return None
        return back_at_birth(course, steps) or endless_duration(course, steps)

    def least_scales(self, model: Model, system: System, point: Point) -> Floats:
        """The unknowns that a section attaches, such as `start@shift1`, are free of units."""
        return np.array([float(name.find("@") > 0) for name in system.unknowns])

    def columns(self, model: Model, system: System, point: Point) -> dict[str, Any]:
        free = [name for name in system.free if name in model.parameters]
        row = {column_name(name, model): point.parameters[name] for name in free}
        row["duration"] = point.parameters[DURATION]
        for word, state in zip(ENDS, (point.values[0], point.values[-1]), strict=True):
            row |= {f"{v}_{word}": x for v, x in zip(model.variables, state.tolist(), strict=False)}
        # A quantity named like `@integral1` is a column too.
        names = [q[1:] for q in system.quantities if q[0] == "@" and q[1:].isidentifier()]
        if others := [name for name in names if name not in row]:
            values = measure(system, point)
            row |= {name: values[f"@{name}"] for name in others}
        return row
