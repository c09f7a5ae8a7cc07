"""Kinds of problem: what each adds to following, looked up by its name."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from ..engine.run import Run, Step
from ..model.errors import AutowrapError
from ..model.model import Model
from ..model.system import System
from ..results.point import Floats, Point
from ..results.solution import Solution

if TYPE_CHECKING:
    from .course import Course

T = TypeVar("T")
LocusMaker = Callable[[Solution], Solution]

_KINDS: dict[str, "Kind"] = {}
_LOCI: dict[tuple[str, str], LocusMaker] = {}
_HOMES = ("autowrap.continuation", "autowrap.bvp", "autowrap.slowfast")


@dataclass(frozen=True)
class Ending:
    """Why one direction of a branch ends."""

    reason: str  # a sentence; for an early end, with the remedy
    early: bool = False  # before a natural end, which deserves a warning
    code: str = "EP"  # the last row's kind
    closed: bool = False  # the curve has come back to its start
    jumped: bool = False  # it has left its own branch, which shorter steps may prevent


class Kind:
    """Subclass this with a `name` to define a kind of problem. Every method has a default."""

    name: ClassVar[str]
    accuracy: ClassVar[float] = 5e-8  # of orbits, unless the settings say otherwise

    def __init_subclass__(cls) -> None:
        _KINDS[cls.name] = cls()

    def detects(self, system: System) -> frozenset[str]:
        """Which of AUTO's own tests to run: LP, BP, HB, PD, TR."""
        return frozenset({"LP"})

    def max_step(self, system: System) -> float:
        """Points are cheap, so their steps are short enough to draw smooth curves."""
        return 0.01 if system.form == "algebraic" else 0.035

    def scales(self, model: Model, system: System, point: Point) -> Floats:
        """The size of each unknown, so that millivolts and gates weigh alike."""
        sizes: Floats = np.abs(point.values).max(axis=0)
        count = len(model.variables)
        given = np.abs(list(model.state.values()))
        sizes[:count] = np.maximum(sizes[:count], given)
        largest = sizes[:count].max()
        at_origin = largest < 1e-6 and not given.any()  # where a size is only rounding
        # A variable that happens to be small here is not taken to be small everywhere.
        return np.maximum(sizes, 1.0 if at_origin else min(1.0, 10 * largest))

    def eased(self, system: System, point: Point) -> tuple[System, Point]:
        """The same problem and point, in a form that is easier to follow."""
        return system, point

    def restored(self, system: System, points: list[Point]) -> tuple[System, list[Point]]:
        """The reverse of `eased`, for a branch's points."""
        return system, points

    def noise(self, course: "Course", point: Point) -> float:
        """The least tolerance that rounding lets Newton's method reach near this point."""
        return 0.0

    def tuned(self, course: "Course", run: Run) -> Run:
        """The next run along a branch. If this lowers `max_steps`, another run follows it."""
        return run

    def columns(self, model: Model, system: System, point: Point) -> dict[str, Any]:
        """This kind's part of the point's row, with `stable` if it has a meaning.

        Keys that begin with @ stay out of the table; `watch` and `review` see them in `step.row`.
        """
        return {}

    def jumped(self, course: "Course", before: Step, step: Step) -> bool:
        """Whether the step has landed on another branch, and must be taken again, shorter."""
        return False

    def watch(self, course: "Course", steps: list[Step]) -> Ending | None:
        """Called after each step. To end the branch, trim or extend `steps` and say why."""
        return None

    def review(self, course: "Course", steps: list[Step]) -> list[Step]:
        """The whole branch, with special points confirmed, renamed, added or unmarked."""
        return steps


def kind_of(system: System) -> Kind:
    """The kind that a system names."""
    kind = _registered(lambda: _KINDS.get(system.kind))
    if kind is None:
        raise AutowrapError(f"This release cannot follow a {system.kind!r}. Upgrade autowrap.")
    return kind


def locus_of(kind: str, *codes: str) -> Callable[[LocusMaker], LocusMaker]:
    """Declare the function that turns these special points into solutions of their own system.

    That system needs one more parameter. The function's result need only be a good guess.
    """

    def register(maker: LocusMaker) -> LocusMaker:
        _LOCI.update({(kind, code): maker for code in codes})
        return maker

    return register


def locus_maker(solution: Solution) -> LocusMaker | None:
    """The function declared for this special point, if any."""
    code = solution.kind
    return None if code is None else _registered(lambda: _LOCI.get((solution.system.kind, code)))


def _registered(find: Callable[[], T | None]) -> T | None:
    """Kinds declare themselves on import, and a loaded branch may name one not yet imported."""
    modules = iter(_home_modules())
    while (found := find()) is None and (module := next(modules, None)):
        importlib.import_module(module)
    return found


def _home_modules() -> Iterable[str]:
    for home in _HOMES:
        for module in pkgutil.iter_modules(importlib.import_module(home).__path__):
            yield f"{home}.{module.name}"
