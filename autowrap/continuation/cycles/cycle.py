"""Periodic orbits: u′ = f(u, p), u(T) = u(0)."""

from typing import Any

from ...engine.run import Step
from ...model.frozen import Frozen
from ...model.model import Model
from ...model.system import DIVERGENCE, PERIOD, System
from ...results.point import Point
from ..tracing.course import Course
from ..tracing.folds import confirm_folds, sharpen_on_explosion
from ..tracing.kinds import Ending, Kind
from .crossing_search import begin_search
from .crossings import confirm_bifurcations
from .ends import turning_end
from .extremes import extremes
from .floquet import stability
from .infinite_period import unbounded_period
from .multiple_covers import covered_fold, landed_on_cover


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

    def detects(self, system: System) -> frozenset[str]:
        return frozenset() if system.events else frozenset({"LP", "BP", "PD", "TR"})

    def columns(self, model: Model, system: System, point: Point) -> dict[str, Any]:
        stable, error = stability(model, point)
        return {"stable": stable, **cycle_columns(model, point), "multiplier_error": error}

    def jumped(self, course: Course, before: Step, step: Step) -> bool:
        return not course.system.events and landed_on_cover(course, before, step)

    def watch(self, course: Course, steps: list[Step]) -> Ending | None:
        sharpen_on_explosion(course, steps)
        if len(steps) > 1:
            begin_search(course, steps)
        ending = turning_end(course, steps) or covered_fold(course, steps)
        return ending or unbounded_period(course, steps)

    def review(self, course: Course, steps: list[Step]) -> list[Step]:
        if course.system.events:
            return steps
        return confirm_bifurcations(course, confirm_folds(course, steps))
