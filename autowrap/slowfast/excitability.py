"""Hodgkin's three types of excitability, and frequency–current curves."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..continuation.equilibria import eigenvalues, equilibrium
from ..continuation.follow import follow
from ..continuation.periodic_orbit import periodic_orbit
from ..continuation.settings import Settings
from ..continuation.switch import switch
from ..engine.compiled import vector_field
from ..model.errors import AutowrapError
from ..model.frozen import Frozen
from ..model.model import Model
from ..results.branch import Branch
from ..results.columns import make_table, orbit_table
from ..results.point import Floats
from ..results.solution import Solution
from ..simulation.integrate import integrate
from .region import state_array
from .thresholds import one_range

_NUDGE = 1e-3  # off a fold, in units of each variable's extent on the branch
_PAST = 0.02  # of the range: how far beyond a fold firing is looked for
_PATIENCE = 1e9  # in the fastest time scale; a saddle-node is approached only like 1/t
_MOST_STEPS = 40_000  # some tens of spikes


@dataclass(frozen=True, eq=False, repr=False)
class Excitability:
    """How a model's rest gives way to repetitive firing as an input grows."""

    type: str  # I, II or III
    reason: str
    rest: Branch
    onset: Solution | None  # the fold or Hopf point at which rest is lost; None for type III
    ranges: Frozen[tuple[float, float]]
    settings: Settings | None = None

    @cached_property
    def cycles(self) -> Branch | None:
        """The branch of periodic orbits that firing lies on, computed when first asked for."""
        if self.onset is None:
            return None
        if self.onset.kind == "HB":
            return switch(self.onset, self.ranges, settings=self.settings)
        model, trajectory = _beyond(self.onset, self.ranges)
        return follow(periodic_orbit(model, trajectory), self.ranges, settings=self.settings)

    @property
    def table(self) -> pd.DataFrame:
        """The frequency–current curve: the table of `cycles` with `frequency`, 1/period."""
        if self.cycles is None:
            return make_table([], ["kind", "label", *self.rest.varied, "stable", "frequency"])
        table = self.cycles.table
        name = "frequency" if "frequency" not in table else "frequency_"
        return table.assign(**{name: 1 / table["period"]})

    def __repr__(self) -> str:
        return f"<{self.rest.model.name} is of type {self.type}: {self.reason}>"


def excitability(
    model: Model, ranges: Mapping[str, tuple[float, float]], settings: Settings | None = None
) -> Excitability:
    """The type of excitability as one parameter rises through its range.

    I: rest ends at a saddle-node on an invariant circle, so firing starts at zero frequency.
    II: at a Hopf point, or a fold off the circle. III: there is no repetitive firing.
    """
    name, low, high = one_range(model, ranges)
    span = Frozen({name: (low, high)})
    rest = follow(_lowest_rest(model, name, low), span, settings=settings)
    stable = rest.rows["stable"].fillna(False).to_numpy(dtype=bool)
    for row in rest.special().index:
        point = rest[row]
        if point.kind not in ("HB", "LP") or not stable[row - 1]:
            continue
        where = f"at {name} = {point.parameters[name]:.7g}"
        if point.kind == "HB":
            found = (
                "II",
                " ".join(filter(None, ["a", point.row["criticality"], "Hopf point", where])),
            )
        elif _on_a_circle(point, _extents(rest)):
            found = "I", f"a saddle-node on an invariant circle {where}"
        elif len(_beyond(point, span)[1]):
            found = "II", f"a fold {where}, beside a cycle of finite period"
        else:
            continue  # it only moves to another rest state
        return Excitability(*found, rest, point, span, settings)
    reached = rest.rows[rest.varied[0]].max()
    if reached < high - 1e-6 * (high - low):
        raise AutowrapError(
            f"The rest state of {model.name} could only be followed to {name} = {reached:g}, with "
            f"no firing so far. Narrow the range. {rest.stop_reasons[-1]}"
        )
    reason = f"no repetitive firing from {name} = {low:g} to {high:g}"
    return Excitability("III", reason, rest, None, span, settings)


def _lowest_rest(model: Model, name: str, low: float) -> Solution:
    """The stable equilibrium at the lower end: next to the model's state, or where it leads."""
    start = model.with_parameters(**{name: low})
    found = equilibrium(start)
    if not found.stable:
        end = _wait(found, state_array(start) * (1 + _NUDGE))[1][-1]
        found = equilibrium(start, dict(zip(model.variables, end.tolist(), strict=True)))
    if not found.stable:
        raise AutowrapError(
            f"{model.name} does not come to rest at {name} = {low:g}. Start the range lower."
        )
    return found


def _extents(rest: Branch) -> Floats:
    states = np.array([point.values[0] for point in rest.points])
    extents = np.maximum(np.ptp(states, axis=0), _NUDGE * np.abs(states).max(axis=0))
    return np.asarray(np.where(extents > 0, extents, 1.0))


def _wait(near: Solution, state: Floats, model: Model | None = None) -> tuple[Floats, Floats]:
    """Times and states until the orbit rests, or has had the steps for many spikes."""
    model, pace = model or near.model, np.abs(eigenvalues(near.base, near.point)).max()
    run = integrate(
        vector_field(model), state, model.parameters, _PATIENCE / (pace or 1), max_steps=_MOST_STEPS
    )
    return run.times, run.states


def _on_a_circle(fold: Solution, extents: Floats) -> bool:
    """Whether the orbit that leaves the saddle-node comes back to it."""
    centre = state_array(fold.model)
    jacobian = vector_field(fold.base).jacobian(centre, fold.parameters)
    direction = np.linalg.svd(jacobian * extents / extents[:, None])[2][-1] * extents
    for side in (1, -1):
        states = _wait(fold, centre + side * _NUDGE * direction)[1]
        distance = np.linalg.norm((states - centre) / extents, axis=1)
        has_left = np.logical_or.accumulate(distance > 30 * _NUDGE)
        if (distance[has_left] < _NUDGE / 10).any():
            return True
    return False


def _beyond(fold: Solution, ranges: Frozen[tuple[float, float]]) -> tuple[Model, pd.DataFrame]:
    """The model a little past the fold, and its firing: an empty table if it comes to rest."""
    ((name, (low, high)),) = ranges.items()
    model = fold.model.with_parameters(
        **{name: min(fold.parameters[name] + _PAST * (high - low), high)}
    )
    times, states = _wait(fold, state_array(model), model)
    rows = len(times) if len(times) > _MOST_STEPS else 0
    end = Frozen(zip(model.variables, states[-1].tolist(), strict=True))
    return replace(model, state=end), orbit_table(model, times[:rows], states[:rows])
