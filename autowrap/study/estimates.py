"""Computed numbers with their errors, and the ways of estimating those."""

from collections.abc import Callable
from typing import Self

from ..continuation.diagrams.refine import refine
from ..model.errors import AutowrapError
from ..results.columns import added_column
from ..results.solution import Solution
from ..simulation.bisection import midpoint, narrowed

_WIDENING, _MOST_WIDENINGS = 4, 10


class Estimate(float):
    """A number with an `error`. Arithmetic gives a plain float, so no error is carried wrongly."""

    error: float

    def __new__(cls, value: float, error: float) -> Self:
        estimate = super().__new__(cls, value)
        estimate.error = abs(float(error))
        return estimate

    def __reduce__(self) -> tuple[type[Self], tuple[float, float]]:
        return type(self), (float(self), self.error)


def compared(best: float, other: float, *others: float) -> Estimate:
    """The first value, with its own error plus its largest change under other discretisations."""
    change = max(abs(best - value) for value in (other, *others))
    return Estimate(best, change + (best.error if isinstance(best, Estimate) else 0))


def located(point: Solution, column: str) -> Estimate:
    """An entry of a solution's row, with the branch's `error` or else its change under `refine`."""
    bound = point.row.get(added_column("error", point.base))
    first_varied = next((name for name in point.row if name in point.parameters), None)
    if point.kind not in (None, "UZ", "EP"):
        if bound is not None and column == first_varied:
            return Estimate(point.row[column], bound)
        if point.point.mesh is None:  # `refine` would return it unchanged
            raise AutowrapError(
                f"This {point.kind} has no error for {column}. Vary {column} first, or locate the "
                "point a second time and use `compared`."
            )
    return Estimate(point.row[column], (refine(point).error or {})[column])


def bisected(holds: Callable[[float], bool], low: float, high: float, width: float) -> Estimate:
    """Where a statement changes its truth: the middle of a bracket no wider than `width`."""
    first = holds(low)
    if holds(high) == first:
        raise AutowrapError(f"The outcome is the same at {low:g} and {high:g}. Widen the range.")
    low, high = narrowed(
        low, high, midpoint, lambda value: holds(value) == first, lambda a, b: abs(b - a) <= width
    )
    return Estimate((low + high) / 2, (high - low) / 2)


def bracketed(outcome: Callable[[float], object], value: float, least: float) -> Estimate:
    """A boundary found by other means. Its error grows from `least` until the two sides differ."""
    for error in (least * _WIDENING**k for k in range(_MOST_WIDENINGS)):
        if outcome(value - error) != outcome(value + error):
            return Estimate(value, error)
    raise AutowrapError(f"The outcome does not change within {error:g} of {value:g}.")
