"""Bisection on what simulations do."""

from collections.abc import Callable
from typing import TypeVar

Trial = TypeVar("Trial")


def narrowed(
    first: Trial,
    second: Trial,
    between: Callable[[Trial, Trial], Trial | None],
    like_first: Callable[[Trial], bool],
    close: Callable[[Trial, Trial], bool],
) -> tuple[Trial, Trial]:
    """Two trials of unlike outcome that are `close`, or have none `between` them."""
    while not close(first, second) and (middle := between(first, second)) is not None:
        first, second = (middle, second) if like_first(middle) else (first, middle)
    return first, second


def midpoint(first: float, second: float) -> float | None:
    """None for neighbours in double precision."""
    middle = (first + second) / 2
    return None if middle in (first, second) else middle
