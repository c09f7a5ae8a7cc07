"""Periodic orbits: u′ = f(u, p), u(T) = u(0)."""

from types import MappingProxyType
from typing import Any

from ...model.frozen import Frozen
from ...model.model import Model
from ...model.system import DIVERGENCE, PERIOD, System
from ...results.point import Point
from ..tracing.course import Course
from ..tracing.kinds import Kind
from ..tracing.spectrum import Spectrum
from ..tracing.step import Ending, Step
from .ends import merging_end
from .extremes import extremes
from .floquet import multiplier_error, multipliers, planar_exponent
from .infinite_period import unbounded_period
from .multiple_covers import covered_fold, landed_on_cover
from .shrinking import shrinking_end


def cycle_system(model: Model) -> System:
    """In the plane a fold is a zero of ∫ div f, which stays sharp on a canard explosion."""
    return System(
        "periodic_orbit",
        "periodic",
        model.variables,
        (*model.parameters, PERIOD),
        model.equations,
        free=(PERIOD,),
        events=Frozen({DIVERGENCE: "LP"} if len(model.variables) == 2 else {}),
    )


def cycle_columns(model: Model, point: Point) -> dict[str, Any]:
    """The period, and each variable's least and greatest value."""
    row = {"period": point.parameters[PERIOD]}
    lows, highs = extremes(point, len(model.variables))
    for name, low, high in zip(model.variables, lows.tolist(), highs.tolist(), strict=True):
        row |= {f"{name}_min": low, f"{name}_max": high}
    return row


class PeriodicOrbit(Kind):
    name = "periodic_orbit"
    cyclic = True
    crossings = MappingProxyType({"real": "BP", "flip": "PD", "pair": "TR"})

    def spectrum(self, model: Model, system: System, point: Point) -> Spectrum | None:
        return planar_exponent(model, point) if system.events else multipliers(model, point)

    def columns(self, model: Model, system: System, point: Point) -> dict[str, Any]:
        return {**cycle_columns(model, point), "multiplier_error": multiplier_error(model, point)}

    def jumped(self, course: Course, before: Step, step: Step) -> bool:
        return not course.system.events and landed_on_cover(course, before, step)

    def watch(self, course: Course, steps: list[Step]) -> Ending | None:
        ending = shrinking_end(course, steps, ["HB"]) or merging_end(course, steps)
        return ending or covered_fold(course, steps) or unbounded_period(course, steps)
