"""Seeds for canards, from a scan along L, and for their twins, from returns off a canard."""

from collections.abc import Iterable
from functools import partial
from itertools import takewhile

import numpy as np

from ...model.system import DURATION
from ...results.point import Point
from .collection import UNRESOLVED
from .passage import Passage
from .shots import Family, Seed, Shot, shoot

# Bisection along L goes on to this fraction of a sector, and a canard is nudged by somewhat more
# of its height. So between them the two families hold every size of last loop.
_PRECISION = 2e-5
_NUDGE = 3e-5
_LEAD_IN = 0.1 * 1.3 ** np.arange(60)  # before the nudge, in its e-folding times
_TWIN_PRECISION = 1e-4  # of the canard's flight: enough to tell another canard from a turn
_LOST = 28.0  # turns that shrink by exp(−this) drown in the integrator's error
_RETURNS = 8
_MOST_STRIDES = 24
_FURTHEST = 100.0  # along L, in widths of the region
_CLOSER_LOOKS = 24


class Scan:
    """Orbits from L, in order from outside the funnel inwards. Places are distances along L."""

    def __init__(self, passage: Passage, fewest: int, most: int) -> None:
        self.passage, self.most = passage, most
        self.family = Family(self._between, lambda shot: shot.sector)
        self.family.add(shoot(passage, 0.0, passage.origin, most))
        self._march(-1, fewest)
        self._march(1, most)

    def seed(self, turns: int) -> Seed | str:
        """An orbit close to the canard with this many turns, or the reason why there is none."""
        passage = self.passage
        for _ in range(_CLOSER_LOOKS):
            found = self.family.seed(turns, _PRECISION * passage.spacing, partial(_outside, turns))
            if found or self._exhausted(turns) or not self._look_closer(turns):
                break
        if found is not None:
            survey = passage.rotor.survey(found.times, found.states)
            if survey.shrinkage < _LOST and survey.hidden.max() <= passage.most + len(survey.falls):
                return found
        return self._why_not(turns)

    def _exhausted(self, turns: int) -> bool:
        """Whether an orbit with no more than these turns is already lost in the weak canard."""
        return any(_on_axis(shot) and shot.sector <= turns + 1 for shot in self.family.shots)

    def _why_not(self, turns: int) -> str:
        passage, shots = self.passage, self.family.shots
        numbers = [int(shot.turns) for shot in shots if shot.escaped]
        if not numbers:
            return f"No orbit from {passage.start} jumps across {passage.end}. Move `end` closer."
        if turns < min(numbers):
            return (
                f"It does not exist on this line: every orbit turns {min(numbers)} times or more."
            )
        if turns <= passage.most and any(_on_axis(shot) for shot in shots):
            return UNRESOLVED + "it passes the fold within rounding error of the weak canard."
        seen = f"jumps after exactly {turns} turn{'s' * (turns != 1)}"
        if turns in numbers:
            seen = f"that {seen} borders on one with more, apart from the weak canard"
        where = " between these sections, at this ε" * (turns <= passage.most)
        trapped = "" if shots[-1].escaped else " Deep in the funnel, orbits never jump."
        return (
            f"It does not exist{where}: no orbit from the line {seen}.{trapped} The node's "
            f"eigenvalue ratio, 1/{passage.ratio:.4g}, allows {passage.most} turns as ε tends to 0."
        )

    def sector(self, seed: Seed) -> list[Shot]:
        """The orbits between a seed's canard and the one with a turn fewer, outwards."""
        outwards = self.family.shots[self.family.shots.index(seed.jumping) :: -1]
        return list(takewhile(lambda shot: shot.turns >= seed.jumping.turns, outwards))

    def _march(self, side: int, turns: int) -> None:
        """Go outwards (−1) or inwards (1) in doubling strides, to pass the sector with `turns`."""
        passage, shots = self.passage, self.family.shots
        stride, heading = passage.spacing / 2, side * passage.inward
        for _ in range(_MOST_STRIDES):
            last = shots[0 if side < 0 else -1]
            if (last.sector > turns) == (side > 0) or abs(last.place) > _FURTHEST:
                return
            if side > 0 and _on_axis(last):
                return
            guess = last.states[0] + stride * heading
            start = passage.on_line(guess, stride)
            near = np.linalg.norm((start - guess) / passage.scale) < stride / 2
            if not (near and passage.rotor.fast_rates(start) < 0):
                stride /= 4
                continue
            self.family.add(shoot(passage, last.place + side * stride, start, self.most))
            tangent = passage.along_line(start)
            heading = tangent * np.sign(tangent @ (heading / passage.scale**2))
            stride *= 2

    def _look_closer(self, turns: int) -> bool:
        """Split the widest gap beside the orbits whose number is nearest to a missing one."""
        shots = self.family.shots
        misses = np.array([abs(shot.sector - turns - 0.5) for shot in shots])
        beside = np.flatnonzero(np.minimum(misses[1:], misses[:-1]) <= misses.min())
        if not len(beside):
            return False
        gaps = np.diff([shot.place for shot in shots])
        k = int(beside[gaps[beside].argmax()])
        return self.family.split(shots[k], shots[k + 1]) is not None

    def _between(self, first: Shot, second: Shot) -> Shot | None:
        return _along_line(first, second, self.most)


def twin_seed(
    passage: Passage, turns: int, sector: Iterable[Shot], previous: Point | None
) -> Seed | None:
    """An orbit whose last turn is a loop so large that it lands on another canard.

    Such orbits start exponentially close to the `previous` canard, with one turn fewer. So beyond
    the orbits of the `sector` they are told apart by the time at which they fall off that canard.
    """
    on_line = Family(lambda a, b: _along_line(a, b, turns + 1), lambda shot: shot.turns)
    for shot in sector:
        on_line.add(shot.at(-shot.place))
    if found := on_line.seed(turns, _PRECISION * passage.spacing):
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

    returns = Family(lambda a, b: fall_off((a.place + b.place) / 2), lambda shot: shot.turns)
    for place in np.unique(places):
        returns.add(fall_off(float(place)))
        if found := returns.seed(turns, _TWIN_PRECISION * (1 - places[0])):
            return found
    return None


def _outside(turns: int, shots: list[Shot]) -> int:
    """The last orbit before the deepest with no more than these turns: the canard is further in."""
    deepest = int(np.argmax([shot.sector for shot in shots]))
    return max((k for k, shot in enumerate(shots[:deepest]) if shot.turns <= turns), default=0)


def _on_axis(shot: Shot) -> bool:
    """Whether it hugs the weak canard so closely that rounding decides which way it leaves."""
    survey = shot.survey
    flies = survey.flights.max(initial=0) > _LOST and survey.hidden.any()
    return survey.shrinkage > _LOST or bool(flies)


def _along_line(first: Shot, second: Shot, most: int) -> Shot | None:
    passage = first.passage
    start = passage.on_line((first.states[0] + second.states[0]) / 2)
    if not np.isfinite(start).all():
        return None
    return shoot(passage, (first.place + second.place) / 2, start, most)
