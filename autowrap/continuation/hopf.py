"""Hopf points of equilibria."""

import numpy as np
from numpy.typing import NDArray

from ..engine.compiled import vector_field
from ..model.model import Model
from ..results.point import Floats, Point


def critical_mode(model: Model, point: Point) -> tuple[float, NDArray[np.complex128]]:
    """The frequency ω and eigenvector q of the pair nearest the imaginary axis: J·q = iω·q."""
    state = point.values[0, : len(model.variables)]
    values, vectors = np.linalg.eig(vector_field(model).jacobian(state, point.parameters))
    nearest = np.argmin(np.where(values.imag > 0, np.abs(values.real) / (abs(values) + 1e-300), 2))
    return float(values[nearest].imag), vectors[:, nearest].astype(complex)


def criticality(model: Model, point: Point) -> str | None:
    """From the sign of the first Lyapunov coefficient; None where it vanishes."""
    field, state = vector_field(model), point.values[0, : len(model.variables)]
    frequency, q = critical_mode(model, point)
    jacobian = field.jacobian(state, point.parameters)
    values, adjoints = np.linalg.eig(jacobian.T)
    p = adjoints[:, np.argmin(np.abs(values - 1j * frequency))]
    p = p / (p @ q)

    def coefficient(width: float) -> float:
        def slope(direction: Floats) -> Floats:
            ahead, behind = field.jacobian(
                state + np.outer([width, -width], direction), point.parameters
            )
            return np.asarray((ahead - behind) / (2 * width))

        def bend(direction: Floats) -> Floats:
            ahead, behind = field.jacobian(
                state + np.outer([width, -width], direction), point.parameters
            )
            return np.asarray((ahead + behind - 2 * jacobian) / width**2)

        b_q = slope(q.real) + 1j * slope(q.imag)
        mixed = (bend(q.real + q.imag) - bend(q.real - q.imag)) / 2
        c_qq = bend(q.real) - bend(q.imag) + 1j * mixed
        mean = np.linalg.solve(jacobian, b_q @ q.conj())
        double = np.linalg.solve(2j * frequency * np.eye(len(q)) - jacobian, b_q @ q)
        return float((p @ (c_qq @ q.conj() - 2 * b_q @ mean + b_q.conj() @ double)).real)

    size = 1e-4 * max(np.abs(state).max(), 1e-2)
    coarse, fine = coefficient(2 * size), coefficient(size)
    if not abs(fine) > 2 * abs(fine - coarse):
        return None
    return "subcritical" if fine > 0 else "supercritical"
