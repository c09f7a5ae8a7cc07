"""Hopf points of equilibria: the critical pair and the first Lyapunov coefficient."""

import math

import numpy as np

from ...engine.compiled import vector_field
from ...engine.run import Axis
from ...model.model import Model
from ...results.point import Complexes, Floats, Point
from ..tracing.newton import solved
from ..tracing.spectrum import Reading
from ..tracing.step import FREQUENCY, MODE
from ..tracing.tolerances import EVALUATION, NOISE, ROUNDING, TINY

CRITICALITY = {1: "subcritical", -1: "supercritical", 0: None}  # by the sign of l₁

# The scale on which a model bends is unknown, so differences are taken at every power of 2.
_WIDTHS = 2.0 ** np.arange(-60, 40)
_PAST_THE_BEST = 1e3  # once the error has grown this much, wider differences only mislead
_DOUBLE = ROUNDING**0.5  # rounding splits a double eigenvalue by this much of itself
_NUDGES = 10_000  # in the range, for a derivative along the branch
_CERTAIN = 10  # times its error, for a coefficient to have a sign


def critical_mode(
    model: Model, point: Point, frequency: float | None = None
) -> tuple[float, Complexes]:
    """ω and q with J·q = iω·q, for the pair nearest that frequency, else the imaginary axis."""
    state = point.values[0, : len(model.variables)]
    values, vectors = np.linalg.eig(vector_field(model).jacobian(state, point.parameters))
    frequency = point.parameters.get(FREQUENCY, frequency)
    if frequency is None:
        misses = np.where(values.imag > 0, np.abs(values.real) / (abs(values) + TINY), 2)
    else:
        misses = np.abs(values - 1j * frequency)
    nearest = np.argsort(misses)[int(point.parameters.get(MODE, 0))]
    return float(values[nearest].imag), vectors[:, nearest].astype(complex)


def adjoint_of(jacobian: Floats, value: complex, mode: Complexes) -> Complexes:
    """The left eigenvector p with p·q = 1; of a double eigenvalue, the one that q meets most."""
    values, adjoints = np.linalg.eig(jacobian.T)
    misses = np.abs(values - value)
    alike = adjoints[:, misses <= misses.min() + _DOUBLE * abs(value)].T
    best = max(alike, key=lambda adjoint: abs(adjoint @ mode))
    return np.asarray(best / (best @ mode), dtype=complex)


def growth_and_drift(model: Model, hopf: Point, axis: Axis) -> tuple[float, Floats]:
    """The change of the pair's real part over the range, in frequencies; and the rest's slope."""
    field, state, values = vector_field(model), hopf.values[0], hopf.parameters
    frequency, mode = critical_mode(model, hopf)
    _, jacobian, forcing = field.linearise(state, values, [axis.name])
    adjoint, width = adjoint_of(jacobian, 1j * frequency, mode), axis.rate(values[axis.name])
    drift, nudge = np.nan_to_num(-solved(jacobian, forcing[:, 0])), width / _NUDGES
    ahead = field.jacobian(state + nudge * drift, {**values, axis.name: values[axis.name] + nudge})
    return float((adjoint @ (ahead - jacobian) @ mode).real) * _NUDGES / frequency, drift


def side_of_cycles(model: Model, hopf: Point, axis: Axis) -> int:
    """+1 if the smallest cycles have a greater parameter than the Hopf point; 0 if it is unsure."""
    growth = growth_and_drift(model, hopf, axis)[0]
    return -Reading(growth, NOISE).sign * lyapunov_reading(model, hopf, None).sign


def criticality(model: Model, point: Point, frequency: float | None = None) -> str | None:
    """From the sign of the first Lyapunov coefficient; None where it vanishes."""
    return CRITICALITY[lyapunov_reading(model, point, frequency).sign]


def lyapunov_reading(model: Model, point: Point, frequency: float | None) -> Reading:
    coefficient, error = first_lyapunov(model, point, frequency)
    return Reading(coefficient, _CERTAIN * error)


def first_lyapunov(
    model: Model, point: Point, frequency: float | None = None
) -> tuple[float, float]:
    """l₁ = Re p·[C(q,q,q̄) − 2B(q, J⁻¹B(q,q̄)) + B(q̄, (2iω − J)⁻¹B(q,q))] / 2ω, and its error.

    Here |q| = 1 and p·q = 1. B and C are extrapolated differences of the exact Jacobian, so they
    cost no compilation. Both numbers are NaN where l₁ is undefined.
    """
    frequency, mode = critical_mode(model, point, frequency)
    if frequency <= 0:
        return math.nan, math.nan
    with np.errstate(all="ignore"):
        try:
            estimates, rounding = _estimates(
                model, point, frequency, mode, np.asarray(_WIDTHS, float)
            )
        except np.linalg.LinAlgError:  # a zero eigenvalue, or a 1:2 resonance
            return math.nan, math.nan
        for order in (2, 4):
            estimates = estimates[:-1] - np.diff(estimates) / (2**order - 1)
        changes = np.abs(np.diff(estimates))
        errors = np.maximum(changes[:-1], changes[1:]) + rounding[: len(changes) - 1]
    errors = np.nan_to_num(errors, nan=np.inf, posinf=np.inf)
    too_wide = errors > _PAST_THE_BEST * np.minimum.accumulate(errors)
    best = int(np.argmin(errors[: np.argmax(too_wide) if too_wide.any() else None]))
    return float(estimates[best + 1]), float(errors[best])


def _estimates(
    model: Model, point: Point, frequency: float, q: Complexes, widths: Floats
) -> tuple[Floats, Floats]:
    """l₁ from central differences of each width, and the size of its rounding error."""
    field, state = vector_field(model), point.values[0, : len(q)]
    jacobian = field.jacobian(state, point.parameters)
    p, column = adjoint_of(jacobian, 1j * frequency, q), widths[:, None]

    def differences(direction: Floats) -> tuple[Complexes, Complexes, Complexes]:
        """B(d, q), p·B(d, ·) and p·C(d, d, q̄) for the direction d."""
        ahead = field.jacobian(state + column * direction, point.parameters) - jacobian
        behind = field.jacobian(state - column * direction, point.parameters) - jacobian
        slope = (ahead - behind) / (2 * column[..., None])
        return slope @ q, p @ slope, (ahead + behind) @ q.conj() @ p / widths**2

    real, imaginary, plus, minus = map(
        differences, (q.real, q.imag, q.real + q.imag, q.real - q.imag)
    )
    cubic = real[2] - imaginary[2] + 0.5j * (plus[2] - minus[2])
    mean = np.linalg.solve(jacobian, (real[0] - 1j * imaginary[0]).T).T
    resonant = 2j * frequency * np.eye(len(q)) - jacobian
    double = np.linalg.solve(resonant, (real[0] + 1j * imaginary[0]).T).T
    from_mean = -2 * ((real[1] + 1j * imaginary[1]) * mean).sum(axis=1)
    from_double = ((real[1] - 1j * imaginary[1]) * double).sum(axis=1)
    rounding = 5 * ROUNDING * (np.abs(p) @ np.abs(jacobian) @ np.abs(q)) / widths**2
    # The point itself is known only to a tolerance, so terms that cancel this far count as zero.
    rounding += EVALUATION * (np.abs(cubic) + np.abs(from_mean) + np.abs(from_double))
    return (cubic + from_mean + from_double).real / (2 * frequency), rounding / (2 * frequency)
