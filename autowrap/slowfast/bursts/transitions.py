"""The bifurcations of the fast subsystem that start and end a burst.

The orbit follows one family of attractors while it is quiet, and another while it spikes. Each
transition is where that family ends, in the direction in which the slow variable is moving.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...engine.compiled import vector_field
from ...results.branch import Branch
from ...results.point import Floats
from .diagram import Family, FastDiagram
from .phases import Episode, Run, Visits

_CLOSE = 0.05  # of the slow variable's range: bifurcations this near cannot be told apart
_SETTLED = 0.02  # an orbit this near an equilibrium, in the variables' ranges, rests on it
_SAME = 1e-5  # of the slow variable's range
_SQUARE_WAVE = 1e-3  # likewise; cycles that fold this near a small loop are named for the loop
_NAMES = {
    **{"LP": "fold", "SNIC": "circle", "HOM": "homoclinic", "BP": "branch point"},
    **{"PD": "period doubling", "TR": "torus"},
}


@dataclass(frozen=True, repr=False)
class Transition:
    """A bifurcation of the fast subsystem at which spiking starts or ends."""

    kind: str | None  # its code in tables, such as `LP`; None if none was found
    name: str  # Izhikevich's word for it, such as `fold cycle`, or `unknown`
    value: float  # of the slow variable at the bifurcation; NaN if none was found
    observed: float  # of the slow variable where the simulated spiking starts or ends
    delay: float | None = None  # how far past a Hopf point that is; None for other kinds
    loop: str | None = None  # the shape of a homoclinic loop, such as `small` or `big`
    candidates: tuple["Transition", ...] = ()  # if others are close: this one, and then those

    def __repr__(self) -> str:
        return f"<Transition: {self}>"

    def __str__(self) -> str:
        if self.kind is None:
            return f"no bifurcation found; the orbit switches at {self.observed:.7g}"
        text = f"{f'{self.loop} ' if self.loop else ''}{self.name} at {self.value:.7g}"
        if self.delay is not None and self.delay > 0:
            text += f", with a delayed passage to {self.observed:.7g}"
        return ", or ".join([text, *map(str, self.candidates[1:])])


def transitions(fast: FastDiagram, burst: Episode) -> tuple[Transition, Transition]:
    """The onset and offset of one burst."""
    run, drive, spikes = fast.run, fast.run.drive, burst.spikes
    rest, onset = _departure(fast, burst.quiet, burst.start)
    active = [
        family
        for family in fast.families
        if family.attracts and family is not rest and family.width > _CLOSE * run.travel
    ]
    laps = pairwise(spikes) if len(spikes) > 1 else [(burst.start, burst.end)]
    followed = [fast.nearest(run.states[first : last + 1], active)[0] for first, last in laps]
    on_cycles = [k for k, family in enumerate(followed) if family and family.cycles]
    # Within one spike, the slow variable's ripple hides its drift, which undoes the quiet phase's.
    across = drive[burst.end] - drive[burst.start] if len(spikes) > 1 else -_drift(run, burst.quiet)
    if not on_cycles:
        observed = _farthest(drive[burst.start : burst.end + 1], across)
        return onset, _end(fast, _plateau(fast, followed[-1], across), across, observed)
    first, last = spikes[on_cycles[0]], followed[on_cycles[-1]]
    plateau = burst.plateau.between(burst.start, first)
    if len((plateau := plateau.where(plateau.distances < _SETTLED)).rows) > 1:
        _, onset = _departure(fast, plateau, first)  # the jump led only to another rest state
    return _on_circle(fast, onset), _end(fast, last, across, drive[spikes[-1]])


def _departure(fast: FastDiagram, stay: Visits, leaves: int) -> tuple[Family | None, Transition]:
    """The family of equilibria that the orbit rests on, and the end by which it leaves."""
    run, late, drift = fast.run, _late(stay), _drift(fast.run, stay)
    steady = [family for family in fast.families if family.attracts and not family.cycles]
    family, _ = fast.nearest(stay.equilibria[late][None], steady)
    observed = _farthest(run.drive[min(stay.rows[late], leaves) : leaves + 1], drift)
    return family, _end(fast, family, drift, observed)


def _late(stay: Visits) -> int:
    """A visit after the orbit has settled, and before it begins to leave."""
    return 3 * len(stay.rows) // 4


def _drift(run: Run, stay: Visits) -> float:
    rates = vector_field(run.model)(stay.equilibria[_late(stay)], run.model.parameters)
    return float(rates[run.slow_column])


def _farthest(values: Floats, direction: float) -> float:
    return float(values.max() if direction > 0 else values.min())


def _plateau(fast: FastDiagram, family: Family | None, drift: float) -> Family | None:
    """The family whose end is that of the plateau: stable cycles, if they take over from it."""
    if family is None:
        return None
    hopf = family.branch[family.end(drift)]
    if hopf.row.get("criticality") != "supercritical":
        return family
    return fast.cycles_from(hopf) or family


def _end(fast: FastDiagram, family: Family | None, drift: float, observed: float) -> Transition:
    """Where a family ends, with whatever else lies close to that on its branch."""
    unknown = Transition(None, "unknown", np.nan, float(observed))
    if family is None:
        return unknown
    end, close = family.end(drift), _CLOSE * fast.run.travel
    special = {
        row: found
        for row in np.flatnonzero(family.branch.rows["kind"].notna()).tolist()
        if (found := _transition(family.branch, row, float(np.sign(drift)), float(observed)))
    }
    # Spiking survives a doubling or a torus, so these count only if it ends nearer to them.
    passed = [row for row in special if family.first < row < family.last]
    choices = [row for row in passed if abs(family.values[row] - family.values[end]) > close]
    choices += [end] if end in special else []
    if not choices:
        return unknown
    chosen = min(choices, key=lambda row: abs(family.values[row] - observed))
    likeliest, apart = special[chosen], np.abs(family.values - family.values[chosen]) > close
    # Beyond a fold, the cycles that shrink to a Hopf point are not spikes.
    excluded = {likeliest.kind, "HB" if family.cycles else None}
    others = {
        special[row].kind: special[row]
        for row in sorted(special, key=lambda row: -abs(row - chosen))
        if not apart[min(row, chosen) : max(row, chosen) + 1].any()
        and special[row].kind not in excluded
    }
    # A passage through a Hopf point may be delayed until the orbit falls off the fold beyond it.
    if not family.cycles and "LP" in others and (observed - others["LP"].value) * drift > 0:
        others[likeliest.kind], likeliest = likeliest, others.pop("LP")
    elif (
        (loop := others.get("HOM"))
        and loop.loop != "big"
        and abs(loop.value - likeliest.value) < _SQUARE_WAVE * fast.run.travel
    ):
        others[likeliest.kind], likeliest = likeliest, others.pop("HOM")
    return replace(likeliest, candidates=(likeliest, *others.values()) if others else ())


def _transition(branch: Branch, row: int, direction: float, observed: float) -> Transition | None:
    cells, cycles = branch[row].row, branch.system.form == "periodic"
    kind, value = cells["kind"], float(cells[branch.varied[0]])
    if kind == "HB" or (cycles and not np.ptp(branch.points[row].values, axis=0).any()):
        name = "subHopf" if cells.get("criticality") == "subcritical" else "Hopf"
        return Transition("HB", name, value, observed, delay=(observed - value) * direction)
    if kind not in _NAMES:
        return None
    name = "fold cycle" if cycles and kind == "LP" else _NAMES[kind]
    return Transition(kind, name, value, observed, loop=cells.get("loop"))


def _on_circle(fast: FastDiagram, onset: Transition) -> Transition:
    """A fold of the rest state is a SNIC if cycles end on it."""
    circles = fast.diagram.special("SNIC")[fast.branches[0].varied[0]]
    if onset.kind == "LP" and (abs(circles - onset.value) < _SAME * fast.run.travel).any():
        circle = replace(onset, kind="SNIC", name=_NAMES["SNIC"], candidates=())
        return replace(circle, candidates=onset.candidates and (circle, *onset.candidates[1:]))
    return onset
