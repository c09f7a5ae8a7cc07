"""Simulated orbits in a one-parameter family, and bisection for the canards between them."""

import bisect
import copy
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...engine.compiled import compiled
from ...model.expressions import symbol
from ...results.point import Floats
from ...simulation.bisection import midpoint, narrowed
from ...simulation.integrate import integrate
from .passage import Passage
from .rotations import Survey

RTOL = 1e-11  # the smallest turns must stand out from the integrator's error
_ATOL = 1e-13  # of the region's widths
_LONGEST_TIME = 1e5  # times the strong canard's duration; an orbit that lasts longer is at rest
_STEPS, _STEPS_A_TURN = 4000, 600
_STRIDE = 16  # the phase of the turns is summed over every 16th step of the integrator
_LARGE_LOOP = 2.0  # ∫ λ dt along the repelling sheet, from which a turn counts as a large loop
_STANDS_OUT = 1.15  # an earlier turn this much larger than the last one began a second passage
_DOUBT = 1 / 8  # of the precision, for a bracket that does not yet look like a canard
_MOST_BRACKETS = 8  # where orbits are chaotic, each bisection shows more steps
_SAME_FATE = 0.02  # orbits that differ in number but escape together, within this much of a turn


@dataclass(frozen=True, eq=False)
class Shot:
    """An orbit from L until it jumps across Σ, or has shown that it will not."""

    passage: Passage
    place: float  # in its family
    times: Floats
    states: Floats
    escaped: bool
    failure: str | None = None  # of the solver, which leaves open what the orbit would do

    @cached_property
    def survey(self) -> Survey:
        return self.passage.rotor.survey(self.times, self.states, _STRIDE)

    @cached_property
    def turns(self) -> float:
        """All its turns; infinite if it does not jump."""
        return self.survey.turns if self.escaped else math.inf

    @cached_property
    def sector(self) -> float:
        """Its turns up to the largest loop, which may carry it back into the funnel for more."""
        loops = self.survey.loops if self.escaped else self.survey.flights[:-1]
        if len(loops) and loops.max() > max(_LARGE_LOOP, _STANDS_OUT * loops[-1]):
            return int(self.survey.turns_before[loops.argmax()]) + 1
        return self.turns

    def at(self, place: float) -> "Shot":
        """The same orbit as a member of another family, with what is known of it."""
        moved = copy.copy(self)
        object.__setattr__(moved, "place", place)
        return moved

    def fall_after(self, turns: int) -> int | None:
        """Which of the falls comes after exactly this many turns."""
        matches = np.flatnonzero(self.survey.turns_before == turns)
        return int(matches[0]) if len(matches) else None


def shoot(
    passage: Passage,
    place: float,
    start: Floats,
    most: int,
    lead_in: tuple[Floats, Floats] | None = None,
) -> Shot:
    """Integrate for a little over `most` turns.

    `lead_in` is an orbit that this one continues: its times, up to now, and its earlier states.
    """
    model, rotor = passage.model, passage.rotor
    gate = compiled([symbol(passage.variable) - symbol("@level")], model.variables, ["@level"])
    parameters = {**model.parameters, "@level": passage.level}
    for steps in np.array([1, 8]) * (_STEPS + _STEPS_A_TURN * most):
        run = integrate(
            rotor.field,
            start,
            parameters,
            _LONGEST_TIME * passage.duration,
            rtol=RTOL,
            atol=_ATOL * passage.scale,
            events=gate,
            direction=int(passage.sign),
            max_steps=int(steps),
        )
        times, states = run.times, run.states
        if lead_in is not None:
            times = np.concatenate([lead_in[0][:-1], times + lead_in[0][-1]])
            states = np.concatenate([lead_in[1], states])
        failure = run.failure if run.broke_off else None
        shot = Shot(passage, place, times, states, run.outcome == "event", failure)
        if run.outcome != "steps" or len(shot.survey.falls) > most + 1:
            break
    return shot


@dataclass(frozen=True, eq=False)
class NearCanard:
    """An orbit that makes its turns and follows the repelling sheet, up to where it falls off."""

    times: Floats
    states: Floats
    jumping: Shot  # a neighbour that jumps instead: the canard starts between the two


class ShotFamily:
    """Shots in the order of their places. `between` makes the one halfway from one to the next."""

    def __init__(
        self, between: Callable[[Shot, Shot], Shot | None], number: Callable[[Shot], float]
    ) -> None:
        self.shots: list[Shot] = []
        self._between, self._number = between, number

    def add(self, shot: Shot) -> None:
        bisect.insort(self.shots, shot, key=lambda other: other.place)

    def split(self, first: Shot, second: Shot) -> Shot | None:
        """Add the shot between two neighbours, if there is room for one."""
        room = midpoint(first.place, second.place) is not None
        middle = self._between(first, second) if room else None
        if middle is not None:
            self.add(middle)
        return middle

    def seeds(self, turns: int, precision: float) -> Iterator[NearCanard]:
        """Bisect each step of the number past `turns`, in order, to a precision in the place."""
        passed = -math.inf
        for _ in range(_MOST_BRACKETS):
            steps = (
                (first, second)
                for first, second in itertools.pairwise(self.shots)
                if self._number(first) <= turns < self._number(second)
                and first.escaped
                and first.place > passed
            )
            if (bracket := next(steps, None)) is None:
                return
            first, second = narrowed(
                *bracket,
                self.split,
                lambda shot: self._number(shot) <= turns,
                lambda a, b: b.place - a.place < precision * (1 if _seed(a, b, turns) else _DOUBT),
            )
            passed = first.place
            yield from filter(None, [_seed(first, second, turns)])


def along_line(first: Shot, second: Shot, most: int) -> Shot | None:
    """The shot from halfway between two starts on L."""
    passage = first.passage
    start = passage.on_line((first.states[0] + second.states[0]) / 2)
    if not np.isfinite(start).all():
        return None
    return shoot(passage, (first.place + second.place) / 2, start, most)


def _seed(first: Shot, second: Shot, turns: int) -> NearCanard | None:
    """If the first jumps after these turns where the second falls back."""
    fall = second.fall_after(turns)
    if fall is None or first.turns != turns or _alike(first, second):
        return None
    rows = slice(second.survey.falls[fall, 0] + 1)
    return NearCanard(second.times[rows], second.states[rows], first)


def _alike(first: Shot, second: Shot) -> bool:
    """Whether they jump together. If their numbers differ, a small turn was counted differently."""
    together = abs(first.times[-1] - second.times[-1]) < _SAME_FATE * first.passage.period
    return bool(first.escaped and second.escaped and together)
