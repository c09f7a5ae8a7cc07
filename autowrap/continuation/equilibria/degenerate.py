"""The equilibrium, and the parameters, at which conditions on the spectrum hold."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...engine.compiled import vector_field
from ...engine.run import Axis
from ...model.model import Model
from ...results.point import Floats, Point
from ...results.solution import Solution
from ..tracing.newton import newton
from ..tracing.tolerances import DIFFERENCE, ROUNDING
from ..tracing.variations import names_for, with_sizes
from .equilibrium import jacobian_spectrum


class Conditioned:
    """f, and a condition for each axis. A place holds the variables, then those parameters."""

    def __init__(
        self,
        model: Model,
        near: Point,
        scales: Floats,
        axes: Sequence[Axis],
        conditions: Callable[[Point], Sequence[float]],
    ) -> None:
        self.model, self.near, self.conditions = model, near, conditions
        self.names, self.count = [axis.name for axis in axes], len(model.variables)
        self.start = np.append(near.values[0], [near.parameters[name] for name in self.names])
        self.scales = np.append(scales, [axis.rate(near.parameters[axis.name]) for axis in axes])

    def linearised(self, place: Floats) -> tuple[Floats, Floats]:
        point, field = self._point(place), vector_field(self.model)
        rates, jacobian, forcing = field.linearise(point.values[0], point.parameters, self.names)
        widths = np.maximum(DIFFERENCE * self.scales, 1e4 * ROUNDING * np.abs(self.start))
        places = (place, *(place + np.diag(widths)))
        here, *beside = (np.array(self.conditions(self._point(p))) for p in places)
        slopes = ((np.array(beside) - here) / widths[:, None]).T
        return np.append(rates, here), np.vstack([np.hstack([jacobian, forcing]), slopes])

    def solved(self, values: Floats | float = 0.0, longest: float = 1.0) -> Point | None:
        """Where f and the conditions have these values, if no scaled correction is longer."""

        def missed(place: Floats) -> tuple[Floats, Floats]:
            found, slopes = self.linearised(place)
            return found - values, slopes

        try:
            found = newton(missed, self.start, self.scales, longest, setbacks=3)
        except np.linalg.LinAlgError:  # the search left the model's domain
            return None
        return None if found is None else self._point(found)

    def _point(self, place: Floats) -> Point:
        moved = dict(zip(self.names, place[self.count :].tolist(), strict=True))
        return Point({**self.near.parameters, **moved}, place[None, : self.count])


def nearest_eigenvalue(model: Model, point: Point, frequency: float) -> complex:
    """The one nearest i·frequency."""
    spectrum = jacobian_spectrum(model, point)
    return complex(spectrum[np.argmin(np.abs(spectrum - 1j * frequency))])


def rest_of(row: Solution) -> Point:
    """The equilibrium of any row that stands still, with no other unknowns or parameters."""
    return Point(dict(row.parameters), row.point.values[:1, : len(row.base.variables)])


def sized_rest(row: Solution) -> Point:
    """`rest_of`, with its locus's sizes: a Jacobian with a double zero shows none of its own."""
    rest, known = rest_of(row), row.point.parameters
    sizes = {name: known[name] for name in names_for(row.base, "size") if name in known}
    return rest.with_parameters(sizes) if sizes else with_sizes(replace(row, point=rest))
