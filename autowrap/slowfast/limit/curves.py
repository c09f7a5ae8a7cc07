"""Curves on a two-dimensional critical manifold, such as folds and nullclines, by continuation."""

import numpy as np

from ...continuation.equilibria.equilibrium import state_columns
from ...continuation.tracing.directions import warn_once
from ...continuation.tracing.follow import follow_quietly
from ...continuation.tracing.kinds import Kind
from ...continuation.tracing.step import Ending
from ...model.expressions import Expr, symbol
from ...model.model import Model
from ...model.system import System
from ...results.point import Floats, Point
from ...results.solution import Solution
from .desingularisation import dot
from .projection import feet_on_segments, project
from .scatter import scatter_on_manifold
from .singular_limit import SingularLimit

# Lengths are in units of the region's widths.
_COVERED = 3e-3  # more than the sag of a chord between two rows
_MOST_CURVES = 30
# Along the first tangent: the free parameter that continuation needs.
_POSITION = "@position_on_curve"


class ManifoldCurve(Kind):
    name = "manifold_curve"

    def turn_code(self, model: Model, system: System) -> None:
        return None

    def least_scales(self, model: Model, system: System, point: Point) -> Floats:
        return np.array([point.parameters[f"@width of {name}"] for name in model.variables])

    def columns(self, model: Model, system: System, point: Point) -> dict[str, float]:
        return state_columns(model, point)


def curves_where(
    limit: SingularLimit, expression: Expr, seeds: Floats | None = None
) -> list[Floats]:
    """Every curve in the region on which f and the expression vanish, lowest first.

    With `seeds`, only the curves through those points.
    """
    equations = (*limit.model.standard_form.layer, expression)
    system, widths = limit.compile(equations), limit.region.widths
    if seeds is None:
        starts = scatter_on_manifold(limit)
        seeds = project(lambda at: system.linearise(at, limit.parameters)[:2], starts, widths)
    seeds = seeds[limit.region.widened(-_COVERED).contains(seeds)]
    curves, endings = list[Floats](), list[Ending]()
    while len(seeds) and len(curves) < _MOST_CURVES:
        rows = system.jacobian(seeds[0], limit.parameters) * widths
        rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), np.finfo(float).tiny)
        curve, ends = _followed(limit, equations, seeds[0], np.linalg.svd(rows)[2][-1])
        seeds = seeds[1:]
        if len(curve) > 1:
            seeds = seeds[_gaps(curve / widths, seeds / widths) > _COVERED]
            curves.append(curve)
        endings += ends
    warn_once(endings)
    return sorted(curves, key=lambda curve: tuple(np.median(curve, axis=0).round(9)))


def _followed(
    limit: SingularLimit, equations: tuple[Expr, ...], start: Floats, tangent: Floats
) -> tuple[Floats, list[Ending]]:
    model, region = limit.model, limit.region
    weights = tangent / region.widths
    data = {f"@weight of {name}": w for name, w in zip(model.variables, weights, strict=True)}
    position = dot([symbol(name) for name in data], [symbol(name) for name in model.variables])
    data |= {f"@width of {name}": w for name, w in zip(model.variables, region.widths, strict=True)}
    data |= {"@origin": weights @ start, _POSITION: 0.0}
    system = System(
        ManifoldCurve.name,
        "algebraic",
        model.variables,
        (*model.parameters, *data),
        (*equations, position - symbol("@origin") - symbol(_POSITION)),
        free=(_POSITION,),
    )
    solution = Solution(model, system, Point({**model.parameters, **data}, start[None]))
    furthest = float(np.abs(tangent).sum()) + 1
    ranges = {_POSITION[1:]: (-furthest, furthest)}
    ranges |= dict(zip(state_columns(model, solution.point), region.ranges.values(), strict=True))
    branch, endings = follow_quietly(solution, ranges)
    return np.array([point.values[0] for point in branch.points]), endings


def _gaps(rows: Floats, targets: Floats) -> Floats:
    """From each target to the polyline."""
    return np.asarray(np.sqrt(feet_on_segments(rows, targets[:, None])[1].min(axis=1)))
