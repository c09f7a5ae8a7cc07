"""How far an invariant manifold is grown, where the user does not say."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...continuation.tracing.guesses import shortest_time_scale
from ...continuation.tracing.plan import Ranges
from ...engine.compiled import vector_field
from ...model.errors import AutowrapError, NoSolution
from ...model.model import interval
from ...results.point import Floats
from ...results.solution import Solution
from ...simulation.integrate import integrate
from ..eigenspaces.base import KINDS, Eigenspace
from ..eigenspaces.eigenspace import linear_space
from .flow import ENDLESS, Flow
from .strands import Strand, arclengths

_SURVEY_RADIUS, _SURVEY_STEPS, _SURVEY_RTOL = 0.03, 10_000, 1e-7
_ESCAPED = 300  # times the distance at which the flow stops being linear
_GROWING = 1.3  # in the second half of the survey's steps
_BENT = 0.3  # the sine of its angle to the eigenspace
_ROOM = 1.5  # times the distance that bounded orbits go; twice that if the manifold is unbounded
_ONWARD = 3.0  # widths, or laps of a cycle, for which an orbit goes on once it gets no further away
_FURTHER = 1.001


def box_round(solution: Solution, kind: str, within: Ranges | None) -> tuple[Floats, Floats]:
    """For each variable: `within`, else its declared range, else one round the solution."""
    model, states = solution.model, solution.point.values
    if not isinstance(within, Mapping | None):
        raise AutowrapError("`within` maps variables to ranges, such as {'V': (-80, 40)}.")
    asked = {model.variable_name(k): interval(k, ends) for k, ends in (within or {}).items()}
    ranges = {**model.ranges, **asked}
    if len(ranges) < len(model.variables):
        centre = (states.min(axis=0) + states.max(axis=0)) / 2
        half = _half_widths(solution, kind, centre)
        ends = zip((centre - half).tolist(), (centre + half).tolist(), strict=True)
        ranges = dict(zip(model.variables, ends, strict=True)) | ranges
    low, high = np.array([ranges[name] for name in model.variables], dtype=float).T
    return low, high


def _half_widths(solution: Solution, kind: str, centre: Floats) -> Floats:
    """Room for the linear part of the flow, and for the bounded orbits that leave the solution."""
    model, sizes = solution.model, linear_space(solution, kind).sizes
    half = (
        sizes
        if solution.point.mesh is None
        else np.maximum(sizes / 2, np.ptp(solution.point.values, axis=0))
    )
    bounded, room = np.zeros(len(half)), _ROOM
    for each in KINDS:
        try:
            space = linear_space(solution, each, _SURVEY_RADIUS)
        except NoSolution:  # it has no such direction
            continue
        for state in space.samples(4)[:4]:
            duration = space.sense * ENDLESS * shortest_time_scale(model, state)
            run = integrate(
                vector_field(model), state, model.parameters, duration,
                rtol=_SURVEY_RTOL, max_steps=_SURVEY_STEPS,
            )  # fmt: skip
            distances, linear = np.abs(run.states - centre), np.maximum(sizes, space.sizes)
            away, halfway = distances.max(axis=0), distances[: len(distances) // 2 + 1].max(axis=0)
            leaving = away > np.clip(_GROWING * halfway, linear, _ESCAPED * linear)
            if not leaving.any() and run.outcome in ("finished", "steps"):
                bounded = np.maximum(bounded, away)
            elif each == kind:
                room, half = 2 * _ROOM, np.maximum(half, _until_bent(space, run.states))
    return np.asarray(np.maximum(half, room * bounded))


def _until_bent(space: Eigenspace, states: Floats) -> Floats:
    """How far an orbit goes before it leaves the eigenspace. A stiff flow bends long before."""
    with np.errstate(all="ignore"):
        distances = space.distances(states)
        bent = np.linalg.norm(space.misses(states), axis=1) > _BENT * distances
    return np.asarray(space.sizes * distances[bent.argmax()])


def reach_for(flow: Flow, space: Eigenspace, starts: Sequence[Floats]) -> float:
    """An arclength by which these orbits have long stopped moving further from the solution."""
    onward = _ONWARD * max(arclengths(space.solution.point.values, flow.widths)[-1], 1.0)

    def last_record(strand: Strand) -> float:
        distances = np.maximum.accumulate(space.distances(strand.point.values))
        return float(strand.lengths[np.searchsorted(distances, distances[-1] / _FURTHER)])

    def settled(strand: Strand) -> bool:
        return strand.length > last_record(strand) + onward

    return max(last_record(flown_until(flow, s, onward, settled)) for s in starts) + onward


def flown_until(flow: Flow, state: Floats, length: float, done: Callable[[Strand], bool]) -> Strand:
    """The strand from this state, doubled from this length until it will do, or ends."""
    strand = replace(flow, reach=length).from_state(state)
    while strand.fate == "long" and not done(strand):
        strand = replace(flow, reach=2 * strand.length).onward(strand)
    return strand
