"""Simulation of a model from its state."""

import numbers
from typing import Any

import pandas as pd

from ..engine.compiled import vector_field
from ..model.errors import AutowrapError, warn
from ..model.interruption import Interrupted, survives_interruption
from ..model.model import Model, finite, listing
from ..model.section import Section
from ..results.columns import column_name
from .breaks import input_breaks
from .integrate import RTOL, Halted, Trajectory, integrate
from .sections import run_until

_MOST_VALUES = 50_000_000  # 400 MB of table
_FINEST_RTOL = 1e-32  # near the rounding errors of quadruple precision
_REMEDIES = {
    "steps": "Shorten the duration or loosen rtol.",
    "stuck": "Smooth the jump, for instance with a steep tanh.",
}


@survives_interruption
def simulate(
    model: Model,
    duration: float,
    rtol: float = RTOL,
    atol: float | None = None,
    *,
    until: Section | None = None,
    direction: int = 0,
    count: int = 1,
) -> pd.DataFrame:
    """`t` and the variables, from the model's state, at the solver's own steps.

    Unless given, `atol` follows each variable's own size, and positive variables stay positive.
    A negative duration goes back in time. With `until`, it ends early at the `count`th crossing of
    that section. `direction` counts only those where left side minus right side rises with t (1),
    or falls (-1). A solution that cannot be continued, or Ctrl-C, gives the rows so far and warns.
    An `rtol` below 1e-14 takes quadruple precision.
    """
    if not isinstance(model, Model):
        raise AutowrapError(
            f"simulate needs a model, not a {type(model).__name__}. "
            "Use load_model(…), or the .model of a solution."
        )
    duration, (rtol, atol) = finite("duration", duration), checked_tolerances(rtol, atol)
    if until is not None or (direction, count) != (0, 1):
        check_crossings(model, "until", until, direction, count)
    try:
        run = run_model(model, duration, rtol, atol, until, direction, count)
    except Halted as halt:
        run = halt.trajectory
        raise Interrupted(
            _table(model, run),
            f"Interrupted by Ctrl-C at t = {run.times[-1]:.7g}. Resume from the last row.",
        ) from None
    if run.failure:
        where = listing(dict(zip(model.variables, run.end.tolist(), strict=True)))
        remedy = _REMEDIES.get(run.outcome, "Check the equations, the parameters and the state.")
        message = (
            f"The simulation of {model.name} stopped at t = {run.times[-1]:.7g} ({where}): "
            f"{run.failure}. {remedy}"
        )
        if len(run.times) == 1:
            raise AutowrapError(message)
        warn(message)
    elif (found := len(run.event_rows)) < count > 1:
        warn(f"There are only {found} of {count} crossings of {until}. Lengthen the duration.")
    return _table(model, run)


def checked_tolerances(rtol: float, atol: float | None) -> tuple[float, float | None]:
    rtol, atol = finite("rtol", rtol), None if atol is None else finite("atol", atol)
    if not (_FINEST_RTOL <= rtol < 1 and (atol is None or atol > 0)):
        raise AutowrapError(f"Choose rtol between {_FINEST_RTOL:g} and 1, and a positive atol.")
    return rtol, atol


def check_crossings(model: Model, name: str, section: object, direction: int, count: int) -> None:
    """Refuses a section, passed under this name, whose crossings cannot be counted so."""
    if not (isinstance(section, Section) and section.codimension == 1):
        example = f"Section('{model.variables[0]} = 0')"
        raise AutowrapError(f"`{name}` is a section with one condition, such as {example}.")
    if direction not in (1, -1, 0):
        raise AutowrapError(f"`direction` is 1 for rising or -1 for falling, not {direction!r}.")
    if not isinstance(count, numbers.Integral) or count < 1:
        raise AutowrapError(f"`count` is a whole number of crossings from 1 up, not {count!r}.")


def _table(model: Model, run: Trajectory) -> pd.DataFrame:
    """It shares the rows, which may be most of the memory."""
    names = [column_name(name, model) for name in model.variables]
    return pd.DataFrame(run.rows, columns=["t", *names], copy=False)


def run_model(
    model: Model,
    duration: float,
    rtol: float = RTOL,
    atol: float | None = None,
    until: Section | None = None,
    direction: int = 0,
    count: int = 1,
    max_steps: int | None = None,
) -> Trajectory:
    """The model's trajectory from its state, with no warning if it fails."""
    options: dict[str, Any] = {
        "rtol": rtol,
        "atol": atol,
        "max_steps": max_steps or _MOST_VALUES // (len(model.variables) + 1),
        "breaks": input_breaks(model, duration),
    }
    if until is not None:
        return run_until(model, until, duration, direction, count, **options)
    state = [model.state[name] for name in model.variables]
    return integrate(vector_field(model), state, model.parameters, duration, **options)
