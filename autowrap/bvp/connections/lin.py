"""Lin's method: an orbit from each end, and a gap between them that continuation closes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...continuation.tracing.settings import Settings
from ...continuation.tracing.variations import inner
from ...engine.compiled import vector_field
from ...model.expressions import symbol
from ...model.frozen import Frozen
from ...model.section import Condition, Section
from ...results.columns import added_column
from ...results.solution import Solution
from ..chain import Chain
from ..eigenspaces.base import Eigenspace
from ..homotopy import solution_of
from ..seed import assembled
from ..segment import Segment
from .shots import Shot, as_orbit, into


def closed(
    spaces: Sequence[Eigenspace], shots: Sequence[Shot], free: Sequence[str], settings: Settings
) -> tuple[Solution, Shot]:
    """The two segments with no gap left, and their orbit. The `free` parameters are solved for."""
    model, sizes = spaces[0].model, spaces[0].sizes
    leaving, arriving = (into(s, each.reversed()) for s, each in zip(spaces, shots, strict=True))
    leaving, here = leaving.reversed(), shots[0].states[-1]
    jump = arriving.states[0] - here
    normal = vector_field(model)(here, model.parameters) / sizes
    normal = normal / np.linalg.norm(normal) / sizes
    gap = added_column("lin_gap", model)
    vector, across = (
        [added_column(f"lin_{role}{k}", model) for k in range(len(sizes))] for role in "zn"
    )
    width = float(np.linalg.norm(jump / sizes))
    values = dict(zip(vector + across, [*(jump / (width or 1.0)), *normal], strict=True))
    model = replace(model, parameters=Frozen({**model.parameters, **values, gap: width}))
    height = inner(map(symbol, across), map(symbol, model.variables))
    section = Section(Condition(height, float(normal @ here), "Lin's section"))
    ties = [
        f"in_{name}_start = out_{name}_end + {gap}*{z}"
        for name, z in zip(model.variables, vector, strict=True)
    ]
    # The durations are held instead of the radii, which would wind the orbit round a weak focus.
    start, end = (Section(space.section.conditions[0]) for space in spaces)
    first, second = (f"duration = {float(piece.times[-1])!r}" for piece in (leaving, arriving))
    segments = [
        Segment(model, start, section, conditions=first, name="out"),
        Segment(model, end=end, conditions=second, name="in"),
    ]
    chain = Chain(segments, [*ties, f"{gap} = 0"], free=[*free, gap])
    orbits = [as_orbit(piece, sizes, settings) for piece in (leaving, arriving)]
    found = solution_of(chain, assembled(chain, orbits, model.parameters), settings)
    point, count = found.point, len(sizes)
    out, back = (
        Shot(found.row[f"{name}_duration"] * point.times, point.values[:, k : k + count])
        for name, k in (("out", 0), ("in", count))
    )
    return found, out.then(back)
