"""Linear boundary-value problems along an orbit, by Gauss collocation.

For v(t) on [0, 1] and constants q:  v′ = A·v + F·q,  B₀·v(0) + B₁·v(1) + C·q + ∫ G·v = b.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from ...results.point import Floats, subdivide
from .newton import row_sizes
from .tolerances import ROUNDING

DEGREE = 4  # an even one keeps the sign of a mode that is too fast for the mesh
_NODES, _WEIGHTS = (leggauss(DEGREE)[0] + 1) / 2, leggauss(DEGREE)[1] / 2


def gauss_times(mesh: Floats) -> Floats:
    """The times at which the coefficients are needed, as (interval, point)."""
    return mesh[:-1, None] + np.diff(mesh)[:, None] * _NODES


def gauss_weights(mesh: Floats) -> Floats:
    """For an integral over those times."""
    return np.diff(mesh)[:, None] * _WEIGHTS


@dataclass(frozen=True, eq=False)
class LinearBvp:
    """With as many conditions as v and q have entries. All should be of about unit size."""

    mesh: Floats
    rates: Floats  # [A F], as (interval, point, row, column)
    conditions: Floats  # [B₀ B₁ C]
    integrands: Floats  # G, as (interval, point, row, column), for the last of the conditions

    def determinant(self, disturbance: float = 0.0) -> tuple[float, float]:
        """The sign and logarithm of that of shooting from t = 0, on any mesh that is fine enough.

        A `disturbance` changes each coefficient by up to this share, to show its sensitivity.
        """
        factors = self._factored(disturbance) if disturbance else self._factors
        pivots = factors.lu[factors.below + factors.above]
        swaps = np.count_nonzero(factors.pivots != np.arange(len(pivots)))
        # Shooting has the conditions before the steps, and the band has them after.
        swaps += len(self.conditions) * (len(pivots) - self._width)
        sign = (-1) ** int(swaps) * np.prod(np.sign(pivots))
        return float(sign), float(np.log(np.abs(pivots)).sum() + np.log(factors.sizes).sum())

    def solution(self, targets: Floats) -> tuple[Floats, Floats]:
        """v at the mesh's equally spaced nodes, and q, for this b."""
        right = np.zeros(len(self._factors.pivots))
        right[-len(targets) :] = targets / self._factors.sizes
        return self._solved(right)

    def null_vector(self, exact: int = 0) -> tuple[Floats, Floats]:
        """v and q of a singular problem, with a largest entry of 1, by inverse iteration.

        They meet the last `exact` conditions however nearly singular it is.
        """
        right = np.random.default_rng(0).normal(size=len(self._factors.pivots))
        right[len(right) - exact :] = 0.0
        v, q = self._solved(right)
        size = max(np.abs(v).max(), np.abs(q).max(initial=0.0))
        return v / size, q / size

    @functools.cached_property
    def _integral_sizes(self) -> Floats:
        sizes = np.tensordot(gauss_weights(self.mesh), np.abs(self.integrands), 2)
        return row_sizes(sizes)[:, 0]

    @property
    def _counts(self) -> tuple[int, int, int]:
        """Of the entries of v and of q, and of the integrals."""
        *_, variables, columns = self.rates.shape
        return variables, columns - variables, self.integrands.shape[2]

    @property
    def _width(self) -> int:
        """Each mesh point carries v, q, the integrals so far and v(0), so the matrix is a band."""
        return self._counts[0] + sum(self._counts)

    @functools.cached_property
    def _slopes(self) -> Floats:
        """h·v′ at the Gauss points, as linear functions of v at the interval's start and of q."""
        count, rates = self.rates.shape[2], self.rates * np.diff(self.mesh)[:, None, None, None]
        coupled = rates[:, :, :, None, :count] * _integrals_to(_NODES)[:, None, :, None]
        size = DEGREE * count
        matrices = np.eye(size) - coupled.reshape(-1, size, size)
        slopes = np.linalg.solve(matrices, rates.reshape(len(rates), size, -1))
        return np.asarray(slopes.reshape(rates.shape), dtype=float)

    @functools.cached_property
    def _changes(self) -> Floats:
        """Of what a mesh point carries, across each interval."""
        (count, constants, integrals), slopes = self._counts, self._slopes
        own, changes = count + constants, np.zeros((len(slopes), self._width, self._width))
        changes[:, :count, :own] = np.einsum("j,kjab->kab", _WEIGHTS, slopes)
        stages = np.eye(count, own) + np.einsum("ij,kjab->kiab", _integrals_to(_NODES), slopes)
        weighted = self.integrands * gauss_weights(self.mesh)[..., None, None]
        weighted /= self._integral_sizes[:, None]
        changes[:, own : own + integrals, :own] = (weighted @ stages).sum(axis=1)
        return changes

    @functools.cached_property
    def _factors(self) -> "_Factors":
        return self._factored(0.0)

    def _factored(self, disturbance: float) -> "_Factors":
        from scipy.linalg.lapack import dgbtrf

        (count, constants, integrals), width = self._counts, self._width
        own, known = count + constants, count + integrals
        first = np.eye(width)[own:]  # no integral has begun, and v(0) is v
        first[integrals:, :count] = -np.eye(count)
        start, end, fixed = np.split(self.conditions, [count, 2 * count], axis=1)
        totals = np.eye(own)[:, own - integrals :] * self._integral_sizes
        last = np.hstack([end, fixed, totals, start])
        shaken = 1 + disturbance * np.random.default_rng(0).uniform(-1, 1, (width + own, width))
        last, sizes = last * shaken[width:] / row_sizes(last), row_sizes(last)[:, 0]
        steps = -np.eye(width) - self._changes * shaken[:width]

        below, above = known + width - 1, width - 1
        size, diagonal = width * len(self.mesh), below + above
        band = np.zeros((diagonal + below + 1, size), order="F")
        rows, columns = np.indices((width, width))
        offsets = width * np.arange(len(steps))[:, None, None]
        band[(diagonal + rows - columns)[:known], columns[:known]] = first
        band[diagonal + known + rows - columns, offsets + columns] = steps
        band[diagonal + known - width, width:] = 1.0
        band[(diagonal + known + rows - columns)[:own], size - width + columns[:own]] = last
        lu, pivots, _ = dgbtrf(band, below, above, overwrite_ab=True)
        lu[diagonal, lu[diagonal] == 0] = ROUNDING
        return _Factors(lu, pivots, below, above, sizes)

    def _solved(self, right: Floats) -> tuple[Floats, Floats]:
        from scipy.linalg.lapack import dgbtrs

        factors, (count, constants, _) = self._factors, self._counts
        carried = dgbtrs(factors.lu, factors.below, factors.above, right, factors.pivots)[0]
        starts = carried.reshape(-1, self._width)[:, : count + constants]
        slopes = np.einsum("kjab,kb->kja", self._slopes, starts[:-1])
        nodes = subdivide(np.array([0.0, 1.0]), DEGREE)[:-1]
        values = starts[:-1, None, :count] + _integrals_to(nodes) @ slopes
        return np.vstack([values.reshape(-1, count), starts[-1, :count]]), starts[0, count:]


@dataclass(frozen=True, eq=False)
class _Factors:
    """LAPACK's, of a band matrix whose conditions were divided by their `sizes`."""

    lu: Floats
    pivots: Any
    below: int
    above: int
    sizes: Floats


def _integrals_to(times: Floats) -> Floats:
    """The matrix from a polynomial's values at the Gauss points to its integrals up to these."""
    powers = np.arange(1, DEGREE + 1)
    return np.asarray(times[:, None] ** powers / powers @ _FROM_NODES)


_FROM_NODES = np.linalg.inv(np.vander(_NODES, increasing=True))
