"""Steps as a branch, and points as solutions."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

from ...engine.run import Step
from ...model.model import Model
from ...model.system import System
from ...results.branch import Branch
from ...results.columns import make_table
from ...results.point import Point
from ...results.solution import Solution
from .course import Course
from .kinds import kind_of

_PLAIN = (None, "UZ", "EP")  # at any other kind of row the stability is changing


def make_branch(course: Course, steps: list[Step], reasons: tuple[str, str]) -> Branch:
    """The table of these steps, with labels counted along the rows."""
    counts: Counter[str] = Counter()
    system, points = course.kind.restored(course.system, [step.point for step in steps])
    rows = []
    for step, point in zip(steps, points, strict=True):
        counts[step.code or ""] += 1
        row: dict[str, Any] = {
            "kind": step.code,
            "label": step.code and f"{step.code}{counts[step.code]}",
        }
        varied = {c: step.point.parameters.get(name) for c, name in course.varied.items()}
        row |= varied | _measures(course.model, point, step.row)
        row |= {column: value for column, value in varied.items() if value is not None}
        if step.code not in _PLAIN:
            row["stable"] = None
        rows.append(row)
    columns = tuple(course.varied)
    return Branch(course.model, system, columns, make_table(rows), tuple(points), reasons)


def make_solution(model: Model, system: System, point: Point, **extras: Any) -> Solution:
    """The point as a solution, with the row that it would have in a table."""
    row = _measures(model, point, kind_of(system).columns(model, system, point))
    return Solution(model, system, point, row, **extras)


def _measures(model: Model, point: Point, own: Mapping[str, Any]) -> dict[str, Any]:
    values = point.values[:, : len(model.variables)]
    norm = math.sqrt(abs(point.weights @ (values * values).sum(axis=1)))
    return {"norm": norm, "stable": None} | {k: v for k, v in own.items() if k[0] != "@"}
