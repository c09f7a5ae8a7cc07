"""Folds, period doublings and torus points of cycles, in two parameters."""

import contextlib
import math
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from ...engine.run import Stuck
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
from ..tracing.mesh import finer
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
    return fold_near(special.base, with_sizes(special))


def fold_near(model: Model, point: Point) -> Solution:
    """A guess from a cycle that holds its sizes."""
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
    return torus_near(model, point, multiplier)


def torus_near(model: Model, point: Point, multiplier: complex) -> Solution:
    """A guess from a cycle that holds its sizes, and has about this multiplier."""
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
        real = turns_too(course, before, found, after) and _turn_lasts(course, before, after)
        return found if real else None

    def filled_in(self, course: Course, steps: list[Step]) -> list[Step]:
        """With the cusps that point along the second parameter, where the first only pauses."""
        steps = list(steps)
        moves = np.diff([course.axes[-1].coordinate(step.point) for step in steps])
        for row in np.flatnonzero(moves[:-1] * moves[1:] < 0)[::-1].tolist():
            before, middle, after = steps[row : row + 3]
            was, least, now = (abs(step.reading(TURN).value) for step in (before, middle, after))
            pauses = least < max(was, now) / 2 and before.sign(TURN) * after.sign(TURN) > 0
            if pauses and (cusp := _cusp_between(course.framed(middle.frame), before, after)):
                later, earlier = (course.distance(before.point, s.point) for s in (cusp, middle))
                steps.insert(row + 1 + (later > earlier), cusp)
        return steps


def _turn_lasts(course: Course, before: Step, after: Step) -> bool:
    """Whether both slopes keep their size on a finer mesh, as the mesh's own ripple does not."""
    for step in (before, after):
        with contextlib.suppress(Stuck):
            fine = Chord(course, before, after).solved(finer(step.point)).slope
            if abs(fine) < abs(step.reading(TURN).value) / 2:
                return False
    return True


def _cusp_between(course: Course, before: Step, after: Step) -> Step | None:
    swapped = course.led_by_last_axis()
    try:
        ends = [Chord(swapped, before, after).across(step.point, 0.0) for step in (before, after)]
    except Stuck:
        return replace(after, doubt="The curve may have a cusp before this row.")
    if not ends[0].reading(TURN).value * ends[1].reading(TURN).value < 0:
        return None
    found = locate(Chord(swapped, *ends), lambda step: step.reading(TURN)).step
    if not turns_too(swapped, before, found, after):
        return None
    cusp, error = course.step(found.point), abs(course.axes[0].rate(1.0)) * course.accuracy
    witness = Witness(cusp, TURN, 0.0)
    return replace(cusp, code="CP", error=error, witness=witness, doubt=found.doubt)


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
