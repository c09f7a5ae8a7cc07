"""An equilibrium's eigenspace, as the unknowns of J·V = V·M.

Of all the bases V, it takes one in which M + Mᵀ = 2σ·VᵀV. Then |c| changes monotonically along
every orbit of the linear flow, so each crosses the section once, however weak a focus is. Which of
those bases is fixed by keeping V₀ᵀV symmetric, for the first one V₀. Unlike eigenvectors, V stays
smooth where two eigenvalues meet.
"""

import itertools
from functools import cached_property

import numpy as np
import sympy

from ...continuation.tracing.variations import inner
from ...engine.compiled import vector_field
from ...model.expressions import Expr, symbol
from ...results.point import Floats, Point
from ..attachment import Equations
from .base import GAP, Eigenspace, named, oriented, spread_directions

_GROWTH = "@growth"  # σ


class OfEquilibrium(Eigenspace):
    @property
    def dimension(self) -> int:
        return int(self.basis.shape[1])

    @cached_property
    def centre(self) -> Floats:
        return np.array(list(self.solution.state.values()))

    @cached_property
    def jacobian(self) -> Floats:
        """In the sizes."""
        jacobian = vector_field(self.model).jacobian(self.centre, self.model.parameters)
        return np.asarray(jacobian * self.sizes / self.sizes[:, None])

    @cached_property
    def basis(self) -> Floats:
        """V, with the weakest direction first."""
        from scipy.linalg import solve_continuous_lyapunov

        plain = _invariant_basis(self.sense * self.jacobian)
        growing = self.sense * plain.T @ self.jacobian @ plain
        weights, axes = np.linalg.eigh(solve_continuous_lyapunov(growing.T, np.eye(len(growing))))
        basis = oriented(plain @ axes / np.sqrt(weights))[:, ::-1]
        return np.asarray(basis * np.sqrt(len(weights)) / np.linalg.norm(basis))

    @cached_property
    def _coordinates(self) -> Floats:
        """The matrix that gives c, and then the components in the other eigenspace."""
        others = _invariant_basis(-self.sense * self.jacobian)
        return np.asarray(np.linalg.inv(np.hstack([self.basis, others])))

    @property
    def offset(self) -> list[Expr]:
        return self._vector("offset", self.dimension)

    @cached_property
    def parts(self) -> Equations:
        count, shift = self.dimension, self._vector("shift")
        basis = [self._vector(f"basis{j}_") for j in range(count)]
        first = [self._vector(f"first{j}_") for j in range(count)]
        pairs = list(itertools.combinations(range(count), 2))
        turning = {pair: symbol(f"@turning{k}") for k, pair in enumerate(pairs, 1)}
        turning |= {(j, i): -rate for (i, j), rate in turning.items()}
        rows, equations = list(zip(*basis, strict=True)), self._rates(shift)
        for j, column in enumerate(basis):
            image = [
                symbol(_GROWTH) * inner(other, column) + turning.get((i, j), 0)
                for i, other in enumerate(basis)
            ]
            rates = zip(self._rates(shift, column), rows, strict=True)
            equations += [rate - inner(row, image) for rate, row in rates]
        equations += [sympy.Add(*(inner(column, column) for column in basis)) - count]
        equations += [inner(first[i], basis[j]) - inner(first[j], basis[i]) for i, j in pairs]
        equations += self._placed(shift, [inner(row, self.offset) for row in rows])
        free = [*shift, *itertools.chain(*basis), *(turning[pair] for pair in pairs), *self.offset]
        return Equations(
            (*self._data_names, *(entry.name for entry in itertools.chain(*first))),
            (*(entry.name for entry in free), _GROWTH, GAP),
            tuple(equations),
        )

    def fitted(self, state: Floats) -> Point:
        basis, away = self.basis, (state - self.centre) / self.sizes
        offset = self._coordinates[: self.dimension] @ away
        image = np.linalg.lstsq(basis, self.jacobian @ basis)[0]
        time = 1 / float(np.abs(np.linalg.eigvals(image)).max())
        turning = time * (image - image.T)[np.triu_indices(self.dimension, 1)] / 2
        values = self._data(self.centre, away - basis @ offset, time)
        values |= named("shift", 0 * away) | named("turning", turning)
        values |= named("offset", offset / self.radius if offset.any() else np.eye(len(offset))[0])
        for j, column in enumerate(basis.T):
            values |= named(f"basis{j}_", column) | named(f"first{j}_", column)
        return Point({**values, _GROWTH: time * np.trace(image) / self.dimension}, state[None])

    def nearest(self, state: Floats) -> Floats:
        offset = self.offsets(state)
        # From the equilibrium itself, all directions at once: a single one may be special.
        offset = offset if np.linalg.norm(offset) > 1e-3 else np.ones(len(offset))
        return self.at(offset / np.linalg.norm(offset))

    def offsets(self, states: Floats) -> Floats:
        """The coordinates c of each state's part in the eigenspace."""
        away = (states - self.centre) / self.sizes
        return np.asarray(away @ self._coordinates[: self.dimension].T / self.radius)

    def at(self, offsets: Floats) -> Floats:
        """The states with these coordinates c."""
        return np.asarray(self.centre + self.radius * self.sizes * (offsets @ self.basis.T))

    def samples(self, count: int) -> Floats:
        return self.at(spread_directions(self.dimension, count))

    def distances(self, states: Floats) -> Floats:
        return np.asarray(np.linalg.norm((states - self.centre) / self.sizes, axis=-1))

    def misses(self, states: Floats) -> Floats:
        normals = oriented(self._coordinates[self.dimension :].T)
        return ((states - self.centre) / self.sizes) @ normals


def rest_at(point: Point, place: str, count: int) -> tuple[Floats, Floats]:
    """The equilibrium at a solved segment's `start` or `end`, and the sizes of its variables."""
    centre, sizes, shift = (
        np.array([point.parameters[f"{place}@{role}{k + 1}"] for k in range(count)])
        for role in ("centre", "size", "shift")
    )
    return centre + sizes * shift, sizes


def basis_at(point: Point, place: str, count: int) -> Floats:
    """V there, in those sizes."""
    entries = [value for k, value in point.parameters.items() if k.startswith(f"{place}@basis")]
    return np.reshape(entries, (-1, count)).T


def _invariant_basis(matrix: Floats) -> Floats:
    """Orthonormal, for the eigenvalues with a positive real part."""
    from scipy.linalg import schur

    _, vectors, count = schur(matrix, sort="rhp")
    return np.asarray(vectors[:, :count])
