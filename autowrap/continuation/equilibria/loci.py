"""Folds, Hopf points and branch points of equilibria, in two parameters."""

import functools
import math
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from ...engine.compiled import compiled
from ...engine.run import Step
from ...model.directional import directional
from ...model.errors import AutowrapError
from ...model.expressions import symbol
from ...model.frozen import Frozen
from ...model.model import Model
from ...model.system import System
from ...results.point import Complexes, Floats, Point
from ...results.solution import Solution
from ..tracing.codimension_two import axis_crossings, inserted, zeros
from ..tracing.course import Course
from ..tracing.follow import column_varies
from ..tracing.kinds import Ending, Kind
from ..tracing.marks import describe_place
from ..tracing.variations import (
    auxiliary_scales,
    inner,
    linearised,
    names_for,
    scaled_jacobian,
    sizes_at,
    symbols_for,
    with_sizes,
)
from .equilibrium import state_columns
from .hopf import critical_mode, criticality, first_lyapunov

_RATE = "@hopf@rate"  # the frequency at the start, as a unit
_SQUARE = "@hopf@square"  # κ = (ω / that unit)², which passes through 0 at a BT
_TAKENS = "@hopf@takens"
_IMPERFECTION = "@branch@imperfection"
_ROUNDING = 1e-10
_BROKEN = 1e-7  # a scaled imperfection beyond the tolerance of Newton's method


@functools.lru_cache(maxsize=64)
def fold_system(model: Model) -> System:
    """f = 0, J·v = 0, |v| = 1."""
    null = symbols_for(model, "null")
    return System(
        "fold",
        "algebraic",
        (*model.variables, *names_for(model, "null")),
        (*model.parameters, *names_for(model, "size")),
        (*model.equations, *linearised(model, null), inner(null, null) - 1),
    )


def hopf_system(model: Model) -> System:
    """f = 0, J·v = u, J·u = −κ·v, |v| = 1, w·v = 0 for a fixed w. It is regular at κ = 0."""
    v, u, w = (symbols_for(model, role) for role in ("mode", "turned", "across"))
    rate, square = symbol(_RATE), symbol(_SQUARE)
    return System(
        "hopf_point",
        "algebraic",
        (*model.variables, *names_for(model, "mode"), *names_for(model, "turned"), _SQUARE),
        (*model.parameters, *names_for(model, "size"), *names_for(model, "across"), _RATE),
        (
            *model.equations,
            *(image / rate - k for image, k in zip(linearised(model, v), u, strict=True)),
            *(image / rate + square * k for image, k in zip(linearised(model, u), v, strict=True)),
            inner(v, v) - 1,
            inner(w, v),
        ),
        quantities=Frozen({_TAKENS: square}),
        events=Frozen({_TAKENS: "BT"}),
    )


def branch_point_system(model: Model, parameter: str) -> System:
    """f + μ·w = 0, wᵀJ = 0, wᵀ∂f/∂p = 0, |w| = 1. A branch point persists while μ = 0."""
    w, sizes = symbols_for(model, "adjoint"), symbols_for(model, "size")
    rates = [equation / size for equation, size in zip(model.equations, sizes, strict=True)]
    slopes = (
        directional([inner(w, rates)], {name: sympy.S.One})[0]
        for name in (*model.variables, parameter)
    )
    return System(
        "branch_point",
        "algebraic",
        (*model.variables, *names_for(model, "adjoint"), _IMPERFECTION),
        (*model.parameters, *names_for(model, "size")),
        (
            *(rate + symbol(_IMPERFECTION) * k for rate, k in zip(rates, w, strict=True)),
            *slopes,
            inner(w, w) - 1,
        ),
    )


def fold_guess(special: Solution) -> Solution:
    model, point = special.base, with_sizes(special)
    null = np.linalg.svd(jacobian_at(model, point))[2][-1]
    return Solution(model, fold_system(model), extended(point, null))


def hopf_guess(special: Solution) -> Solution:
    model, point = special.base, with_sizes(special)
    frequency, mode = critical_mode(model, point)
    mode = mode / sizes_at(model, point)
    # Towards a BT the mode's ellipse flattens, and v must stay off its long axis.
    long_axis, short_axis = np.linalg.svd([mode.real, mode.imag], full_matrices=False)[2]
    turned = jacobian_at(model, point) @ short_axis / frequency
    fixed = dict(zip(names_for(model, "across"), long_axis.tolist(), strict=True))
    point = point.with_parameters(fixed | {_RATE: frequency})
    return Solution(model, hopf_system(model), extended(point, short_axis, turned, np.ones(1)))


def branch_point_guess(special: Solution) -> Solution:
    model, point = special.base, with_sizes(special)
    varied = [name for name in model.parameters if column_varies(special, name)]
    if not varied:
        raise AutowrapError("This BP is on a branch along which no parameter varies: no locus.")
    adjoint = np.linalg.svd(jacobian_at(model, point))[0][:, -1]
    system = branch_point_system(model, varied[0])
    return Solution(model, system, extended(point, adjoint, np.zeros(1)))


class EquilibriumLocus(Kind):
    """Equilibria with auxiliary vectors, on which `review` finds the special points."""

    def detects(self, system: System) -> frozenset[str]:
        return frozenset()

    def scales(self, model: Model, system: System, point: Point) -> Floats:
        return auxiliary_scales(model, point, super().scales(model, system, point))

    def columns(self, model: Model, system: System, point: Point) -> dict[str, Any]:
        return state_columns(model, point)


class BranchPoint(EquilibriumLocus):
    name = "branch_point"

    def watch(self, course: Course, steps: list[Step]) -> Ending | None:
        point = steps[-1].point
        size = np.abs(jacobian_at(course.model, point)).max()
        if abs(point.values[0, -1]) <= _BROKEN * max(size, 1e-3):
            return None
        while len(steps) > 1 and abs(steps[-1].point.values[0, -1]) > _ROUNDING * max(size, 1e-3):
            steps.pop()
        return Ending(
            f"The two branches stop crossing {describe_place(course, steps[-1])}. Choose a second "
            "parameter that keeps the symmetry or the invariant state, or follow the folds.",
            early=True,
        )


class Fold(EquilibriumLocus):
    name = "fold"

    def review(self, course: Course, steps: list[Step]) -> list[Step]:
        spectrum = functools.partial(_other_eigenvalues, course.model, vectors=1)
        found = list(axis_crossings(course, steps, spectrum, "BT", "ZH"))
        bend = functools.partial(_quadratic_coefficient, course)
        bends = np.array([bend(step.point) for step in steps])
        signs = np.sign(bends) * (np.abs(bends) > _ROUNDING * np.median(np.abs(bends)))
        found += [(k, replace(s, code="CP")) for k, s in zeros(course, steps, bend, signs)]
        return inserted(course, steps, found)


class HopfPoint(EquilibriumLocus):
    name = "hopf_point"

    def columns(self, model: Model, system: System, point: Point) -> dict[str, Any]:
        frequency = _frequency(point)
        return {
            **state_columns(model, point),
            "period": 2 * math.pi / frequency if frequency else None,
            "criticality": criticality(model, point, frequency) if frequency else None,
        }

    def watch(self, course: Course, steps: list[Step]) -> Ending | None:
        """Beyond a BT the same equations describe neutral saddles."""
        if steps[-1].code != "BT" and steps[-1].point.values[0, -1] > 0:
            return None
        while len(steps) > 1 and steps[-1].code != "BT" and steps[-1].point.values[0, -1] < 0:
            steps.pop()
        place = describe_place(course, steps[-1])
        return Ending(f"The frequency falls to 0 at a Bogdanov–Takens point {place}.", code="BT")

    def review(self, course: Course, steps: list[Step]) -> list[Step]:
        def lyapunov(point: Point) -> float:
            return first_lyapunov(course.model, point, _frequency(point))[0]

        spectrum = functools.partial(_other_eigenvalues, course.model, vectors=2)
        found = list(axis_crossings(course, steps, spectrum, "ZH", "HH"))
        sign_of = {"subcritical": 1, "supercritical": -1, None: 0}
        signs = [0 if s.code == "BT" else sign_of[s.row["criticality"]] for s in steps]
        found += [(k, replace(s, code="GH")) for k, s in zeros(course, steps, lyapunov, signs)]
        undefined = {
            "BT": ("criticality", "period"),
            "GH": ("criticality",),
            "ZH": ("criticality",),
        }
        return [
            replace(step, row={**step.row, **dict.fromkeys(undefined.get(step.code or "", ()))})
            for step in inserted(course, steps, found)
        ]


def extended(point: Point, *auxiliary: Floats) -> Point:
    """The point with more unknowns."""
    return Point(point.parameters, np.concatenate([point.values[0], *auxiliary])[None])


def jacobian_at(model: Model, point: Point) -> Floats:
    """S⁻¹·J·S at the point's equilibrium."""
    return scaled_jacobian(model, point, point.values[0, : len(model.variables)])


def _frequency(point: Point) -> float:
    square = point.values[0, -1]
    return point.parameters[_RATE] * math.sqrt(square) if square > _ROUNDING**2 else 0.0


def _other_eigenvalues(model: Model, point: Point, vectors: int) -> Complexes:
    """The spectrum without the critical eigenvalues, whose subspace the auxiliary vectors span."""
    count = len(model.variables)
    critical = point.values[0, count : count * (1 + vectors)].reshape(vectors, count)
    rest = np.linalg.svd(critical)[2][vectors:]
    return np.linalg.eigvals(rest @ jacobian_at(model, point) @ rest.T).astype(complex)


def _quadratic_coefficient(course: Course, point: Point) -> float:
    """w·B(v, v), with the left null vector w signed as in adj J, so that it is smooth at a BT."""
    system, count = course.system, len(course.model.variables)
    sizes = sizes_at(course.model, point)
    null = point.values[0, count:]
    equations = compiled(system.equations, system.unknowns, system.parameters)
    bend = equations.jacobian(point.values[0], point.parameters)[count:-1, :count] @ (sizes * null)
    left, _, right = np.linalg.svd(jacobian_at(course.model, point))
    sign = np.sign(np.linalg.det(left) * np.linalg.det(right) * (right[-1] @ null))
    return float(sign * left[:, -1] @ bend)
