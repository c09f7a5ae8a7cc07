"""Leaving a branch point of segments, along the null vector of the linearised problem."""

from dataclasses import replace

import numpy as np

from ..continuation.tracing.course import Course
from ..continuation.tracing.departure import Departure
from ..continuation.tracing.linear_bvp import DEGREE
from ..continuation.tracing.mesh import FEWEST_INTERVALS, HEADROOM, adapted_mesh, intervals_needed
from ..continuation.tracing.orientation import bordered, orientation
from ..continuation.tracing.scales import PROBES
from ..continuation.tracing.step import MULTIPLICITY
from ..continuation.tracing.tolerances import NOISE, ROUGH
from ..engine.compiled import compiled
from ..engine.run import values_on
from ..model.errors import AutowrapError
from ..results.point import Floats, Point
from ..results.solution import Solution
from ..simulation.sizes import magnitudes

_STEPS_A_SCALE = 10  # so many steps of the old branch set the scales of the new one
_CANCELLED = 0.1  # of what drives an unknown, if its effects do not cancel
_OUT_OF_PHASE = 0.5  # radians: more than a step of the old branch changes a mode's rotation
_FIRST_STEP = 2e-3  # a shorter one could fall back on the old branch


def leaving(course: Course, crossing: Solution, side: int) -> tuple[Course, Departure]:
    """The course in scales that suit the new branch, and its first step. For side 1, the first
    variable that moves at all begins by rising above the old branch."""
    point = replace(crossing.point, spectrum=None)
    before, after = (neighbour or point for neighbour in crossing.neighbours)
    along = before, after
    mode, shifts = _mode(course, point, along)
    start = point.on_mesh(_mesh_for(course, point, mode), course.settings.degree)
    beside = _moved(course, start, mode, shifts, _reach(course, start, mode, shifts, along))
    course = course.framed(course.frame_at(start, _scales(course, start, beside, along)))
    mode, shifts = _mode(course, start, along)  # across the old branch, in these scales
    entries = (mode.values / course.scales).T.ravel()
    sign = side * np.sign(entries[np.argmax(np.abs(entries) > ROUGH)])
    towards = _moved(course, start, mode, shifts, sign * _FIRST_STEP)
    shown = replace(
        point, parameters={k: v for k, v in point.parameters.items() if k != MULTIPLICITY}
    )
    return course, Departure(start, towards=towards, shown=shown, first_step=_FIRST_STEP)


def _mode(course: Course, point: Point, along: tuple[Point, Point]) -> tuple[Point, Floats]:
    """The null vector: in the model's units, and in the coordinates of the axes."""
    linear = bordered(course.system, point, course.axes, course.frame, along)
    if linear is None:
        raise AutowrapError("This BP has lost its neighbours. Take it from its branch, by label.")
    values, shifts = linear.problem.null_vector(exact=1)
    return Point({}, values * course.scales, linear.problem.mesh), shifts * (abs(shifts) > NOISE)


def _mesh_for(course: Course, point: Point, mode: Point) -> Floats:
    """One that fits the null vector too."""
    assert mode.mesh is not None
    both = replace(mode, values=np.hstack([point.on_mesh(mode.mesh, DEGREE).values, mode.values]))
    scales, settings = np.tile(course.scales, 2), course.settings
    needed = HEADROOM * intervals_needed(both, scales, course.accuracy)
    wanted = min(max(int(needed), point.intervals, FEWEST_INTERVALS), settings.most_intervals)
    return adapted_mesh(both, scales, settings.intervals or wanted)


def _reach(
    course: Course, point: Point, mode: Point, shifts: Floats, along: tuple[Point, Point]
) -> float:
    """The multiple of the null vector that changes the linearisation about as a step of the old
    branch does. A branch on which nothing varies gives no other size to the new one."""

    def measured(orbit: Point) -> tuple[float, float]:
        linear = bordered(course.system, orbit, course.axes, course.frame, along)
        return abs(orientation(linear, course.accuracy).value), linear.growth if linear else np.nan

    with np.errstate(all="ignore"):
        beside, (_, growth) = max(measured(neighbour)[0] for neighbour in along), measured(point)
        turned = _rotation(course, point)
        for length in PROBES[::2]:
            size, changed = measured(moved := _moved(course, point, mode, shifts, length))
            alike = size < beside / 4 and abs(changed - growth) < 1
            # A second zero close by keeps the orientation small, however far this mode is moved.
            alike = alike and abs(_rotation(course, moved) - turned) < _OUT_OF_PHASE
            if not alike or _share_of_ranges(course, point, moved) > course.max_step:
                return float(length)
    return 1 / _STEPS_A_SCALE  # the problem is linear


def _rotation(course: Course, point: Point) -> float:
    """The angle through which the linearised equations turn along the orbit, in all their modes."""
    field = compiled(course.system.equations, course.system.unknowns, course.system.parameters)
    rates = np.linalg.eigvals(np.nan_to_num(field.jacobian(point.values, point.parameters)))
    return float(point.weights @ rates.imag.clip(0).sum(axis=1))


def _share_of_ranges(course: Course, start: Point, end: Point) -> float:
    first, last = course.levels(start), course.levels(end)
    ranges = course.limits.items()
    return max(abs(last[name].value - first[name].value) / (b - a) for name, (a, b) in ranges)


def _scales(course: Course, start: Point, beside: Point, along: tuple[Point, Point]) -> Floats:
    """From the moves on both branches. A still unknown needs room for what drives it."""
    system, (before, after) = course.system, (values_on(start, point) for point in along)
    moves = (np.abs(beside.values - start.values) + np.abs(after - before)).max(axis=0)
    field = compiled(system.equations, system.unknowns, system.parameters)
    slopes = magnitudes(field.jacobian(beside.values, beside.parameters)).max(axis=0)
    driven = slopes @ moves / np.sqrt((slopes * slopes.T).max(axis=1)).clip(1)
    scales = _STEPS_A_SCALE * np.maximum(moves, _CANCELLED * driven)
    known = scales > NOISE * (scales / course.scales).max() * course.scales
    least = course.kind.least_scales(course.model, system, start)
    return np.asarray(np.maximum(np.where(known, scales, course.scales), least))


def _moved(course: Course, point: Point, mode: Point, shifts: Floats, length: float) -> Point:
    moves = np.clip(length * shifts, -1, 1)
    changed = {
        axis.name: axis.unscaled(axis.coordinate(point) + move)
        for axis, move in zip(course.axes, moves.tolist(), strict=True)
    }
    values = point.values + length * mode.at(point.times)
    return replace(point, values=values).with_parameters(changed)
