"""The solution from which a diagram starts."""

import contextlib
from collections.abc import Iterator, Mapping

import numpy as np

from ...model.driving import time_variable
from ...model.errors import NoSolution
from ...model.forcing import is_forced
from ...model.model import Model, interval, listing
from ...results.solution import Solution
from ..cycles.from_guess import undeclared_rotation
from ..equilibria.equilibrium import equilibrium
from ..tracing.plan import Ranges
from ..tracing.settings import Settings
from .scattered import PLACES
from .turning_orbits import first_orbit


def first_solution(model: Model, ranges: Ranges) -> Solution:
    """A solution whose branch is in the ranges, even if the model's own values have none.

    It is an equilibrium; for a periodic input, or for angles that never rest, a periodic orbit.
    """
    if is_forced(model, ranges):
        failure = (
            f"Found no periodic orbit of {model.name} in these ranges from {listing(model.state)}: "
            "it runs away or never repeats. Give another state, or other ranges."
        )
    else:
        try:
            return _first_rest(model, ranges)
        except NoSolution as error:
            failure = str(error)
    if is_forced(model, ranges) or (model.angles and not time_variable(model)):
        for each in _inside(model, ranges):
            if (orbit := first_orbit(each, Settings())) is not None:
                return orbit
    raise NoSolution(failure + undeclared_rotation(model))


def _first_rest(model: Model, ranges: Ranges) -> Solution:
    try:
        return equilibrium(model)
    except NoSolution as error:
        failure = error
    for name, ends in _spans(model, ranges).items():
        for value in np.linspace(*ends, 5):
            with contextlib.suppress(NoSolution):
                return equilibrium(model.with_parameters(**{name: value}))
    raise failure


def _inside(model: Model, ranges: Ranges) -> Iterator[Model]:
    """At places where no amplitude or frequency is likely to be zero, the nearest first."""
    spans = _spans(model, ranges)
    own = [(model.parameters[name] - low) / (high - low) for name, (low, high) in spans.items()]
    if all(0 < share < 1 for share in own) and (not time_variable(model) or is_forced(model)):
        yield model
    for share in sorted(PLACES, key=lambda place: sum(abs(place - each) for each in own)):
        values = {name: low + share * (high - low) for name, (low, high) in spans.items()}
        if not time_variable(model) or is_forced(model.with_parameters(**values)):
            yield model.with_parameters(**values)


def _spans(model: Model, ranges: Ranges) -> dict[str, tuple[float, float]]:
    """Those of the ranges that are a parameter's."""
    given = ranges.items() if isinstance(ranges, Mapping) else ()
    names = ((model.spelling(name, model.parameters), ends) for name, ends in given)
    return {name: interval(name, ends) for name, ends in names if name}
