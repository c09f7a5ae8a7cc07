"""What an orbit does once rest is lost: it returns, keeps firing, or rests elsewhere."""

import numpy as np

from ...continuation.cycles.settling import stretches
from ...engine.compiled import vector_field
from ...model.model import Model
from ...results.point import Floats
from ...results.solution import Solution
from ...simulation.integrate import RTOL, Trajectory
from ...simulation.oscillations import crossing_rows, crossing_time
from ..limit.phases import periods
from ..limit.region import state_array

NUDGE = 1e-3  # off a fold, in units of each variable's extent on the branch
_MOST_STEPS = 40_000  # some tens of spikes
_PHASE_RTOL = 1e-12  # a phase grows large, but its error must not
_SUSTAINED = 0.9  # of a quarter's swing that the next keeps, unless it spirals to rest


def wait(model: Model, state: Floats, rtol: float = RTOL) -> Trajectory:
    """Until the orbit rests, or has had the steps for many spikes."""
    return next(stretches(model, state, [_MOST_STEPS], rtol=rtol))


def at_end(model: Model, run: Trajectory) -> Model:
    """The model at the orbit's last state."""
    return model.with_state(**dict(zip(model.variables, run.end.tolist(), strict=True)))


def keeps_firing(run: Trajectory) -> bool:
    """Whether an orbit from `wait` oscillates to its end, and does not just spiral to rest."""
    if run.outcome != "steps":
        return False
    earlier, later = (np.ptp(part, axis=0) for part in np.array_split(run.states, 4)[2:])
    rounding = NUDGE**2 * np.abs(run.states).max(axis=0)
    return bool(((later > _SUSTAINED * earlier) & (later > rounding)).any())


def departures(fold: Solution, extents: Floats) -> list[Trajectory]:
    """The orbits from either side of a saddle-node, along its centre direction."""
    centre = state_array(fold.model)
    jacobian = vector_field(fold.base).jacobian(centre, fold.parameters)
    direction = np.linalg.svd(jacobian * extents / extents[:, None])[2][-1] * extents
    return [wait(fold.model, centre + side * NUDGE * direction) for side in (1, -1)]


def returns(run: Trajectory, fold: Model, extents: Floats) -> bool:
    """Whether the orbit leaves the saddle-node and comes back, if need be after a phase's turn."""
    gaps, turns = run.states - state_array(fold), periods(fold)
    phases = np.isfinite(turns)
    gaps[:, phases] -= turns[phases] * np.round(gaps[:, phases] / turns[phases])
    distance = np.linalg.norm(gaps / extents, axis=1)
    has_left = np.logical_or.accumulate(distance > 30 * NUDGE)
    return bool((distance[has_left] < NUDGE / 10).any())


def turning_phase(firing: Model) -> int | None:
    """The position of a phase that goes round and round, as in a theta neuron."""
    if np.isinf(periods(firing)).all():
        return None
    turns = np.ptp(wait(firing, state_array(firing)).states, axis=0) / periods(firing)
    return int(np.argmax(turns)) if turns.max() > 2 else None


def time_of_a_turn(model: Model, phase: int) -> float | None:
    """That of the last whole turn in a long simulation; None if the phase stops."""
    run = wait(model, state_array(model), _PHASE_RTOL)
    angle, turn = run.states[:, phase], periods(model)[phase]
    level = angle[-1] - np.copysign(turn, angle[-1] - angle[0])
    rows = np.concatenate(crossing_rows(angle, level))
    began = crossing_time(run.times, angle, rows.max(), level) if len(rows) else 0.0
    return float(run.times[-1] - began) if began > run.times[-1] / 2 else None
