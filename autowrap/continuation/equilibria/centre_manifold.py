"""The centre manifold u = H(w) of an equilibrium, and the normal form w′ = G(w) on it.

They solve the homological equation DH·G = f(H), one monomial at a time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.compiled import vector_field
from ...model.model import Model
from ...results.point import Complexes, Floats, Point
from ..tracing.variations import scaled_jacobian, sizes_at
from .hopf import adjoint_of
from .jets import Jets, Monomial, jets


@dataclass(frozen=True)
class CentreManifold:
    """A zero eigenvalue has one coordinate, and a pair two: w and its conjugate."""

    space: Jets
    embedding: Complexes  # H, as (monomial, variable)
    flow: Complexes  # G, as (monomial, coordinate)
    adjoints: Complexes  # p, as rows: w = p·(u − rest) to first order

    def term(self, coordinate: int, *powers: int) -> complex:
        """The coefficient of this monomial in the coordinate's rate."""
        return complex(self.flow[self.space.row[powers], coordinate])

    def offsets(self, coordinates: Complexes, order: int) -> Floats:
        """H(w) − H(0) up to this order, for each row of coordinates."""
        powers = np.array([m for m in self.space.monomials if 0 < sum(m) <= order])
        values = (coordinates[:, None, :] ** powers).prod(axis=2)
        return np.asarray((values @ self.embedding[1 : len(powers) + 1]).real)


def centre_manifold(
    model: Model, rest: Point, frequencies: Sequence[float], order: int
) -> CentreManifold:
    """For the eigenvalues nearest i·frequency; 0 means a real one. The point holds its sizes.

    Each mode has |q| = 1 in the model's units and p·q = 1, and no resonant term of H has a part
    along it. Raises `LinAlgError` at a resonance between the modes.
    """
    state, sizes = rest.values[0], sizes_at(model, rest)
    jacobian = scaled_jacobian(model, rest, state)
    values, modes, adjoints, turns = _critical_modes(jacobian, sizes, frequencies)
    space = jets(len(values), order)
    embedding = np.zeros((len(space.monomials), len(state)), dtype=complex)
    flow = np.zeros((len(space.monomials), len(values)), dtype=complex)
    linear = [space.row[tuple(unit)] for unit in np.eye(len(values), dtype=int).tolist()]
    embedding[0], embedding[linear], flow[linear] = state, modes * sizes, np.diag(values)

    def resonant(monomial: Monomial) -> list[int]:
        return np.flatnonzero((turns == np.array(monomial) @ turns).all(axis=1)).tolist()

    for degree in range(2, order + 1):
        drives = space.rates(model, embedding, rest.parameters)
        for k in range(len(values)):
            drives -= space.times(space.slope(embedding, k), flow[:, [k]])
        for monomial in (m for m in space.monomials if sum(m) == degree):
            row, kept = space.row[monomial], resonant(monomial)
            flow[row, kept] = adjoints[kept] @ (drives[row] / sizes)
            if degree < order:
                shifted = np.array(monomial) @ values * np.eye(len(state)) - jacobian
                part = bordered_solve(shifted, modes[kept], adjoints[kept], drives[row] / sizes)
                embedding[row] = part * sizes
    return CentreManifold(space, embedding, flow, adjoints / sizes)


def bordered_solve(
    matrix: Complexes | Floats,
    columns: Complexes | Floats,
    rows: Complexes | Floats,
    target: Complexes | Floats,
) -> Complexes:
    """h with matrix·h = target but for a part along the `columns`, and rows·h = 0."""
    size, count = np.abs(matrix).max() or 1.0, len(rows)
    right, below = (b * size / np.abs(b).max(axis=1, keepdims=True) for b in (columns, rows))
    bordered = np.block([[matrix, right.T], [below, np.zeros((count, count))]])
    return np.asarray(np.linalg.solve(bordered, np.append(target, np.zeros(count)))[: len(target)])


def jordan_chain(model: Model, rest: Point) -> tuple[Floats, Floats]:
    """At a double zero: J·q₀ = 0 and J·q₁ = q₀ with |q₀| = 1, and their dual p₀, p₁, as rows."""
    sizes = sizes_at(model, rest)
    jacobian = scaled_jacobian(model, rest, rest.values[0])
    left, _, right = np.linalg.svd(jacobian)
    null, adjoint = _unit(right[-1:], sizes).real, left[:, -1:].T
    modes = np.vstack([null, bordered_solve(jacobian, adjoint, null, null[0]).real])
    duals = np.vstack([bordered_solve(jacobian.T, null, adjoint, adjoint[0]).real, adjoint])
    return modes * sizes, np.linalg.solve(duals @ modes.T, duals) / sizes


def critical_frequencies(model: Model, rest: Point, count: int) -> list[float]:
    """Of the pairs nearest the imaginary axis, the greatest first."""
    values = np.linalg.eigvals(vector_field(model).jacobian(rest.values[0], rest.parameters))
    pairs = sorted(values[values.imag > 0], key=lambda value: abs(value.real) / abs(value))
    return sorted((float(value.imag) for value in pairs[:count]), reverse=True)


def _critical_modes(
    jacobian: Floats, sizes: Floats, frequencies: Sequence[float]
) -> tuple[Complexes, Complexes, Complexes, Floats]:
    """Each coordinate's eigenvalue, q and p, and how it turns with each of the frequencies."""
    spectrum, vectors = np.linalg.eig(jacobian)
    found = []
    for frequency, turn in zip(frequencies, np.eye(len(frequencies)), strict=True):
        nearest = np.abs(spectrum - 1j * frequency).argmin()
        value, mode = complex(spectrum[nearest]), _unit(vectors.T[[nearest]], sizes)[0]
        adjoint = adjoint_of(jacobian, value, mode)
        found.append((value, mode, adjoint, turn * bool(frequency)))
        if frequency:
            found.append((value.conjugate(), mode.conj(), adjoint.conj(), -turn))
    values, modes, adjoints, turns = map(np.array, zip(*found, strict=True))
    return values, modes, adjoints, turns


def _unit(modes: Complexes | Floats, sizes: Floats) -> Complexes:
    """Of length 1 in the model's units, where its largest component is positive."""
    plain = (modes * sizes).ravel().astype(complex)
    largest = plain[np.abs(plain).argmax()]
    return np.asarray(modes * abs(largest) / (largest * np.linalg.norm(plain)))
