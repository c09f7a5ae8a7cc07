"""Ctrl-C ends a continuation or a simulation without losing its rows."""

import functools
import sys
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from .errors import inside_library, warn

P = ParamSpec("P")
R = TypeVar("R")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, carrying the result so far."""

    def __init__(self, result: Any, reason: str) -> None:
        super().__init__(reason)
        self.result = result


def survives_interruption(function: Callable[P, R]) -> Callable[P, R]:
    """Gives a user the result so far. Inside a larger computation, Ctrl-C goes on to end that."""

    @functools.wraps(function)
    def surviving(*arguments: P.args, **keywords: P.kwargs) -> R:
        try:
            return function(*arguments, **keywords)
        except Interrupted as interruption:
            frame = sys._getframe().f_back
            while frame is not None:
                if inside_library(frame):
                    raise
                frame = frame.f_back
            warn(str(interruption))
            result: R = interruption.result
            return result

    return surviving
