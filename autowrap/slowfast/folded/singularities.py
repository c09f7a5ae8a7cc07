"""Folded singularities: the points of a fold where the reduced flow can cross it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...model.errors import AutowrapError
from ...model.frozen import Frozen
from ...model.model import Model
from ...model.section import Section
from ...results.columns import column_name, make_table
from ...results.listed import Listed
from ...results.point import Floats, Point
from ...results.solution import Solution
from ...results.summary import as_html
from ..limit.linearisation import linearise
from ..limit.region import Ranges, Region, close_up, generous_region
from ..limit.scatter import scatter_on_folds
from ..limit.singular_limit import SingularLimit, singular_limit
from .search import find_folded
from .systems import folded_system, left_null_vector

_SAME = 1e-5  # of a close-up's widths: the wider search is less accurate
_DTYPES = {"type": "string", "eigenvalue_ratio": "float64", "max_oscillations": "Int64"}


@dataclass(frozen=True, eq=False, repr=False)
class FoldedSingularities(Listed[Solution]):
    """The folded singularities in a region, in the order of their first variable."""

    model: Model
    searched: Region
    note: str = ""  # why there are none

    @property
    def region(self) -> Frozen[tuple[float, float]]:
        """The range of each variable that was searched."""
        return self.searched.ranges

    @property
    def table(self) -> pd.DataFrame:
        """The variables, `type`, `eigenvalue_ratio` and `max_oscillations`."""
        names = [column_name(name, self.model) for name in self.model.variables]
        return make_table([s.row for s in self], [*names, *_DTYPES]).astype(_DTYPES)

    def of_type(self, type: str) -> tuple[Solution, ...]:
        """Those that are a `node`, a `saddle` or a `focus`."""
        if type not in ("node", "saddle", "focus"):
            raise AutowrapError(f"The types are 'node', 'saddle' and 'focus', not {type!r}.")
        return tuple(solution for solution in self if solution.row["type"] == type)

    @property
    def _heading(self) -> str:
        noun = "singularity" if len(self) == 1 else "singularities"
        return f"{len(self) or 'No'} folded {noun} of {self.model.name} in {self.searched}"

    def __repr__(self) -> str:
        return f"{self._heading}\n{self.table.to_string() if len(self) else self.note}"

    def _repr_html_(self) -> str:
        return as_html(self._heading, self.table, [self.note] if self.note else [])


def folded_singularities(
    model: Model, within: Ranges | None = None, *, on: Section | None = None
) -> FoldedSingularities:
    """Every folded singularity in a region, with its type and its eigenvalue ratio.

    `within` maps variables to ranges. The rest have their declared ranges, or else a generous box
    round a simulation. With m > 2 slow variables, `on` picks points by m − 2 further conditions.
    """
    limit, section = singular_limit(model, within), on or Section()
    _check_count(model, section)
    folds, wider = scatter_on_folds(limit), generous_region(model, within)
    if wider.ranges != limit.region.ranges:
        limit = SingularLimit(model, wider)
        folds = np.concatenate([folds, scatter_on_folds(limit)])
    points = find_folded(limit, section, folds)
    solutions = [folded_solution(limit, point, section) for point in points]
    if (box := close_up(model, within)) is not None:
        fine = SingularLimit(model, box)
        for point in find_folded(fine, section, scatter_on_folds(fine)):
            if not (fine.distance(points, point) < _SAME).any():
                solutions.append(folded_solution(fine, point, section))
        if len(solutions) > len(points):
            solutions.sort(key=lambda solution: tuple(solution.state.values()))
    note = "" if solutions else _why_none(limit, folds)
    return FoldedSingularities(tuple(solutions), model, limit.region, note)


def folded_solution(limit: SingularLimit, point: Floats, on: Section | None = None) -> Solution:
    """A converged folded singularity as a solution that can be followed."""
    model, linear = limit.model, linearise(limit, point)
    row: dict[str, Any] = {
        column_name(name, model): value
        for name, value in zip(model.variables, point.tolist(), strict=True)
    }
    values = np.concatenate([point, left_null_vector(limit, point)])[None]
    return Solution(
        model,
        folded_system(model, on or Section()),
        Point(model.parameters, values, spectrum=linear.eigenvalues),
        row | linear.columns,
    )


def _check_count(model: Model, on: Section) -> None:
    needed = max(len(model.slow) - 2, 0)
    if on.codimension != needed:
        example = f", such as on=Section('{model.slow[-1]} = 0')" if needed else ""
        raise AutowrapError(
            f"With {len(model.slow)} slow variables, the folded singularities of {model.name} form "
            f"a set of dimension {needed}. Give `on` {needed} condition(s){example}, "
            f"not {on.codimension}."
        )


def _why_none(limit: SingularLimit, folds: Floats) -> str:
    if not limit.region.contains(folds).any():
        return "The critical manifold has no fold there. Widen `within`, or check `fast`."
    if len(limit.slow) == 1:
        return "With one slow variable they need a special parameter value: see canard_point."
    return "Every fold point there is a jump point. Widen `within` to search further."
