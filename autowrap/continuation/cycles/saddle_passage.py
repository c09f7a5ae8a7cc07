"""Where an orbit of long period is slow: by a saddle, or in the bottleneck beside a fold."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...engine.compiled import vector_field
from ...model.model import Model
from ...model.system import PERIOD
from ...results.point import Complexes, Floats, Point
from ...simulation.integrate import integrate
from ..tracing.newton import newton
from ..tracing.scales import ROOM, variation
from ..tracing.tolerances import DIFFERENCE, EVALUATION, NOISE, TINY

CREEPING = 0.05  # swings a period; a relaxation cycle is nowhere much slower than 1

_SETBACKS = 5  # of Newton's method
_BOTTLENECK = 5.0  # half the stretch that is timed, in the bottleneck's own widths
_LINEAR = 1e-4  # this near a saddle, in swings, an orbit runs along an eigenvector
_AT_SADDLE = 1e-3
_NEAR_SADDLE = 1e-2
_AWAY = 0.1
_SETTLING_TIME = 100  # periods
_MOST_STEPS = 50_000
_ALIKE = 1.5  # the ratio of two distances, which the rows sample differently


@dataclass(frozen=True)
class Saddle:
    """An equilibrium with eigenvalues on both sides, and how an orbit passes it."""

    state: Floats
    rates: Complexes  # the eigenvalues of the modes that the orbit excites
    modes: Complexes  # as columns, in swings
    distances: Floats  # of each row of the orbit, in swings

    @property
    def slowest_rate(self) -> float:
        """The cycles' parameter converges as exp(−this·period)."""
        return float(np.abs(self.rates.real).min())


@dataclass(frozen=True)
class Bottleneck:
    """The remains of a fold. On its centre manifold x′ = μ + a·x²."""

    state: Floats  # where x = 0
    left: Floats  # x = left·(u − state), in swings
    drift: float  # μ
    bend: float  # a


class Loop:
    """A closed orbit, seen from its slowest point, with each variable in units of its swing."""

    def __init__(self, model: Model, point: Point) -> None:
        self.field, self.parameters = vector_field(model), point.parameters
        self.one_signed = list(point.logarithmic)
        self.rotates = model.plain is not None
        states = point.values[:, : len(model.variables)]
        self.swing: Floats = variation(model, point)[: len(model.variables)] / ROOM
        self.period = point.parameters[PERIOD]
        spans = self.period * np.diff(point.times)
        # From chords, since at a long period the mesh's error swamps f itself.
        speeds = np.linalg.norm(np.diff(states, axis=0) / self.swing, axis=1) / spans
        # Along an invariant plane an orbit only seems slow: its distance changes by factors.
        logs = np.diff(point.polynomial_values[:, self.one_signed], axis=0)
        in_logs = speeds + np.abs(logs / (np.abs(logs).sum(axis=0) + TINY)).sum(axis=1) / spans
        slowest = int(np.argmin(in_logs if in_logs.min() * self.period < CREEPING else speeds))
        self.least_speed = float(speeds[slowest]) * self.period  # in swings a period
        self.states: Floats = np.roll(states[:-1], -slowest, axis=0)
        self.spans: Floats = np.roll(spans, -slowest)  # from each row to the next

    def saddle(self, row: int = 0) -> Saddle | None:
        """The saddle that Newton's method finds from this row, by default the slowest."""

        def linearised(state: Floats) -> tuple[Floats, Floats]:
            return self.field.linearise(state, self.parameters)[:2]

        state = newton(linearised, self.states[row], self.swing, _AWAY, _SETBACKS)
        if state is None:
            return None
        rates, vectors = np.linalg.eig(self._linearised(state, self.parameters)[1])
        offsets = (self.states - state) / self.swing
        # A direction in which the orbit does not move sets no pace, however slow it is.
        used = np.abs(offsets @ np.linalg.pinv(vectors).T).max(axis=0) > NOISE
        rates, vectors = rates[used].astype(complex), vectors[:, used].astype(complex)
        if not rates.real.min(initial=0) < 0 < rates.real.max(initial=0):
            return None
        return Saddle(state, rates, vectors, np.linalg.norm(offsets, axis=1))

    def bottleneck(self, values: Mapping[str, float] | None = None) -> Bottleneck | None:
        """The fold whose remains the slowest point lies in, if there is one."""
        values = values or self.parameters

        def centre(state: Floats) -> tuple[Floats, Floats, Bottleneck]:
            """f = μ·v and a zero eigenvalue, linearised in the state and μ."""
            rate, jacobian, _ = self._linearised(state, values)
            critical, right, left = _nearest_zero(np.nan_to_num(jacobian))
            ahead, behind = (
                self._linearised(state + side * DIFFERENCE * right * self.swing, values)[1]
                for side in (1, -1)
            )
            gradient = left @ (ahead - behind) / (2 * DIFFERENCE)  # of the eigenvalue
            bordered = np.block([[jacobian, right[:, None]], [gradient, 0.0]])
            found = Bottleneck(state, left, float(left @ rate), float(gradient @ right) / 2)
            return np.append(rate - found.drift * right, critical), bordered, found

        scales = np.append(self.swing, 1.0)

        def linearised(place: Floats) -> tuple[Floats, Floats]:
            residual, bordered, _ = centre(place[:-1])
            bordered[:, -1] *= np.abs(bordered).max()  # μ is eliminated, and only needs a size
            return residual, bordered / scales

        place = newton(linearised, np.append(self.states[0], 0), scales, _AWAY, _SETBACKS)
        return None if place is None else centre(place[:-1])[2]

    def fold_value(self, parameter: str) -> float | None:
        """The parameter's value at which the bottleneck closes."""
        values = dict(self.parameters)
        for _ in range(3):  # Newton's method, from within a millionth
            if (fold := self.bottleneck(values)) is None:
                return None
            forcing = self._linearised(fold.state, values, parameter)[2]
            values[parameter] -= fold.drift / float(fold.left @ forcing[:, 0] or np.nan)
        return values[parameter]

    def passage(self, fold: Bottleneck) -> float:
        """The time that the orbit takes through it, over that of a passage from end to end."""
        if not fold.drift * fold.bend > 0:
            return 0.0
        reach = _BOTTLENECK * math.sqrt(fold.drift / fold.bend)
        places = (self.states - fold.state) / self.swing @ fold.left
        taken = self._time_while(np.abs(places) / reach)
        return taken * math.sqrt(fold.drift * fold.bend) / (2 * math.atan(_BOTTLENECK))

    def comes_to_rest(self, values: Mapping[str, float]) -> bool | None:
        """Whether, at these values of a fold, the orbit runs into the saddle-node and stays.

        None if the loop neither attracts nor repels, so that no simulation can follow it.
        """
        if (fold := self.bottleneck(values)) is None:
            return False
        rates = np.linalg.eigvals(self._linearised(fold.state, values)[1])
        senses = set(-np.sign(np.delete(rates, np.abs(rates).argmin()).real))
        if len(senses) != 1:
            return None
        sense = senses.pop()
        away = self.states[np.linalg.norm((self.states - fold.state) / self.swing, axis=1) > _AWAY]
        start, duration = away[0 if sense > 0 else -1], sense * _SETTLING_TIME * self.period
        path = integrate(
            self.field, start, values, duration, atol=EVALUATION * self.swing, max_steps=_MOST_STEPS
        )
        offset = (path.end - fold.state) / self.swing
        arriving = sense * fold.bend * (fold.left @ offset) < 0
        return bool(path.outcome == "finished" and arriving and np.abs(offset).max() < _AT_SADDLE)

    def visit(self, state: Floats) -> float:
        """How long the orbit stays in the region of a state, round its slowest point."""
        return self._time_while(np.linalg.norm((self.states - state) / self.swing, axis=1) / _AWAY)

    def decays(self, saddle: Saddle) -> float:
        """How many e-foldings of its slowest rate the orbit spends at the saddle, on one visit."""
        return self._time_while(saddle.distances / _NEAR_SADDLE) * saddle.slowest_rate

    def shape(self, saddle: Saddle) -> str:
        """`small` if the loop's corner at the saddle is convex, and `big` if it is reflex.

        Beyond the plane, that is as seen in the plane of the two leading eigenvectors. A loop
        round a cylinder has no inside, and is `rotating`.
        """
        if (other := self._second_visit(saddle)) is not None:
            same = np.abs((other.state - saddle.state) / self.swing).max() < _LINEAR
            return "double" if same else "heteroclinic"
        rates = saddle.rates
        leading = [np.argmin(np.where(s * rates.real > 0, s * rates.real, np.inf)) for s in (1, -1)]
        if rates[leading].imag.any():
            return "saddle-focus"
        if self.rotates:
            return "rotating"
        offsets = ((self.states - saddle.state) / self.swing).T
        outward, inward = np.linalg.lstsq(saddle.modes, offsets)[0][leading].real
        leaves, *_, arrives = np.flatnonzero(saddle.distances > _LINEAR)
        area = outward @ np.roll(inward, -1) - inward @ np.roll(outward, -1)
        return "small" if area * outward[leaves] * inward[arrives] > 0 else "big"

    def symmetric(self, saddle: Saddle) -> bool:
        """Whether the orbit passes a saddle a second time, just as closely."""
        other = self._second_visit(saddle)
        return other is not None and other.distances.min() < _ALIKE * saddle.distances.min()

    def on_border(self, saddle: Saddle) -> bool:
        """Whether it lies in an invariant plane, along which orbits come close with no tuning."""
        return bool((np.abs(saddle.state / self.swing)[self.one_signed] < EVALUATION).any())

    def _second_visit(self, saddle: Saddle) -> Saddle | None:
        """A saddle that the orbit passes closely after it has left the first, with those rows."""
        away = np.flatnonzero(saddle.distances > _AWAY)
        if len(away) < 2:
            return None
        rows = np.arange(away[0], away[-1])
        chords = np.linalg.norm((self.states[rows + 1] - self.states[rows]) / self.swing, axis=1)
        other = self.saddle(int(rows[np.argmin(chords / self.spans[rows])]))
        if other is None or other.distances[rows].min() > _AT_SADDLE:
            return None
        if self.on_border(other) and not self.on_border(saddle):
            return None
        return replace(other, distances=other.distances[rows])

    def _time_while(self, level: Floats) -> float:
        """The time round the slowest point for which the level stays below 1."""
        beyond = np.flatnonzero(level >= 1)
        if not len(beyond) or beyond[0] == 0:
            return 0.0
        first, last = beyond[0], beyond[-1]
        leaving = (1 - level[first - 1]) / (level[first] - level[first - 1])
        inside = level[(last + 1) % len(level)]
        arriving = (1 - inside) / (level[last] - inside)
        whole = self.spans[: first - 1].sum() + self.spans[last + 1 :].sum()
        return float(whole + leaving * self.spans[first - 1] + arriving * self.spans[last])

    def _linearised(
        self, state: Floats, values: Mapping[str, float], *wanted: str
    ) -> tuple[Floats, Floats, Floats]:
        rate, jacobian, forcing = self.field.linearise(state, values, wanted)
        rows = self.swing[:, None]
        return rate / self.swing, jacobian * self.swing / rows, forcing / rows


def _nearest_zero(jacobian: Floats) -> tuple[float, Floats, Floats]:
    """The least eigenvalue, with its unit right vector and the left one that meets it in 1."""
    values, vectors = np.linalg.eig(jacobian)
    least = np.argmin(np.abs(values))
    return float(values[least].real), vectors[:, least].real, np.linalg.pinv(vectors)[least].real
