"""The part of a parameter plane that is explored."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....model.errors import AutowrapError
from ....model.model import Model, interval, listing
from ....model.system import System
from ....results.columns import column_name
from ....results.point import Floats, Point
from ....results.window import Window
from ...tracing.plan import Ranges, ranges_for

_LOGARITHMIC = 100  # the ratio of a range's ends from which curves are followed in its logarithm


def parameters_among(model: Model, ranges: Ranges) -> list[str]:
    """The names of the ranges that are parameters. The others limit columns."""
    names = ranges if isinstance(ranges, Mapping) else ()
    return [name for name in names if model.spelling(name, model.parameters)]


@dataclass(frozen=True)
class Area:
    """A model with two ranges. An *axis* is 0 or 1, for the first parameter or the second."""

    model: Model
    names: tuple[str, ...]
    window: Window
    column_limits: Ranges

    @classmethod
    def of(cls, model: Model, ranges: Ranges) -> "Area":
        given = parameters_among(model, ranges)
        names = tuple(map(model.parameter_name, given))
        if len(names) > 2:
            raise AutowrapError(
                f"A diagram has one or two parameters, but the ranges name {len(names)} "
                f"({', '.join(names)}). Set the others with with_parameters(…)."
            )
        if len(set(names)) < 2:
            raise AutowrapError(f"The ranges {', '.join(given)} name one thing twice. Drop one.")
        limits = tuple(interval(name, ranges[name]) for name in given)
        window = Window(
            tuple(column_name(name, model) for name in names),
            limits,
            tuple(0 < _LOGARITHMIC * low <= high for low, high in limits),
        )
        return cls(model, names, window, {n: ranges[n] for n in ranges if n not in given})

    @property
    def both(self) -> Ranges:
        return dict(zip(self.names, self.window.limits, strict=True))

    def ranges(self, system: System) -> Ranges:
        """For a curve that is born of this system's solutions."""
        return ranges_for(self.model, system, {**self.both, **self.column_limits})

    def line(self, axis: int) -> Ranges:
        """For a slice along this axis."""
        return {self.names[axis]: self.window.limits[axis], **self.column_limits}

    def place(self, point: Point) -> Floats:
        return self.window.places([point.parameters[name] for name in self.names])

    def value(self, axis: int, share: float) -> float:
        """Of one parameter, this far along its range."""
        return float(self.window.values([share, share])[axis])

    def words(self, place: Floats) -> str:
        """`a = 1, b = 2`, for messages."""
        values = np.asarray(self.window.values(place)).tolist()
        return listing(dict(zip(self.window.columns, values, strict=True)))
