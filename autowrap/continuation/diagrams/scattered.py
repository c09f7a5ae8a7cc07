"""Equilibria that are not connected to a diagram's branches within its range."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...engine.compiled import vector_field
from ...model.angles import turned_near
from ...model.model import Model
from ...results.point import Floats, Point
from ...results.solution import Solution
from ..equilibria.search import other_rests
from ..tracing.course import Course
from ..tracing.scales import STILL, known_or_sized, sizes_at
from ..tracing.tabulate import make_solution
from .membership import Traced

# Of the range. They are uneven, since a special point is likely at a round number.
PLACES = (0.4871, 0.0013, 0.9989, 0.2419, 0.7523, 0.1187, 0.3691, 0.6229, 0.8747)


def unconnected_rests(
    course: Course, known: Callable[[], list[Traced]], places: Sequence[float]
) -> Iterator[Solution]:
    """Equilibria on none of the known branches, to which the caller adds each one's own."""
    model, axis, first = course.model, course.axes[0], known()[0].branch
    low, high = (axis.scaled(end) for end in course.limits[axis.name])
    states = np.vstack([point.values for point in first.points])
    # In a narrow range the branch hardly moves, which says nothing of how far off the others are.
    moves = known_or_sized(model, first.points[0], np.ptp(states, axis=0))
    sizes = sizes_at(model, first.points[0], moves)
    for name, period in model.angles.items():
        moves[model.variables.index(name)] = sizes[model.variables.index(name)] = period / math.tau
    for place, spread in zip(places, itertools.cycle([sizes, moves, np.sqrt(sizes * moves)])):
        value = axis.unscaled(low + place * (high - low))
        here = model.with_parameters(**{**first[0].parameters, axis.name: value})
        roots = np.reshape(
            [s.point.values for each in known() for s in each.at(value)], (-1, len(spread))
        )
        centre = states[np.abs(known()[0].values - value).argmin()]
        for found in other_rests(here, roots, centre, spread):
            root = turned_near(model, found)
            point = Point(dict(here.parameters), root[None])
            if _within_reach(here, root, states, moves) and not any(
                k.holds(point) for k in known()
            ):
                yield make_solution(model, course.system, point)


def _within_reach(model: Model, root: Floats, states: Floats, spread: Floats) -> bool:
    """Not outside the model's ranges, nor negative in variables that the flow keeps positive."""
    for name, (low, high) in model.ranges.items():
        if not low <= root[model.variables.index(name)] <= high:
            return False
    positive = (states > -STILL * spread).all(axis=0) & (states > 0).any(axis=0)
    random = np.random.default_rng(0)
    samples = np.abs(states.mean(axis=0)) * 10 ** random.uniform(-2, 1, (20, len(root)))
    samples[:, ~positive] = spread[~positive] * random.normal(size=(20, (~positive).sum()))
    for k in np.flatnonzero(positive & (root < -STILL * spread)):
        border = samples * (np.arange(len(root)) != k)
        if not (vector_field(model)(border, model.parameters)[:, k] < 0).any():
            return False
    return True
