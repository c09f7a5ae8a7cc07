"""Folds, period doublings and torus points of cycles, in two parameters."""

import math
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from ...model.errors import AutowrapError
from ...model.frozen import Frozen
from ...model.model import Model
from ...model.system import System
from ...results.point import Floats, Point
from ...results.solution import Solution
from ..tracing.chord import Chord
from ..tracing.course import Course
from ..tracing.events import turns_too
from ..tracing.kinds import Kind
from ..tracing.locate import locate
from ..tracing.step import TURN, Ending, Step, Witness
from ..tracing.tolerances import TINY
from ..tracing.variations import auxiliary_scales, with_sizes
from .cycle import cycle_columns
from .ends import merging_end
from .floquet import multipliers
from .floquet_modes import floquet_mode, velocity
from .infinite_period import homoclinic_end
from .shrinking import shrinking_end, stands_still
from .systems import (
    COSINE,
    SLIP,
    TURNED_SLIP,
    cycle_fold_system,
    doubling_system,
    torus_system,
)


def fold_guess(special: Solution) -> Solution:
    model, point = special.base, with_sizes(special)
    if len(model.variables) > 2:
        mode, slip = floquet_mode(model, point, 1)
        size = math.hypot(_norm(point, mode.real), slip.real)
        point = _extended(point, {SLIP: slip.real / size}, mode.real / size)
    return Solution(model, cycle_fold_system(model), point)


def doubling_guess(special: Solution) -> Solution:
    model, point = special.base, with_sizes(special)
    mode, slip = floquet_mode(model, point, -1)
    # This system has no β. Taking β·(t − ½)·u′ from the mode removes it and keeps v(1) = −v(0).
    plain = mode.real - slip.real * (point.times[:, None] - 0.5) * velocity(
        model, point, point.values
    )
    return Solution(
        model, doubling_system(model), _extended(point, {}, plain / _norm(point, plain))
    )


def torus_guess(special: Solution) -> Solution:
    model, point = special.base, with_sizes(special)
    found = multipliers(model, special.point)
    if found is None or not found.values.imag.any():
        raise AutowrapError("This TR has no complex multipliers. Find it with a smaller accuracy.")
    multiplier = min(found.values[found.values.imag > 0], key=lambda value: abs(abs(value) - 1))
    mode, slip = floquet_mode(model, point, multiplier)
    # Towards a resonance the mode's ellipse flattens, and v must stay off its long axis.
    turn = 1j / np.sqrt(point.weights @ (mode**2).sum(axis=1) + TINY)
    turn /= _norm(point, (turn * mode).real)
    mode, slip, sine = turn * mode, turn * slip, multiplier.imag
    own = {COSINE: multiplier.real, SLIP: slip.real, TURNED_SLIP: -sine * slip.imag}
    return Solution(model, torus_system(model), _extended(point, own, mode.real, -sine * mode.imag))


class CycleLocus(Kind):
    """Periodic orbits, perhaps with variations along them."""

    shrinks_to: ClassVar[tuple[str, ...]] = ()

    cyclic = True

    def turn_code(self, model: Model, system: System) -> str | None:
        return None

    def least_scales(self, model: Model, system: System, point: Point) -> Floats:
        return auxiliary_scales(model, point)

    def columns(self, model: Model, system: System, point: Point) -> dict[str, Any]:
        return cycle_columns(model, point)

    def eased(self, system: System, point: Point) -> tuple[System, Point]:
        if stands_still(system, point):
            raise AutowrapError("This orbit stands still, at its locus's end. Take the next row.")
        return system, point

    def watch(self, course: Course, steps: list[Step]) -> Ending | None:
        return (
            shrinking_end(course, steps, self.shrinks_to)
            or merging_end(course, steps)
            or homoclinic_end(course, steps)
        )


class FoldOfCycles(CycleLocus):
    name = "fold_of_cycles"
    shrinks_to = ("GH",)

    def turn_code(self, model: Model, system: System) -> str:
        return "CP"

    def confirmed(self, course: Course, before: Step, found: Step, after: Step) -> Step | None:
        return found if turns_too(course, before, found, after) else None

    def filled_in(self, course: Course, steps: list[Step]) -> list[Step]:
        """With the cusps that point along the second parameter, where the first only pauses."""
        swapped, steps = course.led_by_last_axis(), list(steps)
        moves = np.diff([swapped.axes[0].coordinate(step.point) for step in steps])
        for row in np.flatnonzero(moves[:-1] * moves[1:] < 0)[::-1].tolist():
            around = steps[row : row + 3]
            slopes = [step.reading(TURN) for step in around]
            pauses = abs(slopes[1].value) < max(abs(slopes[0].value), abs(slopes[2].value)) / 2
            if pauses and slopes[0].sign * slopes[2].sign > 0:
                chord = Chord(swapped, around[0], around[2])
                found = locate(
                    Chord(swapped, *(chord.across(s.point, 0.0) for s in around[::2])),
                    lambda s: s.reading(TURN),
                )
                if turns_too(swapped, around[0], found.step, around[2]):
                    cusp = course.framed(around[1].frame).step(found.step.point)
                    error = abs(course.axes[0].rate(1.0)) * course.accuracy
                    later = chord.course.distance(
                        around[0].point, cusp.point
                    ) > chord.course.distance(around[0].point, around[1].point)
                    steps.insert(
                        row + 1 + later,
                        replace(
                            cusp,
                            code="CP",
                            error=error,
                            witness=Witness(cusp, TURN, 0.0),
                            doubt=found.step.doubt,
                        ),
                    )
        return steps


class PeriodDoubling(CycleLocus):
    name = "period_doubling"


class TorusPoint(CycleLocus):
    name = "torus_point"
    shrinks_to = ("ZH", "HH")
    # Beyond these, the same equations describe neutral saddle cycles.
    ends_at = Frozen(
        {"R1": (1, "The two multipliers meet at +1"), "R2": (-1, "The two multipliers meet at -1")}
    )

    def columns(self, model: Model, system: System, point: Point) -> dict[str, Any]:
        angle = math.acos(min(max(point.parameters[COSINE], -1.0), 1.0))
        return {
            **cycle_columns(model, point),
            "angle": None if stands_still(system, point) else angle,
        }


def _norm(point: Point, variation: Floats) -> float:
    return math.sqrt(point.weights @ (variation**2).sum(axis=1))


def _extended(point: Point, parameters: dict[str, float], *variations: Floats) -> Point:
    values = np.hstack([point.values, *variations])
    return Point({**point.parameters, **parameters}, values, point.mesh, None, point.logarithmic)
