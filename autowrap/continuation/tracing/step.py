"""A row of a branch while it is computed, and why a branch ends."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from ...engine.run import Frame, Mark
from ...model.errors import AutowrapError
from ...model.model import Model
from ...results.point import Floats, Point
from .spectrum import UNKNOWN, Reading, Spectrum

# A function along a branch whose zeros are special: the growth of a rank in the spectrum, a mark,
# one of the names below, or the code of one of the kind's own.
Test: TypeAlias = int | Mark | str
Doubt: TypeAlias = tuple[int, str]  # a row, and the reason
TURN, REAL, FLIP = "turn", "real", "flip"
ORIENTATION = "BP"  # of a curve of orbits with no spectrum to show its branch points
STIFF = "@stiff"  # in a row whose orientation is only rough
# Parameters that a special point carries for `switch`, where several directions are critical.
MULTIPLICITY, FREQUENCY, MODE = "@multiplicity", "@frequency", "@mode"
PLAIN = (None, "UZ", "EP")  # at any other kind of row the stability is changing


@dataclass(frozen=True, eq=False)
class Step:
    """A point of the curve, with all that is measured there."""

    point: Point
    frame: Frame  # the scales of this stretch of the branch
    row: Mapping[str, Any]  # what its kind adds to the table
    spectrum: Spectrum | None = None
    tests: Mapping[str, Reading] = field(default_factory=dict)
    levels: Mapping[str, Reading] = field(default_factory=dict)  # of what the marks watch
    tangent: Floats | None = None  # of an algebraic curve
    noise: float = 0.0  # the scaled size of the rounding errors in the point
    code: str | None = None  # what is special here, if anything
    zeros: frozenset[Test] = frozenset()  # the tests whose change of sign this row accounts for
    blurred: bool = False  # its multipliers change within the error of its place
    error: float | None = None  # of the first parameter, at a special point
    witness: "Witness | None" = None
    doubt: str | None = None

    def reading(self, test: Test) -> Reading:
        if isinstance(test, Mark):
            level = self.levels.get(test.name, UNKNOWN)
            return Reading(level.value - test.value, level.noise)
        if isinstance(test, int):
            return UNKNOWN if self.spectrum is None else self.spectrum.growth[test]
        return self.tests.get(test, UNKNOWN)

    def sign(self, test: Test) -> int:
        unread = self.blurred and (isinstance(test, int) or test in (REAL, FLIP))
        return 0 if unread or test in self.zeros else self.reading(test).sign

    @functools.cached_property
    def moments(self) -> Floats:
        return moments(self.point)

    def reversed(self) -> "Step":
        """The same step, on a branch that runs the other way."""
        if not self.tests:
            return self
        tests = {
            name: Reading(-value if name in (TURN, ORIENTATION) else value, noise)
            for name, (value, noise) in self.tests.items()
        }
        return replace(self, tests=tests, tangent=None if self.tangent is None else -self.tangent)


@dataclass(frozen=True, eq=False)
class Witness:
    """A solution at or beside a special point, whose change on a finer mesh shows the point's."""

    step: Step
    test: Test
    sensitivity: float  # of the first parameter, to the test's value


@dataclass(frozen=True)
class Ending:
    """Why one direction of a branch ends."""

    reason: str  # a sentence; for an early end, with the remedy
    early: bool = False  # before a natural end, which deserves a warning
    code: str = "EP"  # the last row's kind
    closed: bool = False  # the curve has come back to its start
    limit: Mark | None = None  # on which the last row lies
    broken: bool = False  # by a crash or the time limit, which say nothing about the model
    side: int = 0  # of the last row's parameter, on which theory puts the rows next to it
    jumped: bool = False  # it has left its own branch, which shorter steps may prevent


def raise_if_broken(ending: Ending) -> None:
    """For a search, which must not take such an ending for the absence of what it seeks."""
    if ending.broken:
        raise AutowrapError(ending.reason)


def norm(model: Model, point: Point) -> float:
    """The root mean square of the model's variables."""
    values = point.values[:, : len(model.variables)]
    return math.sqrt(abs(point.weights @ (values * values).sum(axis=1)))


def moments(point: Point) -> Floats:
    """Each unknown's mean, and its spread about that: both ignore an orbit's phase and mesh."""
    if point.mesh is None:
        return np.array([point.values[0], np.zeros(point.values.shape[1])])
    weights = point.weights
    mean = weights @ point.values
    return np.array([mean, np.sqrt(abs(weights @ (point.values - mean) ** 2))])
