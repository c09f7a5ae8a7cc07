"""Kinds of problem: what each adds to following, looked up by its name."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...engine.run import Run, Step
from ...model.errors import AutowrapError
from ...model.model import Model
from ...model.system import System
from ...results.point import Floats, Point
from ...results.solution import Solution
from .catalogue import KINDS, LOCI, imported

if TYPE_CHECKING:
    from .course import Course

LocusMaker = Callable[[Solution], Solution]


@dataclass(frozen=True)
class Ending:
    """Why one direction of a branch ends."""

    reason: str  # a sentence; for an early end, with the remedy
    early: bool = False  # before a natural end, which deserves a warning
    code: str = "EP"  # the last row's kind
    closed: bool = False  # the curve has come back to its start
    jumped: bool = False  # it has left its own branch, which shorter steps may prevent


class Kind:
    """A kind of problem: subclass it, and list it in `catalogue`. Every method has a default."""

    name: ClassVar[str]
    accuracy: ClassVar[float] = 5e-8  # of orbits, unless the settings say otherwise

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
    if system.kind not in KINDS:
        raise AutowrapError(f"This release cannot follow a {system.kind!r}. Upgrade autowrap.")
    return _instance(system.kind)


def locus_maker(solution: Solution) -> LocusMaker | None:
    """The function that turns this special point into a guess for its own system, if any."""
    place = LOCI.get((solution.system.kind, solution.kind or ""))
    return None if place is None else imported(place)


@functools.cache
def _instance(name: str) -> Kind:
    kind: Kind = imported(KINDS[name])()
    return kind
