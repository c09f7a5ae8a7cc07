"""The curve of an algebraic system near one of its points: its tangent, and points on it.

A place is a vector of the unknowns, in the model's units, and then of the axes' coordinates.
"""

import math
from typing import NamedTuple

import numpy as np

from ...engine.compiled import compiled
from ...engine.run import Axis
from ...model.system import System
from ...results.point import Floats, Point
from .newton import newton, row_sizes
from .tolerances import ROUNDING


class Tangent(NamedTuple):
    direction: Floats  # as a change of place, of scaled length 1
    slope_error: float  # of its part along the first axis
    noise: float  # the scaled distance from the point to the curve


class AlgebraicCurve:
    def __init__(self, system: System, axes: tuple[Axis, ...]) -> None:
        self.axes, self.count = axes, len(system.unknowns)
        self.names, self.kept = [axis.name for axis in axes], system.parameters
        self.equations = compiled(system.equations, system.unknowns, system.parameters)

    def place(self, point: Point) -> Floats:
        return np.append(point.values[0], [axis.coordinate(point) for axis in self.axes])

    def point(self, place: Floats, like: Point) -> Point:
        pairs = zip(self.axes, place[self.count :].tolist(), strict=True)
        moved = {axis.name: axis.unscaled(coordinate) for axis, coordinate in pairs}
        held = {name: like.parameters[name] for name in self.kept}
        return Point(held | moved, place[None, : self.count])

    def scales(self, widths: Floats) -> Floats:
        return np.append(widths, np.ones(len(self.axes)))

    def linearised(self, point: Point) -> tuple[Floats, Floats]:
        """The residual, and its Jacobian in the place."""
        values = point.parameters
        residual, jacobian, forcing = self.equations.linearise(point.values[0], values, self.names)
        rates = [axis.rate(values[axis.name]) for axis in self.axes]
        return residual, np.hstack([jacobian, forcing * rates])

    def tangent(self, point: Point, widths: Floats, heading: Floats | None) -> Tangent:
        """On the side of `heading`, a change of place; without one, the first axis rises."""
        scales, (residual, jacobian) = self.scales(widths), self.linearised(point)
        if not math.isfinite(jacobian.sum() + residual.sum()):
            return Tangent(np.full(len(scales), np.nan), np.inf, np.inf)
        jacobian *= scales
        rows = row_sizes(jacobian)
        jacobian /= rows
        if heading is None:
            border = np.linalg.svd(jacobian)[2][-1]
            border *= np.copysign(1, border[self.count])
        else:
            border = heading / scales / np.linalg.norm(heading / scales)
        try:
            inverse = np.linalg.inv(np.vstack([jacobian, border]))
        except np.linalg.LinAlgError:  # exactly on a branch point
            return Tangent(border * scales, np.inf, ROUNDING)
        unit, inverse = inverse[:, -1] / np.linalg.norm(inverse[:, -1]), inverse[:, :-1]
        miss = np.abs(inverse @ (residual / rows[:, 0])).max()
        noise = float(miss + ROUNDING * np.abs(point.values[0] / widths).max())
        # Each entry of the Jacobian is a sum, with some hundred roundings of its own size.
        error = 100 * ROUNDING * (np.abs(inverse[self.count]) @ np.abs(jacobian) @ np.abs(unit))
        return Tangent(unit * scales, float(error) + noise, noise)

    def in_plane(
        self, guess: Point, widths: Floats, normal: Floats | None, longest: float, setbacks: int
    ) -> Point | None:
        """The solution in the plane through the guess; with no normal, that of a square system."""
        start, scales = self.place(guess), self.scales(widths)
        border = np.empty((0, len(start))) if normal is None else (normal / scales**2)[None]

        def linearised(place: Floats) -> tuple[Floats, Floats]:
            residual, jacobian = self.linearised(self.point(place, guess))
            return np.append(residual, border @ (place - start)), np.vstack([jacobian, border])

        place = newton(linearised, start, scales, longest, setbacks)
        return None if place is None else self.point(place, guess)
