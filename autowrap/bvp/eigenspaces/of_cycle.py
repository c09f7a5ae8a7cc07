"""A cycle's eigenspace, with the cycle and one Floquet vector among the unknowns.

The state lies in the plane across the flow at the cycle's first point. There, a single vector
describes the eigenspace if that has one dimension (its own vector) or lacks one (the adjoint's).
The vector is kept at unit length all round the cycle, so no multiplier is too large or too small.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from ...continuation.cycles.floquet import multipliers
from ...continuation.tracing.tolerances import EVALUATION
from ...continuation.tracing.variations import inner
from ...engine.compiled import vector_field
from ...model.errors import AutowrapError
from ...model.expressions import Expr, symbol
from ...model.section import Section
from ...model.system import PERIOD, System, at_end, previous, previous_rate
from ...results.point import Floats, Point, subdivide
from ..attachment import Equations
from .base import GAP, TIME, Eigenspace, named, oriented, spread_directions

_LAPS = "@laps"  # the logarithm of the period, in units of the first one
_FLIP = "@flip"  # −1 if the vector comes back reversed
_UNFOLDING = "@unfolding"  # zero on a solution; needed since the length is conserved
_LEANING = ("@along", "@ahead")  # c as a sum of the Floquet vector and the flow
_PARTS = 4  # of each row's step, for the first guess of the vector


@dataclass(frozen=True, eq=False)
class OfCycle(Eigenspace):
    """If `pinned`, the phase is held instead of the distance, which is then solved for."""

    pinned: bool = False

    @cached_property
    def dimension(self) -> int:
        spectrum = multipliers(self.model, self.solution.point)
        unstable = None if spectrum is None else spectrum.unstable
        if unstable is None:
            raise AutowrapError(
                "A multiplier of this cycle is within its error of the unit circle, so its "
                "eigenspaces are undefined. Take a cycle further from the bifurcation."
            )
        return 1 + (unstable if self.kind == "unstable" else len(self.sizes) - 1 - unstable)

    @property
    def _lacking(self) -> int:
        return len(self.sizes) - self.dimension

    @property
    def _period(self) -> float:
        return self.solution.point.parameters[PERIOD]

    @property
    def offset(self) -> list[Expr]:
        return self._vector("offset")

    @property
    def section(self) -> Section:
        whole = super().section
        return Section(whole.conditions[0]) if self.pinned else whole

    @cached_property
    def parts(self) -> Equations:
        if self._lacking > 1 and self.dimension > 2:
            raise AutowrapError(
                f"This cycle has {self.dimension - 1} {self.kind} multipliers and {self._lacking} "
                "others. Its eigenspace is available only if one of those numbers is 0 or 1."
            )
        shift, vector, offset = self._vector("shift"), self._vector("vector"), self.offset
        laps, own = sympy.exp(symbol(_LAPS)), [entry.name for entry in (*shift, *vector)]
        first, last = ([at_end(q, own, end) for q in shift] for end in (0, 1))
        flow = self._rates(first)
        rates = [(q.name, laps * rate) for q, rate in zip(shift, self._rates(shift), strict=True)]
        equations = [b - a for a, b in zip(first, last, strict=True)]
        equations += [*self._placed(first, offset), inner(flow, offset)]
        free = [_LAPS, GAP, *(entry.name for entry in offset)]
        if self._lacking:
            image = [laps * rate for rate in self._variation(shift, vector)]
            growth = inner(vector, image) / inner(vector, vector) + symbol(_UNFOLDING)
            rates += [(v.name, rate - growth * v) for v, rate in zip(vector, image, strict=True)]
            start, end = ([at_end(v, own, k) for v in vector] for k in (0, 1))
            equations += [b - symbol(_FLIP) * a for a, b in zip(start, end, strict=True)]
            equations += [inner(start, start) - 1]
            free += [_UNFOLDING, *_LEANING * (self._lacking > 1)]
            along, ahead = map(symbol, _LEANING)
            equations += (
                [inner(start, offset)]
                if self._lacking == 1
                else [
                    c - along * v - ahead * f for c, v, f in zip(offset, start, flow, strict=True)
                ]
            )
        phase = inner((q - previous(q.name) for q in shift), (previous_rate(q.name) for q in shift))
        return Equations(
            (*self._data_names, _FLIP),
            tuple(free),
            tuple(equations),
            tuple(rates),
            (phase,) * self.pinned,
        )

    def _variation(self, shift: list[Expr], vector: list[Expr]) -> list[Expr]:
        """J·v, or −Jᵀ·v for the adjoint."""
        if self._lacking > 1:
            return self._rates(shift, vector)
        units = sympy.eye(len(shift)).tolist()
        return [-inner(self._rates(shift, unit), vector) for unit in units]

    @cached_property
    def _bundle(self) -> tuple[Floats, Floats, float]:
        """Times in [0, 1], the unit vector at each, and its sign after a lap.

        It is the dominant solution in one direction of time, so a rough product of exponentials
        finds it well enough for Newton's method.
        """
        from scipy.linalg import expm

        times = subdivide(self.solution.point.times, _PARTS)
        if not self._lacking:
            return times, np.zeros((len(times), len(self.sizes))), 1.0
        field, states = vector_field(self.model), self._states((times[1:] + times[:-1]) / 2)
        matrices = field.jacobian(states, self.model.parameters) * self.sizes / self.sizes[:, None]
        sense = self.sense
        if self._lacking == 1:
            matrices = -matrices.swapaxes(1, 2)
        matrices = matrices * (sense * self._period * np.diff(times))[:, None, None]
        largest = np.linalg.eigvals(matrices).real.max(axis=1)
        maps = expm(matrices - largest[:, None, None] * np.eye(len(self.sizes)))[::sense]
        lap = np.eye(len(self.sizes))
        for step in maps:
            lap = step @ lap
            lap /= np.abs(lap).max()
        values, modes = np.linalg.eig(lap)
        vectors = [modes[:, np.abs(values).argmax()].real]
        for step in maps:
            vectors.append(step @ vectors[-1])
            vectors[-1] /= np.linalg.norm(vectors[-1])
        turn = oriented(vectors[::sense][0]) @ vectors[::sense][0]
        return (
            times,
            np.sign(turn) * np.array(vectors[::sense]),
            float(np.sign(vectors[0] @ vectors[-1])),
        )

    @property
    def orientable(self) -> bool:
        """Whether its Floquet vector comes back to itself after one lap."""
        return self._bundle[2] > 0

    def _states(self, phases: Floats) -> Floats:
        return self.solution.point.at(phases % 1.0)[:, : len(self.sizes)]

    def _vectors(self, phases: Floats) -> Floats:
        times, vectors, flip = self._bundle
        columns = [np.interp(phases % 1.0, times, column) for column in vectors.T]
        return np.asarray(np.column_stack(columns) * flip ** np.floor(phases)[:, None])

    def _flows(self, phases: Floats) -> Floats:
        rates = vector_field(self.model)(self._states(phases), self.model.parameters)
        return self._period * rates / self.sizes

    def _across(self, phase: float) -> Floats:
        """An orthonormal basis of the eigenspace in the plane across the flow, as columns."""
        from scipy.linalg import null_space

        (flow,), (vector,) = self._flows(np.array([phase])), self._vectors(np.array([phase]))
        flow = flow / np.linalg.norm(flow)
        if self._lacking > 1:
            direction = vector - (vector @ flow) * flow
            return np.asarray(direction[:, None] / np.linalg.norm(direction))
        normals = np.array([flow, vector][: 1 + self._lacking])
        basis = null_space(normals)
        basis[:, -1] *= np.sign(np.linalg.det(np.vstack([normals, basis.T])))
        return np.asarray(basis)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.solution.point.values[:, : len(self.sizes)] / self.sizes)

    def phases(self, states: Floats) -> Floats:
        """Of the cycle's point that is nearest to each state."""
        times = self.solution.point.times
        phases = times[self._tree.query(states / self.sizes)[1]]
        longest = np.diff(times).max()
        for _ in range(3):
            flows, away = self._flows(phases), (states - self._states(phases)) / self.sizes
            shifts = (away * flows).sum(axis=1) / (flows * flows).sum(axis=1)
            phases = phases + np.clip(shifts, -longest, longest)
        return np.asarray(phases % 1.0)

    def fitted(self, state: Floats) -> Point:
        (phase,), cycle = self.phases(state[None]), self.solution.point
        assert cycle.mesh is not None
        turned = np.concatenate([cycle.mesh[:-1] - phase, cycle.mesh + 1 - phase])
        ranks = np.arange(len(turned))
        mesh = np.interp(np.interp(0, turned, ranks) + np.arange(len(cycle.mesh)), ranks, turned)
        mesh[[0, -1]] = 0, 1
        phases = phase + subdivide(mesh, cycle.degree)
        states, vectors, basis = self._states(phases), self._vectors(phases), self._across(phase)
        centre = cycle.weights @ cycle.values[:, : len(self.sizes)]
        away = (state - states[0]) / self.sizes
        offset = basis @ (basis.T @ away)
        values = self._data(centre, away - offset, self._period)
        offset = offset / self.radius if offset.any() else basis[:, 0]
        leaning = np.linalg.lstsq(np.array([vectors[0], self._flows(phases[:1])[0]]).T, offset)[0]
        values |= named("offset", offset) | dict(zip(_LEANING, leaning.tolist(), strict=True))
        values |= {_LAPS: 0.0, _UNFOLDING: 0.0, _FLIP: self._bundle[2]}
        wanted = {*self.parts.data, *self.parts.free}
        unknowns = np.hstack([(states - centre) / self.sizes, vectors])[:, : len(self.parts.rates)]
        return Point({k: v for k, v in values.items() if k in wanted}, unknowns, mesh)

    def at(self, phase: float, direction: Floats) -> Floats:
        """The state on the section at this phase, towards these coordinates in the eigenspace."""
        away = self._across(phase) @ direction / np.linalg.norm(direction)
        return np.asarray(self._states(np.array([phase]))[0] + self.radius * self.sizes * away)

    def nearest(self, state: Floats) -> Floats:
        phases = self.phases(state[None])
        direction = self._across(phases[0]).T @ ((state - self._states(phases)[0]) / self.sizes)
        clear = np.linalg.norm(direction) > self.radius / 1e3
        return self.at(phases[0], direction if clear else np.ones(len(direction)))

    def samples(self, count: int) -> Floats:
        """A surface's section has two sides: the first half goes round one of them."""
        sides = spread_directions(self.dimension - 1, math.isqrt(count) + 1)
        mesh = self.solution.point.mesh
        assert mesh is not None
        ranks = np.linspace(0, len(mesh) - 1, max(count // len(sides), 1), endpoint=False)
        phases = np.interp(ranks, np.arange(len(mesh)), mesh)
        return np.array([self.at(phase, side) for side in sides for phase in phases])

    def distances(self, states: Floats) -> Floats:
        distances = np.asarray(self._tree.query(states / self.sizes)[0])
        # From afar, the nearest row will do for the nearest point.
        near = distances < 3 * np.linalg.norm(np.diff(self._tree.data, axis=0), axis=1).max()
        away = (states[near] - self._states(self.phases(states[near]))) / self.sizes
        distances[near] = np.linalg.norm(away, axis=1)
        return distances

    def misses(self, states: Floats) -> Floats:
        phases = self.phases(states)
        away = (states - self._states(phases)) / self.sizes
        if self._lacking > 1:
            bases = [self._across(phase)[:, 0] for phase in phases]
            return np.asarray(away - (away * bases).sum(axis=1, keepdims=True) * bases)
        return np.asarray((away * self._vectors(phases)).sum(axis=1)[:, None][:, : self._lacking])


def cycle_at(system: System, point: Point, place: str, count: int) -> tuple[Point, int]:
    """The cycle at a solved segment's `start` or `end`, and how many of its multipliers belong to
    the eigenspace."""
    values, first = point.parameters, system.unknowns.index(f"{place}@shift1")
    centre, sizes = (
        np.array([values[f"{place}@{role}{k + 1}"] for k in range(count)])
        for role in ("centre", "size")
    )
    period = values[place + TIME] * math.exp(values[place + _LAPS])
    shifts = point.values[:, first : first + count]
    # Rounding in a variable that stands still would pass for its size.
    states = centre + sizes * shifts * (np.abs(shifts).max(axis=0) > EVALUATION)
    lacking = place + _UNFOLDING in system.free
    own = 1 if place + _LEANING[0] in system.free else count - 1 - lacking
    return Point({**values, PERIOD: period}, states, point.mesh), own
