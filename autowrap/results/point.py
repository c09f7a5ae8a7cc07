"""The numbers of one solution: a state, or an orbit as a piecewise polynomial."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]


@dataclass(frozen=True, eq=False)
class Point:
    """Values of a system's parameters and unknowns, in the model's units.

    An orbit has `degree` equally spaced rows of `values` for each interval of `mesh`, which runs
    from 0 to 1, and one last row. A state has one row and no mesh. For the `logarithmic` unknowns,
    which keep one sign, it is log|u| that is a polynomial on each interval.
    """

    parameters: Mapping[str, float]
    values: Floats
    mesh: Floats | None = None
    spectrum: Complexes | None = None  # eigenvalues, or Floquet multipliers
    logarithmic: tuple[int, ...] = ()

    @property
    def intervals(self) -> int:
        return 0 if self.mesh is None else len(self.mesh) - 1

    @property
    def degree(self) -> int:
        return (len(self.values) - 1) // max(self.intervals, 1)

    @property
    def times(self) -> Floats:
        """The time in [0, 1] of each row of `values`."""
        return (
            np.zeros(1)
            if self.mesh is None
            else _grid(self.mesh.astype(float).tobytes(), self.degree)[0].copy()
        )

    @property
    def pieces(self) -> Floats:
        """`polynomial_values` as (interval, node, unknown), with both ends in each interval."""
        return self.polynomial_values[_piece_rows(self.intervals, self.degree)]

    @property
    def polynomial_values(self) -> Floats:
        """The values, with the logarithmic unknowns as their logarithms."""
        return with_logarithms(self.values, self.logarithmic)

    def from_polynomials(self, values: Floats) -> Floats:
        """The reverse of `polynomial_values`, in place, for any states on the orbit."""
        for k in self.logarithmic:
            values[..., k] = np.copysign(np.exp(values[..., k]), self.values[0, k])
        return values

    @property
    def weights(self) -> Floats:
        """Quadrature weights for the rows of `values`; they add up to 1."""
        return (
            np.ones(1)
            if self.mesh is None
            else _grid(self.mesh.astype(float).tobytes(), self.degree)[1].copy()
        )

    def at(self, times: Floats, derivative: bool = False) -> Floats:
        """The orbit, or its derivative, at times in [0, 1], from its own polynomials."""
        if self.mesh is None:
            return np.repeat(self.values, len(times), axis=0)
        piece = np.clip(np.searchsorted(self.mesh, times, side="right") - 1, 0, self.intervals - 1)
        width = np.diff(self.mesh)[piece]
        powers = np.vander((times - self.mesh[piece]) / width, self.degree + 1, increasing=True)
        if derivative:
            powers = np.roll(powers, 1, axis=1) * np.arange(self.degree + 1) / width[:, None]
        pieces = self.pieces[piece]
        first = pieces[:, 0]  # taken out, so that rounding is relative to the change alone
        basis = powers @ to_monomials(self.degree)
        change: Floats = np.einsum("tk,tku->tu", basis, pieces - first[:, None])
        if not derivative:
            return self.from_polynomials(first + change)
        for k in self.logarithmic:
            change[:, k] *= self.at(times)[:, k]
        return change

    def on_mesh(self, mesh: Floats, degree: int) -> "Point":
        """The same orbit, interpolated on another mesh."""
        return Point(
            self.parameters, self.at(subdivide(mesh, degree)), mesh, None, self.logarithmic
        )

    def with_parameters(self, values: Mapping[str, float]) -> "Point":
        return replace(self, parameters={**self.parameters, **values})


def with_logarithms(values: Floats, columns: Sequence[int]) -> Floats:
    """The values, with log|u| in these columns."""
    if not columns:
        return values
    changed = values.copy()
    changed[..., columns] = np.log(np.abs(values[..., columns]) + np.finfo(float).tiny)
    return changed


def subdivide(mesh: Floats, parts: int) -> Floats:
    """The mesh with each interval cut into equal parts."""
    inner = mesh[:-1, None] + np.diff(mesh)[:, None] * (np.arange(parts) / parts)
    return np.append(inner.ravel(), mesh[-1])


@functools.cache
def to_monomials(degree: int) -> Floats:
    """The matrix from values at equally spaced nodes of [0, 1] to monomial coefficients."""
    nodes = np.linspace(0, 1, degree + 1)
    return np.asarray(np.linalg.inv(np.vander(nodes, increasing=True)), dtype=float)


@functools.cache
def quadrature_weights(degree: int) -> Floats:
    """The Newton–Cotes weights on [0, 1]."""
    return (1 / np.arange(1, degree + 2)) @ to_monomials(degree)


@functools.lru_cache(maxsize=8)
def _grid(packed_mesh: bytes, degree: int) -> tuple[Floats, Floats]:
    """The rows' times and weights, which neighbouring orbits share."""
    mesh = np.frombuffer(packed_mesh)
    by_piece = np.diff(mesh)[:, None] * quadrature_weights(degree)
    rows = _piece_rows(len(mesh) - 1, degree)
    return subdivide(mesh, degree), np.bincount(rows.ravel(), by_piece.ravel()).astype(float)


@functools.lru_cache(maxsize=64)
def _piece_rows(intervals: int, degree: int) -> NDArray[np.intp]:
    return degree * np.arange(intervals)[:, None] + np.arange(degree + 1)
