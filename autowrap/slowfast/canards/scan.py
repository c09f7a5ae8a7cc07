"""Simulations along L, and the places between them at which canards start."""

from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from ...continuation.tracing.newton import solved
from ...continuation.tracing.tolerances import NOISE
from ...results.point import Floats
from .collection import ABSENT, UNRESOLVED
from .passage import Passage
from .shots import NearCanard, Shot, ShotFamily, along_line, shoot

PRECISION = 2e-5  # of a sector, for bisection along L
_LOST = 28.0  # turns that shrink by exp(−this) drown in the integrator's error
_MOST_STRIDES = 24
_FURTHEST = 100.0  # along L, in widths of the region
_CLOSER_LOOKS = 24
_STRIDES_BEYOND = 2  # past the number wanted, since an irregular stretch of L may hold any number
_NARROW = 0.25  # of the widest stretch with the same number of turns


@dataclass(frozen=True, eq=False)
class Lead:
    """Where simulations say that a canard starts."""

    seed: NearCanard
    sector: list[Shot]  # outwards from it, as long as they make as many turns
    regular: bool  # it lies between the canards with one turn fewer and one more


class Scan:
    """Orbits from L. Places are distances along it, into the funnel.

    What it finds for one number of turns does not depend on which others it was asked for: each
    search starts afresh, and only spares itself the simulations that an earlier one has made.
    """

    def __init__(self, passage: Passage) -> None:
        self.passage = passage
        self._found: dict[int, list[Lead] | str] = {}
        self._made: dict[tuple[float, int], Shot | None] = {}

    def leads(self, turns: int) -> list[Lead] | str:
        """Those with this many turns, from outside the funnel inwards; or why there is none."""
        if turns not in self._found:
            self._found[turns] = _Search(self.passage, self._made, turns).leads()
        return self._found[turns]


class _Search:
    def __init__(
        self, passage: Passage, made: dict[tuple[float, int], Shot | None], turns: int
    ) -> None:
        self.passage, self.made, self.turns = passage, made, turns
        self.most = next(most for most in (8 * 4**k for k in range(8)) if most > turns)
        self.family = ShotFamily(self._between, lambda shot: shot.sector)
        self.family.add(self._shot(0.0, passage.origin))
        self._march(-1)
        self._march(1)

    def leads(self) -> list[Lead] | str:
        passage, turns, precision = self.passage, self.turns, PRECISION * self.passage.spacing
        if turns:  # orbits that fall off the primary canard return, and may meet other canards
            next(self.family.seeds(0, precision), None)
        for _ in range(_CLOSER_LOOKS):
            seeds = list(self.family.seeds(turns, precision))
            if seeds or self._exhausted() or not self._look_closer():
                break
        if not (seeds := [seed for seed in seeds if self._stands_out(seed)]):
            return self._why_not()
        widths = [min(self._width(seed), passage.spacing) for seed in seeds]
        regular = next(k for k, width in enumerate(widths) if width >= _NARROW * max(widths))
        return [
            Lead(seed, self._sector(seed), k == regular)
            for k, seed in enumerate(seeds)
            # Beside the weak canard, hidden turns are miscounted and make steps of their own.
            if k == regular or not seed.jumping.survey.hidden.any()
        ]

    def _stands_out(self, seed: NearCanard) -> bool:
        """Whether its turns are larger than the integrator's error."""
        survey = self.passage.rotor.survey(seed.times, seed.states)
        hidden = self.passage.most + len(survey.falls)
        return bool(survey.shrinkage < _LOST and survey.hidden.max() <= hidden)

    def _outwards(self, seed: NearCanard) -> list[Shot]:
        return self.family.shots[self.family.shots.index(seed.jumping) :: -1]

    def _sector(self, seed: NearCanard) -> list[Shot]:
        return list(takewhile(lambda shot: shot.turns >= self.turns, self._outwards(seed)))

    def _width(self, seed: NearCanard) -> float:
        """How far outwards from a seed the orbits keep their number of turns, at most."""
        others = (shot.place for shot in self._outwards(seed) if shot.turns != self.turns)
        return seed.jumping.place - next(others, -np.inf)

    def _exhausted(self) -> bool:
        """Whether an orbit with no more than these turns is already lost in the weak canard."""
        return any(_on_axis(shot) and shot.sector <= self.turns + 1 for shot in self.family.shots)

    def _why_not(self) -> str:
        passage, shots, turns = self.passage, self.family.shots, self.turns
        numbers = [int(shot.turns) for shot in shots if shot.escaped]
        if failed := next((shot.failure for shot in shots if shot.failure), None):
            return f"It may exist, but some simulations from {passage.start} failed: {failed}."
        if not numbers:
            return f"No orbit from {passage.start} jumps across {passage.end}. Move `end` closer."
        if turns < min(numbers):
            return f"{ABSENT} on this line: every orbit turns {min(numbers)} times or more."
        if turns <= passage.most and any(_on_axis(s) and not _comes_to_rest(s) for s in shots):
            return UNRESOLVED + "it passes the fold within rounding error of the weak canard."
        seen = f"jumps after exactly {turns} turn{'s' * (turns != 1)}"
        if turns in numbers:
            seen = f"that {seen} borders on one with more, apart from the weak canard"
        where = " between these sections, at this ε" * (turns <= passage.most)
        trapped = "" if shots[-1].escaped else " Deep in the funnel, orbits never jump."
        return (
            f"{ABSENT}{where}: no orbit from the line {seen}.{trapped} The node's "
            f"eigenvalue ratio, 1/{passage.ratio:.4g}, allows {passage.most} turns as ε tends to 0."
        )

    def _march(self, side: int) -> None:
        """In doubling strides: outwards (−1) until no orbit turns, or inwards past the number."""
        passage, shots = self.passage, self.family.shots
        stride, heading = passage.spacing / 2, side * passage.inward
        for _ in range(_MOST_STRIDES):
            last = shots[0 if side < 0 else -1]
            if self._far_enough(side) or abs(last.place) > _FURTHEST:
                return
            guess = last.states[0] + stride * heading
            start = passage.on_line(guess, stride)
            near = np.linalg.norm((start - guess) / passage.scale) < stride / 2
            if not (near and passage.rotor.fast_rates(start) < 0):
                stride /= 4
                continue
            self.family.add(self._shot(last.place + side * stride, start))
            tangent = passage.along_line(start)
            heading = tangent * np.sign(tangent @ (heading / passage.scale**2))
            stride *= 2

    def _far_enough(self, side: int) -> bool:
        shots = self.family.shots
        if side < 0:
            return shots[0].sector == 0
        beyond = [shot.sector > self.turns for shot in shots[-_STRIDES_BEYOND:]]
        return _on_axis(shots[-1]) or (len(beyond) == _STRIDES_BEYOND and all(beyond))

    def _look_closer(self) -> bool:
        """Split the widest gap beside the orbits whose number is nearest to a missing one."""
        shots = self.family.shots
        misses = np.array([abs(shot.sector - self.turns - 0.5) for shot in shots])
        beside = np.flatnonzero(np.minimum(misses[1:], misses[:-1]) <= misses.min())
        if not len(beside):
            return False
        gaps = np.diff([shot.place for shot in shots])
        k = int(beside[gaps[beside].argmax()])
        return self.family.split(shots[k], shots[k + 1]) is not None

    def _shot(self, place: float, start: Floats) -> Shot:
        if (shot := self.made.get((place, self.most))) is None:
            shot = self.made[place, self.most] = shoot(self.passage, place, start, self.most)
        return shot

    def _between(self, first: Shot, second: Shot) -> Shot | None:
        if (key := ((first.place + second.place) / 2, self.most)) not in self.made:
            self.made[key] = along_line(first, second, self.most)
        return self.made[key]


def _comes_to_rest(shot: Shot) -> bool:
    """Whether it ends on a stable equilibrium, so that no rounding error would let it jump."""
    rotor = shot.passage.rotor
    rates, jacobian, _ = rotor.field.linearise(shot.states[-1], rotor.parameters)
    near = np.abs(solved(jacobian, rates) / shot.passage.scale).max() < NOISE
    return bool(not shot.escaped and near and np.linalg.eigvals(jacobian).real.max() < 0)


def _on_axis(shot: Shot) -> bool:
    """Whether it hugs the weak canard so closely that rounding decides which way it leaves."""
    survey = shot.survey
    flies = survey.flights.max(initial=0) > _LOST and survey.hidden.any()
    return survey.shrinkage > _LOST or bool(flies)
