"""An orbit of a manifold, in the direction in which the manifold grows, measured by arclength."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from ...model.system import DURATION
from ...results.point import Floats, Point, subdivide

# It leaves the ranges, comes to rest, is as long as was wanted, or cannot be continued.
Fate: TypeAlias = Literal["edge", "rest", "long", "failed"]


@dataclass(frozen=True, eq=False)
class Strand:
    """Lengths and gaps are measured with each variable in units of its `widths`."""

    point: Point
    widths: Floats
    fate: Fate = "long"

    @property
    def duration(self) -> float:
        return self.point.parameters[DURATION]

    @cached_property
    def times(self) -> Floats:
        return self.duration * self.point.times

    @cached_property
    def lengths(self) -> Floats:
        """The arclength at each row."""
        return arclengths(self.point.values, self.widths)

    @property
    def length(self) -> float:
        return float(self.lengths[-1])

    def at_times(self, times: Floats) -> Floats:
        return self.point.at(times / self.duration)

    def at_lengths(self, lengths: Floats) -> Floats:
        """Beyond its end, it stays at its last state."""
        return self.at_times(np.interp(lengths, self.lengths, self.times))

    def sketch(self, lengths: Floats) -> Floats:
        """`at_lengths`, scaled, and only on the chords between its rows."""
        columns = [np.interp(lengths, self.lengths, column) for column in self.point.values.T]
        return np.asarray(np.transpose(columns) / self.widths)

    def until(self, time: float) -> "Strand":
        if time >= self.duration:
            return self
        return Strand(stretch_of(self.point, 0.0, time / self.duration), self.widths)

    def cut(self, length: float) -> "Strand":
        return self.until(float(np.interp(length, self.lengths, self.times)))

    def then(self, later: "Strand") -> "Strand":
        """Joined to one that starts where it ends."""
        first, second = self.point, later.point
        assert first.mesh is not None and second.mesh is not None
        knots = np.append(
            self.duration * first.mesh, self.duration + later.duration * second.mesh[1:]
        )
        if not (np.diff(knots / knots[-1]) > 0).all():  # too brief to show on this clock
            return replace(self, fate=later.fate)
        values = np.vstack([first.values[:-1], second.values])
        return replace(later, point=Point({DURATION: float(knots[-1])}, values, knots / knots[-1]))


def arclengths(states: Floats, widths: Floats) -> Floats:
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(states, axis=0) / widths, axis=1)))


def stretch_of(orbit: Point, first: float, last: float) -> Point:
    """The orbit between two times in [0, 1], with its own polynomials."""
    assert orbit.mesh is not None
    clear = 1e-12 * (last - first)  # a knot within rounding of an end would leave an empty interval
    inner = np.flatnonzero((orbit.mesh > first + clear) & (orbit.mesh < last - clear))
    mesh, degree = np.concatenate([[first], orbit.mesh[inner], [last]]), orbit.degree
    values = orbit.at(subdivide(mesh[:2], degree))
    if len(inner):  # only the outer intervals change
        whole = orbit.values[degree * inner[0] : degree * inner[-1]]
        values = np.vstack([values[:-1], whole, orbit.at(subdivide(mesh[-2:], degree))])
    duration = (last - first) * orbit.parameters[DURATION]
    return Point({DURATION: duration}, values, (mesh - first) / (last - first))


def directed(orbit: Point, sense: int) -> Point:
    """The orbit, run backwards if the sense is −1."""
    assert orbit.mesh is not None
    return orbit if sense > 0 else Point(orbit.parameters, orbit.values[::-1], 1 - orbit.mesh[::-1])


def parting(a: Strand, b: Strand, gap: float) -> float:
    """The arclength at which two are first this far apart; infinity if they never are."""
    lengths = np.append(np.arange(0, longest := max(a.length, b.length), gap / 4), longest)
    gaps = np.linalg.norm(a.sketch(lengths) - b.sketch(lengths), axis=1)
    if not gaps[row := int(np.argmax(gaps > gap))] > gap:
        return np.inf
    return (
        float(np.interp(gap, gaps[row - 1 : row + 1], lengths[row - 1 : row + 1])) if row else 0.0
    )


def shared_time(a: Strand, b: Strand, gap: float) -> float:
    """The last knot of either up to which, at equal times, they are within this gap."""
    return max(_last_close_knot(a, b, gap), _last_close_knot(b, a, gap))


def _last_close_knot(a: Strand, b: Strand, gap: float) -> float:
    step = a.point.degree
    times = a.times[::step][a.times[::step] < min(a.duration, b.duration)]
    apart = (a.point.values[::step][: len(times)] - b.at_times(times)) / a.widths
    close = np.append(np.linalg.norm(apart, axis=1) <= gap, False)
    return float(times[np.argmin(close) - 1]) if close[0] else -np.inf


def blend(a: Strand, b: Strand, time: float, share: float) -> Strand:
    """Up to this time, the orbit this share of the way from one to the other.

    It solves the equations but for terms in the square of the gap between them.
    """
    # One may be about to leave a slow orbit, which only its own mesh resolves.
    if _step_before(b, time) < _step_before(a, time) / 2:
        a, b, share = b, a, 1 - share
    first = a.until(time)
    values = first.point.values
    return Strand(
        replace(first.point, values=values + share * (b.at_times(first.times) - values)), a.widths
    )


def _step_before(strand: Strand, time: float) -> float:
    row = int(np.clip(np.searchsorted(strand.times, time), 1, len(strand.times) - 1))
    return float(strand.times[row] - strand.times[row - 1])
