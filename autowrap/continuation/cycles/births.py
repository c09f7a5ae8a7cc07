"""Small orbits on the curves that are born at points of codimension two, from their normal forms.

Each lies round a state at which f, and two numbers of the spectrum, have values that the normal
form gives. So the way in which the parameters unfold the point need not be known.
"""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ...model.errors import NoSolution
from ...model.model import Model
from ...model.system import PERIOD
from ...results.point import Complexes, Floats, Point, subdivide
from ...results.solution import Solution
from ..equilibria.centre_manifold import (
    CentreManifold,
    centre_manifold,
    critical_frequencies,
    jordan_chain,
)
from ..equilibria.degenerate import nearest_eigenvalue
from ..equilibria.normal_forms import takens_coefficients
from ..tracing.scales import variation
from ..tracing.variations import names_for, scaled_jacobian, sizes_at
from .homoclinic import HomoclinicOrbit
from .loci import fold_near, torus_near
from .systems import COSINE, closed_orbit_system

_INTERVALS = 20
_LOOP_INTERVALS = 60
_DECAYS = 3000.0  # λT of the first loop. λ grows along the curve, and T stays.
_PULSE = 20.0  # e-foldings on either side of the loop's tip, which get most of its mesh
_GROWN = 10.0  # times the first orbit's size: one that is typical of the curve


class Birth(ABC):
    """A curve of orbits that shrink to an equilibrium. The parameters move as their `size` does."""

    curve: ClassVar[str]
    # The values of f and of the two conditions, as polynomials in the size: a row for each power.
    targets: Floats
    gauge: Floats  # its product with the state measures an orbit along the critical mode

    def __init__(self, model: Model, rest: Point, side: int) -> None:
        self.model, self.rest, self.side = model, rest, side

    @abstractmethod
    def conditions(self, point: Point) -> Sequence[float]:
        """Two numbers that vanish at the point of codimension two."""

    @abstractmethod
    def guess(self, centre: Point, size: float, degree: int) -> Solution:
        """The orbit round the state that meets the targets, with all that its system needs."""

    def at_birth(self) -> dict[str, float]:
        """The system's own parameters, where their limit differs from their value at any size."""
        return {}

    def _sized(self, orbit: Point, grown: Floats) -> Point:
        """The sizes serve the whole curve, so they come from a larger orbit."""
        sizes = variation(self.model, replace(orbit, values=grown)).tolist()
        return orbit.with_parameters(dict(zip(names_for(self.model, "size"), sizes, strict=True)))


class HomoclinicBirth(Birth):
    """u″ = λ²u + σu′ + a·u² + b·uu′ has the loop u = −(3λ²/2a)·sech²(λt/2) where σ = 6bλ²/7a.

    The size is λ².
    """

    curve = "homoclinic orbits"

    def __init__(self, model: Model, rest: Point, side: int) -> None:
        super().__init__(model, rest, side)
        self.modes, (self.gauge, _) = jordan_chain(model, rest)
        self.bend, damping = takens_coefficients(model, rest)
        trace = np.divide(6 * damping, 7 * self.bend)
        self.targets = np.append(np.zeros(len(model.variables)), [trace, -1.0])[None]

    def conditions(self, point: Point) -> Sequence[float]:
        """The sum and product of the critical eigenvalues, which a slow variable's may undercut."""
        sizes = sizes_at(self.model, point)
        values, vectors = np.linalg.eig(scaled_jacobian(self.model, point, point.values[0]))
        critical = values[np.argsort(np.abs(self.gauge * sizes @ vectors))[-2:]]
        return critical.sum().real, critical.prod().real

    def guess(self, centre: Point, size: float, degree: int) -> Solution:
        rate, even = math.sqrt(size), np.linspace(-1, 1, _LOOP_INTERVALS + 1)
        spread = _PULSE * (even / 3 + even**3) + (_DECAYS / 2 - 4 * _PULSE / 3) * even**21
        mesh = (spread - spread[0]) / np.ptp(spread)
        phases = _DECAYS * (subdivide(mesh, degree) - 0.5) / 2
        heights = -1.5 * size / self.bend / np.cosh(phases) ** 2
        loop = np.column_stack([heights, -rate * np.tanh(phases) * heights])
        orbit = Point(centre.parameters, centre.values + loop @ self.modes, mesh)
        grown = centre.values + loop * [_GROWN**2, _GROWN**3] @ self.modes
        orbit = self._sized(orbit.with_parameters({PERIOD: _DECAYS / rate}), grown)
        return Solution(self.model, closed_orbit_system(self.model, HomoclinicOrbit.name), orbit)


class _CycleBirth(Birth):
    """Cycles w = ρ·exp(iωt) of one pair. The size is ρ²."""

    manifold: CentreManifold
    frequency: float
    cubic: complex  # the coefficient of w|w|² in w′

    def at_birth(self) -> dict[str, float]:
        return {PERIOD: 2 * math.pi / self.frequency}

    def _reduce(self, frequencies: Sequence[float], order: int) -> None:
        """The first frequency is that of the cycles."""
        self.manifold = centre_manifold(self.model, self.rest, frequencies, order)
        self.frequency, self.gauge = frequencies[0], self.manifold.adjoints[0].real
        others = [0] * (len(self.manifold.adjoints) - 2)
        self.cubic = self.manifold.term(0, 2, 1, *others)

    def _cycle(self, centre: Point, size: float, degree: int) -> Point:
        mesh = np.linspace(0, 1, _INTERVALS + 1)
        wave = math.sqrt(size) * np.exp(2j * np.pi * subdivide(mesh, degree))
        circle: Complexes = np.zeros((len(wave), len(self.manifold.adjoints)), dtype=complex)
        circle[:, 0], circle[:, 1] = wave, wave.conj()
        own = nearest_eigenvalue(self.model, centre, self.frequency).imag
        period = {PERIOD: 2 * math.pi / (own + self.cubic.imag * size)}
        values, grown = (centre.values + self.manifold.offsets(k * circle, 2) for k in (1, _GROWN))
        return self._sized(Point({**centre.parameters, **period}, values, mesh), grown)

    def _with_targets(self, *powers: Sequence[float]) -> None:
        self.targets = np.hstack([np.zeros((len(powers), len(self.model.variables))), powers])


class FoldBirth(_CycleBirth):
    """ρ′ = ρ·(β₁ + β₂ρ² + l·ρ⁴) has a fold where β₁ = l·ρ⁴ and β₂ = −2l·ρ²."""

    curve = "folds of cycles"

    def __init__(self, model: Model, rest: Point, side: int) -> None:
        super().__init__(model, rest, side)
        self._reduce(critical_frequencies(model, rest, 1), 5)
        quintic = self.manifold.term(0, 3, 2).real
        self._with_targets([0.0, -2 * quintic], [quintic, 0.0])

    def conditions(self, point: Point) -> Sequence[float]:
        manifold = centre_manifold(self.model, point, [self.frequency], 3)
        return manifold.term(0, 1, 0).real, manifold.term(0, 2, 1).real

    def guess(self, centre: Point, size: float, degree: int) -> Solution:
        return fold_near(self.model, self._cycle(centre, size, degree))


class _TorusBirth(_CycleBirth):
    curve = "torus points"
    other: float  # the frequency of the second critical eigenvalue, which may be 0

    def conditions(self, point: Point) -> Sequence[float]:
        frequencies = self.frequency, self.other
        return [nearest_eigenvalue(self.model, point, each).real for each in frequencies]

    def at_birth(self) -> dict[str, float]:
        return super().at_birth() | {COSINE: math.cos(2 * math.pi * self.other / self.frequency)}

    def guess(self, centre: Point, size: float, degree: int) -> Solution:
        cycle = self._cycle(centre, size, degree)
        turn = cmath.exp(1j * cycle.parameters[PERIOD] * self._modulation(centre, size))
        return torus_near(self.model, cycle, complex(turn.real, abs(turn.imag)))

    @abstractmethod
    def _modulation(self, centre: Point, size: float) -> float:
        """The torus's second frequency."""


class ZeroHopfBirth(_TorusBirth):
    """ξ′ = β₁ + bξ² + (c + gξ)·ρ² and ρ′ = ρ·(β₂ + dξ + hρ²), at rest where the trace is zero."""

    def __init__(self, model: Model, rest: Point, side: int) -> None:
        super().__init__(model, rest, side)
        self.other = 0.0
        self._reduce([*critical_frequencies(model, rest, 1), 0.0], 3)
        term, growth = self.manifold.term, self.cubic.real
        push, pull = term(2, 1, 1, 0).real, term(0, 1, 0, 1).real
        if push * pull > 0:
            raise NoSolution(
                "No torus is born at this ZH: s·θ > 0 in its normal form, so the small cycles "
                "are saddles. See normal_form(point)."
            )
        self.stiffness = -2 * push * pull
        null = self.manifold.embedding[self.manifold.space.row[0, 0, 1]].real
        self.targets = np.append(-push * null, [-growth, -term(2, 1, 1, 1).real - 2 * growth])[None]

    def _modulation(self, centre: Point, size: float) -> float:
        return math.sqrt(self.stiffness * size)


class DoubleHopfBirth(_TorusBirth):
    """The cycle of one pair, where the other neither grows nor decays along it."""

    def __init__(self, model: Model, rest: Point, side: int) -> None:
        super().__init__(model, rest, side)
        own, self.other = critical_frequencies(model, rest, 2)[::side]
        self._reduce([own, self.other], 3)
        self.coupling = self.manifold.term(2, 1, 1, 1, 0)
        self._with_targets([-self.cubic.real, -self.coupling.real])

    def _modulation(self, centre: Point, size: float) -> float:
        return nearest_eigenvalue(self.model, centre, self.other).imag + self.coupling.imag * size


BIRTHS: dict[str, type[Birth]] = {
    "BT": HomoclinicBirth,
    "GH": FoldBirth,
    "ZH": ZeroHopfBirth,
    "HH": DoubleHopfBirth,
}
