"""How far the strong singular canard leads along a sheet, and good places on it for a section."""

import numpy as np

from ...bvp.manifolds.sections import residuals
from ...model.errors import AutowrapError
from ...model.expressions import symbol
from ...model.model import Model
from ...model.section import Section
from ...results.point import Floats
from ...simulation.oscillations import crossing_rows, crossing_time
from ..limit.singular_limit import Arc, SingularLimit
from .rotations import Rotor

_ACROSS = 0.75  # of a sheet that ends: well past halfway, and clear of the next fold
# Values of ∫ |λ| dt, the logarithm of the factor by which a sheet attracts or repels. From 10 on a
# section's place hardly matters, so L may leave the region to get that much. From 30 on its effect
# is below rounding, and from 200 on it stays so while a parameter changes severalfold.
_FADED, _FORGOTTEN, _AMPLE = 10.0, 30.0, 200.0
_SETTLED = 7.0  # with less, L lies in or beside the small oscillations
_MOST_OF_IT = 0.9  # of the exponent, where that stays finite along an endless sheet
_LEAST_REACH = 0.25  # of the way to the region's edge, so that a small ε does not pull sections in
# L moves out by this factor at a time, until a move gains less than this share of the best one.
_RUNG, _FADING = 1.25, 0.8
_IDENTICALLY = 1e-6  # a condition this close to zero all along the sheet does not cut it


class Sheet:
    """One arc of the strong canard, as far as it leads away from the fold on the same sheet.

    Places on it are fractional row numbers; distances are in the variable that crosses the fold.
    """

    def __init__(self, limit: SingularLimit, rotor: Rotor, arc: Arc, unstable: int) -> None:
        model, heights = limit.model, rotor.heights(arc.states)
        distances = (heights - heights[0]) * (1 if unstable else -1)
        onward = (np.diff(distances) >= 0) & (limit.unstable_directions(arc.states[1:]) == unstable)
        self.last = int(np.argmin(np.append(onward, False)))
        if self.last < 2:
            raise AutowrapError(
                f"The strong canard of {model.name} cannot be followed away from this node. "
                "It is close to degenerate; change a parameter, or choose another `node`."
            )
        self.limit, self.rows = limit, np.arange(self.last + 1)
        self.states, self.distances = arc.states[self.rows], distances[self.rows]
        self.times = model_times(model, arc)[self.rows]
        rates = np.abs(rotor.fast_rates(self.states))
        self.exponents = np.append(
            0.0, np.cumsum(np.diff(self.times) * (rates[1:] + rates[:-1]) / 2)
        )
        inside = np.logical_and.accumulate(limit.region.contains(self.states))
        self.room = float(self.distances[inside].max(initial=0))
        folds = arc.ending == "fold" and self.last >= len(arc.states) - 2
        self.endless = not folds and self.distances[-1] > limit.region.widths[rotor.variable]

    def far(self) -> float:
        """Where a start is far enough from the fold."""
        distance = max(self._distance_for(_FORGOTTEN), _LEAST_REACH * self.room)
        distance = min(distance, max(self.room, self._distance_for(_FADED)))
        return self._place(min(distance, _ACROSS * self.distances[-1], self._worthwhile))

    @property
    def _worthwhile(self) -> float:
        """Where the canard starts to run away, so that going further adds little attraction."""
        ladder = self.distances[-1] * _RUNG ** np.arange(-60.0, 1)
        gains = np.diff(np.interp(ladder, self.distances, self.exponents))
        fading = np.flatnonzero(gains < _FADING * np.maximum.accumulate(gains))
        return float(ladder[fading[0] if len(fading) else -1])

    def most_of_the_way(self) -> float:
        """By the attraction alone, whatever the distance."""
        exponent = min(_FORGOTTEN, _ACROSS * self.exponents[-1])
        return float(np.interp(exponent, self.exponents, self.rows))

    def across(self) -> float:
        """Most of the way across a sheet that ends, and an ample way along one that does not."""
        if not self.endless:
            return self._place(_ACROSS * self.distances[-1])
        most = self._distance_for(_MOST_OF_IT * self.exponents[-1])
        return self._place(min(most, max(self.lead(), _LEAST_REACH * self.room)))

    def lead(self) -> float:
        """The distance beyond which the sheet holds orbits so tightly that ε no longer matters."""
        return self._distance_for(_AMPLE)

    def nearer(self, place: float, factor: float) -> float:
        """The place at a fraction of this one's distance from the fold."""
        return self._place(factor * float(np.interp(place, self.rows, self.distances)))

    def settles(self, place: float) -> bool:
        """Whether an orbit from here comes close to the slow manifold on its way to the fold."""
        return bool(np.interp(place, self.rows, self.exponents) >= _SETTLED)

    def meeting(self, section: Section | None) -> float | None:
        """The first place where a condition of the section comes to hold."""
        if section is None:
            return None
        values, slopes = residuals(self.limit.model, section, self.states)
        sizes = np.linalg.norm(
            slopes * (self.limit.region.widths + abs(self.states[:, None])), axis=-1
        )
        cutting = values[1:, (np.abs(values) > _IDENTICALLY * sizes).mean(axis=0) > 0.5]
        places = (
            crossing_time(self.rows[1:].astype(float), column, row, 0.0)
            for column in cutting.T
            for row in np.concatenate(crossing_rows(column, 0.0))
        )
        return min(places, default=None)

    def state(self, place: float) -> Floats:
        return np.array([np.interp(place, self.rows, column) for column in self.states.T])

    def time(self, place: float) -> float:
        return float(np.interp(place, self.rows, self.times))

    def level(self, place: float, variable: str, given: Section | None = None) -> float:
        """A variable there: as a given section has it, or rounded to a figure fit to report."""
        position = self.limit.model.variables.index(variable)
        value = float(self.state(place)[position])
        tolerance = abs(value - self.states[0, position]) / 20 or 1.0
        for condition in given.conditions if given else ():
            if (
                condition.expression == symbol(variable)
                and abs(condition.level - value) < tolerance
            ):
                return condition.level
        return round(value, -int(np.floor(np.log10(tolerance))))

    def _distance_for(self, exponent: float) -> float:
        return float(np.interp(exponent, self.exponents, self.distances))

    def _place(self, distance: float) -> float:
        return float(np.interp(distance, self.distances, self.rows))


def model_times(model: Model, arc: Arc) -> Floats:
    """The time along an arc of the reduced flow, in the model's own unit."""
    explicit = model.epsilon is not None and not model.standard_form.in_slow_time
    return np.abs(arc.times) / (model.parameters[str(model.epsilon)] if explicit else 1.0)
