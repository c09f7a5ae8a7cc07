"""An orbit that was computed on circles, in the user's own variables again."""

import math
from dataclasses import replace

import numpy as np

from ..model.circles import circled, pair_of
from ..model.driving import time_variable
from ..model.model import Model
from .point import Floats, Point, subdivide

_SLIVER = 1e-9  # of a mesh interval: a piece that is too short to keep
_STROBES = np.array([0.0, 0.16])  # in turns; no low harmonic is alike at both
_SOFTNESS = 0.25  # of a spread


def users_model(base: Model) -> Model:
    """The model as the user stated it, with this one's parameters."""
    return base if base.plain is None else replace(base.plain, parameters=base.parameters)


def unrolled(base: Model, point: Point) -> tuple[Model, Point]:
    """The point, and a model whose variables are its columns. Time is not among them.

    A forced orbit starts where its input does, at t = 0; a rotation, where its first angle is 0.
    """
    if base.plain is None or point.mesh is None:
        return base, point
    clock, rotating = time_variable(base.plain), circled(base)
    leader = clock or rotating[0]
    moved = from_zero_phase(base, point)
    shown = base.plain.freeze(clock) if clock else base.plain
    columns = []
    for name in shown.variables:
        if name in rotating:
            phases = phases_of(base, moved.values, name)
            columns.append((phases - phases[0] * (name == leader)) * shown.angles[name] / math.tau)
        else:
            columns.append(moved.values[:, base.variables.index(name)])
    own = [base.variables[k] for k in point.logarithmic]
    logarithmic = tuple(shown.variables.index(name) for name in own)
    return shown, Point(point.parameters, np.column_stack(columns), moved.mesh, None, logarithmic)


def from_zero_phase(base: Model, orbit: Point) -> Point:
    """The orbit on circles, with time counted as in `unrolled`."""
    if base.plain is None:
        return orbit
    return _from(orbit, _zero_phase(base, orbit, time_variable(base.plain) or circled(base)[0]))


def phases_of(base: Model, states: Floats, name: str) -> Floats:
    """A rotating variable along a path, in radians and without jumps."""
    k = base.variables.index(pair_of(name)[0])
    return np.unwrap(np.arctan2(states[:, k + 1], states[:, k]))


def turns_of(base: Model, orbit: Point, name: str) -> int:
    """How often a rotating variable goes round in one period; negative if backwards."""
    phases = phases_of(base, orbit.values, name)
    return round(float(phases[-1] - phases[0]) / math.tau)


def strobed(base: Model, orbit: Point, means: Floats, spreads: Floats) -> Floats:
    """Each variable's soft maximum, from its mean, at two phases of the input; no rows without one.

    Across a narrow tongue the orbits differ in little but their timing, which this shows.
    """
    clock = base.plain and time_variable(base.plain)
    if not clock or orbit.mesh is None:
        return np.empty((0, len(means)))
    first, *_, last = phases_of(base, orbit.values, clock) / math.tau
    periods = max(round(last - first), 1)
    times = (_STROBES[:, None] - first + np.arange(periods)) / periods % 1
    softness = spreads * _SOFTNESS + np.finfo(float).tiny
    states = orbit.at(times.ravel())[:, : len(means)].reshape(*times.shape, -1) - means
    highest = states.max(axis=1)
    shares = np.exp((states - highest[:, None]) / softness).mean(axis=1)
    return np.asarray(highest + softness * np.log(shares))


def _zero_phase(base: Model, orbit: Point, name: str) -> float:
    """The first time in [0, 1] at which the phase is a whole number of turns."""
    k, turns = (
        base.variables.index(pair_of(name)[0]),
        phases_of(base, orbit.values, name) / math.tau,
    )
    turns *= math.copysign(1, turns[-1] - turns[0])
    if not len(rows := np.flatnonzero(np.diff(np.floor(turns)) > 0)):
        return 0.0  # it is at the start, within rounding
    row, times = rows[0], orbit.times
    share = (math.floor(turns[row + 1]) - turns[row]) / (turns[row + 1] - turns[row])
    time = np.array([times[row] + share * (times[row + 1] - times[row])])
    for _ in range(2):  # Newton's method on the sine
        step = orbit.at(time)[0, k + 1] / (orbit.at(time, derivative=True)[0, k + 1] or math.inf)
        time = np.clip(time - step, times[row], times[row + 1])
    return float(time[0])


def _from(orbit: Point, start: float) -> Point:
    """The same polynomials, with time counted from this moment."""
    assert orbit.mesh is not None
    widths = np.diff(orbit.mesh)
    nodes = (orbit.mesh[:-1] - start) % 1
    inner = np.sort(nodes[np.minimum(nodes, 1 - nodes) > _SLIVER * widths + np.finfo(float).eps])
    mesh = np.concatenate([[0.0], inner, [1.0]])
    values = orbit.at((subdivide(mesh, orbit.degree) + start) % 1)
    values[-1] = values[0]
    return Point(orbit.parameters, values, mesh, None, orbit.logarithmic)
