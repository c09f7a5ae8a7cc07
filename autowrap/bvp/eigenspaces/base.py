"""What the eigenspaces of equilibria and of cycles share.

With each variable in its own size, a state on the section lies at radius·(c + gap·Z) from the
equilibrium or cycle. c is in the eigenspace, and Z points to wherever a guess missed it. So two
conditions, gap = 0 and |c| = 1, are all that homotopy has to reach.
"""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import sympy

from ...continuation.tracing.settings import Settings
from ...continuation.tracing.tabulate import make_solution
from ...continuation.tracing.variations import inner
from ...model.directional import directional
from ...model.errors import NoSolution
from ...model.expressions import Expr, substitute, symbol
from ...model.model import Model, listing
from ...model.section import Condition, Section
from ...results.point import Floats
from ...results.solution import Solution
from ..attachment import Attachment
from ..homotopy import reach

GAP, RADIUS, TIME = "@gap", "@radius", "@time"
KINDS = ("stable", "unstable")


@dataclass(frozen=True, eq=False)
class Eigenspace(Attachment):
    """`sizes` are the variables' units; the section lies `radius` of them from the solution."""

    solution: Solution
    kind: str
    sizes: Floats
    radius: float

    @property
    def model(self) -> Model:
        return self.solution.model

    @property
    def sense(self) -> int:
        """The direction of time in which its orbits leave the solution."""
        return 1 if self.kind == "unstable" else -1

    @property
    @abstractmethod
    def dimension(self) -> int:
        """Of the invariant manifold, with a cycle's own direction."""

    @property
    @abstractmethod
    def offset(self) -> list[Expr]:
        """The unknowns c."""

    @abstractmethod
    def samples(self, count: int) -> Floats:
        """States on the section, spread evenly; in order, where it is a curve."""

    @abstractmethod
    def misses(self, states: Floats) -> Floats:
        """For each state, its components in the directions that the manifold lacks."""

    @property
    def section(self) -> Section:
        text = f"{self.kind} eigenspace of the {self.solution.system.kind.replace('_', ' ')}"
        depth = sympy.log(inner(self.offset, self.offset), evaluate=False) / 2
        return Section(*(Condition(e, 0.0, text, self) for e in (symbol(GAP), depth)))

    def moved(self, parameters: Mapping[str, float]) -> Self:
        solution = moved(self.solution, parameters)
        if solution is self.solution:
            return self
        other = replace(self, solution=solution)
        if other.dimension != self.dimension:
            raise NoSolution(
                f"The {self.kind} eigenspace has another dimension at {listing(parameters)}. "
                "Take it from a solution at those values."
            )
        return other

    def _data(self, centre: Floats, towards: Floats, time: float) -> dict[str, float]:
        """The parameters of `_placed` and `_rates`; `towards` is radius·gap·Z."""
        gap = float(np.linalg.norm(towards))
        return {
            **named("size", self.sizes),
            **named("centre", centre),
            **named("towards", towards / (gap or 1.0)),
            **{RADIUS: self.radius, TIME: time, GAP: gap / self.radius},
        }

    @property
    def _data_names(self) -> list[str]:
        vectors = (self._vector(role) for role in ("size", "centre", "towards"))
        return [*(entry.name for vector in vectors for entry in vector), RADIUS, TIME]

    def _vector(self, role: str, count: int | None = None) -> list[Expr]:
        count = len(self.sizes) if count is None else count
        return [symbol(f"@{role}{k}") for k in range(1, count + 1)]

    def _placed(self, shift: Sequence[Expr], offset: Sequence[Expr]) -> list[Expr]:
        """The equations that put the state at this offset from the point `_state(shift)`."""
        states = map(symbol, self.model.variables)
        parts = (states, self._state(shift), self._vector("size"), offset, self._vector("towards"))
        return [
            (x - here) / size - symbol(RADIUS) * (c + symbol(GAP) * z)
            for x, here, size, c, z in zip(*parts, strict=True)
        ]

    def _state(self, shift: Sequence[Expr]) -> list[Expr]:
        parts = zip(self._vector("centre"), self._vector("size"), shift, strict=True)
        return [centre + size * q for centre, size, q in parts]

    def _rates(self, shift: Sequence[Expr], along: Sequence[Expr] | None = None) -> list[Expr]:
        """f, or J·along, at `_state(shift)`, in the sizes and the unit of time."""
        model, sizes = self.model, self._vector("size")
        rates = model.equations
        if along is not None:
            parts = zip(model.variables, sizes, along, strict=True)
            rates = directional(rates, {name: size * v for name, size, v in parts})
        there = dict(zip(map(symbol, model.variables), self._state(shift), strict=True))
        pairs = zip(substitute(rates, there), sizes, strict=True)
        return [symbol(TIME) * rate / size for rate, size in pairs]


def named(role: str, values: Iterable[float]) -> dict[str, float]:
    """The entries of a vector as parameters."""
    return {f"@{role}{k}": float(value) for k, value in enumerate(values, 1)}


def moved(solution: Solution, parameters: Mapping[str, float]) -> Solution:
    """The same equilibrium or cycle at other values of the parameters, by continuation."""
    model, system, point = solution.base, solution.system, solution.point
    for name, value in parameters.items():
        if value != point.parameters.get(name, value):
            branch, arrived = reach(model, system, point, name, value, Settings())
            if not arrived:
                raise NoSolution(
                    f"The {system.kind.replace('_', ' ')} at {name} = {point.parameters[name]:g} "
                    f"cannot be followed to {name} = {value:g}. Give one at that value."
                )
            point = branch.points[-1]
    return solution if point is solution.point else make_solution(model, system, point)


def any_direction(count: int) -> Floats:
    """A vector that no model is likely to single out."""
    return np.asarray(np.sqrt(np.arange(2.0, 2 + count)))


def oriented(vectors: Floats) -> Floats:
    """A vector, or columns, with signs that stay the same when a parameter changes a little."""
    return np.asarray(vectors * np.copysign(1, any_direction(len(vectors)) @ vectors))


def spread_directions(dimension: int, count: int) -> Floats:
    """Unit vectors: both in one dimension, in order round the circle in two."""
    if dimension == 1:
        return np.array([[1.0], [-1.0]])
    if dimension == 2:
        angles = 2 * np.pi * (np.arange(count) + 0.5) / count
        return np.column_stack([np.cos(angles), np.sin(angles)])
    directions = np.random.default_rng(0).normal(size=(count, dimension))
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))
