"""What a study is made of: shared computations, figures, printed values and findings."""

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, ParamSpec, Protocol, TypeVar

import pandas as pd

from ..model.errors import AutowrapError
from .comparison import Value

P = ParamSpec("P")
T = TypeVar("T")

_shared_results: dict[object, tuple[Any, Exception | None]] = {}


@dataclass(frozen=True)
class Study:
    """The heading of a study. Its package holds one, as `STUDY`."""

    title: str
    paper: str  # the citation
    summary: str
    notes: tuple[str, ...] = ()  # paragraphs: what is left out, or read differently from print
    figure_prefix: str = ""  # "3." where the paper calls its first figure 3.1
    minutes: float = 1.0  # roughly, on one core; when all are run, the longest start first


class Tabular(Protocol):
    """A result with a table, such as a branch."""

    @property
    def table(self) -> pd.DataFrame: ...


class Drawn:
    """A Matplotlib figure (or one of its axes), and the tables behind it by name."""

    def __init__(self, picture: Any, /, note: str = "", **tables: pd.DataFrame | Tabular) -> None:
        self.figure = picture.figure.figure  # of axes, of a subfigure, or of the figure itself
        self.note = note  # follows the caption, and may quote computed numbers
        self.tables = {
            name: table if isinstance(table, pd.DataFrame) else table.table
            for name, table in tables.items()
        }


@dataclass(frozen=True)
class Part:
    """A function of a study that the runner calls."""

    role: Literal["figure", "values", "finding"]
    function: Callable[[], Any]
    figure: str | None = None  # the figure that it draws or belongs to
    title: str = ""

    def __call__(self) -> Any:
        return self.function()

    @property
    def caption(self) -> str:
        """The function's docstring."""
        return inspect.getdoc(self.function) or ""


def shared(function: Callable[P, T]) -> Callable[P, T]:
    """Compute once in a run, when first needed. A failure is remembered like a result."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def once(*arguments: P.args, **keywords: P.kwargs) -> T:
        call = signature.bind(*arguments, **keywords)
        call.apply_defaults()
        key = (function, call.args, frozenset(call.kwargs.items()))
        if key not in _shared_results:
            try:
                _shared_results[key] = function(*arguments, **keywords), None
            except Exception as failure:
                _shared_results[key] = None, failure
        result: T
        result, remembered = _shared_results[key]
        if remembered is not None:
            raise remembered
        return result

    return once


def forget_shared() -> None:
    """Free the results of every shared computation."""
    _shared_results.clear()


def figure(number: int | str) -> Callable[[Callable[[], Drawn]], Part]:
    """Declare the paper's figure of this number, or an extra one by a name. Docstring: caption."""
    if not (isinstance(number, int) or (isinstance(number, str) and number.isidentifier())):
        raise AutowrapError(f"A figure has a number, or a name such as 'regimes', not {number!r}.")
    return lambda function: Part("figure", function, str(number))


def values(figure: int | str | None = None) -> Callable[[Callable[[], Iterable[Value]]], Part]:
    """Declare a function that yields printed values; with `figure`, it runs with that figure."""
    return lambda function: Part("values", function, None if figure is None else str(figure))


def finding(title: str) -> Callable[[Callable[[], str | tuple[str, pd.DataFrame]]], Part]:
    """Declare a function that returns paragraphs for the report, or those and a small table."""
    return lambda function: Part("finding", function, title=title)
