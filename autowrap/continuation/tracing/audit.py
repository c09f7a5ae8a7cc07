"""The audit of a finished branch. It reads the rows, and shares no decision with the tracer."""

import functools
import itertools
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...engine.compiled import compiled
from ...engine.run import Halt, Stuck
from ...model.system import PERIOD
from ...results.point import Floats, Point, to_monomials
from .chord import Chord
from .course import Course
from .mesh import finer
from .step import FLIP, Ending, Step

Doubt: TypeAlias = tuple[int, str]  # a row, and the reason

PLAIN = (None, "UZ", "EP")  # at any other kind of row the stability is changing
_OFF_CURVE = 1e-5  # in the scales; for an orbit, a bound some fifty times its true error
_OFF_ORBIT = 1e-3
_IMPERFECTION = 1e-12  # of the terms of an equation: more than rounding can explain
_CRITICAL = 0.05  # of a test's size at the rows on either side
_SAME = 1e-5  # between fingerprints

# Rows are checked before their special points are looked for, and need not be again after.
_MISSES: "weakref.WeakKeyDictionary[Point, float]" = weakref.WeakKeyDictionary()


def audit(course: Course, steps: Sequence[Step], endings: tuple[Ending, Ending]) -> list[Doubt]:
    """Every reason to distrust a row, in the order of the rows."""
    doubts = [(row, step.doubt) for row, step in enumerate(steps) if step.doubt]
    for check in (unsolved, _unexplained, _not_critical, _near_misses, _retraced):
        doubts += check(course, steps)
    doubts += _untrue_endings(course, steps, endings)
    return sorted(doubts, key=lambda doubt: doubt[0])


def on_finer_mesh(course: Course, steps: Sequence[Step], row: int) -> Step:
    """A special orbit, with its `error` widened by how far it moves; in doubt if that is far."""
    step, name = steps[row], course.axes[0].name
    if (witness := step.witness) is None or step.point.mesh is None:
        return step
    plain = [
        k
        for k in range(len(steps))
        if k == row or steps[k].code is None or k in (0, len(steps) - 1)
    ]
    place = plain.index(row)
    chord = Chord(
        course, steps[plain[max(place - 1, 0)]], steps[plain[min(place + 1, len(plain) - 1)]]
    )
    coarse = witness.step
    try:
        fine = chord.across(finer(coarse.point), 0.0)
    except Halt as halt:
        cause = (
            "it was not found again" if isinstance(halt, Stuck) else f"AUTO crashed ({halt.log})"
        )
        return replace(step, doubt=f"This {step.code} is unconfirmed: on a finer mesh {cause}.")
    change = abs(fine.reading(witness.test).value - coarse.reading(witness.test).value)
    values = [end.point.parameters[name] for end in (chord.first, coarse, chord.second)]
    along = min(np.nan_to_num(witness.sensitivity * change), np.ptp(values))
    moved = float(abs(fine.point.parameters[name] - values[1]) + along)
    unsettled = course.settings.tolerance / 100 * abs(course.axes[0].rate(values[1]))
    step = replace(step, error=(step.error or 0.0) + 2 * moved + unsettled)
    scaled = moved / abs(course.axes[0].rate(values[1]))
    if max(scaled, chord.course.distance(fine.point, coarse.point)) > course.max_step:
        return replace(step, doubt=f"This {step.code} moves by {moved:.2g} on a finer mesh.")
    return step


def unsolved(course: Course, steps: Sequence[Step]) -> Iterator[Doubt]:
    """One doubt for each stretch of rows that miss their equations."""
    system = course.system
    equations = compiled(system.equations, system.unknowns, system.parameters)
    orbits = system.form != "algebraic"
    allowed = max(_OFF_ORBIT, 1e3 * course.accuracy) if orbits else _OFF_CURVE
    misses = []
    for step in steps:
        with np.errstate(all="ignore"):
            miss = _MISSES.get(step.point) or (
                _orbit_miss(course, equations, step, allowed)
                if orbits
                else _miss(course, equations, step)
            )
        _MISSES[step.point] = miss
        misses.append(0.0 if miss <= allowed + 10 * step.noise * orbits else miss)
    for missed, rows in itertools.groupby(range(len(steps)), lambda row: misses[row] != 0):
        if missed:
            first, *others = rows
            who = (
                f"This row and the next {len(others)} miss their"
                if others
                else "This row misses its"
            )
            worst = np.max([misses[row] for row in (first, *others)])
            yield first, f"{who} equations, by up to {worst:.1g} of the variation."


def _miss(course: Course, equations, step: Step) -> float:  # type: ignore[no-untyped-def]
    """The scaled distance to the zeros of each equation, at the most."""
    point, names = step.point, [axis.name for axis in course.axes]
    residual, jacobian, forcing = equations.linearise(point.values[0], point.parameters, names)
    rates = [axis.rate(point.parameters[axis.name]) for axis in course.axes]
    slopes = np.abs(jacobian) @ step.frame.scales + np.abs(forcing) @ np.abs(rates)
    return float(np.max(np.abs(residual) / (slopes + 1e-300)))


def _orbit_miss(course: Course, equations, step: Step, enough: float) -> float:  # type: ignore[no-untyped-def]
    """How far u′ − f moves the orbit across an interval, at nodes that are no collocation points."""
    point, scales = step.point, step.frame.scales.copy()
    assert point.mesh is not None
    if not step.tests and (point.values[:, 0] == point.values[0, 0]).all():
        return 0.0  # the equilibrium at an end, where the auxiliary unknowns mean nothing
    pieces, logs = point.pieces, list(point.logarithmic)
    period = point.parameters[PERIOD] if course.system.form == "periodic" else 1.0
    widths = period * np.diff(point.mesh)[:, None]
    states = point.values[: -1 : point.degree]
    stretch = np.ones_like(states)
    stretch[:, logs], scales[logs] = states[:, logs], 1.0
    slopes = _slope_at_start(point.degree) @ (pieces - pieces[:, :1])
    defects = (slopes - widths * equations(states, point.parameters) / stretch) / scales
    large = ~(np.abs(defects).max(axis=1) <= enough)
    if large.any():  # a stiff direction damps its defect within the interval
        sizes = stretch[large] * scales
        jacobians = (
            equations.jacobian(states[large], point.parameters) * sizes[:, None] / sizes[..., None]
        )
        damping = 1j * np.eye(len(scales)) - widths[large, None] * np.nan_to_num(jacobians)
        damped = np.abs(np.linalg.solve(damping, defects[large][..., None])[..., 0])
        defects[large] = np.minimum(damped, np.abs(defects[large]).max(axis=1, keepdims=True))
    gap = np.abs(point.values[-1] - point.values[0]) / step.frame.scales
    return float(np.max([np.abs(defects).max(), gap.max() * (course.system.form == "periodic")]))


@functools.cache
def _slope_at_start(degree: int) -> Floats:
    return np.asarray(to_monomials(degree)[1])


def _unexplained(course: Course, steps: Sequence[Step]) -> Iterator[Doubt]:
    """Changes in the number of unstable directions, and turns, that no marked row accounts for."""
    kind, turn = course.kind, course.kind.turn_code(course.model, course.system)
    jumps = {code: (2,) if way == "pair" else (1,) for way, code in kind.crossings.items()}
    counts = [
        (row, s.spectrum.unstable)
        for row, s in enumerate(steps)
        if s.spectrum and s.code in PLAIN and not s.zeros - set(course.marks)
    ]
    for (first, was), (last, now) in itertools.pairwise((r, c) for r, c in counts if c is not None):
        possible = {was}
        for step in steps[first + 1 : last]:
            sizes: Sequence[int] = (
                (1,) if step.code == turn and turn else jumps.get(step.code or "", (0,))
            )
            if step.code == "BP" or (step.code and "@multiplicity" in step.point.parameters):
                sizes = range(int(step.point.parameters.get("@multiplicity", 1)) + 1)
            possible = {
                count + sign * size for count in possible for size in sizes for sign in (-1, 1)
            }
        if now not in possible:
            yield (
                last,
                f"The number of unstable directions goes from {was} to {now}, which the marked rows before this one do not explain.",
            )
    if turn != "LP":
        return
    places = [course.axes[0].coordinate(step.point) for step in steps]
    blur = max(step.noise for step in steps) + course.accuracy * (steps[0].point.mesh is not None)
    for start, extreme, end in _turns(places, 1e3 * blur + 1e-12):
        if not any(
            step.code not in PLAIN and step.code not in ("HB", "PD", "TR")
            for step in steps[start : end + 1]
        ):
            yield extreme, "The parameter turns here, but no fold is marked."


def _turns(values: Sequence[float], blur: float) -> Iterator[tuple[int, int, int]]:
    """Each extreme from which the values retreat by more than the blur, between two such rows."""
    extreme, heading = 0, 0.0
    for row, value in enumerate(values):
        change = value - values[extreme]
        if change * heading > 0:
            extreme = row
        elif abs(change) > blur:
            if heading:
                clear = (
                    k for k in range(extreme, -1, -1) if abs(values[k] - values[extreme]) > blur
                )
                yield next(clear, 0), extreme, row
            extreme, heading = row, np.sign(change)


def _not_critical(course: Course, steps: Sequence[Step]) -> Iterator[Doubt]:
    """Marked rows at which nothing is critical."""
    ways = {code: way for way, code in course.kind.crossings.items()}
    turn, name = course.kind.turn_code(course.model, course.system), course.axes[0].name
    marks = {mark.code: mark for mark in course.marks}
    plain = [
        row for row, step in enumerate(steps) if step.code is None or row in (0, len(steps) - 1)
    ]
    for low, high in itertools.pairwise(plain):
        sides = (
            steps[max(low - 1, 0)],
            steps[low],
            steps[high],
            steps[min(high + 1, len(steps) - 1)],
        )
        for row in range(low + 1, high):
            step = steps[row]
            code, spectrum = step.code or "", step.spectrum
            evidence = []
            if code in PLAIN or step.doubt:
                continue
            if code in step.tests or code in marks:
                test = code if code in step.tests else marks[code]
                beside = np.nanmax([abs(side.reading(test).value) for side in sides])
                evidence.append(
                    abs(step.reading(test).value) <= _CRITICAL * beside + step.reading(test).noise
                )
            elif spectrum is not None and (way := "real" if code == turn else ways.get(code)):
                misses = spectrum.misses(way)
                rank = int(np.argmin(misses - spectrum.margin * spectrum.errors))
                beside = max(
                    abs(s.reading(k).value)
                    for s in sides
                    if s.spectrum
                    for k in range(len(misses))
                    if k == rank or k in step.zeros
                )
                evidence.append(
                    misses[rank]
                    <= _CRITICAL * min(beside, np.inf if not spectrum.multipliers else 1)
                    + spectrum.margin * spectrum.errors[rank]
                )
                # Beside a huge multiplier, another crosses within the error of the orbit's place.
                evidence.append(
                    way == "flip"
                    and (step.error or 0) <= _SAME * course.axes[0].scale
                    and len({s.sign(FLIP) for s in sides} - {0}) == 2
                )
            if (
                code not in ways
                and not (code in step.tests or code in marks)
                and (step.point.mesh is not None or not evidence)
            ):
                for axis in (course.axes[0], course.axes[-1])[: 1 + (code == "CP")]:
                    here, blur = step.point.parameters[axis.name], 2 * (step.error or 0.0)
                    before, after = (side.point.parameters[axis.name] - here for side in sides[1:3])
                    evidence.append(before * after >= 0 or min(abs(before), abs(after)) <= blur)
            if not any(evidence):
                yield (
                    row,
                    f"This {code} has no critical eigenvalue, multiplier or test. The equations may not be smooth here.",
                )


def _near_misses(course: Course, steps: Sequence[Step]) -> Iterator[Doubt]:
    """Branch points of equilibria at which two curves only pass close to each other."""
    for row, step in enumerate(steps):
        if step.code == "BP" and step.point.mesh is None and not step.doubt:
            curve, point = course.curve, step.point
            (residual, jacobian), scales = curve.linearised(point), curve.scales(step.frame.scales)
            # At a branch point, one combination of the equations has no slope in any direction.
            sizes = np.abs(curve.place(point)) + scales
            sizes[curve.count :] += [abs(axis.centre / axis.scale) for axis in course.axes]
            beside = (curve.linearised(other.point)[1] for other in steps[row - 1 : row + 2])
            terms = np.max([np.abs(slopes) @ sizes for slopes in beside], axis=0) + 1e-300
            flat = np.linalg.svd(jacobian * scales / terms[:, None])[0][:, -1]
            if abs(flat @ (residual / terms)) > _IMPERFECTION:
                yield row, "Two branches pass close to each other at this BP, and may not cross."


def _retraced(course: Course, steps: Sequence[Step]) -> Iterator[Doubt]:
    """A special point that comes twice with a long way between, or a row that goes back."""
    scales = np.max([step.frame.scales for step in steps], axis=0)
    rows = [row for row, step in enumerate(steps[1:-1], 1) if step.code not in (*PLAIN, "BP", "HH")]
    for first, second in itertools.combinations(rows, 2):
        if steps[first].code == steps[second].code:
            local = course.framed(steps[first].frame)
            here = local.fingerprint(steps[first])
            if np.abs(local.fingerprint(steps[second]) - here).max() < _SAME / 10 and any(
                np.abs(local.fingerprint(step) - here).max() > 1e3 * _SAME
                for step in steps[first:second]
            ):
                yield (
                    second,
                    f"This {steps[second].code} is row {first} again, so a stretch is travelled twice.",
                )
                return
    whole = course.framed(replace(course.frame, scales=scales))
    prints = np.array([whole.fingerprint(step) for step in steps])
    chords = np.diff(prints, axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    moving = np.flatnonzero(lengths > 100 * _SAME).tolist()
    for a, b in itertools.pairwise(moving):
        if (
            chords[a] @ chords[b] < -0.999 * lengths[a] * lengths[b]
            and not any(s.code for s in steps[a + 1 : b + 1])
            and b < len(chords) - 1
        ):
            yield b, "The branch turns round here and goes back the way it came."


def _untrue_endings(
    course: Course, steps: Sequence[Step], endings: tuple[Ending, Ending]
) -> Iterator[Doubt]:
    def excess(point: Point, frame_of: Step, mark) -> float:  # type: ignore[no-untyped-def]
        level = course.framed(frame_of.frame).levels(point)[mark.name]
        values = [step.levels[mark.name].value for step in steps]
        return float(
            (level.value - mark.value) / (max(values) - min(values) + 1e6 * level.noise + 1e-300)
        )

    for row, ending in zip((0, len(steps) - 1), endings, strict=True):
        if (
            ending.limit
            and len(steps) > 1
            and not abs(excess(steps[row].point, steps[row], ending.limit)) <= _SAME
        ):
            yield row, f"This row is not where its stop reason says: {ending.reason}"
    if (
        endings[1].closed
        and np.abs(course.fingerprint(steps[0]) - course.fingerprint(steps[-1])).max() > 10 * _SAME
    ):
        yield len(steps) - 1, "The branch is said to close, but its last row is not its first."
    for mark in (mark for mark in course.marks if mark.outward):
        row = max(range(len(steps)), key=lambda k: mark.outward * steps[k].reading(mark).value)
        if len(steps) > 1 and mark.outward * excess(steps[row].point, steps[row], mark) > _SAME:
            yield row, "This row lies beyond the end of its range."
