"""A segment's first orbit by simulation from a state."""

from collections.abc import Mapping

import numpy as np

from ..continuation.tracing.guesses import shortest_time_scale, state_of
from ..engine.compiled import Compiled, compiled, vector_field
from ..model.errors import AutowrapError
from ..model.expressions import symbol
from ..model.model import Model, listing
from ..model.section import Section
from ..model.system import DURATION, end_name
from ..results.point import Floats
from ..simulation.integrate import Trajectory, integrate
from .attachment import Attachment
from .statement import Leg
from .ties import Tie, integral

_RTOL = 1e-11  # a seed beside a canard must not stray to its other side
_MOST_STEPS = 100_000
_STEPS_TO_MATCH = 10_000  # where no section ends the flight
_ENDLESS = 1e12  # shortest time scales
_ESCAPED = 1e3  # times its median speed: an orbit that has sped up so much is blowing up


def flight(
    leg: Leg,
    guess: Mapping[str, float] | None,
    duration: float | None,
    attached: tuple[Attachment | None, Attachment | None],
) -> tuple[Floats, Floats]:
    """The times and states. If only the end lies in an eigenspace, it is flown backwards."""
    model, first = leg.model, int(attached[0] is None and attached[1] is not None)
    home, goal = attached[first], attached[1 - first]
    if home is None:
        state = _completed(model, leg.sections[0], guess)
    else:
        state = home.nearest(state_of(model, guess))
    sense, unit = (-1 if first else 1), shortest_time_scale(model, state)
    plain = Section(*(c for c in leg.sections[1 - first].conditions if c.attachment is None))
    if duration is not None:
        path = _simulated(model, state, sense * duration, _MOST_STEPS)
        last = len(path.times) - 1 if path.outcome == "finished" else _before_escape(path)
    elif goal is not None:
        path = _simulated(model, state, _ENDLESS * unit, _STEPS_TO_MATCH)
        last = _first_good_match(goal.distances(path.states))
    elif plain.conditions or not leg.ties or first:
        path, last = _to_section(model, state, plain, sense * unit)
    else:
        path = _simulated(model, state, _ENDLESS * unit, _STEPS_TO_MATCH)
        last = _first_good_match(_misses(model, leg.ties, path, _before_escape(path) + 1))
        last = last or min(int(np.searchsorted(path.times, unit)), len(path.times) - 1)
    if last < 1 or last >= len(path.times):
        raise AutowrapError(
            f"No orbit leaves {listing(dict(zip(model.variables, state, strict=True)))}: "
            f"{path.failure or 'it is at rest'}. Give another state, or a trajectory."
        )
    return path.times[: last + 1][::sense], path.states[: last + 1][::sense]


def _simulated(model: Model, state: Floats, duration: float, most_steps: int) -> Trajectory:
    field = vector_field(model)
    return integrate(field, state, model.parameters, duration, rtol=_RTOL, max_steps=most_steps)


def _residuals(model: Model, section: Section) -> tuple[Compiled, dict[str, float]]:
    """The section's conditions, which vanish on it, and the parameters that they take."""
    levels = {f"level@{k}": condition.level for k, condition in enumerate(section.conditions)}
    pairs = zip(section.conditions, levels, strict=True)
    expressions = [model.spelled(c.expression) - symbol(level) for c, level in pairs]
    parameters = {**model.parameters, **levels}
    return compiled(expressions, model.variables, parameters), parameters


def _completed(model: Model, start: Section, guess: Mapping[str, float] | None) -> Floats:
    """The guess, with the variables that it leaves out chosen to put it on the start section."""
    from scipy.optimize import least_squares

    state = state_of(model, guess)
    given = {model.variable_name(name) for name in ({} if guess is None else dict(guess))}
    unset = [k for k, name in enumerate(model.variables) if name not in given]
    if not unset or not start.codimension:
        return state
    conditions, parameters = _residuals(model, start)

    def filled(values: Floats) -> Floats:
        state[unset] = values
        return state

    def residual(values: Floats) -> Floats:
        return np.nan_to_num(conditions(filled(values), parameters), nan=1e30)

    def jacobian(values: Floats) -> Floats:
        return np.nan_to_num(conditions.jacobian(filled(values), parameters)[:, unset])

    if not residual(state[unset]).any():
        return state
    tight = {"xtol": 1e-15, "ftol": 1e-15, "gtol": None}
    return filled(least_squares(residual, state[unset], jacobian, **tight).x)  # type: ignore[arg-type]


def _to_section(model: Model, state: Floats, end: Section, unit: float) -> tuple[Trajectory, int]:
    """To the first of the section's conditions, in the order written; and the row to stop at."""
    count = end.codimension
    conditions, parameters = _residuals(model, end)
    path = integrate(
        vector_field(model),
        state,
        parameters,
        (_ENDLESS if count else 1.0) * unit,
        rtol=_RTOL,
        max_steps=_MOST_STEPS,
        events=conditions,
        terminal=[True, *[False] * count][:count],
    )
    last = len(path.times) - 1
    if count and last and path.outcome != "event":
        # The homotopy starts from the first time that the orbit is nearly at its closest.
        misses = np.abs(conditions(path.states, parameters)[:, 0])
        closest = np.nanmin(misses[1:], initial=np.inf)
        last = 1 + int(np.argmax(misses[1:] <= closest + 0.1 * abs(misses[0] - closest)))
        last = max(last, int(np.searchsorted(path.times / unit, 0.1)))
    return path, last


def _before_escape(path: Trajectory) -> int:
    """The last row; or, if the orbit could not be continued, the last of moderate speed."""
    if path.outcome in ("finished", "steps") or len(path.times) < 3:
        return len(path.times) - 1
    spans = np.abs(np.diff(path.times))
    with np.errstate(all="ignore"):
        speeds = np.abs(np.diff(path.states, axis=0)) / spans[:, None]
    typical = speeds[: 1 + np.searchsorted(np.cumsum(spans), spans.sum() / 2)].max(axis=0)
    return max(int(np.argmin((speeds <= _ESCAPED * typical).all(axis=1))), 1)


def _misses(model: Model, ties: tuple[Tie, ...], path: Trajectory, rows: int) -> Floats:
    """How badly the conditions would fail if the orbit ended at each row."""
    from scipy.integrate import cumulative_trapezoid

    times, states, misses = path.times[:rows], path.states[:rows], np.zeros(rows)
    ends = [end_name(name, end) for end in (0, 1) for name in model.variables]
    for tie in ties:
        columns = [np.broadcast_to(states[0], states.shape), states, times]
        if tie.integrands:
            along = compiled(tie.integrands, model.variables, model.parameters)
            values = along(states, model.parameters)
            columns.append(cumulative_trapezoid(values, times, axis=0, initial=0))
        names = [*ends, DURATION, *(integral(k + 1).name for k in range(len(tie.integrands)))]
        function = compiled([tie.expression], names, model.parameters)
        miss = np.nan_to_num(function(np.column_stack(columns), model.parameters)[:, 0] - tie.level)
        misses += np.abs(miss) / (np.median(np.abs(miss - miss[0])) or np.inf)
    return misses


def _first_good_match(misses: Floats) -> int:
    """The first dip that is nearly the deepest, once the misses have begun to fall; 0 if none."""
    falling = np.flatnonzero(np.diff(misses) < 0)
    if not len(falling):
        return 0
    later = misses[falling[0] :]
    row = int(np.argmax(later <= later.min() + 0.1 * (np.median(later) - later.min())))
    rising = np.flatnonzero(np.diff(later[row:]) >= 0)
    return int(falling[0] + row + (rising[0] if len(rising) else len(later) - row - 1))
