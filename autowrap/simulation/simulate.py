"""Simulation of a model from its state."""

import pandas as pd

from ..engine.compiled import compiled, vector_field
from ..model.errors import AutowrapError, warn
from ..model.expressions import symbol
from ..model.interruption import Interrupted, survives_interruption
from ..model.model import Model, finite, listing
from ..model.section import Section
from ..results.columns import column_name
from .breaks import input_breaks
from .integrate import RTOL, Halted, Trajectory, integrate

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
) -> pd.DataFrame:
    """`t` and the variables, from the model's state, at the solver's own steps.

    Unless given, `atol` follows each variable's own size, and positive variables stay positive.
    A negative duration goes back in time. With `until`, it ends early where it first crosses that
    section. A solution that cannot be continued, or Ctrl-C, gives the rows so far and a warning.
    An `rtol` below 1e-14 takes quadruple precision.
    """
    if not isinstance(model, Model):
        raise AutowrapError(
            f"simulate needs a model, not a {type(model).__name__}. "
            "Use load_model(…), or the .model of a solution."
        )
    duration, rtol = finite("duration", duration), finite("rtol", rtol)
    atol = None if atol is None else finite("atol", atol)
    if not (_FINEST_RTOL <= rtol < 1 and (atol is None or atol > 0)):
        raise AutowrapError(f"Choose rtol between {_FINEST_RTOL:g} and 1, and a positive atol.")
    if until is not None and not (isinstance(until, Section) and until.codimension == 1):
        raise AutowrapError(
            f"`until` is a section with one condition, such as Section('{model.variables[0]} = 0')."
        )
    try:
        run = run_model(model, duration, rtol, atol, until)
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
    return _table(model, run)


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
) -> Trajectory:
    """The model's trajectory from its state, with no warning if it fails."""
    state = [model.state[name] for name in model.variables]
    events, parameters = None, dict(model.parameters)
    if until is not None:
        (condition,) = until.conditions
        parameters["@level"] = condition.level
        events = compiled(
            [model.spelled(condition.expression) - symbol("@level")], model.variables, parameters
        )
    return integrate(
        vector_field(model),
        state,
        parameters,
        duration,
        rtol=rtol,
        atol=atol,
        events=events,
        max_steps=_MOST_VALUES // (len(state) + 1),
        breaks=input_breaks(model, duration),
    )
