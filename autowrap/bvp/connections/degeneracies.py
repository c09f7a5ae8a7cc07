"""The test functions of a connection's special points, after Champneys and Kuznetsov (1994).

A direction is leading if its eigenvalue is the nearest to the imaginary axis on its side.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...continuation.tracing.linear_bvp import LinearBvp, gauss_times
from ...continuation.tracing.spectrum import UNKNOWN, Reading
from ...continuation.tracing.tolerances import ELIMINATION, NOISE
from ...engine.compiled import vector_field
from ...model.angles import turnless
from ...model.model import Model
from ...model.system import DURATION, ENDS
from ...results.point import Complexes, Floats, Point
from ..eigenspaces.base import any_direction
from ..eigenspaces.eigenspace import accurate_radius
from ..eigenspaces.of_equilibrium import basis_at, rest_at

_LARGEST_LOG = 300.0
_ALWAYS_NEAR, _SLACK = 1e-3, 4.0  # a radius, and a factor beyond the accurate one
_MOST_PARTS = 50  # of a mesh interval, for the adjoint


class Leading(NamedTuple):
    """One side of an equilibrium's spectrum."""

    values: Complexes  # the leading one first
    right: Floats  # its eigenvector, if it is real
    left: Floats

    @property
    def stands_out(self) -> bool:
        """Whether it is real, with stronger directions beside it."""
        return len(self.values) > 1 and bool(self.values[0].real != self.values[1].real)


@dataclass(frozen=True, eq=False)
class Saddles:
    """The equilibria at an orbit's ends, by the number of the end. All is in the orbit's sizes."""

    model: Model
    point: Point

    @classmethod
    @functools.lru_cache(maxsize=4)
    def of(cls, model: Model, point: Point) -> "Saddles":
        return cls(model, point)

    @functools.cached_property
    def rests(self) -> dict[int, Floats]:
        ends = [k for k in (0, 1) if f"{ENDS[k]}@shift1" in self.point.parameters]
        return {k: rest_at(self.point, ENDS[k], self._count)[0] for k in ends}

    @property
    def states(self) -> list[Floats]:
        return list(self.rests.values())

    @property
    def eigenvalues(self) -> Complexes:
        return np.array([value for values, _ in self._modes.values() for value in values], complex)

    @property
    def hyperbolicity(self) -> float:
        """How far the eigenvalues are from the imaginary axis; negative if one has crossed."""
        margins = [math.inf]
        for end, (values, _) in self._modes.items():
            rates, count = np.sort((1 - 2 * end) * values.real)[::-1], self._basis(end).shape[1]
            margins += [rates[count - 1], *-rates[count : count + 1]]
        return float(min(margins))

    @property
    def too_far(self) -> bool:
        """Whether an end is further from its equilibrium than the eigenvalues now allow."""
        for end, (values, _) in self._modes.items():
            away = (self.point.values[:, : self._count] - self.rests[end]) / self._sizes
            distances = np.linalg.norm(away, axis=1)
            allowed = max(_ALWAYS_NEAR, _SLACK * accurate_radius((1 - 2 * end) * values))
            if distances[-end] > allowed * distances.max():
                return True
        return False

    @property
    def has_leading_focus(self) -> bool:
        return any(self._leading(0, side).values[0].imag for side in (-1, 1))

    def tests(self) -> dict[str, Reading]:
        tests = {}
        for end in self.rests:
            side, letter = (1, "U") if end == 0 else (-1, "S")
            leading = self._leading(end, side)
            if len(leading.values) > 1:
                tests[f"DR{letter}"] = _double_real(leading.values)
                tests[f"OF{letter}"] = self._orbit_flip(end, leading)
            if len(leading.values) > 2:
                tests[f"TL{letter}"] = _three_leading(leading.values)
        if len(self.rests) < 2 or sum(self._basis(end).shape[1] for end in (0, 1)) != self._count:
            return tests
        for end, side, code in ((0, -1, "IFS"), (1, 1, "IFU")):
            if len((leading := self._leading(end, side)).values) > 1:
                tests[code] = self._inclination_flip(end, leading)
        first, last = (turnless(self.model, rest, self._sizes) for rest in self.states)
        if np.abs(last - first).max() < NOISE:
            rates = [float(self._leading(0, side).values[0].real) for side in (-1, 1)]
            tests["NSS"] = Reading(sum(rates) / (rates[1] - rates[0]), ELIMINATION)
        return tests

    @property
    def _count(self) -> int:
        return len(self.model.variables)

    @functools.cached_property
    def _sizes(self) -> Floats:
        return rest_at(self.point, ENDS[next(iter(self.rests))], self._count)[1]

    def _basis(self, end: int) -> Floats:
        return basis_at(self.point, ENDS[end], self._count)

    def _jacobians(self, states: Floats) -> Floats:
        jacobians = vector_field(self.model).jacobian(states, self.point.parameters)
        return np.asarray(jacobians * self._sizes / self._sizes[:, None])

    @functools.cached_property
    def _modes(self) -> dict[int, tuple[Complexes, Complexes]]:
        found = {k: np.linalg.eig(self._jacobians(rest)) for k, rest in self.rests.items()}
        return {
            k: (values.astype(complex), right.astype(complex))
            for k, (values, right) in found.items()
        }

    def _leading(self, end: int, side: int) -> Leading:
        values, right = self._modes[end]
        order = [
            k for k in np.argsort(side * values.real, kind="stable") if side * values[k].real > 0
        ]
        if not order:
            return Leading(values[:0], np.zeros(0), np.zeros(0))
        vector, left = right[:, order[0]].real, np.linalg.pinv(right)[order[0]].real
        # An eigenvector has no sign of its own. Where this one turns over, a test only jumps.
        sign = np.sign(vector @ any_direction(len(vector)))
        return Leading(values[order], sign * vector, sign * left / (np.linalg.norm(left) or 1.0))

    @functools.cached_property
    def _middle(self) -> float:
        """The mean time in [0, 1], weighted by the length travelled."""
        states, times = self.point.values[:, : self._count] / self._sizes, self.point.times
        lengths = np.linalg.norm(np.diff(states, axis=0), axis=1)
        return float(lengths @ (times[1:] + times[:-1]) / 2 / lengths.sum())

    def _undecayed(self, value: float, end: int, leading: Leading) -> Reading:
        """A leading component at an end, as large as it was in the middle of the orbit."""
        time = abs(end - self._middle) * self.point.parameters[DURATION]
        growth = min(abs(leading.values[0].real) * time, _LARGEST_LOG)
        return Reading(math.asinh(value * math.exp(growth)), NOISE)

    def _orbit_flip(self, end: int, leading: Leading) -> Reading:
        """Vanishes where the orbit leaves or arrives along a direction that is not leading."""
        if not leading.stands_out:
            return UNKNOWN
        away = (self.point.values[-end, : self._count] - self.rests[end]) / self._sizes
        return self._undecayed(float(leading.left @ away), end, leading)

    def _inclination_flip(self, end: int, leading: Leading) -> Reading:
        """Vanishes where the normal to both manifolds decays along a stronger direction."""
        if not leading.stands_out:
            return UNKNOWN
        normal = self._adjoint(end, abs(leading.values[0].real))[-end]
        return self._undecayed(float(leading.right @ normal), end, leading)

    def _adjoint(self, end: int, rate: float) -> Floats:
        """The bounded solution of ψ′ = −Jᵀ·ψ, exact at this end, where it decays at this rate.

        ψ·f is constant, so one condition at the other end is idle, and a constant q takes it up.
        The determinant gives ψ a sign that is continuous along the curve.
        """
        point, count, duration = self.point, self._count, self.point.parameters[DURATION]
        assert point.mesh is not None
        parts = np.clip(np.ceil(np.diff(point.mesh) * duration * rate), 1, _MOST_PARTS)
        ranks = np.append(0, np.cumsum(parts))
        mesh = np.interp(np.arange(ranks[-1] + 1), ranks, point.mesh)
        times = gauss_times(mesh)
        states = point.at(times.ravel())[:, :count].reshape(*times.shape, count)
        rates = -duration * self._jacobians(states).swapaxes(-1, -2)
        first, last = (self._basis(k).T for k in (0, 1))
        conditions = np.zeros((count + 1, 2 * count + 1))
        conditions[: len(first), :count], conditions[len(first) : count, count:-1] = first, last
        flow = (
            vector_field(self.model)(point.values[end - 1, :count], point.parameters) / self._sizes
        )
        rows, basis = (slice(len(first), count), last) if end == 0 else (slice(len(first)), first)
        conditions[rows, -1] = basis @ flow / np.linalg.norm(flow)
        anything = any_direction(count) * np.ones((*times.shape, 1, 1))
        problem = LinearBvp(mesh, np.pad(rates, [(0, 0)] * 3 + [(0, 1)]), conditions, anything)
        normal = problem.solution(np.eye(count + 1)[-1])[0]
        return np.asarray(problem.determinant()[0] * normal / np.linalg.norm(normal, axis=1).max())


def _double_real(values: Complexes) -> Reading:
    """Positive for two real leading eigenvalues, and negative for a complex pair."""
    first, second = values[:2]
    if second != first.conjugate() and (first.imag or second.imag):
        return UNKNOWN
    return Reading(float(((first - second) ** 2).real / abs(first * second)), ELIMINATION)


def _three_leading(values: Complexes) -> Reading:
    """Positive if a real eigenvalue leads, and negative if a complex pair has overtaken it."""
    real, paired = (np.abs(values.real[(values.imag != 0) == pair]) for pair in (False, True))
    if not (len(real) and len(paired)):
        return UNKNOWN
    return Reading(math.log(paired[0] / real[0]), ELIMINATION)
