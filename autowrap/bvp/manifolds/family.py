"""Strands as a branch of segments, and a check that they are orbits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...continuation.tracing.step import Doubt
from ...continuation.tracing.tabulate import make_solution
from ...engine.compiled import vector_field
from ...model.expressions import symbol
from ...model.section import Condition, Section
from ...results.branch import Branch
from ...results.columns import make_table
from ..segment import Segment
from .flow import Flow
from .strands import Strand, directed

_OFF_ORBIT = 1e3  # times the accuracy; the bound below is some fifty times the true error


def as_family(
    flow: Flow, strands: Sequence[Strand], reasons: tuple[str, str], doubts: Sequence[Doubt]
) -> Branch:
    """Each row is the segment, forwards in time, that holds its end beside the solution."""
    model, home = flow.model, min(flow.sense, 0)
    held = Section(*(Condition(symbol(name), 0.0, f"{name} held") for name in model.variables))
    system = Segment(model, *(held, Section())[:: flow.sense]).system
    points = []
    for strand in strands:
        point = directed(strand.point, flow.sense)
        point = replace(point, values=np.clip(point.values, flow.low, flow.high))
        levels = dict(zip(system.conditions, point.values[home].tolist(), strict=True))
        points.append(point.with_parameters({**model.parameters, **levels}))
    rows = [{"kind": None, "label": None, **make_solution(model, system, p).row} for p in points]
    table = make_table(rows)
    return Branch(model, system, ("duration",), table, tuple(points), reasons, tuple(doubts))


def strays(flow: Flow, strands: Sequence[Strand]) -> list[Doubt]:
    """A doubt if any strand is no orbit. They are pieced together, so no solver vouches for it."""
    misses = np.array([0.0 if s.fate == "failed" else _miss(flow, s) for s in strands])
    rows = np.flatnonzero(~(misses <= _OFF_ORBIT * flow.accuracy))
    reason = (
        f"The equations are missed by up to {misses.max():.1g} of the ranges, in {len(rows)} of "
        "the segments. Try a smaller accuracy in Settings."
    )
    return [(int(row), reason) for row in rows[:1]]


def _miss(flow: Flow, strand: Strand) -> float:
    """How far u′ − f moves it across an interval, once the stiff directions have damped that."""
    point, model, widths = strand.point, flow.model, flow.widths
    assert point.mesh is not None
    spans = np.diff(point.mesh)[:, None]
    times = point.mesh[:-1] + spans[:, 0] / 3
    states, clock = point.at(times), flow.sense * strand.duration
    rates, slopes, _ = vector_field(model).linearise(states, model.parameters)
    defects = spans * (point.at(times, derivative=True) - clock * rates) / widths
    slopes = np.nan_to_num(clock * spans[..., None] * slopes * widths / widths[:, None])
    damped = np.linalg.solve(1j * np.eye(len(widths)) - slopes, defects[..., None] + 0j)
    return float(np.minimum(np.abs(damped).max(axis=(1, 2)), np.abs(defects).max(axis=1)).max())
