"""Where the orbits along a locus shrink to an equilibrium, at a point of codimension two."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from ...engine.compiled import vector_field
from ...engine.run import Step
from ...model.model import Model
from ...model.system import PERIOD, System
from ...results.point import Floats, Point
from ..equilibria.equilibrium import jacobian_spectrum
from ..equilibria.hopf import first_lyapunov
from ..tracing.course import Course
from ..tracing.kinds import Ending
from ..tracing.marks import describe_place, skips_mark

# Two numbers that vanish at such an equilibrium. The second argument is the orbits' frequency.
Conditions: TypeAlias = Callable[[Model, Point, float], tuple[float, float]]

_SMALL = 2.0  # in the last step's loss of size: a cycle this small is about to vanish
_NEAR = 4.0  # steps, to the equilibrium
_SOLVED = 1e-5  # of the change in each condition over a thousandth of the ranges


def shrinking_end(course: Course, steps: list[Step], codes: Iterable[str]) -> Ending | None:
    """Ends the locus at the point of one of these kinds, if its orbits are about to reach one."""
    if len(steps) < 3:
        return None
    before, last = (step.point for step in steps[-2:])
    earlier, size = (_size(course, point) for point in (before, last))
    if not size < _SMALL * (earlier - size):
        return None
    for code in codes:
        name, conditions = _POINTS[code]
        rest = _solved(course, last, conditions)
        if rest is None or skips_mark(course, last, rest.parameters):
            continue
        values = last.values.copy()
        values[:, : rest.values.shape[1]] = rest.values
        still = Point(rest.parameters, values, last.mesh)
        if course.distance(last, still) < _NEAR * max(course.distance(before, last), size):
            if PERIOD in course.system.free:
                pair = _pair(course.model, rest, 2 * math.pi / last.parameters[PERIOD])
                still = still.with_parameters({PERIOD: 2 * math.pi / pair.imag})
            steps.append(course.step(still))
            place = describe_place(course, steps[-1])
            return Ending(f"The orbits shrink to a {name} point {place}.", code=code)
    return None


def stands_still(system: System, orbit: Point) -> bool:
    """Whether this is the equilibrium at such an end."""
    own = ["@" not in name for name in system.unknowns]
    return not np.ptp(orbit.values[:, own], axis=0).any()


def _size(course: Course, orbit: Point) -> float:
    count = len(course.model.variables)
    return float((np.ptp(orbit.values[:, :count], axis=0) / course.scales[:count]).max())


def _solved(course: Course, orbit: Point, conditions: Conditions) -> Point | None:
    """The equilibrium and the two parameters, near this small orbit, that meet the conditions."""
    from scipy.optimize import root

    model, count = course.model, len(course.model.variables)
    names = [axis.name for axis in course.axes if axis.name in model.parameters]
    frequency, field = 2 * math.pi / orbit.parameters[PERIOD], vector_field(model)
    mean = orbit.weights @ orbit.values[:, :count]
    start = np.append([orbit.parameters[name] for name in names], mean)
    units = np.append([_unit(course, orbit, name) for name in names], course.scales[:count])

    def point_at(unknowns: Floats) -> Point:
        values = start + (unknowns - 1) * units  # from 1, so that differences have a sound width
        moved = dict(zip(names, values[:2].tolist(), strict=True))
        return Point({**orbit.parameters, **moved}, values[None, 2:])

    def residual(unknowns: Floats) -> Floats:
        point = point_at(unknowns)
        rate = field(point.values[0], point.parameters)
        return np.append(rate, conditions(model, point, frequency))

    with np.errstate(all="ignore"):
        try:
            found = root(residual, np.ones(len(start)), tol=1e-12, options={"eps": 1e-12})
            # Each residual is judged by how much it changes close by.
            beside = [residual(found.x + 1e-3 * way) for way in np.eye(len(start))]
        except np.linalg.LinAlgError:  # the search left the model's domain
            return None
    solved = (np.abs(found.fun) <= _SOLVED * np.abs(beside).max(axis=0)).all()
    return point_at(found.x) if solved else None


def _unit(course: Course, orbit: Point, name: str) -> float:
    axis = next(axis for axis in course.axes if axis.name == name)
    return orbit.parameters[name] if axis.logarithmic else axis.scale


def _pair(model: Model, point: Point, frequency: float) -> complex:
    spectrum = jacobian_spectrum(model, point)
    return complex(spectrum[np.argmin(np.abs(spectrum - 1j * frequency))])


def _generalised_hopf(model: Model, point: Point, frequency: float) -> tuple[float, float]:
    return _pair(model, point, frequency).real, first_lyapunov(model, point, frequency)[0]


def _bogdanov_takens(model: Model, point: Point, frequency: float) -> tuple[float, float]:
    least = np.array(sorted(jacobian_spectrum(model, point), key=abs)[:2])
    return least.sum().real, least.prod().real


def _second_crossing(oscillating: bool) -> Conditions:
    def conditions(model: Model, point: Point, frequency: float) -> tuple[float, float]:
        spectrum, pair = jacobian_spectrum(model, point), _pair(model, point, frequency)
        others = spectrum[(spectrum != pair) & (spectrum != pair.conjugate())]
        alike = others[(others.imag != 0) == oscillating]
        return pair.real, min(alike.real, key=abs, default=math.nan)

    return conditions


_POINTS: dict[str, tuple[str, Conditions]] = {
    "GH": ("generalised Hopf", _generalised_hopf),
    "BT": ("Bogdanov–Takens", _bogdanov_takens),
    "ZH": ("zero–Hopf", _second_crossing(oscillating=False)),
    "HH": ("double Hopf", _second_crossing(oscillating=True)),
}
