"""The tests whose zeros are marked on loci of cycles."""

import functools

import numpy as np

from ...model.model import Model
from ...results.point import Complexes, Floats, Point
from ..tracing.mesh import halved
from ..tracing.spectrum import UNKNOWN, Reading, Spectrum
from ..tracing.tolerances import ELIMINATION, NOISE, ROUNDING
from .monodromy import recomputed_multipliers
from .normal_forms import cubic_form

_FOUND = 0.05  # from a locus's critical multiplier to a computed one, if they can be trusted
_PRODUCT = 1e-8  # the least error of a return map, which is a long product
_CANCELLED = NOISE  # of its terms: a smaller coefficient has no sign


def second_multiplier(model: Model, point: Point, critical: int) -> Reading:
    """∏ (critical − μ) over all multipliers but one that is critical, each factor made bounded.

    As the slope of the characteristic polynomial, it stays smooth where two multipliers collide.
    """
    if (found := _trusted(model, point, critical)) is None:
        return UNKNOWN
    factors, errors, bounds = _factors(found, critical)
    others = ~np.eye(len(factors), dtype=bool)

    def slope(parts: Complexes | Floats) -> float:
        return float((np.where(others, parts, 1).prod(axis=1) / bounds).sum().real)

    sizes: Floats = np.abs(factors)
    return Reading(slope(factors), slope(np.asarray(sizes + errors, float)) - slope(sizes))


@functools.lru_cache(maxsize=4)  # a row needs it for its test, and for its cell
def cubic_reading(model: Model, point: Point, multiplier: complex) -> Reading:
    """c of a doubling, or Re d of a torus point, but for a positive factor."""
    resonant = isinstance(multiplier, complex) and multiplier.imag**2 < ELIMINATION
    if resonant or _trusted(model, point, multiplier) is None:
        return UNKNOWN
    with np.errstate(all="ignore"):
        form = cubic_form(model, point, multiplier)
    # Where the critical directions are linear, the terms are squares of the mode's error.
    return Reading(form.leading.real, _CANCELLED * form.terms + ROUNDING)


def cubic_test(model: Model, point: Point, multiplier: complex) -> Reading:
    """`cubic_reading` without its poles, which lie where another multiplier passes ±1."""
    if (found := _trusted(model, point, multiplier)) is None:
        return UNKNOWN
    factors, errors, _ = _factors(found, 1)
    fold = Reading(factors.prod().real, (abs(factors) + errors).prod() - abs(factors).prod())
    parts = [cubic_reading(model, point, multiplier), fold]
    parts += [second_multiplier(model, point, -1)] if not multiplier.imag else []
    values, noises = np.array(parts).T
    return Reading(values.prod(), (abs(values) + noises).prod() - abs(values).prod())


@functools.lru_cache(maxsize=4)
def _trusted(model: Model, point: Point, critical: complex) -> Spectrum | None:
    """The multipliers, unless they miss the one that the locus is known to have, as on a canard."""
    found = recomputed_multipliers(model, halved(halved(point)))
    return found if found and np.abs(found.values - critical).min() < _FOUND else None


def _factors(found: Spectrum, critical: int) -> tuple[Complexes, Floats, Floats]:
    """critical − μ and its error, each divided by the bound 1 + |μ|; and that bound."""
    values, errors = found.values, found.margin * found.errors
    # Two multipliers that collide are each off by a square root, but their sum and product are not.
    gaps = (np.abs(values[:, None] - values) + np.eye(len(values))).min(axis=1)
    errors = np.maximum(errors * np.minimum(gaps + errors, 1), np.minimum(errors, _PRODUCT))
    bounds = 1 + np.abs(values)
    return (critical - values) / bounds, errors / bounds, bounds
