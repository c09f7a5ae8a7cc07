"""Whether a branch is smooth across a step, so that nothing can hide within it."""

import math
from dataclasses import dataclass

import numpy as np

from ...engine.run import difference
from ...results.point import Floats
from .course import Course
from .step import FLIP, ORIENTATION, REAL, STIFF, TURN, Step
from .tolerances import TINY

# Radians by which the tangent may turn in a step, for points and for orbits.
_TURN = {True: 0.25, False: 0.5}
_SIDESTEP = 1e-4  # of a step: a smaller offset between two parallel tangents is let pass
_MISPREDICTED = 0.25  # of an eigenvalue's distance from the critical set
_BELOW_HALF = 0.495  # e^growth is (1 + |μ|)/2, so this leaves about |μ|/2, and never 0


@dataclass(frozen=True, eq=False)
class Stride:
    """A step as seen from the rows before it. Its roughness grows about as its length does."""

    step: Step
    length: float
    tracks: Floats  # its growth rates, each in the place of the one it continues, then its tests
    roughness: float = 0.0  # 1 is the most that is allowed
    reverses: bool = False
    off_mesh: bool = False  # the parameter has moved in a way that only a mesh's error explains


def first_stride(course: Course, step: Step) -> Stride:
    return Stride(step, 0.0, _readings(course, step)[0])


def stride_to(course: Course, earlier: list[Stride], step: Step) -> Stride:
    """`earlier` holds up to three strides, the latest last."""
    last = earlier[-1]
    values, along, length = difference(last.step.point, step.point, course.axes, course.frame)
    if not length:
        return Stride(step, 0.0, last.tracks)
    if step.point.mesh is None:
        turn, reverses = _between_tangents(
            course, last.step, step, np.append(values, along), length
        )
    else:
        turn, reverses = _between_chords(course, earlier, step, (values, along, length))
    tracks, surprise = _tracked(course, earlier, step, length)
    surprise = max(surprise, _swerve(earlier, step, length))
    off_mesh = _off_mesh(course, earlier, step, along[0] / length, min(turn, 1), length)
    return Stride(step, length, tracks, max(turn, surprise), reverses, off_mesh)


def _off_mesh(
    course: Course, earlier: list[Stride], step: Step, mean: float, turn: float, length: float
) -> bool:
    """Whether the parameter's mean slope is not what the slopes of the rows make it."""
    rows = [s for s in (*(stride.step for stride in earlier[-2:]), step) if s.frame is course.frame]
    if step.point.mesh is None or len(rows) < 2 or rows[-1] is not step:
        return False
    slopes = [row.reading(TURN).value for row in rows]
    # The change before this step counts too, or an inflection would allow none.
    change = max(abs(slopes[-1] - slopes[-2]), abs(slopes[1] - slopes[0]) / 2)
    bent = (change + abs(slopes[-1]) * (_TURN[False] * turn) ** 2) / 2
    return abs(mean - (slopes[-1] + slopes[-2]) / 2) > bent + course.accuracy / length


def _between_tangents(
    course: Course, first: Step, second: Step, chord: Floats, length: float
) -> tuple[float, bool]:
    if first.tangent is None or second.tangent is None:
        return 0.0, False
    scales, chord = course.curve.scales(course.frame.widths), chord / length
    before, after = (
        t / scales / np.linalg.norm(t / scales) for t in (first.tangent, second.tangent)
    )
    ahead, behind = np.linalg.norm(after - chord), np.linalg.norm(chord - before)
    # On an arc the chord lies midway between the tangents. An S-bend within the step displaces it.
    middle = (before + after) / (np.linalg.norm(before + after) + TINY)
    blur = _SIDESTEP + 10 * (first.noise + second.noise) / length
    sidestep = np.linalg.norm(chord - middle) / (np.linalg.norm(after - before) / 2 + blur)
    return max(float(ahead + behind) / _TURN[True], math.sqrt(sidestep)), bool(before @ chord < 0)


def _between_chords(
    course: Course, earlier: list[Stride], step: Step, chord: tuple[Floats, Floats, float]
) -> tuple[float, bool]:
    """The lesser of two angles. In the orbits, a moving spike makes one at every step; in their
    means and spreads, passing through a Hopf point does."""
    if len(earlier) < 2:
        return 0.0, False
    (values, along, length), before, last = chord, earlier[-2].step, earlier[-1].step
    weights = np.array([axis.weight for axis in course.axes])
    old_along = np.array(
        [a.coordinate(last.point) - a.coordinate(before.point) for a in course.axes]
    )
    shared, count = (
        [
            (a * b) @ weights
            for a, b in ((along, old_along), (along, along), (old_along, old_along))
        ],
        course.frame.measured,
    )
    new, old = (
        ((b.moments - a.moments) / course.scales)[:, :count].ravel()
        for a, b in ((last, step), (before, last))
    )
    angle = _angle(new @ old + shared[0], (new @ new + shared[1]) * (old @ old + shared[2]))
    share = 2 * length / (length + earlier[-1].length)  # of the angle, that falls to this step
    if angle * share > _TURN[False] / 4:
        old_values, _, was = difference(
            before.point, last.point, course.axes, course.frame, last.point
        )
        product = last.point.weights @ (values * old_values)[:, :count].sum(axis=1)
        angle = min(angle, _angle(product + shared[0], (length * was) ** 2))
    return angle * share / _TURN[False], angle > math.pi / 2


def _angle(product: float, squares: float) -> float:
    return math.acos(min(max(product / (math.sqrt(squares) or 1.0), -1.0), 1.0))


def _tracked(
    course: Course, earlier: list[Stride], step: Step, length: float
) -> tuple[Floats, float]:
    """The step's tracks, and how far they are from where the earlier rows would put them."""
    tracks, noise, ranks = _readings(course, step)
    earlier = [stride for stride in earlier if len(stride.tracks) == len(tracks)]
    if len(earlier) < 2:
        return tracks, 0.0
    *older, before, last = earlier
    rate = (last.tracks - before.tracks) / last.length
    line = parabola = last.tracks + length * rate
    if older:
        bend = (rate - (before.tracks - older[0].tracks) / before.length) / (
            last.length + before.length
        )
        parabola = line + length * (length + last.length) * bend
    expected = line[:ranks]
    if step.spectrum and step.spectrum.multipliers:  # they change by factors, down to 0 as well
        was, now = (
            np.log(np.exp(stride.tracks[:ranks]) - _BELOW_HALF) for stride in (before, last)
        )
        expected = now + length * (now - was) / last.length
    order = np.argsort(-expected, kind="stable")
    tracks[order], noise[order] = tracks[:ranks].copy(), noise[:ranks].copy()
    last_noise = _readings(course, last.step)[1]
    noise[:ranks] += last_noise[:ranks].max(initial=0.0) if step.point.mesh is not None else 0.0
    blur = 10 * noise * (1 + length / last.length) + TINY
    clearance = np.maximum(np.abs(tracks), np.abs(last.tracks))
    crosses = (np.sign(tracks) * last.tracks < 0) & (clearance > noise)
    turns = step.sign(TURN) * last.step.sign(TURN) < 0
    # A parabola that touches zero within the step misses the line by more than either end does.
    dips = np.sign(tracks) * (tracks - line) / (clearance + blur) * ~crosses
    final_slopes = tracks - last.tracks + (tracks - line) * length / (length + last.length)
    dips *= np.sign(tracks) * final_slopes > 0  # and it is leaving zero
    dips[:ranks] *= not turns  # at a branch point that is a turn, one does touch zero
    surprise = math.sqrt(np.nanmax(dips, initial=0.0))
    if step.point.mesh is None:  # a canard's multipliers are never smooth, and orbits are dear
        missed = np.abs(tracks - parabola)[:ranks] / (_MISPREDICTED * clearance + blur)[:ranks]
        surprise = max(surprise, math.sqrt(np.nanmax(missed, initial=0.0)))
    rising = tracks[:ranks][crosses[:ranks]] > 0
    return tracks, max(surprise, 2.0 * (rising.any() and not rising.all()))  # they would cancel


def _swerve(earlier: list[Stride], step: Step, length: float) -> float:
    """How far the orientation is from a parabola and from an exponential, or zeros could cancel."""
    rows = [*(stride.step for stride in earlier), step]
    if len(rows) < 4 or any(
        row.row.get(STIFF, True) or row.frame is not step.frame for row in rows
    ):
        return 0.0
    values, noises = np.array([row.reading(ORIENTATION) for row in rows]).T
    first, second = earlier[1].length, earlier[2].length

    def ahead(known: Floats) -> float:
        before, rate = np.diff(known[:3]) / (first, second)
        bend = (rate - before) / (first + second)
        return float(known[2] + length * rate + length * (length + second) * bend)

    with np.errstate(all="ignore"):
        exponential = values[0] * np.exp(ahead(np.log(values / values[0])))
        miss = np.fmin(abs(values[3] - ahead(values)), abs(values[3] - exponential))
        blur = 10 * noises.max() * (1 + length / first) ** 2
        return math.sqrt(np.nan_to_num(miss / (_MISPREDICTED * np.abs(values[1:]).max() + blur)))


def _readings(course: Course, step: Step) -> tuple[Floats, Floats, int]:
    """The values and noises of the growth rates, the kind's tests and the limits."""
    growth = step.spectrum.growth if step.spectrum else []
    own = [r for name, r in step.tests.items() if name not in (TURN, REAL, FLIP, ORIENTATION)]
    # An orbit's slope is often known better than its multipliers, and shows two folds as well.
    own += [step.reading(TURN)] * bool(growth and step.point.mesh is not None)
    marks = [step.reading(mark) for mark in course.marks if mark.code != "UZ"]
    values, noises = np.array([*growth, *own, *marks]).reshape(-1, 2).T.copy()
    return values, noises, len(growth)
