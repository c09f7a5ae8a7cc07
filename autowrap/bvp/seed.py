"""A segment's first orbit, from a user's guess."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..continuation.tracing.guesses import Guess, samples_of, shortest_time_scale, state_of
from ..continuation.tracing.kinds import kind_of
from ..continuation.tracing.mesh import fitted_orbit
from ..continuation.tracing.settings import Settings
from ..engine.compiled import Compiled, compiled, vector_field
from ..model.errors import AutowrapError
from ..model.expressions import symbol
from ..model.model import listing
from ..model.section import Section
from ..model.system import DURATION
from ..results.point import Floats, Point
from ..results.solution import Solution
from ..simulation.integrate import integrate
from .statement import Statement

_RTOL = 1e-11  # a seed beside a canard must not stray to its other side
_MOST_STEPS = 100_000


def seed_orbit(segment: Statement, guess: Guess, settings: Settings) -> Point:
    """An orbit of the model that may miss the sections. An earlier segment keeps its parameters."""
    model = segment.model
    if isinstance(guess, Solution):
        alike = (guess.base.variables, guess.base.equations) == (model.variables, model.equations)
        if alike and DURATION in guess.point.parameters:
            values = {**guess.parameters, DURATION: guess.point.parameters[DURATION]}
            own = guess.point.values[:, : len(model.variables)]
            return Point({**model.parameters, **values}, own, guess.point.mesh)
        guess = guess.state if guess.point.mesh is None else guess.orbit
    if isinstance(guess, pd.DataFrame):
        times, states = samples_of(model, guess)
    else:
        times, states = _flight(segment, _completed(segment, guess))
    kind = kind_of(segment.system)
    orbit = fitted_orbit(
        times,
        states,
        kind.scales(model, segment.system, Point({DURATION: times[-1] - times[0]}, states)),
        settings.accuracy or kind.accuracy,
        settings.degree,
        settings.max_intervals,
    )
    return replace(orbit, parameters={**model.parameters, DURATION: float(times[-1] - times[0])})


def _residuals(segment: Statement, section: Section) -> tuple[Compiled, dict[str, float]]:
    """The section's conditions, which vanish on it, and the parameters that they take."""
    model = segment.model
    levels = {f"level@{k}": condition.level for k, condition in enumerate(section.conditions)}
    pairs = zip(section.conditions, levels, strict=True)
    expressions = [model.spelled(c.expression) - symbol(level) for c, level in pairs]
    parameters = {**model.parameters, **levels}
    return compiled(expressions, model.variables, parameters), parameters


def _completed(segment: Statement, guess: Mapping[str, float]) -> Floats:
    """The guess, with the variables that it leaves out chosen to put it on the start section."""
    from scipy.optimize import least_squares

    model = segment.model
    state = state_of(model, guess)
    given = {model.variable_name(name) for name in ({} if guess is None else dict(guess))}
    unset = [k for k, name in enumerate(model.variables) if name not in given]
    if not unset or not segment.start.codimension:
        return state
    conditions, parameters = _residuals(segment, segment.start)

    def filled(values: Floats) -> Floats:
        state[unset] = values
        return state

    def residual(values: Floats) -> Floats:
        return np.nan_to_num(conditions(filled(values), parameters), nan=1e30)

    def jacobian(values: Floats) -> Floats:
        return np.nan_to_num(conditions.jacobian(filled(values), parameters)[:, unset])

    tight = {"xtol": 1e-15, "ftol": 1e-15, "gtol": None}
    return filled(least_squares(residual, state[unset], jacobian, **tight).x)  # type: ignore[arg-type]


def _flight(segment: Statement, state: Floats) -> tuple[Floats, Floats]:
    """From the state to the first end condition that it meets, in the order written."""
    model, count = segment.model, segment.end.codimension
    unit = shortest_time_scale(model, state)
    conditions, parameters = _residuals(segment, segment.end)
    path = integrate(
        vector_field(model),
        state,
        parameters,
        (1e12 if count else 1.0) * unit,
        rtol=_RTOL,
        max_steps=_MOST_STEPS,
        events=conditions,
        terminal=[True, *[False] * count][:count],
    )
    last = len(path.times) - 1
    if count and path.outcome != "event":
        # The homotopy starts from the first time that the orbit is nearly at its closest.
        misses = np.abs(conditions(path.states, parameters)[:, 0])
        closest = np.nanmin(misses[1:], initial=np.inf)
        last = (
            1 + int(np.argmax(misses[1:] <= closest + 0.1 * abs(misses[0] - closest)))
            if last
            else 0
        )
        last = max(last, int(np.searchsorted(path.times, 0.1 * unit))) if last else 0
    if last < 1 or last >= len(path.times):
        raise AutowrapError(
            f"No orbit leaves {listing(dict(zip(model.variables, state, strict=True)))}: "
            f"{path.failure or 'it is at rest'}. Give another state, or a trajectory."
        )
    return path.times[: last + 1], path.states[: last + 1]
