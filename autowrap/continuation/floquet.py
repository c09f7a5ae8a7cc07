"""The stability of periodic orbits."""

from dataclasses import replace

import numpy as np

from ..engine.compiled import vector_field
from ..engine.run import Step
from ..model.model import Model
from ..model.system import PERIOD
from ..results.point import Point
from .course import Course

_TRUSTED_ERROR = 1e-3  # in the trivial multiplier


def stability(model: Model, point: Point) -> tuple[bool | None, float | None]:
    """Whether the orbit attracts, and the trivial multiplier's distance from 1."""
    if point.spectrum is None:
        return None, None
    distances = np.nan_to_num(np.abs(point.spectrum - 1), nan=np.inf)
    error = float(distances.min())
    if len(model.variables) == 2:  # the other multiplier is exp ∫ div f, exactly
        jacobians = vector_field(model).jacobian(point.values, point.parameters)
        divergence = np.trace(jacobians, axis1=1, axis2=2) * point.parameters[PERIOD]
        total = point.weights @ divergence
        certain = abs(total) > 1e-9 * (point.weights @ np.abs(divergence)) + 1e-12
        return (bool(total < 0) if certain else None), error
    leading = np.abs(np.delete(point.spectrum, distances.argmin())).max(initial=0.0)
    certain = error < _TRUSTED_ERROR and abs(leading - 1) > 10 * error + 1e-9
    return (bool(leading < 1) if certain else None), error


def confirm_bifurcations(course: Course, steps: list[Step]) -> list[Step]:
    """Unmarks each PD, TR and BP whose multipliers do not bear it out."""
    return [step if _borne_out(step) else replace(step, code=None) for step in steps]


def _borne_out(step: Step) -> bool:
    if step.code not in ("PD", "TR", "BP"):
        return True
    multipliers = step.point.spectrum
    assert multipliers is not None
    distances = np.abs(multipliers - 1)
    others = np.delete(multipliers, distances.argmin())
    if step.code == "TR":
        misses = np.where(np.abs(others.imag) > 1e-3, np.abs(np.abs(others) - 1), np.inf)
    else:
        misses = np.abs(others - (-1 if step.code == "PD" else 1))
    return bool(distances.min() < 1e-2 and misses.min() < 1e-2)
