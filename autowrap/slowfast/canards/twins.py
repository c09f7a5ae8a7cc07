"""The seed of a twin, from the orbits that fall off the canard before it."""

from collections.abc import Iterable

import numpy as np

from ...model.system import DURATION
from ...results.point import Point
from .passage import Passage
from .scan import PRECISION
from .shots import NearCanard, Shot, ShotFamily, along_line, shoot

# The push off a canard, as a share of its height. It exceeds the scan's precision, so the orbits
# that fall off take over from those that start on L, with no gap.
_NUDGE = 3e-5
_LEAD_IN = 0.1 * 1.3 ** np.arange(60)  # before the nudge, in its e-folding times
_TWIN_PRECISION = 1e-4  # of the canard's flight: enough to tell another canard from a turn
_RETURNS = 8


def twin_seed(
    passage: Passage, turns: int, sector: Iterable[Shot], previous: Point | None
) -> NearCanard | None:
    """An orbit whose last turn is a loop so large that it lands on another canard.

    Such orbits start exponentially close to the `previous` canard, with one turn fewer. So beyond
    the orbits of the `sector` they are told apart by the time at which they fall off that canard.
    """
    on_line = ShotFamily(lambda a, b: along_line(a, b, turns + 1), lambda shot: shot.turns)
    for shot in sector:
        on_line.add(shot.at(-shot.place))
    if found := next(on_line.seeds(turns, PRECISION * passage.spacing), None):
        return found
    if previous is None:
        return None
    rotor, duration = passage.rotor, previous.parameters[DURATION]
    times, states = previous.times, previous.values
    heights, falls = rotor.heights(states), rotor.falls(states)
    risen = falls[-1, 1] if len(falls) else 0
    crossing = risen + int(np.argmax(rotor.fast_rates(states[risen:]) > 0))
    levels = np.linspace(heights[crossing], heights[-1], _RETURNS + 1)[:-1]
    places = np.interp(levels, np.maximum.accumulate(heights[crossing:]), times[crossing:])

    def fall_off(place: float) -> Shot:
        """The nudge grows out of nothing, as it would on a real orbit, so the seed is smooth."""
        state = previous.at(np.array([place]))[0]
        rate = duration * max(float(rotor.fast_rates(state)), 2 * np.pi / passage.period)
        earlier = times[times < place]
        gap = place - earlier[max(len(earlier) - 3, 0)]
        close = place - _LEAD_IN[0.8 * rate * gap > _LEAD_IN][::-1] / rate
        past = np.append(earlier[: max(len(earlier) - 2, 1)], close)
        nudge = _NUDGE * passage.reach * rotor.unstable_direction(state)
        lead_in = previous.at(past) - np.exp(rate * (past - place))[:, None] * nudge
        lead_in[0] = states[0]
        return shoot(
            passage, place, state - nudge, turns + 1, (duration * np.append(past, place), lead_in)
        )

    returns = ShotFamily(lambda a, b: fall_off((a.place + b.place) / 2), lambda shot: shot.turns)
    for place in np.unique(places):
        returns.add(fall_off(float(place)))
        if found := next(returns.seeds(turns, _TWIN_PRECISION * (1 - places[0])), None):
            return found
    return None
