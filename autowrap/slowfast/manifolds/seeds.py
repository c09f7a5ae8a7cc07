"""First guesses for a segment of a slow manifold.

A sheet that attracts in one direction of time is simulated in that direction. A saddle sheet
does so in neither, so there the guess is an orbit of the reduced flow.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...bvp.manifolds.sections import residuals
from ...engine.compiled import compiled, vector_field
from ...model.expressions import symbol
from ...model.section import Section
from ...results.point import Floats
from ...simulation.integrate import integrate
from ..limit.projection import distinct, project
from ..limit.singular_limit import SingularLimit
from .sections import fast_rates

_APART = 2e-3  # of the region's widths, between the points tried on a line
_STRIDES = (1, 30, 1000)  # times the region's widths, for a line that lies far outside it
_TRIED = 12  # points on each line: the first few, then ever fewer
_CUTS = (0.0, 0.1, 0.3)  # of a reduced orbit: near a fold it is a poor guess, which homotopy mends
_LONGEST_TIME = 30  # times the duration of the reduced orbit
_MOST_STEPS = 5000
_JUMPED = 3.0  # ∫ λ dt against the sheet's own stability: the orbit has left it for good


@dataclass(frozen=True, eq=False)
class Seed:
    """A guess in the model's own time, which meets the placement at its `anchor`, 0 or −1."""

    times: Floats
    states: Floats
    anchor: int
    unstable: int  # fast directions, on its sheet


def on_line(limit: SingularLimit, place: Section, guesses: Floats, kind: str) -> Floats:
    """The points of this kind of sheet, next to the guesses, that meet the placement."""
    line = limit.model.critical_manifold & place
    for stride in _STRIDES:
        scale = stride * limit.region.widths
        points = project(lambda at: residuals(limit.model, line, at), guesses, scale)
        points = points[np.isfinite(points).all(axis=1)]
        if len(points := points[limit.sheets(points) == kind]):
            break
    return distinct(points, limit.region.widths, _APART)


def trimmed(limit: SingularLimit, states: Floats, first: float, last: float) -> slice:
    """The rows of a curve without these fractions of its length at its ends."""
    lengths = np.append(0, np.cumsum(limit.distance(states[1:], states[:-1])))
    low = int(np.searchsorted(lengths, first * lengths[-1]))
    return slice(low, max(int(np.searchsorted(lengths, (1 - last) * lengths[-1])), low) + 1)


def seeds(
    limit: SingularLimit, places: tuple[Section, Section], lines: dict[int, Floats], kind: str
) -> Iterator[Seed]:
    """Guesses from the points on each anchor's line, likeliest first; the points are in order."""
    reduced = [
        (rank, *_reduced(limit, point, anchor, places[anchor + 1]))
        for anchor, points in lines.items()
        for rank, point in enumerate(points[_thinning(len(points))])
    ]
    reduced = [entry for entry in reduced if len(entry[2].times) > 2]
    reduced.sort(key=lambda entry: (round(entry[1], 1), entry[0]))
    if kind != "saddle":
        for *_, guess in reduced:
            yield from _simulated(limit, guess, places[guess.anchor + 1])
    for *_, guess in reduced[:2]:
        for cut in _CUTS:
            rows = trimmed(limit, guess.states, cut, cut)
            if rows.stop - rows.start > 2:
                yield Seed(guess.times[rows], guess.states[rows], guess.anchor, guess.unstable)


def _thinning(count: int) -> list[int]:
    return sorted({int(k) - 1 for k in np.geomspace(1, count, _TRIED)}) if count else []


def _reduced(limit: SingularLimit, point: Floats, anchor: int, goal: Section) -> tuple[float, Seed]:
    """The share of the way that is left where the reduced flow is closest, and its orbit so far."""
    model, unstable = limit.model, int(limit.unstable_directions(point))
    arc = limit.arc(point, bool(anchor), until=goal, inside=limit.region.holding(point).widened(1))
    misses = np.abs(residuals(model, goal, arc.states)[0][:, 0])
    same = np.append(limit.unstable_directions(arc.states[:-1]) == unstable, True)
    rows = np.arange(1 + misses[np.logical_and.accumulate(same)].argmin())
    rows = rows[:: -1 if anchor else 1]
    in_fast_time = model.epsilon is not None and not model.standard_form.in_slow_time
    times = arc.times[rows] / (model.parameters[str(model.epsilon)] if in_fast_time else 1)
    # Where the arc stalls at a fold or at rest, its time no longer moves.
    onward = np.append(True, times[1:] > np.maximum.accumulate(times)[:-1])
    seed = Seed(times[onward], arc.states[rows][onward], anchor, unstable)
    return misses[rows].min() / (misses[0] or 1), seed


def _simulated(limit: SingularLimit, guess: Seed, goal: Section) -> Iterator[Seed]:
    """The model's own orbit from the anchor to the goal, if it gets there without a jump."""
    model, way, (condition,) = limit.model, -1 if guess.anchor else 1, goal.conditions
    parameters = {**model.parameters, "@level": condition.level}
    run = integrate(
        vector_field(model),
        guess.states[guess.anchor],
        parameters,
        way * _LONGEST_TIME * float(np.ptp(guess.times)),
        events=compiled([condition.expression - symbol("@level")], model.variables, parameters),
        max_steps=_MOST_STEPS,
    )
    repulsion = np.maximum((way * fast_rates(model, run.states).real).max(axis=1), 0)
    if run.outcome == "event" and way * np.trapezoid(repulsion, run.times) < _JUMPED:
        yield Seed(run.times[::way], run.states[::way], guess.anchor, guess.unstable)
