"""Equilibria: f(u, p) = 0."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.compiled import vector_field
from ...engine.run import Step
from ...model.errors import AutowrapError
from ...model.model import Model
from ...model.system import System
from ...results.columns import column_name
from ...results.point import Point
from ...results.solution import Solution
from ..tracing.course import Course
from ..tracing.kinds import Kind
from ..tracing.tabulate import make_solution
from .conserved import steady_form
from .hopf import criticality
from .search import find_rest, starting_near

_ROUNDING = 1e-11  # of the largest eigenvalue: a smaller real part has no sign
_CROSSINGS = ("LP", "BP", "HB")
_AT_REST = ("equilibrium", "fold", "hopf_point", "branch_point", "cusp", "bogdanov_takens_point")
_SPECTRUM = "@spectrum"
_SAME_POINT = 1e-4  # AUTO may flag one branch point twice, this far apart


def equilibrium(model: Model, near: Mapping[str, float] | None = None) -> Solution:
    """The equilibrium that a rough guess leads to. The default guess is the model's state.

    Time and conserved sums are held at their starting values, as parameters, with a warning.
    """
    model = steady_form(starting_near(model, near))
    point = Point(dict(model.parameters), find_rest(model)[None])
    return make_solution(model, equilibrium_system(model), point)


def eigenvalues(point: Solution) -> NDArray[np.complex128]:
    """The eigenvalues of the Jacobian at an equilibrium, by falling real part."""
    if not isinstance(point, Solution) or point.system.kind not in _AT_REST:
        raise AutowrapError(
            "eigenvalues takes an equilibrium: a row of a branch of equilibria, or the result of "
            "equilibrium(model). For a periodic orbit, use floquet_multipliers."
        )
    return jacobian_spectrum(point.base, point.point)


def equilibrium_system(model: Model) -> System:
    return System(
        "equilibrium", "algebraic", model.variables, tuple(model.parameters), model.equations
    )


def jacobian_spectrum(model: Model, point: Point) -> NDArray[np.complex128]:
    """The Jacobian's eigenvalues, by falling real part."""
    state = point.values[0, : len(model.variables)]
    jacobian = vector_field(model).jacobian(state, point.parameters)
    if not np.isfinite(jacobian).all():
        return np.full(len(state), np.nan, dtype=complex)
    return np.sort(np.linalg.eigvals(jacobian).astype(complex))[::-1]


def state_columns(model: Model, point: Point) -> dict[str, Any]:
    """A column for each variable."""
    names = (column_name(name, model) for name in model.variables)
    return dict(zip(names, point.values[0].tolist(), strict=False))


class Equilibrium(Kind):
    name = "equilibrium"

    def detects(self, system: System) -> frozenset[str]:
        return frozenset({"LP", "BP", "HB"})

    def columns(self, model: Model, system: System, point: Point) -> dict[str, Any]:
        spectrum = jacobian_spectrum(model, point)
        sign = _signs(spectrum)[0]
        stable = bool(sign < 0) if sign else None
        state = state_columns(model, point)
        return {"stable": stable, **state, "criticality": None, _SPECTRUM: spectrum}

    def review(self, course: Course, steps: list[Step]) -> list[Step]:
        steps = _merged(course, [_confirmed(course, step) for step in _completed(course, steps)])
        return [
            replace(step, row={**step.row, "criticality": criticality(course.model, step.point)})
            if step.code == "HB"
            else step
            for step in steps
        ]


def _signs(spectrum: NDArray[np.complex128]) -> NDArray[np.int_]:
    noise = _ROUNDING * np.abs(spectrum).max(axis=-1, keepdims=True)
    return np.asarray((spectrum.real > noise).astype(int) - (spectrum.real < -noise))


def _completed(course: Course, steps: list[Step]) -> list[Step]:
    """Adds the crossings that AUTO missed, such as a pair that was real one step earlier.

    The k-th largest real part is continuous along the branch, so each change of its sign is one.
    """
    spectra = np.array([step.row[_SPECTRUM] for step in steps])
    signs, found = _signs(spectra), []
    for end, beside in ((0, 1), (-1, -2)) if len(steps) > 1 else ():
        # A special point that the branch starts or ends on is not found again.
        signs[end, np.abs(spectra[end].real) < 1e-3 * np.abs(spectra[beside].real)] = 0
    for rank in range(spectra.shape[1]):
        real, signed = np.abs(spectra[:, rank].real), np.flatnonzero(signs[:, rank])
        for place in np.flatnonzero(np.diff(signs[signed, rank])):
            a, b = signed[place : place + 2].tolist()
            zero = 1e-2 * real[max(a - 1, 0) : b + 2].max()
            known = any(steps[k].code in _CROSSINGS and real[k] < zero for k in range(a, b + 1))
            conjugate = spectra[a, rank].imag < 0 and spectra[b, rank].imag < 0
            if not (known or conjugate) and (
                new := _crossing(course, steps[a : b + 1], rank, zero)
            ):
                found.append((a, course.distance(steps[a].point, new.point), new))
    steps = list(steps)
    for row, _, crossing in sorted(found, key=lambda entry: entry[:2], reverse=True):
        replaces = crossing.point is steps[row + 1].point and steps[row + 1].code is None
        steps[row + 1 : row + 1 + replaces] = [crossing]
    return steps


def _crossing(course: Course, steps: list[Step], rank: int, zero: float) -> Step | None:
    """Where the real part of this rank vanishes, between the first step and the last."""
    crossing: Step | None = steps[1]
    if len(steps) == 2:
        crossing = course.locate(steps[0], steps[1], lambda step: step.row[_SPECTRUM][rank].real)
    if crossing is None:
        return None
    value = crossing.row[_SPECTRUM][rank]
    if abs(value.real) > 1e-2 * zero or value.imag < 0:  # a jump, or a pair that is counted already
        return None
    return replace(crossing, code="HB" if value.imag > 10 * abs(value.real) else "LP")


def _confirmed(course: Course, step: Step) -> Step:
    """A neutral saddle is no Hopf point, and a turn where two curves cross is no fold."""
    if step.code == "HB":
        spectrum = step.row[_SPECTRUM]
        on_axis = np.abs(spectrum.real) < 1e-3 * np.abs(spectrum.imag)
        return step if on_axis.any() else replace(step, code=None)
    if step.code not in ("LP", "BP"):
        return step
    axis, field = course.axes[0], vector_field(course.model)
    # The left null vector meets ∂f/∂p at a fold, but not at a branch point. The same product
    # a short way along the null direction says what counts as zero.
    state, parameters = step.point.values[0], step.point.parameters
    _, jacobian, forcing = field.linearise(state, parameters, [axis.name])
    left, _, right = np.linalg.svd(jacobian * course.scales / course.scales[:, None])
    nudged = state + 1e-3 * right[-1] * course.scales
    here = left[:, -1] @ (forcing[:, 0] / course.scales)
    beside = left[:, -1] @ (
        field.linearise(nudged, parameters, [axis.name])[2][:, 0] / course.scales
    )
    return replace(step, code="BP") if abs(here) <= abs(beside - here) else step


def _merged(course: Course, steps: list[Step]) -> list[Step]:
    last: Step | None = None
    merged = []
    for step in steps:
        if step.code == "BP":
            if last is not None and course.distance(last.point, step.point) < _SAME_POINT:
                step = replace(step, code=None)
            else:
                last = step
        merged.append(step)
    return merged
