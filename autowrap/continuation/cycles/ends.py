"""Where a branch of cycles would turn round and retrace itself.

At a Hopf point, and where a doubled orbit becomes two laps of a simple one, u(t) − u(t + T/2)
passes through zero. Beyond, AUTO finds the same orbits again, half a period later.
"""

import math

import numpy as np

from ...engine.compiled import vector_field
from ...engine.run import Step
from ...model.system import PERIOD
from ...results.point import Floats, Point, to_monomials
from ..equilibria.hopf import critical_mode
from ..tracing.course import Course
from ..tracing.kinds import Ending
from ..tracing.marks import describe_place
from .crossing_search import crossing_between

_VANISHED = 1e-4  # in scaled amplitude; the parameter is then off by about its square


def still_orbit(like: Point, state: Floats, parameters: dict[str, float]) -> Point:
    """An equilibrium as the cycle of no amplitude that a branch starts or ends on."""
    return Point(parameters, np.tile(state, (len(like.values), 1)), like.mesh)


def turning_end(course: Course, steps: list[Step]) -> Ending | None:
    """Ends the branch exactly at the turn, if the last step reached or passed one."""
    if len(steps) < 4:
        return None
    before, last = steps[-2:]
    assert last.point.mesh is not None
    # The cheap test first: at a turn u(0) − u(T/2) changes sign, unless it is too small to tell.
    count = len(course.model.variables)  # a locus has more unknowns
    was, gap = ((_half_period_gap(step.point) / course.scales)[:count] for step in (before, last))
    if gap @ was > 0.1 * (was @ was) + (10 * _VANISHED) ** 2:
        return None
    times, weights = last.point.mesh[:-1], np.diff(last.point.mesh)

    def odd_part(point: Point) -> Floats:
        both = (point.at(np.append(times, (times + 0.5) % 1)) / course.scales)[:, :count]
        return ((both[: len(times)] - both[len(times) :]) * np.sqrt(weights)[:, None]).ravel()

    earlier, now = odd_part(before.point), odd_part(last.point)
    sizes = float(np.linalg.norm(earlier)), float(np.linalg.norm(now))
    # AUTO takes the turn for a special point, and locates it roughly.
    vanished = sizes[1] < min(_VANISHED * (30 if last.code in ("BP", "LP") else 1), 0.1 * sizes[0])
    if not vanished and earlier @ now > -0.7 * sizes[0] * sizes[1]:
        return None
    if count == len(course.scales) and (hopf := _hopf_point(course, before.point, last.point)):
        steps[-1] = course.step(hopf)
        return Ending(f"The cycles shrink to a Hopf point {describe_place(course, steps[-1])}.")
    if not vanished:
        turn = course.locate(before, last, lambda s: float(odd_part(s.point) @ earlier), _VANISHED)
        steps[-1:] = [turn or last] if turn or sizes[1] < sizes[0] else []
    if steps[-1] is not before and steps[-1].code is None and count == len(course.scales):
        # It may have landed on two laps of the simple orbit, some way from the turn.
        steps[-1] = crossing_between(course, before, steps[-1], "BP") or steps[-1]
    place = describe_place(course, steps[-1])
    return Ending(f"The cycles merge with those of half the period {place}.")


def _half_period_gap(point: Point) -> Floats:
    assert point.mesh is not None
    piece, degree = int(point.mesh.searchsorted(0.5)) - 1, point.degree
    start, end = point.mesh[piece : piece + 2]
    basis = ((0.5 - start) / (end - start)) ** np.arange(degree + 1) @ to_monomials(degree)
    gap: Floats = basis @ point.values[piece * degree :][: degree + 1] - point.values[0]
    return gap


def _hopf_point(course: Course, before: Point, last: Point) -> Point | None:
    """The Hopf point between these two small cycles, if that is what they surround."""
    from scipy.optimize import root

    mean, scales = last.weights @ last.values, course.scales
    swing = (last.values - mean) / scales
    if math.sqrt(last.weights @ (swing**2).sum(axis=1)) > 2 * course.distance(before, last):
        return None
    field, name = vector_field(course.model), course.axes[0].name
    frequency = 2 * math.pi / last.parameters[PERIOD]

    def residual(unknowns: Floats) -> Floats:
        rate, jacobian, _ = field.linearise(unknowns[1:], {**last.parameters, name: unknowns[0]})
        spectrum = np.linalg.eigvals(np.nan_to_num(jacobian))
        growth = spectrum[np.argmin(np.abs(spectrum - 1j * frequency))].real
        return np.append(rate / scales, growth) / frequency

    found = root(residual, np.append(last.parameters[name], mean), tol=1e-13)
    if not np.abs(found.fun).max() < 1e-8:
        return None
    parameters = {**last.parameters, name: float(found.x[0])}
    frequency, _ = critical_mode(course.model, Point(parameters, found.x[None, 1:]))
    if frequency <= 0:
        return None
    hopf = still_orbit(last, found.x[1:], parameters | {PERIOD: 2 * math.pi / frequency})
    return hopf if course.distance(last, hopf) < 3 * course.distance(before, last) else None
