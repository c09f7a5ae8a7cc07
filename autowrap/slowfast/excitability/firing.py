"""What an orbit does once rest is lost: it returns, keeps firing, or rests elsewhere."""

import numpy as np

from ...continuation.cycles.settling import Fate, fate, stands_still
from ...continuation.tracing.tolerances import NUDGE
from ...engine.compiled import vector_field
from ...model.errors import AutowrapError
from ...model.model import Model, listing
from ...results.point import Floats
from ...results.solution import Solution
from ...simulation.integrate import RTOL, Trajectory
from ...simulation.oscillations import crossing_rows, crossing_time
from ..limit.phases import periods
from ..limit.region import state_array

_MOST_STEPS = 40_000  # some tens of spikes
_PHASE_RTOL = 1e-12  # a phase grows large, but its error must not
_SUSTAINED = 0.9  # of a quarter's swing that the next keeps, unless it spirals to rest
# In nudges from a fold: an orbit has left beyond the first, and is back within the second.
_LEFT, _BACK = 30, 0.1


def response(model: Model, state: Floats, rtol: float = RTOL) -> Fate:
    """Where the orbit goes within the steps of many spikes. A simulation that fails is an error."""
    found = fate(model, state, [_MOST_STEPS], rtol=rtol)
    if found.name != "lost":
        return found
    start = listing(dict(zip(model.variables, state.tolist(), strict=True)))
    remedy = (
        "A model that needs a reset must be given a recovery variable or a phase."
        if found.path.outcome in ("blow-up", "stalled")
        else "Check the equations, or narrow the range."
    )
    raise AutowrapError(
        f"The simulation of {model.name} from {start} stopped: {found.path.failure}. {remedy}"
    )


def at_end(model: Model, run: Trajectory) -> Model:
    """The model at the orbit's last state."""
    return model.with_state(**dict(zip(model.variables, run.end.tolist(), strict=True)))


def keeps_firing(found: Fate) -> bool:
    """Whether the orbit repeats, or at least keeps up its swing and does not spiral to rest."""
    if found.name != "restless":
        return found.name == "cycle"
    *_, earlier, later = np.array_split(found.path.states, 4)
    kept = np.ptp(later, axis=0) > _SUSTAINED * np.ptp(earlier, axis=0)
    return not stands_still(later[:, kept], np.abs(found.path.states[:, kept]).max(axis=0))


def departures(fold: Solution, extents: Floats) -> list[Fate]:
    """The orbits from either side of a saddle-node, along its centre direction."""
    centre = state_array(fold.model)
    jacobian = vector_field(fold.base).jacobian(centre, fold.parameters)
    direction = np.linalg.svd(jacobian * extents / extents[:, None])[2][-1] * extents
    return [response(fold.model, centre + side * NUDGE * direction) for side in (1, -1)]


def returns(run: Trajectory, fold: Model, extents: Floats) -> bool:
    """Whether the orbit leaves the saddle-node and comes back, if need be after a phase's turn."""
    gaps, turns = run.states - state_array(fold), periods(fold)
    phases = np.isfinite(turns)
    gaps[:, phases] -= turns[phases] * np.round(gaps[:, phases] / turns[phases])
    distance = np.linalg.norm(gaps / extents, axis=1)
    has_left = np.logical_or.accumulate(distance > _LEFT * NUDGE)
    return bool((distance[has_left] < _BACK * NUDGE).any())


def turning_phase(firing: Model) -> int | None:
    """The position of a phase that goes round and round, as in a theta neuron."""
    if np.isinf(periods(firing)).all():
        return None
    turns = np.ptp(response(firing, state_array(firing)).path.states, axis=0) / periods(firing)
    return int(np.argmax(turns)) if turns.max() > 2 else None


def time_of_a_turn(model: Model, phase: int) -> float | None:
    """The duration of the last whole turn in a long simulation; None if the phase stops."""
    run = response(model, state_array(model), _PHASE_RTOL).path
    angle, turn = run.states[:, phase], periods(model)[phase]
    level = angle[-1] - np.copysign(turn, angle[-1] - angle[0])
    rows = np.concatenate(crossing_rows(angle, level))
    began = crossing_time(run.times, angle, rows.max(), level) if len(rows) else 0.0
    return float(run.times[-1] - began) if began > run.times[-1] / 2 else None
