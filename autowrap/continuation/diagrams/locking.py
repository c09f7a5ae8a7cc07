"""The tongues between two simulations: where a rotation number passes a ratio, an orbit locks."""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from ...engine.run import Axis
from ...model.model import listing
from ...results.columns import added_column
from ..cycles.cycle import FORCING_PERIODS
from ..cycles.from_guess import cycle_from_lap
from ..cycles.turning import Returns
from ..tracing.settings import Settings
from ..tracing.tolerances import ROUGH
from .turning_runs import Run, simulated

LONGEST = 5  # periods of the input, or turns: longer orbits are countless
_MOST_TURNS = 10  # of an angle in one period of the input
_SUBHARMONICS = [Fraction(1, periods) for periods in range(2, LONGEST + 1)]
# In one period of the input: the oscillations, and the turns, at which locking is firmest.
_OSCILLATIONS = [*map(Fraction, (1, 2, 3)), *_SUBHARMONICS]
_TURNS = [
    *map(Fraction, range(-_MOST_TURNS, _MOST_TURNS + 1)),
    *(sign * ratio for ratio in (*_SUBHARMONICS, Fraction(3, 2)) for sign in (1, -1)),
]
_FINEST = 1e-5  # of the range: the shortest bracket
# Slips against the input, in one lap of a locked orbit.
_LOCKED = 1e-4  # about their error, from a hundred periods
_JUMP = 1e-2  # so many at both ends of the shortest bracket mean two attractors, and no tongue

Ratio = tuple[int, Fraction]  # which of a run's rotation numbers, and its value


class TongueSearch:
    """Bisects the gaps of a sweep, in which each simulation goes on from the one before."""

    def __init__(self, axis: Axis, settings: Settings) -> None:
        self.axis, self.settings = axis, settings
        self.jumped: set[Ratio] = set()  # passed by a jump from one attractor to another
        self.left: dict[str, str] = {}  # the tongues in which no orbit was found

    def runs(self, sweep: Sequence[Run], only: set[Ratio] | None = None) -> Iterator[Run]:
        """One in each tongue, and one beside each jump."""
        for pair in itertools.pairwise(sweep):
            between = list(pair)  # in the sweep's order; each ratio narrows the next one's bracket
            for ratio in _ratios(pair[0]):
                slips = [_slips(run, ratio) for run in pair]
                passes = slips[0] * slips[1] < 0 and max(map(abs, slips)) > ROUGH
                if passes and (only is None or ratio in only):
                    yield from filter(None, [self._locked(ratio, between)])

    def _locked(self, ratio: Ratio, between: list[Run]) -> Run | None:
        periods = ratio[1].denominator
        run = self._nearest(ratio, between)
        if abs(_slips(run, ratio)) > _JUMP:
            self.jumped.add(ratio)
            return run
        # In a narrow tongue the phase settles too slowly, and Newton's method must finish.
        lap = Returns(run.model, run.path.times, run.path.states, at_end=True).of(periods)
        found = lap and cycle_from_lap(run.model, lap, self.settings)
        if found and found.row[added_column(FORCING_PERIODS, found.model)] == periods:
            return Run(run.model, run.path, lap)
        place = listing({self.axis.name: run.model.parameters[self.axis.name]})
        tongue = f"{ratio[1].numerator}:{periods}"
        self.left[tongue] = (
            f"the rotation number passes {tongue} near {place}, but no such orbit was found: "
            "its tongue, if there is one, is very narrow or chaotic"
        )
        return None

    def _nearest(self, ratio: Ratio, between: list[Run]) -> Run:
        """The run that slips least, once more have been added to those `between`."""
        while True:
            slips = np.array([_slips(run, ratio) for run in between])
            if abs(slips[best := np.nanargmin(np.abs(slips))]) < _LOCKED:
                break
            if not len(rows := np.flatnonzero(slips[:-1] * slips[1:] < 0)):
                break
            before, after = between[(row := rows[0]) : row + 2]
            a, b = (self.axis.scaled(r.model.parameters[self.axis.name]) for r in (before, after))
            if abs(b - a) < _FINEST:
                break
            share = np.clip(slips[row] / (slips[row] - slips[row + 1]), 0.25, 0.75)
            value = {self.axis.name: self.axis.unscaled(a + share * (b - a))}
            if (run := simulated(before.model.with_parameters(**value), before.resumed)) is None:
                break
            between.insert(row + 1, run)
        return between[best]


def _ratios(run: Run) -> list[Ratio]:
    angles = len(run.model.angles)
    return [*itertools.product(range(angles), _TURNS), *((angles, r) for r in _OSCILLATIONS)]


def _slips(run: Run, ratio: Ratio) -> float:
    number, target = float(run.rotation_numbers[ratio[0]]), ratio[1]
    return 0.0 if math.isclose(number, target) else number * target.denominator - target.numerator
