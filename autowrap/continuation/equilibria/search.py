"""Finding an equilibrium from a rough guess."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...engine.compiled import vector_field
from ...model.errors import AutowrapError
from ...model.model import Model, listing
from ...results.point import Floats
from ..tracing.guesses import shortest_time_scale

_SETTLED = 1e-10  # Newton's last correction, relative to the state
_SCATTERED_GUESSES = 60


def require_model(model: object, caller: str) -> None:
    if not isinstance(model, Model):
        raise AutowrapError(
            f"{caller} takes a model, not {type(model).__name__}. Make one with load_model(…)."
        )


def starting_near(model: Model, near: Mapping[str, float] | None) -> Model:
    require_model(model, "equilibrium")
    if not isinstance(near, Mapping | None):
        raise AutowrapError("Give `near` as a dict of variables, such as {'V': -60}.")
    return model.with_state(**(near or {}))


def find_rest(model: Model) -> Floats:
    """A root of f: near the state if there is one, else where the flow goes, else anywhere."""
    guess = np.array(list(model.state.values()))
    if (root := polished(model, guess)) is not None:
        return root
    for start in _starts(model, guess):
        if (root := _searched(model, start)) is not None:
            return root
    raise AutowrapError(
        f"Found no equilibrium of {model.name} from {listing(model.state)}. There may be none for "
        "these parameters; otherwise give a closer guess with near={…}."
    )


def polished(model: Model, state: Floats) -> Floats | None:
    """The root that Newton's method reaches at once from here, if it does."""
    field, last = vector_field(model), np.inf
    for _ in range(60):  # enough for the slow approach to a double root
        residual, jacobian, _ = field.linearise(state, model.parameters)
        if not np.isfinite(residual.sum() + jacobian.sum()):
            return None
        rows = np.abs(jacobian).max(axis=1, keepdims=True)
        if residual[rows[:, 0] == 0].any():
            return None
        rows[rows == 0] = 1
        correction = np.linalg.lstsq(jacobian / rows, residual / rows[:, 0], rcond=1e-14)[0]
        size, reach = np.abs(correction).max(), np.abs(state).max()
        if size <= _SETTLED * reach or size < 1e-20:
            unexplained = np.abs((residual - jacobian @ correction) / rows[:, 0]).max()
            state = state - correction
            settled = unexplained <= _SETTLED * reach + 1e-20
            return np.where(np.abs(state) < 1e-19, 0.0, state) if settled else None
        if size > 0.7 * last:
            return None
        state, last = state - correction, size
    return None


def _searched(model: Model, start: Floats) -> Floats | None:
    from scipy.optimize import root

    field, p = vector_field(model), model.parameters
    with np.errstate(all="ignore"):
        for method in ("hybr", "lm"):
            found = root(field, start, (p,), method, field.jacobian)
            if (state := polished(model, found.x)) is not None:
                return state
    return None


def _starts(model: Model, guess: Floats) -> Iterator[Floats]:
    from ...simulation.integrate import integrate

    yield guess
    field = vector_field(model)
    unit = shortest_time_scale(model, guess)
    for duration in (1e1, 1e3, 1e5):
        path = integrate(field, guess, model.parameters, duration * unit, max_steps=20_000)
        yield path.end
        yield path.states.mean(axis=0)  # the middle of a cycle
    random = np.random.default_rng(0)
    spread = [np.ptp(model.ranges.get(v, (0, max(abs(x), 1.0)))) for v, x in model.state.items()]
    for _ in range(_SCATTERED_GUESSES):
        yield guess + spread * random.normal(size=len(guess))
