"""The two ends of a connection, across the range of a parameter."""

import bisect
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...continuation.tracing.chord import blended
from ...continuation.tracing.correct import correct
from ...continuation.tracing.follow import follow_quietly
from ...continuation.tracing.settings import Settings
from ...continuation.tracing.step import raise_if_broken
from ...continuation.tracing.tabulate import make_solution
from ...model.errors import NoSolution
from ...results.columns import added_column
from ...results.point import Point
from ...results.solution import Solution
from ..eigenspaces.base import Eigenspace, moved
from ..eigenspaces.eigenspace import linear_space


class End:
    """An equilibrium or a cycle, as far as it keeps its number of unstable directions."""

    def __init__(
        self, solution: Solution, kind: str, ranges: Mapping[str, tuple[float, float]]
    ) -> None:
        self.kind, self.name = kind, next(iter(ranges), None)
        given = linear_space(solution, kind)
        inside = {name: np.clip(solution.parameters[name], *ends) for name, ends in ranges.items()}
        self.first = given.moved({name: float(value) for name, value in inside.items()})
        self.points = [self.first.solution.point]
        if self.name is not None:
            self.points = _stretch(self.first.solution, self.name, ranges[self.name])
        self.values = [point.parameters.get(self.name or "", 0.0) for point in self.points]

    def at(self, value: float) -> Eigenspace:
        """Its eigenspace at a value of the first parameter, in the sizes of the first one."""
        if self.name is None or len(self.points) < 2:
            return self.first
        row = min(max(bisect.bisect(self.values, value), 1), len(self.values) - 1)
        share = (value - self.values[row - 1]) / (self.values[row] - self.values[row - 1])
        guess = blended(self.points[row - 1 : row + 1], [1 - share, share])
        model, system = self.first.solution.base, self.first.solution.system
        point = correct(model, system, guess.with_parameters({self.name: value}), Settings())
        return replace(self.first, solution=make_solution(model, system, point))

    def there(self, parameters: Mapping[str, float]) -> Eigenspace:
        """Its eigenspace at any values of the parameters."""
        near = self.at(float(np.clip(parameters.get(self.name or "", 0.0), *self.span)))
        return replace(near, solution=moved(near.solution, parameters))

    @property
    def span(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]


def common_values(source: End, target: End, count: int) -> list[float]:
    """Values of the parameter at which both exist, closer where their branches bend."""
    low, high = max(source.span[0], target.span[0]), min(source.span[1], target.span[1])
    if low > high:
        raise NoSolution(
            f"The two ends exist at no common value of {source.name} in its range. Widen the range."
        )
    values = np.clip([*source.values, *target.values], low, high)
    return list(dict.fromkeys(np.quantile(np.unique(values), np.linspace(0, 1, count)).tolist()))


def _stretch(solution: Solution, name: str, ends: tuple[float, float]) -> list[Point]:
    """The rows on both sides of the solution, up to a bifurcation, by rising parameter."""
    points, column = [solution.point], added_column("unstable", solution.base)
    for sign in (-1, 1):
        branch, endings = follow_quietly(solution, {name: ends}, signs=[sign])
        raise_if_broken(endings[0])
        counts = branch.rows[column].fillna(-1).tolist()
        for point, count, code in list(
            zip(branch.points, counts, branch.rows["kind"].fillna("EP"), strict=True)
        )[1:]:
            if count != counts[0] or code != "EP":
                break
            points.append(point)
    by_value = {point.parameters[name]: point for point in points}
    return [by_value[value] for value in sorted(by_value)]
