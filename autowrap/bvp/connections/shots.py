"""Simulated pieces of orbit, from which a connection's first guess is made."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...continuation.tracing.mesh import fitted_orbit
from ...continuation.tracing.settings import Settings
from ...engine.compiled import vector_field
from ...model.system import DURATION
from ...results.point import Floats, Point
from ...simulation.integrate import integrate
from ..eigenspaces.base import Eigenspace
from ..eigenspaces.eigenspace import growth_rates
from ..eigenspaces.of_equilibrium import OfEquilibrium

RADIUS = 1e-4  # of the orbit's size: the eigenspace misses the manifold by the square of this
_ENDLESS = 1e30
_COARSEST = 1e-2  # of a length, or of the whole time: samples that are closer are thinned out
_ROUGH = 1e-6
_BEYOND = 1e8  # times the sizes: an orbit that gets this far has escaped


class Shot(NamedTuple):
    """Times rise from 0, whichever way it was simulated."""

    times: Floats
    states: Floats

    def until(self, row: int) -> "Shot":
        return Shot(self.times[: row + 1], self.states[: row + 1])

    def reversed(self) -> "Shot":
        return Shot(self.times[-1] - self.times[::-1], self.states[::-1])

    def then(self, later: "Shot") -> "Shot":
        times = np.append(self.times, self.times[-1] + later.times[1:])
        return Shot(times, np.vstack([self.states, later.states[1:]]))


def as_orbit(path: Shot, sizes: Floats, settings: Settings) -> Point:
    """On a rough mesh. Where pieces were joined it has small jumps, which must not be resolved."""
    steps = np.linalg.norm(np.diff(path.states, axis=0) / sizes, axis=1)
    # Beside an end, lengths count in proportion to the distance, so that small turns are kept.
    beside = (np.linalg.norm((path.states - path.states[k]) / sizes, axis=1) for k in (0, -1))
    steps /= np.minimum(*beside)[1:] + RADIUS
    progress = np.append(0, np.cumsum(steps)) + path.times / path.times[-1]
    rows = np.unique(np.floor(progress / _COARSEST), return_index=True)[1]
    rows = np.append(rows[:-1], len(progress) - 1) if len(rows) > 1 else np.array([0, -1])
    times, states = path.times[rows], path.states[rows]
    orbit = fitted_orbit(times, states, sizes, _ROUGH, settings.degree, settings.most_intervals)
    return replace(orbit, parameters={DURATION: float(times[-1])})


def shot(
    home: Eigenspace, state: Floats, most_steps: int, rtol: float = 1e-10
) -> tuple[Shot, bool]:
    """The orbit in the direction of time that leads away from `home`, and whether it escapes."""
    model = home.model
    path = integrate(
        vector_field(model),
        state,
        model.parameters,
        home.sense * _ENDLESS,
        rtol=rtol,
        atol=rtol * RADIUS * home.sizes,
        max_steps=most_steps,
    )
    near = (np.abs(path.states - state) / home.sizes).max(axis=1) < _BEYOND
    rows = len(near) if near.all() else int(np.argmin(near))
    escapes = rows < len(near) or path.outcome not in ("finished", "steps")
    return Shot(np.abs(path.times[:rows]), path.states[:rows]), escapes


def turns_to_leave(space: Eigenspace) -> float:
    """How often an orbit goes round a focus or a cycle on its way out from the section."""
    rates = space.sense * growth_rates(space.solution)
    rates = rates[rates.real > 0]
    turning = np.abs(rates.imag) / (2 * np.pi) if isinstance(space, OfEquilibrium) else 1.0
    return float(-np.log(space.radius) * (turning / rates.real).max())


def into(space: Eigenspace, approach: Shot) -> Shot:
    """An approach to an equilibrium, cut or continued by the linear flow to end on the section."""
    from scipy.integrate import solve_ivp

    if not isinstance(space, OfEquilibrium):
        return approach
    offsets = space.offsets(approach.states)
    outside = (np.linalg.norm(offsets, axis=1) > 2) | (space.distances(approach.states) > 0.1)
    last = int(np.flatnonzero(outside).max(initial=1))
    decay = -space.sense * np.linalg.lstsq(space.basis, space.jacobian @ space.basis)[0]

    def depth(_: float, offset: Floats) -> float:
        return float(offset @ offset - 1)

    depth.terminal = True  # type: ignore[attr-defined]
    if depth(0.0, offsets[last]) <= 0:
        return approach.until(last)
    slowest = float(-np.linalg.eigvals(decay).real.max())
    tail = solve_ivp(
        lambda _, offset: decay @ offset,
        (0, 1e3 / slowest),
        offsets[last],
        method="LSODA",
        events=depth,
        rtol=1e-9,
        atol=1e-9,
    )
    states = space.at(tail.y.T)
    # What the eigenspace lacks of the last state fades too, so that the orbit has no jump.
    shares = (np.linalg.norm(tail.y, axis=0) / np.linalg.norm(offsets[last])) ** 2
    states += shares[:, None] * (approach.states[last] - states[0])
    return approach.until(last).then(Shot(tail.t, states))
