"""Rinzel's dissection of a burst, and its class by Izhikevich's scheme."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...continuation.equilibria.search import require_model
from ...continuation.tracing.directions import warn_once
from ...continuation.tracing.settings import Settings, checked
from ...model.errors import AutowrapError, warn
from ...model.model import Model, finite
from ...results.columns import make_table, orbit_table
from ...results.diagram import Diagram
from ...results.doubts import doubts_table
from ...results.summary import as_html
from .diagram import FastDiagram
from .phases import Episode, Run
from .runs import settle
from .transitions import Transition, transitions

# The diagram reaches this far beyond the range that the burst visits. The wider margins are for
# an orbit that turns back before the bifurcation, as it can when the time scales are close.
_MARGINS = (0.25, 1.5, 6.0)


@dataclass(frozen=True, eq=False, repr=False)
class Burst:
    """What a model with one slow variable settles into, and why."""

    name: str  # such as `fold/homoclinic`; or `rest`, `tonic spiking`, `irregular spiking`
    onset: Transition | None  # these three are None without bursts
    offset: Transition | None
    diagram: Diagram | None  # of the fast subsystem, against the slow variable
    trajectory: pd.DataFrame  # after the transient
    table: pd.DataFrame  # one row for each whole burst
    model: Model
    slow: str
    variable: str  # in which the spikes were counted

    @property
    def doubts(self) -> pd.DataFrame:
        """Those of the fast subsystem's diagram."""
        return doubts_table(()) if self.diagram is None else self.diagram.doubts

    def __repr__(self) -> str:
        if self.onset is None:
            return f"<Burst of {self.model.name}: none, {self.name}>"
        counts = sorted({self.table["spikes"].min(), self.table["spikes"].max()})
        return (
            f"Burst of {self.model.name}: {self.name}, with {self.slow} slow\n"
            f"  onset: {self.onset}\n  offset: {self.offset}\n"
            f"  {len(self.table)} bursts of {' to '.join(map(str, counts))} spikes, "
            f"one every {self.table['period'].mean():.5g}"
        )

    def _repr_html_(self) -> str:
        ends = [f"Onset: {self.onset}", f"Offset: {self.offset}"] if self.onset else []
        return as_html(f"{self.model.name}: {self.name}", self.table, ends)


def dissect_burst(
    model: Model,
    duration: float | None = None,
    *,
    variable: str | None = None,
    settings: Settings | None = None,
) -> Burst:
    """Simulate, lay the bursts over the fast subsystem's diagram, and name their class.

    The class is `onset/offset`: the bifurcations at which the rest state and the spiking are lost.
    If the bursts differ, it is the commonest. The model has one slow variable; without declared
    time scales, the slowest is taken. The simulation runs until it settles, unless `duration` is
    given. Spikes are counted in `variable`, by default the first fast one.
    """
    require_model(model, "dissect_burst")
    if len(model.slow) > 1 or len(model.variables) < 2:
        raise AutowrapError(
            f"dissect_burst needs one slow variable and some fast ones, but {model.name} has "
            f"{', '.join(model.slow or model.variables)} {'slow' if model.slow else 'alone'}. "
            "Name all but one as fast, with model.with_time_scales(fast=[…]), or freeze the others."
        )
    if duration is not None and finite("duration", duration) <= 0:
        raise AutowrapError(f"duration must be positive, not {duration!r}. Or leave it out.")
    variable = None if variable is None else model.variable_name(variable)
    if variable in model.slow:
        raise AutowrapError(f"{variable} is slow. Count spikes in one of {', '.join(model.fast)}.")
    settings = checked(settings)
    activity = settle(model, duration, variable)
    run, bursts = activity.run, activity.episodes
    seen = (orbit_table(model, run.times, run.states), _table(run, [], []))
    if not bursts:
        return Burst(activity.name, None, None, None, *seen, model, run.slow, run.variable)
    for margin in _MARGINS:
        fast = FastDiagram(run, bursts, _span(run, bursts, margin), settings)
        pairs = [transitions(fast, burst) for burst in bursts]
        onset, offset = _commonest(bursts, pairs)
        if onset.kind and offset.kind:
            break
    else:
        warn(
            f"No bifurcation of the fast subsystem explains where the bursts of {model.name} "
            f"{'end' if onset.kind else 'start'}. Check that {run.slow} is much slower than the "
            "other variables, and look at aw.plot.burst and the stop_reasons of .diagram.branches."
        )
    warn_once(fast.endings, fast.branches)
    name, table = f"{onset.name}/{offset.name}", _table(run, bursts, pairs)
    return Burst(name, onset, offset, fast.diagram, seen[0], table, model, run.slow, run.variable)


def _span(run: Run, bursts: list[Episode], margin: float) -> tuple[float, float]:
    """The visited range, widened. A concentration or a gate has no meaning beyond zero."""
    visited = run.drive[bursts[0].quiet.rows[0] : bursts[-1].following + 1]
    least, most = float(visited.min()), float(visited.max())
    low, high = least - margin * (most - least), most + margin * (most - least)
    shrink = 1 + 4 * margin
    return (
        max(low, least / shrink) if least > 0 else low,
        min(high, most / shrink) if most < 0 else high,
    )


def _commonest(
    bursts: list[Episode], pairs: list[tuple[Transition, Transition]]
) -> tuple[Transition, Transition]:
    """The last burst's, of those that pass the commonest pair of bifurcations.

    Lone spikes have no vote. Izhikevich's classes are of spikes on cycles, so those count double.
    """
    votes: Counter[object] = Counter()
    latest: dict[object, tuple[Transition, Transition]] = {}
    for burst, (onset, offset) in zip(bursts[::-1], pairs[::-1], strict=True):
        key = (onset.name, f"{onset.value:.6g}", offset.name, f"{offset.value:.6g}")
        if len(burst.spikes) > 1:
            votes[key] += 1 if offset.name in ("fold", "subHopf", "unknown") else 2
            latest.setdefault(key, (onset, offset))
    return latest[votes.most_common(1)[0][0]]


def _table(
    run: Run, bursts: list[Episode], pairs: list[tuple[Transition, Transition]]
) -> pd.DataFrame:
    columns = ["start", "duration", "period", "spikes", "onset", "offset"]
    columns += [f"{run.slow}_start", f"{run.slow}_end"]
    rows = []
    for burst, (onset, offset) in zip(bursts, pairs, strict=True):
        start, end, following = run.times[[burst.start, burst.end, burst.following]]
        timing = (start, end - start, following - start, len(burst.spikes))
        cells = (*timing, onset.name, offset.name, *np.take(run.drive, [burst.start, burst.end]))
        rows.append(dict(zip(columns, cells, strict=True)))
    return make_table(rows, columns)
