"""Which variables of a simulation are slow, and how much each acts on the fast ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...continuation.tracing.tolerances import TINY
from ...engine.compiled import vector_field
from ...model.driving import clocks
from ...model.model import Model
from ...results.point import Floats
from ...simulation.oscillations import turning_points
from .run import Run, ranges_of

_SAMPLES = 400
_LARGE = 0.4  # of a variable's range: a rise or fall this large is a stroke of a spike
# A variable is plainly slow if it relaxes by less than this in a stroke, and crosses its range less
# often than the spikes do by the same factor.
_SLOW = 0.5
_GAP = 0.2  # between the rates of two time scales


def splittings(model: Model, variable: str | None, times: Floats, states: Floats) -> Iterator[Run]:
    """The run with every variable that is plainly slow, and then with the next if it may be.

    Clocks are always held. Of several slow variables, the declared one drives the fast subsystem,
    or else the one that acts on it most.
    """
    timers = tuple(clocks(model))
    rates = _rates(model, states, [name for name in model.variables if name not in timers])
    # Near a fold a fast variable shares the slow one's mode, but it crosses its range more often.
    lengths = np.abs(np.diff(states, axis=0)).sum(axis=0) / ranges_of(states)
    crossings = dict(zip(model.variables, lengths, strict=True))
    ranked = sorted(rates, key=lambda name: rates[name] * crossings[name])
    stroke = _stroke(times, states[:, model.variables.index(ranked[-1])])
    declared = [name for name in model.slow if name in rates]
    first = declared[0] if declared else next(name for name in ranked if name != variable)
    spare = [name for name in ranked if name not in (first, variable)]
    spare = spare[: max(len(rates) - 3, 0)]  # spikes need two fast variables
    most = _SLOW * max(crossings[name] for name in rates)
    slow = [first, *(n for n in spare if rates[n] < _SLOW / stroke and crossings[n] < most)]

    def run_with(slow: list[str]) -> Run:
        spiking = variable or next(name for name in rates if name not in slow)
        run = Run(model, times, states, spiking, first, (*slow[1:], *timers))
        if declared or len(slow) == 1:
            return run
        drive = max(slow, key=lambda name: effect(run, [name]))
        return replace(run, slow=drive, held=(*(name for name in slow if name != drive), *timers))

    yield run_with(slow)
    # Spikes on a plateau have no large strokes, so only a gap in the rates shows what is slow.
    for name in [name for name in spare if name not in slow][:1]:
        if rates[name] < _GAP * min(rates[n] for n in rates if n not in (*slow, name)):
            yield run_with([*slow, name])


def effect(run: Run, names: Sequence[str], first: int = 0) -> float:
    """The part of a fast variable's rate that is lost if these stand still, from a row onwards."""
    field, columns = vector_field(run.model), [run.column(name) for name in names]
    states = run.states[first :: len(run.times) // (10 * _SAMPLES) + 1]
    still = states.copy()
    still[:, columns] = np.median(states[:, columns], axis=0)
    rates, changed = (field(each, run.model.parameters) for each in (states, still))
    shares = np.abs(changed - rates).sum(axis=0) / (np.abs(rates).sum(axis=0) + TINY)
    return float(np.nan_to_num(shares[run.fast_columns], nan=np.inf).max())


def _rates(model: Model, states: Floats, names: list[str]) -> dict[str, float]:
    """Each variable's typical |λ|, with the modes weighted by its participation in them.

    A participation factor is the product of a left and a right eigenvector's entries, so it does
    not depend on units. The solver's steps crowd into the spikes, so those count most.
    """
    columns = [model.variables.index(name) for name in names]
    scales, samples = ranges_of(states)[columns], states[:: len(states) // _SAMPLES + 1]
    jacobians = vector_field(model).jacobian(samples, model.parameters)[:, columns][:, :, columns]
    rates, modes = np.linalg.eig(np.nan_to_num(jacobians) * scales / scales[:, None])
    shares = np.abs(modes * np.linalg.pinv(modes).swapaxes(1, 2)) + TINY
    logarithms = (shares * np.log(np.abs(rates) + TINY)[:, None]).sum(axis=2) / shares.sum(axis=2)
    return dict(zip(names, np.exp(np.median(logarithms, axis=0)).tolist(), strict=True))


def _stroke(times: Floats, signal: Floats) -> float:
    """The time of one of the quicker large rises or falls; infinite without any."""
    strokes = np.diff(times[turning_points(signal, _LARGE * float(np.ptp(signal)))])
    return float(np.quantile(strokes, 0.2)) if len(strokes) else np.inf
