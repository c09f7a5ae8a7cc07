"""The fast subsystem's diagram under a burst, and the families of attractors in it."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...continuation.cycles.from_guess import periodic_orbit
from ...continuation.diagrams.switch import switch_quietly
from ...continuation.equilibria.equilibrium import equilibrium
from ...continuation.tracing.follow import follow_quietly
from ...continuation.tracing.settings import Settings
from ...continuation.tracing.step import Ending
from ...engine.compiled import vector_field
from ...model.errors import NoSolution
from ...results.branch import Branch
from ...results.columns import column_name, make_table, orbit_table
from ...results.diagram import Diagram
from ...results.point import Floats
from ...results.solution import Solution
from ...simulation.integrate import integrate
from .phases import Episode, Run, nearest_equilibria

_KNOWN = 0.03  # a solution this near a branch, in the variables' ranges, lies on it
_SEEDS = 8  # spikes from which to look for a stable cycle
_LAPS = 30  # of a frozen simulation, to see whether spiking lasts
_LASTING = 0.9  # of its amplitude, from the third quarter of those laps to the fourth
_FAR_NEWTON_STEPS = 30
_BORDERS = {False: ("LP", "HB", "BP"), True: ("LP",)}  # of families of equilibria, and of cycles


@dataclass(frozen=True, eq=False)
class Family:
    """The part of a branch between two folds or other borders: one solution for each slow value."""

    branch: Branch
    first: int
    last: int

    @property
    def cycles(self) -> bool:
        return self.branch.system.form == "periodic"

    @cached_property
    def values(self) -> Floats:
        """The slow variable in every row of the branch."""
        return self.branch.rows[self.branch.varied[0]].to_numpy(dtype=float)

    @cached_property
    def attracts(self) -> bool:
        inner = self.branch.rows["stable"].iloc[self.first + 1 : self.last].dropna()
        return bool(inner.any() if self.cycles else inner.sum() > len(inner) / 2)

    @property
    def width(self) -> float:
        """Its extent in the slow variable."""
        return float(abs(self.values[self.last] - self.values[self.first]))

    def end(self, direction: float) -> int:
        """The row at which it ends when the slow variable moves in this direction."""
        rising = self.values[self.last] > self.values[self.first]
        return self.last if rising == (direction > 0) else self.first

    def distance(self, value: float, extremes: Floats, run: Run) -> float:
        """From the variables' least and greatest values to those of the member at a slow value.

        Past its ends that is the last member, with twice the overshoot as one more difference.
        """
        values, own = self._profile
        here = np.array([np.interp(value, values, column) for column in own.T]).reshape(2, -1)
        overshoot = 2 * max(values[0] - value, value - values[-1]) / run.travel
        return max(float(np.abs((here - extremes) / run.swing).max()), float(overshoot))

    @cached_property
    def _profile(self) -> tuple[Floats, Floats]:
        model, rows = self.branch.model, np.arange(self.first, self.last + 1)
        rows = rows[np.argsort(self.values[rows])]
        columns = [
            f"{name}_{end}" if self.cycles else column_name(name, model)
            for end in ("min", "max")
            for name in model.variables
        ]
        return self.values[rows], self.branch.rows[columns].to_numpy(dtype=float)[rows]


class FastDiagram:
    """Every branch that the bursts lead to, and the cycles from its Hopf points.

    Within a range the branches of a folded curve need not join, so the orbit itself seeds them.
    """

    def __init__(
        self, run: Run, bursts: list[Episode], span: tuple[float, float], settings: Settings | None
    ) -> None:
        self.run, self.ranges, self.settings = run, {run.slow: span}, settings
        self.branches: list[Branch] = []
        self.endings: list[Ending] = []
        self.families: list[Family] = []
        self.unexplored: list[dict[str, object]] = []
        for state in self._equilibrium_seeds(bursts):
            self._add_equilibria(state)
        interval = np.median(np.concatenate([np.diff(run.times[b.spikes]) for b in bursts]))
        spikes = np.concatenate([burst.spikes for burst in bursts])
        spikes = spikes[np.argsort(run.drive[spikes])]
        # From the middle outwards, since a seed beside a bifurcation converges slowly.
        places = sorted(np.linspace(0, 1, _SEEDS), key=lambda place: abs(place - 0.5))
        for row in dict.fromkeys(spikes[round(place * (len(spikes) - 1))] for place in places):
            self._add_cycles(run.states[row], _LAPS * float(interval))
        for number, branch in enumerate(list(self.branches)):
            for label in branch.special("HB")["label"]:
                self._switch(number, label)

    @property
    def diagram(self) -> Diagram:
        unexplored = make_table(self.unexplored, ["branch", "label", "reason"])
        return Diagram(tuple(self.branches), unexplored)

    def nearest(self, states: Floats, among: list[Family]) -> tuple[Family | None, float]:
        """The family with the member most like this piece of orbit, and its distance."""
        value = float(states[:, self.run.slow_column].mean())
        fast = states[:, self.run.fast_columns]
        extremes = np.array([fast.min(axis=0), fast.max(axis=0)])
        distances = [family.distance(value, extremes, self.run) for family in among]
        least = min(distances, default=np.inf)
        return (among[distances.index(least)] if least < np.inf else None), least

    def cycles_from(self, hopf: Solution) -> Family | None:
        """The family of cycles that shrinks to this Hopf point."""
        run, state = self.run, np.array(list(hopf.state.values()))
        for family in self.families:
            for row in (family.first, family.last) if family.cycles else ():
                miss = abs(family.values[row] - hopf.parameters[run.slow]) / run.travel
                size = np.abs((family.branch.points[row].values - state) / run.swing).max()
                if max(miss, size) < _KNOWN / 10:
                    return family
        return None

    def _equilibrium_seeds(self, bursts: list[Episode]) -> Iterator[Floats]:
        for burst in bursts:
            for visits in (burst.quiet, burst.plateau):
                yield from visits.equilibria[len(visits.rows) // 2 :][:1]
        run, burst = self.run, max(bursts, key=lambda burst: len(burst.spikes))
        rows = np.linspace(burst.start, burst.following, 60).astype(int)
        roots = nearest_equilibria(run, run.states[rows], _FAR_NEWTON_STEPS)
        yield from roots[np.isfinite(roots).all(axis=1)]

    def _add_equilibria(self, state: Floats) -> None:
        if self.nearest(state[None], [f for f in self.families if not f.cycles])[1] > _KNOWN:
            with contextlib.suppress(NoSolution):
                start = equilibrium(self.run.frozen_at(state))
                self._add(*follow_quietly(start, self.ranges, None, self.settings))

    def _add_cycles(self, state: Floats, duration: float) -> None:
        run, fast = self.run, self.run.frozen_at(state)
        path = integrate(vector_field(fast), state[run.fast_columns], fast.parameters, duration)
        third, fourth = np.searchsorted(path.times, [duration / 2, 3 * duration / 4])
        if path.failure or third == fourth:
            return
        before, after = (
            (np.ptp(part, axis=0) / run.swing).max()
            for part in (path.states[third:fourth], path.states[fourth:])
        )
        if after < max(_KNOWN, _LASTING * before):
            return
        with contextlib.suppress(NoSolution):
            cycle = periodic_orbit(fast, orbit_table(fast, path.times, path.states), self.settings)
            states = np.tile(state, (len(cycle.point.values), 1))
            states[:, run.fast_columns] = cycle.point.values
            if self.nearest(states, [f for f in self.families if f.cycles])[1] > _KNOWN:
                self._add(*follow_quietly(cycle, self.ranges, None, self.settings))

    def _switch(self, number: int, label: str) -> None:
        hopf = self.branches[number][label]
        if self.cycles_from(hopf) is None:
            try:
                self._add(*switch_quietly(hopf, self.ranges, None, self.settings))
            except NoSolution as error:
                self.unexplored.append({"branch": number, "label": label, "reason": str(error)})

    def _add(self, branch: Branch, endings: list[Ending]) -> None:
        self.endings += endings
        borders = branch.rows["kind"].isin(_BORDERS[branch.system.form == "periodic"])
        rows = sorted({0, *np.flatnonzero(borders).tolist(), len(branch) - 1})
        self.branches.append(branch)
        self.families += [Family(branch, first, last) for first, last in pairwise(rows)]
