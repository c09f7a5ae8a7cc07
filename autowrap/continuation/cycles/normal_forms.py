"""The periodic normal forms of a fold, a doubling and a torus point of cycles.

Near the cycle u = u₀(τ) + ξ·v(τ) + …, and the equations for the phase τ and for ξ have constant
coefficients (Kuznetsov, Govaerts, Doedel and Dhooge, 2005). Each order of the homological equation
is a variational equation, which can be solved only for one value of a coefficient.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ...model.errors import NoSolution
from ...model.model import Model
from ...model.system import PERIOD
from ...results.point import Complexes, Floats, Point
from ..equilibria.jets import Monomial, jets
from ..tracing.tolerances import NOISE
from ..tracing.variations import sizes_at
from .floquet import multipliers
from .floquet_modes import Variations


class PeriodicForm(NamedTuple):
    """For a mode of mean square 1 in the orbit's sizes, and with the period as the unit of time."""

    drift: float  # the leading coefficient in τ′
    leading: complex  # that in ξ′
    terms: float  # the size of all that is summed in `leading`, and may cancel
    norm: float  # ∫ |v|² dt, in the model's units


def critical_multiplier(model: Model, orbit: Point) -> complex:
    """Of a torus point, with a positive angle."""
    found = multipliers(model, orbit)
    if found is None or not found.values.imag.any():
        raise NoSolution("This TR has no complex multipliers. Find it with a smaller accuracy.")
    return complex(min(found.values[found.values.imag > 0], key=lambda value: abs(abs(value) - 1)))


def fold_form(model: Model, orbit: Point) -> PeriodicForm:
    """τ′ = 1 + drift·ξ and ξ′ = leading·ξ². The drift is 0 if the period turns at the fold too."""
    along = Variations(model, orbit)
    closed, metric = along.closed(1, slipping=True), along.weights * sizes_at(model, orbit) ** 2
    rows, slip = closed.mode()
    mode = along.inside(rows)
    mode -= along.flow * (metric * along.flow * mode).sum() / (metric * along.flow**2).sum()
    # Its sign and size are free. It points away from the orbit's mean, on the whole.
    outward = (along.states - (along.weights * along.states).sum(axis=(0, 1))) / sizes_at(
        model, orbit
    )
    size = math.copysign(_size(along, mode), (metric * outward * mode).sum().real)
    mode, slip = mode / size, slip / size
    square = _drive(model, orbit, along, {(1,): mode}, (2,))
    leading, terms = _projected(closed.adjoint(), mode, square, slip * _rates(along, mode))
    felt = abs(slip) * _size(along, along.flow) > NOISE
    return PeriodicForm(-slip.real * felt, leading, terms, _norm(model, orbit, along, mode))


def cubic_form(model: Model, orbit: Point, multiplier: complex) -> PeriodicForm:
    """τ′ = 1 + drift·|ξ|² and ξ′ = iθξ + leading·ξ|ξ|². At a doubling ξ is real, and θ = 0."""
    along = Variations(model, orbit)
    closed = along.closed(multiplier, slipping=False)
    mode = along.inside(closed.mode()[0])
    mode /= _size(along, mode)
    parts: dict[Monomial, Complexes] = {(1,): mode}
    mean: Monomial = (2,)
    if multiplier.imag:
        parts, mean = {(1, 0): mode, (0, 1): mode.conj()}, (1, 1)
        twice = along.closed(multiplier**2, slipping=False)
        parts[2, 0] = along.inside(twice.solved(_drive(model, orbit, along, parts, (2, 0)))[0])
    rows, slip = along.closed(1, slipping=True).solved(_drive(model, orbit, along, parts, mean))
    parts[mean], drift = along.inside(rows), -slip.real
    cubic = _drive(model, orbit, along, parts, (mean[0] + 1, *mean[1:]))
    leading, terms = _projected(closed.adjoint(), mode, cubic, -drift * _rates(along, mode))
    turn = 1j * drift * cmath.phase(multiplier) * bool(multiplier.imag)
    return PeriodicForm(drift, leading + turn, terms, _norm(model, orbit, along, mode))


def _drive(
    model: Model,
    orbit: Point,
    along: Variations,
    parts: dict[Monomial, Complexes],
    wanted: Monomial,
) -> Complexes:
    """One coefficient of T·f(u₀ + Σ part·monomial), at the Gauss points."""
    space, sizes = jets(len(wanted), sum(wanted)), sizes_at(model, orbit)
    state = np.zeros((len(space.monomials), *along.states.shape), dtype=complex)
    state[0] = along.states
    for monomial, part in parts.items():
        state[space.row[monomial]] = part * sizes * (monomial != wanted)
    rates = space.rates(model, state, orbit.parameters)[space.row[wanted]]
    return np.asarray(orbit.parameters[PERIOD] * rates / sizes)


def _projected(adjoint: Complexes, mode: Complexes, *drives: Complexes) -> tuple[complex, float]:
    """The part of the drives' sum that lies along the mode, and the size of its terms."""
    products = adjoint * np.array(drives) / (adjoint * mode).sum()
    return complex(products.sum()), float(np.abs(products).sum())


def _rates(along: Variations, mode: Complexes) -> Complexes:
    return np.asarray((along.jacobians @ mode[..., None])[..., 0])


def _size(along: Variations, variation: Complexes | Floats) -> float:
    return math.sqrt((along.weights * np.abs(variation) ** 2).sum())


def _norm(model: Model, orbit: Point, along: Variations, mode: Complexes) -> float:
    return orbit.parameters[PERIOD] * _size(along, mode * sizes_at(model, orbit)) ** 2
