"""Floquet multipliers from a stored orbit, for when those of the collocation system fail."""

import ctypes
import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.build import build
from ...engine.compiled import vector_field
from ...model.model import Model
from ...model.system import PERIOD
from ...results.point import Floats, Point, to_monomials

ON_CIRCLE = 1e-3  # a multiplier this near, beyond its own error, confirms a bifurcation
_COMPLEX = 1e-3  # a smaller imaginary part may be the splitting of a double real multiplier
_LARGEST_LOG = 230.0  # multipliers are held within about 1e±100, which leaves room to compute
_SMALLEST_SIZE = 1e-4  # of the largest swing; a variable may be constant along the orbit
_ROUNDING = 1e-9  # in a long product of truncated series


@dataclass(frozen=True)
class Multipliers:
    """The multipliers without the trivial one, largest first, and the error of each."""

    values: NDArray[np.complex128]
    errors: Floats
    margin: float = 3.0  # nothing is concluded from a difference of fewer errors than this

    @functools.cached_property
    def _doubts(self) -> list[tuple[complex, float]]:
        """As plain numbers, which are far quicker than arrays for so few."""
        return list(zip(self.values.tolist(), (self.margin * self.errors).tolist(), strict=True))

    @property
    def stable(self) -> bool | None:
        """Whether all are inside the unit circle; None if the errors leave that open."""
        if any(abs(value) - 1 > doubt for value, doubt in self._doubts):
            return False
        return True if self.outside == 0 else None

    @property
    def outside(self) -> int | None:
        """How many are outside the unit circle, if that is certain."""
        if not all(abs(abs(value) - 1) > doubt for value, doubt in self._doubts):
            return None
        return sum(abs(value) > 1 for value, _ in self._doubts)

    def parity(self, crossing: float) -> int | None:
        """Of the number of real multipliers beyond +1 or −1, if that is certain."""
        if not all(abs(value - crossing) > doubt for value, doubt in self._doubts):
            return None
        # Complex ones come in pairs.
        return sum(value.real * crossing > 1 for value, _ in self._doubts) % 2

    def miss(self, code: str) -> tuple[float, float]:
        """How far the nearest multiplier is from where this bifurcation has one, and its error."""
        values = self.values
        if code == "TR":
            misses = np.where(np.abs(values.imag) > _COMPLEX, np.abs(np.abs(values) - 1), np.inf)
        else:
            misses = np.abs(values - (-1 if code == "PD" else 1))
        return float(misses.min()), float(self.errors[misses.argmin()])


def recomputed_multipliers(model: Model, point: Point) -> Multipliers | None:
    """The eigenvalues of the linearised return map; None if the orbit has no direction of flow."""
    assert point.mesh is not None
    count, field = len(model.variables), vector_field(model)
    swing = np.ptp(point.values[:, :count], axis=0)
    if count < 2 or not swing.any():
        return None
    pieces = point.pieces[..., :count]
    coefficients = to_monomials(point.degree) @ (pieces - pieces[:, :1])
    coefficients[:, 0] = pieces[:, 0]
    widths = np.diff(point.mesh) * point.parameters[PERIOD]
    sizes = np.maximum(swing, _SMALLEST_SIZE * swing.max())
    parameters = field.parameter_array(point.parameters)
    maps, logs = np.empty((3, count - 1, count - 1)), np.empty((3, count - 1))
    arrays = (np.ascontiguousarray(coefficients), widths, sizes, maps, logs)
    _return_maps(count)(
        *(field.entry, parameters.ctypes.data, point.intervals, point.degree),
        *(array.ctypes.data for array in arrays),
    )
    if not np.isfinite(maps.sum() + logs.sum()):
        return None
    # Beyond the limit, a trial keeps its difference from the best, but cannot cross the circle.
    held = np.clip(logs[0], -_LARGEST_LOG, _LARGEST_LOG)
    shifted = held + np.clip(logs - logs[0], -0.2 * _LARGEST_LOG, 0.2 * _LARGEST_LOG)
    beyond = (logs * np.sign(held) > _LARGEST_LOG) & (held != logs[0])
    grading = np.exp(np.where(beyond, shifted, np.clip(logs, -_LARGEST_LOG, _LARGEST_LOG)))
    spectra = np.linalg.eigvals(grading[:, :, None] * maps.swapaxes(1, 2)).astype(complex)
    spectra = np.take_along_axis(spectra, np.argsort(-np.abs(spectra), axis=1), axis=1)
    best, trials = spectra[0], spectra[1:]
    nearest = np.abs(trials[:, None, :] - best[:, None]).min(axis=2)
    errors = np.maximum(nearest, np.abs(np.abs(trials) - np.abs(best))).max(axis=0)
    return Multipliers(best, errors + _ROUNDING * np.abs(best))


@functools.cache
def _return_maps(count: int) -> Any:
    """Built for each number of variables: with sizes that it knows, the compiler unrolls."""
    source = f"module dimension\ninteger, parameter :: n = {count}\nend module\n"
    source += Path(__file__).with_suffix(".f90").read_text()
    routine = ctypes.CDLL(str(build(source, lambda: source, ["-shared", "-fPIC"]))).return_maps
    routine.argtypes = [*[ctypes.c_void_p] * 2, *[ctypes.c_int] * 2, *[ctypes.c_void_p] * 5]
    routine.restype = None
    return routine
