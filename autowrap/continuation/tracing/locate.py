"""The one locator: where a test changes sign between two rows. It never drops a point."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.run import Halt, Stuck
from ...results.point import Floats
from .chord import Chord
from .newton import solved
from .spectrum import Reading
from .step import TURN, Step
from .tolerances import NOISE, ROUNDING

Reader = Callable[[Step], Reading]

_CLOSE = 1e-3  # of a step: the farthest that a zero is interpolated from an orbit
_GUESSES, _MOST_TRIES = 3, 60
_NO_ZERO = 1e-2  # of a test's size at the rows: a larger remainder is a pole or a jump
_STAND_OFF = {True: 1 / 40, False: 1 / 6}  # of a step, for points and for orbits
_JUMP = "The step to this row may have landed on another branch."


class Located(NamedTuple):
    step: Step  # with its `error`, and a `doubt` if it is only interpolated
    witness: Step | None  # a solution at it, or beside it
    sensitivity: float  # of the first parameter, to the test's value
    vanishes: bool  # as it does not at a pole or a jump


class _Shift(NamedTuple):
    blur: float  # its relative error
    shift: float
    nodes: int  # how many solutions gave it
    stray: float = 0.0  # a bound on the scaled error of the orbit that is interpolated there


def locate(chord: Chord, read: Reader, precision: float | None = None) -> Located:
    """By Brent's method. If that fails the point is interpolated, with the bracket as its error."""
    try:
        root = _zero(chord, read, precision)
    except Halt as halt:
        return _interpolated(chord, read, halt)
    step = chord.at(root)
    reading = read(step)
    if last := _last_shift(chord, read, root):
        point = chord.blend(root + last.shift, chord.nearest(root, last.nodes))
        point = replace(point, spectrum=step.point.spectrum)
        end = chord.course.end(point)
        found = replace(step, point=point, row=end.row, levels=end.levels)
        unsure = max(last.blur, _NO_ZERO) * (abs(reading.value) + reading.noise)
        return _with_error(chord, read, found, step, unsure, last.stray)
    if abs(reading.value) <= _NO_ZERO * max(_ends(chord, read)) + reading.noise:
        return _with_error(chord, read, step, step, abs(reading.value) + reading.noise)
    low, high = _bracket(chord, read)
    apart = chord.course.distance(chord.at(low).point, chord.at(high).point)
    step = replace(step, error=_spread(chord, step, low, high))
    jumped = apart > _NO_ZERO * chord.length
    return Located(replace(step, doubt=_JUMP) if jumped else step, None, 0.0, vanishes=jumped)


def locate_from_both_sides(
    chord: Chord, read: Reader, closeness: Sequence[int] = (1, 3, 9), enough: float = NOISE
) -> Located:
    """For a branch point, where Newton's method is singular and a mesh breaks a symmetry.

    The test is interpolated between solutions that stand well off it. It must be smooth.
    """
    first, second = (read(chord.at(end)).value for end in (0.0, 1.0))
    root, gap = first / (first - second), _STAND_OFF[chord.first.point.mesh is None]
    tries: list[Located] = []
    for closer in closeness:  # but no closer than it takes
        try:
            root, found = _between(chord, read, root, gap / closer)
        except Halt as halt:
            tries = tries or [_interpolated(chord, read, halt)]
            break
        tries.append(found)
        if _scaled_error(chord, found) < enough:
            break
    return min(tries, key=lambda found: _scaled_error(chord, found))


def _between(chord: Chord, read: Reader, root: float, gap: float) -> tuple[float, Located]:
    """The zero of a cubic through four solutions that stand round it, this far apart."""
    offsets = gap * np.array([-2.0, -1, 1, 2])
    for _ in range(8):
        nodes = (root + offsets).tolist()
        values = [read(chord.at(node)).value for node in nodes]
        shift, rough = (_least_root(offsets[k:], values[k:]) for k in (0, 1))
        if math.isnan(shift + rough):
            raise Stuck("undefined")
        root = min(max(root + shift, -gap), 1 + gap)
        if abs(shift) < gap / 2:
            beside, found = chord.at(nodes[1]), chord.interpolated(root, nodes)
            unsure = abs((shift - rough) / (2 * gap) * (values[2] - values[1])) + read(beside).noise
            unsure += abs(np.nan_to_num(read(found).value))
            stray = _stray(chord, root, nodes) if chord.course.oriented else 0.0
            return root, _with_error(chord, read, found, beside, unsure, stray)
    raise Stuck("diverged")


def _stray(chord: Chord, root: float, nodes: list[float]) -> float:
    """The parameter's own error of interpolation, which is all that is left where it turns."""
    other = max((0.0, 1.0), key=lambda end: min(abs(end - node) for node in nodes))
    cubic, quartic = (chord.blend(root, some) for some in (nodes, [*nodes, other]))
    axis = chord.course.axes[0]
    return 2 * abs(axis.coordinate(cubic) - axis.coordinate(quartic))


def _scaled_error(chord: Chord, found: Located) -> float:
    return (found.step.error or 0.0) / abs(chord.course.axes[0].rate(_parameter(chord, found.step)))


def _ends(chord: Chord, read: Reader) -> list[float]:
    return [abs(read(chord.at(end)).value) for end in (0.0, 1.0)]


def _zero(chord: Chord, read: Reader, precision: float | None) -> float:
    """The fraction of the last try. Orbits are dear, so their first tries are a polynomial's."""
    from scipy.optimize import brentq

    ends, orbits = _ends(chord, read), chord.first.point.mesh is not None
    precision = precision or (chord.course.accuracy / 50 if orbits else ROUNDING)
    within = precision / max(chord.length, precision)
    # A multiplier can grow by many orders within a step; its logarithm is far straighter.
    unit = min(ends) if max(ends) > 1e3 * min(ends) > 0 else max(ends)

    def value(fraction: float) -> float:
        reading = read(chord.at(fraction))
        if math.isnan(reading.value):
            raise Stuck("undefined")
        enough = min(max(reading.noise / 1000, within * unit), _NO_ZERO * max(ends))
        if abs(reading.value) <= enough or _last_shift(chord, read, fraction):
            return 0.0
        return math.asinh(reading.value / unit)

    low, high = 0.0, 1.0
    for _ in range(_GUESSES * (orbits and unit == max(ends) and value(low) * value(high) < 0)):
        low, high = _bracket(chord, read)
        if not low < (guess := _guess(chord, read, low, high)) < high:
            break
        if not (found := value(guess)):
            return guess
        low, high = (guess, high) if found * read(chord.at(low)).value > 0 else (low, guess)
    return float(brentq(value, low, high, xtol=within, maxiter=_MOST_TRIES, disp=False))


def _guess(chord: Chord, read: Reader, low: float, high: float) -> float:
    """The zero of the polynomial through the solutions and rows around this bracket."""
    values = {f: read(step).value for f, step in (chord.beyond | chord.known).items()}
    middle = low + (high - low) * values[low] / (values[low] - values[high])
    nodes = sorted((f for f in values if math.isfinite(values[f])), key=lambda f: abs(f - middle))
    return middle + _least_root(np.subtract(nodes[:5], middle), [values[f] for f in nodes[:5]])


def _last_shift(chord: Chord, read: Reader, fraction: float) -> _Shift | None:
    """From an orbit to the zero, if interpolation is as good there as another run of AUTO."""
    step, nearest = chord.at(fraction), chord.nearest(fraction, 4)
    if step.point.mesh is None or fraction in (0, 1):
        return None
    places, values = np.subtract(nearest, fraction), [read(chord.at(f)).value for f in nearest]
    if abs(values[0] * places[1]) > 2 * _CLOSE * abs(values[1] - values[0]):
        return None
    shifts = [_least_root(places[:count], values[:count]) for count in range(2, len(nearest) + 1)]
    found = min(
        (
            _Shift(abs(rough / shift - 1) if shift else 0.0, shift, nodes)
            for nodes, (rough, shift) in enumerate(itertools.pairwise(shifts), 3)
        ),
    )
    # The zero inherits this orbit's spectrum.
    ranks, other = range(len(step.spectrum.values) if step.spectrum else 0), chord.at(nearest[1])
    changes = (abs(step.reading(k).value - other.reading(k).value) for k in ranks)
    drift = max(changes, default=0.0) / abs(nearest[1] - fraction)
    sure = found.blur < 0.1 and max(found.blur / _NO_ZERO, 1) * abs(found.shift) < _CLOSE
    # The remainder of a parabola, on a branch that turns by up to two radians in the step.
    stray = chord.length * math.prod(np.abs(places[:3] - found.shift))
    close = drift * abs(found.shift) < _NO_ZERO and stray < chord.course.accuracy / 2
    # Two polynomials can agree by chance across a kink, so the error covers the secant's too.
    blur = max(found.blur, abs(shifts[0] / found.shift - 1) if found.shift else 0.0)
    return found._replace(blur=blur, stray=stray) if sure and close else None


def _least_root(places: Floats, values: list[float]) -> float:
    """NaN if the polynomial through these values has none."""
    width = np.abs(places).max()
    coefficients = solved(np.vander(places / width), np.array(values))
    roots = np.roots(np.nan_to_num(coefficients))
    return float(width * roots[np.abs(roots).argmin()].real) if len(roots) else math.nan


def _with_error(
    chord: Chord, read: Reader, step: Step, witness: Step, unsure: float, stray: float = 0.0
) -> Located:
    """An error in the test moves the parameter as it does towards the nearest clear solutions."""
    here, sides = _parameter(chord, step), []
    for sign in (-1, 1):
        side = [s for s in chord.known.values() if sign * read(s).value > 0 and s is not step]
        clear = [s for s in side if abs(read(s).value) > 10 * unsure]
        side.sort(key=lambda s: abs(read(s).value))
        sides += [s for s in side if s in clear][:1] or side[-1:]
    sensitivity = max(
        (abs((_parameter(chord, s) - here) / read(s).value) for s in sides), default=0
    )
    error = min(sensitivity * unsure, _spread(chord, step, 0.0, 1.0))
    axis = chord.course.axes[0]
    stray += 4 * step.noise * (step.point.mesh is None)
    error += stray * abs(axis.rate(here)) + 4 * ROUNDING * abs(here)
    return Located(replace(step, error=error), witness, sensitivity, vanishes=True)


def _interpolated(chord: Chord, read: Reader, halt: Halt) -> Located:
    low, high = _bracket(chord, read)
    first, second = (read(chord.at(end)).value for end in (low, high))
    step = chord.interpolated(low + (high - low) * first / (first - second), [low, high])
    cause = "Newton's method failed" if isinstance(halt, Stuck) else f"AUTO crashed ({halt.log})"
    doubt = f"{cause} beside this point, so it is interpolated; `error` is the whole bracket."
    # In a bracket this narrow, the search had all but ended.
    settled = isinstance(halt, Stuck) and high - low < _NO_ZERO**2
    step = replace(step, error=_spread(chord, step, low, high), doubt=None if settled else doubt)
    return Located(step, None, 0.0, vanishes=True)


def _bracket(chord: Chord, read: Reader) -> tuple[float, float]:
    """The closest two fractions, of those solved, between which the test changes sign."""
    signs = [
        (f, read(chord.at(f)).value > 0)
        for f in sorted(chord.known)
        if not math.isnan(read(chord.at(f)).value)
    ]
    pairs = [(a, b) for (a, was), (b, now) in itertools.pairwise(signs) if was != now]
    return min(pairs, key=lambda pair: pair[1] - pair[0])


def _spread(chord: Chord, step: Step, low: float, high: float) -> float:
    """How far the first parameter can be from its value at the step, within this bracket."""
    here, ends = _parameter(chord, step), (chord.at(low), chord.at(high))
    slope = max(np.nan_to_num([abs(end.reading(TURN).value) for end in ends]))
    overshoot = slope * (high - low) * chord.length * abs(chord.course.axes[0].rate(here))
    return float(max(overshoot, *(abs(_parameter(chord, end) - here) for end in ends)))


def _parameter(chord: Chord, step: Step) -> float:
    return step.point.parameters[chord.course.axes[0].name]
