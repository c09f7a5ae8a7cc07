"""A boundary-value problem linearised about one of its solutions, in scaled unknowns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.compiled import compiled
from ...engine.fortran_program import quantity_inputs
from ...engine.run import Axis
from ...model.system import System, previous, previous_rate
from ...results.point import Floats, Point
from .linear_bvp import DEGREE, LinearBvp, gauss_times, gauss_weights

_RESOLVED = 0.5  # an interval times an eigenvalue, at which collocation errs by 1e-10
_KEEPS_SIGN = 3.0  # the same, at which a growing mode is still sure of its sign
# Intervals that are added at the most. Growth and decay beyond them are only understated, but an
# oscillation that is not resolved could give the determinant any sign.
_FOR_ACCURACY, _FOR_GROWTH, _FOR_OSCILLATION = 400, 2000, 5000
_SLOW_GROWTH = 4.0  # e-folds: slower ones stay in the determinant, so that it is smooth through 0
_PADE = np.array([1 / 1680, 1 / 84, 3 / 28, 1 / 2, 1])  # collocation takes e^z for P(z)/P(−z)
_TWO_POINTS = (1 + np.array([-1, 1]) / np.sqrt(3)) / 2


@dataclass(frozen=True, eq=False)
class Linearisation:
    problem: LinearBvp  # in v = δu / scales, and q = the changes of the axes' coordinates
    growth: float  # the logarithm of what the determinant owes to fast growth and to the scales
    stiff: bool  # whether growth or decay is too fast to resolve, which blurs the determinant


def linearised_at(
    system: System,
    point: Point,
    axes: Sequence[Axis],
    scales: Floats,
    heading: tuple[Point, Floats] | None = None,
) -> Linearisation | None:
    """None where the derivatives are undefined, or oscillate beyond all measure.

    A curve needs one more condition. It is the product with a `heading`: an orbit in the scales,
    and a part for each axis.
    """
    with np.errstate(all="ignore"):
        if (resolution := _resolution(system, point)) is None:
            return None
        mesh, growth, stiff = resolution
        times, names = gauss_times(mesh).ravel(), [axis.name for axis in axes]
        units = np.append(scales, [axis.rate(point.parameters[axis.name]) for axis in axes])
        count, states = len(scales), point.at(times)
        levels = [name for name in names if name not in system.parameters]
        known = (*system.parameters, *levels)
        field = compiled(system.equations, system.unknowns, known)
        flow, *slopes = field.linearise(states, point.parameters, names)
        rates = np.concatenate(slopes, axis=2) * units / scales[:, None]
        integrands = _integrands(system, point, known, names, states, flow) * units
        if heading is not None:
            along = np.hstack([heading[0].at(times), np.tile(heading[1], (len(times), 1))])
            integrands = np.concatenate([integrands, along[:, None]], axis=1)
        constants = np.tensordot(gauss_weights(mesh).ravel(), integrands[..., count:], 1)
        conditions = np.vstack(
            [
                _conditions(system, point, known, names) * np.append(scales, units),
                np.hstack([np.zeros((len(constants), 2 * count)), constants]),
            ]
        )
    if not np.isfinite(rates.sum() + integrands.sum() + conditions.sum()):
        return None
    rates, integrands = (
        part.reshape(len(mesh) - 1, DEGREE, *part.shape[1:])
        for part in (rates, integrands[..., :count])
    )
    problem = LinearBvp(mesh, rates, conditions, integrands)
    return Linearisation(problem, growth + float(np.log(np.abs(units)).sum()), stiff)


def _resolution(system: System, point: Point) -> tuple[Floats, float, bool] | None:
    """A mesh for the linear problem. The orbit's own need not do: a constant fits on any."""
    assert point.mesh is not None
    field, widths = (
        compiled(system.equations, system.unknowns, system.parameters),
        np.diff(point.mesh),
    )
    times = point.mesh[:-1, None] + widths[:, None] * _TWO_POINTS
    jacobians = field.jacobian(point.at(times.ravel()), point.parameters)
    if not np.isfinite(jacobians.sum()):
        return None
    rates = np.linalg.eigvals(jacobians).reshape(len(widths), -1)
    changes, turns = (widths * np.abs(r).max(axis=1) / _RESOLVED for r in (rates.real, rates.imag))
    if turns.sum() > _FOR_OSCILLATION:
        return None
    stiff, growing = bool(changes.sum() > _FOR_ACCURACY), rates.real.clip(0)
    rises = widths * growing.max(axis=1) / _KEEPS_SIGN
    changes = np.maximum(_within(changes, _FOR_ACCURACY), _within(rises, _FOR_GROWTH))
    parts = np.ceil(np.hypot(changes, turns)).clip(1).astype(int)
    ranks = np.append(0, np.cumsum(parts))
    exponents = -np.expm1(-((growing / _SLOW_GROWTH) ** 6)) * growing * (widths / parts)[:, None]
    factors = np.polyval(_PADE, exponents) / np.polyval(_PADE, -exponents)
    growth = parts @ np.log(factors).sum(axis=1) / len(_TWO_POINTS)
    return np.interp(np.arange(ranks[-1] + 1), ranks, point.mesh), float(growth), stiff


def _within(demands: Floats, budget: int) -> Floats:
    return demands * budget / max(float(demands.sum()), budget)


def _conditions(system: System, point: Point, known: Sequence[str], names: list[str]) -> Floats:
    """The slopes of each quantity less its level, in the two ends and then the axes."""
    imposed = [system.quantities[name] for name in system.conditions]
    if not imposed:
        return np.zeros((0, 2 * len(system.unknowns) + len(names)))
    function, ends = compiled(imposed, quantity_inputs(system), known), point.values[[0, -1]]
    _, in_ends, in_axes = function.linearise(ends.ravel(), point.parameters, names)
    levels = [[name == condition for name in names] for condition in system.conditions]
    return np.hstack([in_ends, in_axes - levels])


def _integrands(
    system: System,
    point: Point,
    known: Sequence[str],
    names: list[str],
    states: Floats,
    flow: Floats,
) -> Floats:
    """Their slopes in the unknowns and then the axes, with this orbit as the previous one."""
    count = len(system.unknowns)
    if not system.integrals:
        return np.zeros((len(states), 0, count + len(names)))
    earlier = [make(name).name for make in (previous, previous_rate) for name in system.unknowns]
    function = compiled(system.integrals, (*system.unknowns, *earlier), known)
    inputs = np.hstack([states, states, flow])
    _, in_states, in_axes = function.linearise(inputs, point.parameters, names)
    return np.concatenate([in_states[..., :count], in_axes], axis=2)
