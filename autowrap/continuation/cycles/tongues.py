"""The tip of an Arnold tongue, where a fold of forced orbits meets an input of no amplitude.

There the orbit is a free cycle whose period fits the input's, at any phase. So the fold's equations
are singular, and the tip is solved for in the unforced model.
"""

import math
from dataclasses import replace

import numpy as np

from ...engine.compiled import vector_field
from ...engine.run import Axis
from ...model.circles import pair_of
from ...model.forcing import Forcing, forcing_of
from ...model.system import PERIOD
from ...results.point import Floats, Point
from ..tracing.correct import NotConverged, correct
from ..tracing.course import Course
from ..tracing.settings import Settings
from ..tracing.step import Ending, Step
from ..tracing.tolerances import ELIMINATION, EVALUATION, NOISE, ROUNDING
from ..tracing.variations import names_for
from .cycle import cycle_system
from .systems import SLIP
from .torus_tips import torus_tip

_NEAR = 1.5  # steps, from the last row to the tip
_PHASES = np.random.default_rng(0).uniform(0, math.tau, 5)  # at which the input is compared
_STATES = 8  # of the orbit, at which it is
_ITERATIONS = 12


def tongue_tip(course: Course, steps: list[Step]) -> Ending | None:
    """Ends the curve on the tip, if its last step has passed it or the next would come close."""
    forcing = course.model.plain and forcing_of(course.model.plain)
    if not forcing or len(steps) < 2:
        return None
    before, last = (step.point for step in steps[-2:])
    axes = [axis for axis in course.axes if axis.name in course.model.parameters]
    for amplitude, other in (axes, axes[::-1]):
        if (
            amplitude.logarithmic
            or (off := _silent_value(course, forcing, last, amplitude)) is None
        ):
            continue
        was, now = (amplitude.coordinate(p) - amplitude.scaled(off) for p in (before, last))
        passed = was * now < 0 or abs(now) < NOISE * abs(was)
        if not (passed or abs(now) < _NEAR * (abs(was) - abs(now))):
            continue
        orbit = before if passed else last
        tip = _free_cycle(course, forcing, orbit.with_parameters({amplitude.name: off}), other)
        if tip is None or course.distance(orbit, tip) > 4 * course.max_step:
            continue
        if any(m.outward and course.end(tip).sign(m) == m.outward for m in course.marks):
            continue
        if not passed and course.skips_mark(orbit, {a.name: tip.parameters[a.name] for a in axes}):
            continue
        steps[len(steps) - passed :] = [end := course.end(_with_phase_mode(course, forcing, tip))]
        return Ending(
            f"The tongue closes at its tip {course.place(end)}: the input vanishes there, and "
            "the orbit is a cycle of the unforced model."
        )
    return torus_tip(course, steps, _periods(forcing, last))


def _with_phase_mode(course: Course, forcing: Forcing, tip: Point) -> Point:
    """At the tip the fold's mode shifts the cycle against the input, orthogonally to the flow."""
    model, count = course.model, len(course.model.variables)
    sizes = [tip.parameters[name] for name in names_for(model, "size")]
    flow = vector_field(model)(tip.values[:, :count], tip.parameters) / sizes
    of_input = flow * np.isin(model.variables, pair_of(forcing.clock))

    def product(a: Floats, b: Floats) -> float:
        return float(tip.weights @ (a * b).sum(axis=1))

    mode, last = (
        of_input - flow * product(of_input, flow) / product(flow, flow),
        tip.values[:, count:],
    )
    mode *= math.copysign(math.sqrt(product(last, last) / product(mode, mode)), product(mode, last))
    return replace(tip, values=np.hstack([tip.values[:, :count], mode])).with_parameters(
        {SLIP: 0.0}
    )


def _periods(forcing: Forcing, orbit: Point) -> int:
    return round(orbit.parameters[PERIOD] / forcing.period(orbit.parameters))


def _silent_value(course: Course, forcing: Forcing, orbit: Point, axis: Axis) -> float | None:
    """The parameter's value, near this orbit's, at which the rates do not depend on time."""
    model, field = course.model, vector_field(course.model)
    pair = [model.variables.index(name) for name in pair_of(forcing.clock)]
    own = [k for k in range(len(model.variables)) if k not in pair]
    some = orbit.values[:: len(orbit.values) // _STATES + 1, : len(model.variables)]
    states = np.repeat(some[None], len(_PHASES), axis=0)
    states[..., pair] = np.column_stack([np.cos(_PHASES), np.sin(_PHASES)])[:, None]

    def effect(rates: Floats) -> Floats:
        return np.asarray(((rates - rates[0]) / course.scales[: rates.shape[-1]])[..., own]).ravel()

    value, first = orbit.parameters[axis.name], None
    for _ in range(_ITERATIONS):  # Gauss–Newton
        values = {**orbit.parameters, axis.name: value}
        rates, _, slopes = field.linearise(states, values, [axis.name])
        miss, slope = effect(rates), effect(slopes[..., 0])
        first = first or np.linalg.norm(slope) * axis.scale
        if not slope @ slope > 0:
            return None
        step = float(miss @ slope / (slope @ slope))
        if not abs(value - step - orbit.parameters[axis.name]) < 4 * course.max_step * axis.scale:
            return None
        if abs(step) < EVALUATION * axis.scale + 4 * ROUNDING * abs(value):
            ends = [0.0, *course.limits[axis.name]]  # on which it is likely to lie exactly
            exact = (end for end in ends if abs(end - value) < ELIMINATION * axis.scale)
            return next(exact, value) if np.linalg.norm(miss) < NOISE * first else None
        value -= step
    return None


def _free_cycle(course: Course, forcing: Forcing, orbit: Point, axis: Axis) -> Point | None:
    """The orbit with no input, at the value of this parameter where the two periods fit."""
    model, pair = course.model, pair_of(forcing.clock)
    free = model.freeze(*pair)
    own = [model.variables.index(name) for name in free.variables]
    laps = _periods(forcing, orbit)
    logarithmic = tuple(own.index(k) for k in orbit.logarithmic)
    values = {**orbit.parameters, pair[0]: 1.0, pair[1]: 0.0}
    cycle = Point(values, orbit.values[:, own], orbit.mesh, None, logarithmic)
    settings, tried = Settings(degree=orbit.degree), []
    place = axis.coordinate(orbit)
    for _ in range(_ITERATIONS if len(own) > 1 else 0):  # the secant method
        guess = cycle.with_parameters({axis.name: axis.unscaled(place)})
        try:
            cycle = correct(free, cycle_system(free), guess, settings, keep_mesh=True)
        except NotConverged:
            return None
        miss = cycle.parameters[PERIOD] / (laps * forcing.period(cycle.parameters)) - 1
        if abs(miss) < ELIMINATION:
            values = {**orbit.parameters, **{k: cycle.parameters[k] for k in (axis.name, PERIOD)}}
            states = orbit.values.copy()
            states[:, own] = cycle.values
            return replace(orbit, parameters=values, values=states, spectrum=None)
        tried.append((place, miss))
        if len(tried) == 1:
            place += course.max_step / 100
            continue
        (a, at_a), (b, at_b) = tried[-2:]
        place = b - at_b * (b - a) / (at_b - at_a or math.nan)
        if not abs(place - tried[0][0]) < 4 * course.max_step:
            return None
    return None
