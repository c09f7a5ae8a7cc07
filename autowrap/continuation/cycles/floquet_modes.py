"""The variational equation along a cycle, and the solution that belongs to a multiplier."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from ...engine.compiled import vector_field
from ...model.model import Model
from ...model.system import PERIOD
from ...results.point import Complexes, Floats, Point, to_monomials
from ..tracing.tolerances import ELIMINATION
from ..tracing.variations import scaled_jacobian, sizes_at


class Variations:
    """h′ = T·J·h + g along a cycle, collocated on its mesh, with each variable in its own size.

    h is given at the orbit's rows, and g at the Gauss points, as (interval, point, variable).
    """

    def __init__(self, model: Model, orbit: Point, adjoint: bool = False) -> None:
        from scipy.sparse import bsr_array

        assert orbit.mesh is not None
        count, degree, rows = len(model.variables), orbit.degree, len(orbit.values)
        self.shape, (self._levels, slopes) = (rows, count), _at_gauss_points(degree)
        self._nodes = degree * np.arange(orbit.intervals)[:, None] + np.arange(degree + 1)
        self.states = orbit.from_polynomials(self._levels @ orbit.pieces)[..., :count]
        self.widths = np.diff(orbit.mesh)[:, None, None]
        self.weights = self.widths * leggauss(degree)[1][:, None] / 2
        self.jacobians = orbit.parameters[PERIOD] * scaled_jacobian(model, orbit, self.states)
        self.flow = velocity(model, orbit, self.states)
        self.row_flow = velocity(model, orbit, orbit.values[:, :count])
        self._across = orbit.weights[:, None] * self.row_flow
        rates = -self.jacobians.swapaxes(-1, -2) if adjoint else self.jacobians
        # One block for each interval, Gauss point and node of that interval.
        steps = (self.widths[..., None] * rates)[:, :, None]
        blocks = slopes[..., None, None] * np.eye(count) - self._levels[..., None, None] * steps
        columns = np.repeat(self._nodes, degree, axis=0).ravel()
        starts = (degree + 1) * np.arange(rows)
        self._collocation = bsr_array((blocks.reshape(-1, count, count), columns, starts))

    def inside(self, variation: Complexes) -> Complexes:
        """At the Gauss points."""
        return np.asarray(self._levels @ variation[self._nodes])

    def closed(self, multiplier: complex, slipping: bool) -> "Closed":
        """With h(1) = μ·h(0). If `slipping`, g gains β·u′, and ∫ (h − β·u′/2)·u′ = 0."""
        from scipy.sparse import bmat
        from scipy.sparse.linalg import splu

        rows, count = self.shape
        closure = np.zeros((count, rows * count), dtype=complex)
        closure[:, :count] = -multiplier * (1 + ELIMINATION) * np.eye(count)  # never quite singular
        closure[:, -count:] = np.eye(count)
        parts: Any = [
            [self._collocation, -(self.widths * self.flow).reshape(-1, 1)],
            [closure, None],
            [self._across.reshape(1, -1), [[-(self._across * self.row_flow).sum() / 2]]],
        ]
        parts = parts if slipping else [part[:1] for part in parts[:2]]
        return Closed(self, splu(bmat(parts, format="csc")))


@dataclass(frozen=True)
class Closed:
    """The variational equation with its boundary condition, factorised.

    Inverse iteration on the whole system finds a mode even on a canard, where integrating the
    equation would not.
    """

    variations: Variations
    factors: Any

    def solved(self, drive: Complexes) -> tuple[Complexes, complex]:
        """h and β, for this g."""
        return self._split(self.factors.solve(self._padded(self.variations.widths * drive)))

    def mode(self) -> tuple[Complexes, complex]:
        """h and β for g = 0, where μ is a multiplier. They are real if it is."""
        solution = self.factors.solve(self._arbitrary)
        return self._split(solution / solution[np.argmax(np.abs(solution))])

    def adjoint(self) -> Complexes:
        """Where μ is a multiplier, there is an h only for those g with Σ adjoint·g = 0."""
        own = self.variations
        left = self.factors.solve(self._arbitrary, trans="T")[: own.flow.size]
        return np.asarray(own.widths * left.reshape(own.flow.shape))

    @property
    def _arbitrary(self) -> Complexes:
        return np.random.default_rng(0).normal(size=int(self.factors.shape[0])).astype(complex)

    def _padded(self, drive: Complexes) -> Complexes:
        return np.append(drive, np.zeros(self.factors.shape[0] - drive.size, dtype=complex))

    def _split(self, solution: Complexes) -> tuple[Complexes, complex]:
        size = math.prod(self.variations.shape)
        return solution[:size].reshape(self.variations.shape), complex(solution[size:].sum())


def floquet_mode(
    model: Model, orbit: Point, multiplier: complex, adjoint: bool = False
) -> tuple[Complexes, complex]:
    """v and β with v′ = T·J·v + β·u′, v(1) = μ·v(0) and ∫ (v − β·u′/2)·u′ = 0.

    β takes up the trivial multiplier. The `adjoint` equation has −Jᵀ for J.
    """
    return Variations(model, orbit, adjoint).closed(multiplier, slipping=True).mode()


def velocity(model: Model, orbit: Point, states: Floats) -> Floats:
    """u′ = T·f at these states of the orbit, in each variable's size."""
    rates = vector_field(model)(states, orbit.parameters)
    return orbit.parameters[PERIOD] * rates / sizes_at(model, orbit)


def _at_gauss_points(degree: int) -> tuple[Floats, Floats]:
    """The matrices from an interval's nodes to its values and its slopes at the Gauss points."""
    powers = np.vander((leggauss(degree)[0] + 1) / 2, degree + 1, increasing=True)
    slopes = np.roll(powers, 1, axis=1) * np.arange(degree + 1)
    return powers @ to_monomials(degree), slopes @ to_monomials(degree)
