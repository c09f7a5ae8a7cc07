"""Where cycles shrink to an equilibrium: a Hopf point, or on a locus a point of codimension two."""

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...engine.run import Stuck, values_on
from ...model.model import Model
from ...model.system import PERIOD, System
from ...results.point import Point
from ..equilibria.degenerate import Conditioned, nearest_eigenvalue
from ..equilibria.equilibrium import jacobian_spectrum
from ..equilibria.hopf import first_lyapunov, lyapunov_reading, side_of_cycles
from ..tracing.chord import Chord
from ..tracing.course import Course
from ..tracing.step import FREQUENCY, Ending, Step
from ..tracing.tolerances import EVALUATION, ROUNDING
from .ends import has_passed_end

# A number for each parameter, all zero at such an equilibrium. The float is the orbits' frequency.
Conditions: TypeAlias = Callable[[Model, Point, float], tuple[float, ...]]

_SMALL = 2.0  # in the last step's loss of size: a cycle this small is about to vanish
_NEAR = 4.0  # steps, to the equilibrium
_LAST_SHARES = (0.97, 0.9, 0.7)  # of the way to a Hopf point, in turn, for a last small cycle


def shrinking_end(course: Course, steps: list[Step], codes: Iterable[str]) -> Ending | None:
    """Ends the branch at the point of one of these kinds, if its orbits reach one now."""
    if len(steps) < 3:
        return None
    before, last = steps[-2:]
    count = len(course.model.variables)
    earlier, size = ((s.moments[1] / course.scales)[:count].max() for s in (before, last))
    stride = course.max_step * _NEAR
    passed = size < stride and has_passed_end(course, steps) and _reversed(course, before, last)
    if not (passed or size < _SMALL * (earlier - size)):
        return None
    reach = _NEAR * max(course.distance(before.point, last.point), size)
    for code in codes if size < reach else ():
        rest = _solved(course, last.point, _POINTS[code][1])
        if rest is None or (not passed and course.skips_mark(last.point, rest.parameters)):
            continue
        values = last.point.values.copy()
        values[:, :count] = rest.values
        still = Point(rest.parameters, values, last.point.mesh)
        if course.distance(last.point, still) < reach:
            if PERIOD in course.system.free:
                pair = nearest_eigenvalue(
                    course.model, rest, 2 * math.pi / last.point.parameters[PERIOD]
                )
                still = still.with_parameters({PERIOD: 2 * math.pi / pair.imag})
            del steps[len(steps) - passed :]
            end = replace(course.end(still), error=_error(course, last.point, rest, code))
            return _ended(course, steps, end, rest, code)
    return None


def _reversed(course: Course, before: Step, last: Step) -> bool:
    """Whether the whole oscillation has changed its sign, as it does not at a merger."""
    count = len(course.model.variables)
    was, now = (
        ((values_on(last.point, step.point) - step.moments[0]) / course.scales)[:, :count]
        for step in (before, last)
    )
    return bool(last.point.weights @ (was * now).sum(axis=1) < 0)


def _ended(course: Course, steps: list[Step], end: Step, rest: Point, code: str) -> Ending:
    goal = f"a {_POINTS[code][0]} point {course.place(end)}"
    if code != "HB":
        steps.append(end)
        return Ending(f"The orbits shrink to {goal}.", code=code)
    steps += _last_cycles(course, steps[-1], end)
    hopf = rest.with_parameters({FREQUENCY: 2 * math.pi / end.point.parameters[PERIOD]})
    side = side_of_cycles(course.model, hopf, course.axes[0])
    return Ending(f"The cycles shrink to {goal}.", side=side)


def _error(course: Course, orbit: Point, rest: Point, code: str) -> float:
    """Of the first parameter. The Lyapunov coefficient is less exact than any eigenvalue."""
    axis = course.axes[0]
    value = rest.parameters[axis.name]
    error = EVALUATION * abs(axis.rate(value)) + ROUNDING * abs(value)
    if code == "GH" and (shifted := _solved(course, orbit, _clearly_subcritical)):
        error += 2 * abs(shifted.parameters[axis.name] - value)
    return error


def _last_cycles(course: Course, last: Step, end: Step) -> list[Step]:
    """The end has no index, so a row close to it must show any special point on the way."""
    chord = Chord(course, last, end)
    for share in _LAST_SHARES:
        with contextlib.suppress(Stuck):
            return [chord.at(share), end]
    return [
        replace(end, doubt="No small cycle was found before this end, so a fold may be missed.")
    ]


def stands_still(system: System, orbit: Point) -> bool:
    """Whether this is the equilibrium at such an end."""
    own = ["@" not in name for name in system.unknowns]
    return not np.ptp(orbit.values[:, own], axis=0).any()


def _solved(course: Course, orbit: Point, conditions: Conditions) -> Point | None:
    """The equilibrium and the parameters, near this small orbit, that meet the conditions."""
    model, count = course.model, len(course.model.variables)
    axes = [axis for axis in course.axes if axis.name in model.parameters]
    frequency = 2 * math.pi / orbit.parameters[PERIOD]
    mean = Point(orbit.parameters, (orbit.weights @ orbit.values[:, :count])[None])
    return Conditioned(
        model, mean, course.scales[:count], axes, lambda point: conditions(model, point, frequency)
    ).solved()


def _hopf(model: Model, point: Point, frequency: float) -> tuple[float]:
    pair = nearest_eigenvalue(model, point, frequency)
    return (pair.real if abs(pair.imag / frequency - 1) < 0.5 else math.nan,)


def _generalised_hopf(model: Model, point: Point, frequency: float) -> tuple[float, float]:
    return nearest_eigenvalue(model, point, frequency).real, first_lyapunov(
        model, point, frequency
    )[0]


def _clearly_subcritical(model: Model, point: Point, frequency: float) -> tuple[float, float]:
    coefficient, noise = lyapunov_reading(model, point, frequency)
    return nearest_eigenvalue(model, point, frequency).real, coefficient - noise


def _bogdanov_takens(model: Model, point: Point, frequency: float) -> tuple[float, float]:
    least = np.array(sorted(jacobian_spectrum(model, point), key=abs)[:2])
    return least.sum().real, least.prod().real


def _second_crossing(oscillating: bool) -> Conditions:
    def conditions(model: Model, point: Point, frequency: float) -> tuple[float, float]:
        spectrum, pair = (
            jacobian_spectrum(model, point),
            nearest_eigenvalue(model, point, frequency),
        )
        others = spectrum[(spectrum != pair) & (spectrum != pair.conjugate())]
        alike = others[(others.imag != 0) == oscillating]
        return pair.real, min(alike.real, key=abs, default=math.nan)

    return conditions


_POINTS: dict[str, tuple[str, Conditions]] = {
    "HB": ("Hopf", _hopf),
    "GH": ("generalised Hopf", _generalised_hopf),
    "BT": ("Bogdanov–Takens", _bogdanov_takens),
    "ZH": ("zero–Hopf", _second_crossing(oscillating=False)),
    "HH": ("double Hopf", _second_crossing(oscillating=True)),
}
