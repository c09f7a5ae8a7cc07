"""Branch points of a curve of orbits, from the zeros of its orientation."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from ...engine.run import Stuck
from .chord import Chord
from .closed_curves import near_chords
from .course import Course
from .locate import Located, locate_from_both_sides
from .spectrum import Reading
from .step import MULTIPLICITY, ORIENTATION, TURN, Ending, Step, Witness
from .tolerances import NOISE, ROUGH

_CLOSENESS = (1, 6, 36, 200)  # of the solutions that stand round a branch point, in turn
_DEEP = 0.2  # of the orientation at the rows: a dip to less may reach zero between them
_LEVEL = 0.05  # of the slopes at the rows: a smaller one at a branch point is a pitchfork's turn
_SINGULAR = 0.05  # of the orientation beside a branch point: where more is left, nothing crosses


def branch_point_on(chord: Chord) -> Located:
    """Between two rows of opposite orientation. It `vanishes` unless the step has jumped."""
    found = locate_from_both_sides(chord, _read, _CLOSENESS, 5 * chord.course.accuracy)
    left, noise = _read(found.step)
    vanishes = not found.witness or abs(left) <= _SINGULAR * abs(_read(found.witness).value) + noise
    return found._replace(step=_with_slope(chord, found), vanishes=vanishes)


def back_at_birth(course: Course, steps: list[Step]) -> Ending | None:
    """Ends a branch whose last step has passed the branch point that it was switched from."""
    if len(steps) < 4 or steps[0].tests:
        return None
    birth, (before, last) = course.fingerprint(steps[0]), steps[-2:]
    prints = np.array([course.fingerprint(step) for step in (before, last)])
    if before.sign(ORIENTATION) * last.sign(ORIENTATION) >= 0 or not near_chords(prints, birth):
        return None
    crossing = branch_point_on(Chord(course, before, last)).step
    if np.abs(course.fingerprint(crossing) - birth).max() > ROUGH:
        return None
    steps[-1] = steps[0]
    return Ending("Comes back to the BP that it was switched from, so it is a closed curve.")


def with_dips_explored(course: Course, steps: list[Step]) -> list[Step]:
    """With a row wherever the orientation reaches zero and comes back, between two rows.

    That is a double branch point, as a symmetry gives, or else a row between two simple ones.
    """
    if len(steps) == 2 and steps[0].sign(ORIENTATION) * steps[1].sign(ORIENTATION) > 0:
        return [steps[0], *_in_dip(Chord(course, *steps)), steps[1]]
    steps = list(steps)
    for row in reversed(range(1, len(steps) - 1)):
        before, middle, after = steps[row - 1 : row + 2]
        if _dips(course.framed(after.frame), before, middle, after):
            chord = Chord(course, before, after)
            for found in _in_dip(chord):
                far, near = (chord.course.distance(before.point, s.point) for s in (found, middle))
                steps.insert(row + (far > near), found)
    return steps


def _read(step: Step) -> Reading:
    return step.reading(ORIENTATION)


def _dips(course: Course, before: Step, middle: Step, after: Step) -> bool:
    """Whether the parabola through three rows of one sign comes near zero between them."""
    sign = before.sign(ORIENTATION)
    if not sign or after.sign(ORIENTATION) != sign or middle.sign(ORIENTATION) == -sign:
        return False
    sizes = sign * np.array([_read(step).value for step in (before, middle, after)])
    if not sizes[0] > sizes[1] <= sizes[2] or middle.code:
        return False
    behind, ahead = (course.distance(middle.point, step.point) for step in (before, after))
    if not behind * ahead:
        return False
    sizes /= sizes.max()
    fall, rise = (sizes[0] - sizes[1]) / behind, (sizes[2] - sizes[1]) / ahead
    bend = (fall + rise) / (behind + ahead)
    return bool(sizes[1] - (rise - bend * ahead) ** 2 / (4 * bend) < _DEEP)


def _in_dip(chord: Chord) -> list[Step]:
    """The row that the dip calls for, if any."""
    from scipy.optimize import minimize_scalar

    sign = chord.first.sign(ORIENTATION)
    beside = max(abs(_read(end).value) for end in (chord.first, chord.second))

    def height(fraction: float) -> float:
        return float(np.nan_to_num(sign * _read(chord.at(fraction)).value / beside, nan=1.0))

    with contextlib.suppress(Stuck):  # as it may be on the branch point itself
        minimize_scalar(height, bounds=(0, 1), options={"xatol": 1e-5, "maxiter": 15})
    place = min(chord.known, key=height)
    lowest, blur = chord.at(place), NOISE + _read(chord.at(place)).noise / beside
    if height(place) > blur or blur > _SINGULAR:
        return []
    if height(place) < -blur:
        return [lowest]
    origin = chord.first.point
    ahead = chord.course.distance(origin, chord.second.point) ** 2

    def root(step: Step) -> Reading:
        """The square root, turned over beyond the lowest point, is straight."""
        (value, noise), distance = _read(step), chord.course.distance
        behind, beyond = (
            distance(end.point, step.point) ** 2 for end in (chord.first, chord.second)
        )
        side = (behind - beyond) / ahead + 1 - 2 * place
        size = math.sqrt(abs(value))
        return Reading(math.copysign(size, side), math.sqrt(abs(value) + noise) - size)

    found = locate_from_both_sides(chord, root, _CLOSENESS, 5 * chord.course.accuracy)
    step, witness = _with_slope(chord, found), None
    if found.witness is not None:
        sensitivity = found.sensitivity / (2 * abs(root(found.witness).value))
        witness = Witness(found.witness, ORIENTATION, sensitivity)
    point, zeros = step.point.with_parameters({MULTIPLICITY: 2}), step.zeros | {ORIENTATION}
    return [replace(step, point=point, code="BP", zeros=zeros, witness=witness)]


def _with_slope(chord: Chord, found: Located) -> Step:
    """An interpolated orbit has no slope of its own. Along a pitchfork's arms it is zero."""
    step, distance = found.step, chord.course.distance
    # Solutions that are nearer than those it was interpolated from may be on either branch.
    clear = distance((found.witness or step).point, step.point) / 2
    sloped = [known for known in chord.known.values() if distance(known.point, step.point) > clear]
    sloped = [known for known in sloped if math.isfinite(known.reading(TURN).value)]
    sloped.sort(key=lambda known: distance(known.point, step.point))
    slopes = [known.reading(TURN).value for known in sloped[:4]]
    if len(slopes) < 4:
        return step
    here, *places = (distance(chord.first.point, s.point) for s in (step, *sloped[:4]))
    beyond = [distance(chord.second.point, s.point) for s in (step, *sloped[:4])]
    along = (np.square([here, *places]) - np.square(beyond)) / chord.length**2
    slope = float(np.polynomial.polynomial.polyfit(along[1:] - along[0], slopes, 1)[0])
    turns = abs(slope) <= _LEVEL * max(abs(known.reading(TURN).value) for known in sloped)
    tests = {**step.tests, TURN: Reading(slope, sloped[0].reading(TURN).noise)}
    return replace(step, tests=tests, zeros=frozenset([TURN] * turns))
