"""Eigenvalues or Floquet multipliers with their errors, and the counts that they give."""

import functools
import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ...results.point import Complexes, Floats
from .tolerances import EVALUATION, ROUNDING

# How an eigenvalue crosses: through 0 or a multiplier through +1; through −1; as a complex pair.
Crossing: TypeAlias = Literal["real", "flip", "pair"]

_SPLIT = 1e-3  # of a multiplier: a smaller imaginary part may be the error of a double real one
_LARGEST_LOG = 600.0  # below overflow


class Reading(NamedTuple):
    """A test function's value. Within its noise it has no sign."""

    value: float
    noise: float = 0.0

    @property
    def sign(self) -> int:
        return int(self.value > self.noise) - int(self.value < -self.noise)


UNKNOWN = Reading(math.nan)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The most unstable first. Multipliers leave out the trivial one."""

    values: Complexes
    errors: Floats
    multipliers: bool = False
    margin: float = 3.0  # nothing is concluded from a difference of fewer errors than this

    @functools.cached_property
    def growth(self) -> list[Reading]:
        """For each rank, a continuous function that is positive for an unstable direction."""
        pairs = zip(self.values.tolist(), (self.margin * self.errors).tolist(), strict=True)
        if not self.multipliers:
            return [Reading(value.real, doubt) for value, doubt in pairs]
        # Unlike log|μ|, log((1 + |μ|)/2) ignores how small a small multiplier is.
        return [_like(math.log1p((abs(m) - 1) / 2), abs(m) - 1, doubt) for m, doubt in pairs]

    @property
    def unstable(self) -> int | None:
        """The number of unstable directions, if the errors leave no doubt."""
        signs = [reading.sign for reading in self.growth]
        return signs.count(1) if all(signs) else None

    @property
    def stable(self) -> bool | None:
        if any(reading.sign > 0 for reading in self.growth):
            return False
        return True if self.unstable == 0 else None

    def misses(self, crossing: Crossing) -> Floats:
        """How far each value is from where this crossing has one."""
        if crossing != "pair":
            return np.abs(self.values - self._critical(crossing))
        paired = [self.crossing(rank) == "pair" for rank in range(len(self.values))]
        return np.where(paired, [abs(reading.value) for reading in self.growth], np.inf)

    def crossing(self, rank: int) -> Crossing:
        """How the value of this rank crosses, given that it is about to."""
        value = complex(self.values[rank])
        blur = _SPLIT if self.multipliers else abs(value.real) + self.margin * self.errors[rank]
        if abs(value.imag) > blur:
            return "pair"
        return "flip" if self.multipliers and value.real < 0 else "real"

    def determinant(self, crossing: Crossing) -> Reading:
        """∏ (value − critical value), which is smooth even where values collide."""
        critical, log, sign, worst = self._critical(crossing), 0.0, 1.0, 0.0
        for value, error in zip(self.values.tolist(), self.errors.tolist(), strict=True):
            miss = abs(value - critical) + ROUNDING**4
            log, worst = log + math.log(miss), max(worst, self.margin * error / miss)
            sign *= -1 if value.real < critical else 1  # the signs of a pair cancel
        size = math.exp(min(max(log, -_LARGEST_LOG), _LARGEST_LOG))
        return Reading(sign * size, worst * size)

    def _critical(self, crossing: Crossing) -> float:
        return 0.0 if not self.multipliers else -1.0 if crossing == "flip" else 1.0


def _like(value: float, plain: float, doubt: float) -> Reading:
    """A monotone function of `plain`, which has a sign exactly where that has one."""
    return Reading(value, doubt * value / plain if plain else doubt)


def eigenvalues_of(matrix: Floats, sizes: Floats | None = None) -> Spectrum | None:
    """The errors are entry by entry, so that neither units nor a fast variable inflate them.

    `sizes` are those of the entries, where the matrix was made by sums that may cancel.
    """
    if not np.isfinite(matrix).all():
        return None
    values, right = np.linalg.eig(matrix)
    sizes = np.abs(matrix) if sizes is None else sizes
    # Where eigenvectors are nearly parallel, an error moves the values by its square root.
    errors = np.full(len(values), math.sqrt(ROUNDING) * np.abs(values).max(initial=0.0))
    with np.errstate(all="ignore"):
        if np.linalg.slogdet(right)[0]:
            left = np.linalg.inv(right).T
            missed = np.abs((left * (matrix @ right - right * values)).sum(axis=0))
            given = EVALUATION * (np.abs(left) * (sizes @ np.abs(right))).sum(axis=0)
            errors = np.fmin(errors, missed + given)
    order = np.lexsort((values.imag, values.real))[::-1]
    return Spectrum(values[order].astype(complex), errors[order])
