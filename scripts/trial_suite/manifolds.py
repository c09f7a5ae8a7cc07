"""Invariant manifolds with closed forms, in disguise, with and without ranges."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import autowrap as aw

from .disguise import random_disguise

TOLERANCE = 1e-5  # of the plain variables, or of the manifold's extent if that is greater
COVERED = 0.05  # likewise: how near it must pass to each landmark


@dataclass(frozen=True)
class Known:
    """The `kind` of manifold of the solution at `home` is where `off` vanishes."""

    equations: dict[str, str]
    span: tuple[float, float]  # of the parameter a, drawn in its logarithm
    kind: str
    dimension: int
    off: Callable
    landmarks: list  # states on it, which it must reach if it has ranges
    home: tuple | Callable = (0, 0, 0)  # an equilibrium, or a cycle of period 2π
    other: tuple | None = None  # an equilibrium whose stable manifold it meets in one orbit


def circle(t):
    return np.column_stack([np.cos(t), np.sin(t), 0 * t])


def bent_circle(t):
    return np.column_stack([np.cos(t), np.sin(t), np.cos(t) ** 2 / 2])


def off_band(x, y, z):
    """From the Möbius band (r − 1, z) ∥ (cos θ/2, sin θ/2)."""
    half = np.arctan2(y, x) / 2
    return z * np.cos(half) - (np.hypot(x, y) - 1) * np.sin(half)


R = "sqrt(x^2 + y^2)"
FADE = f"(1 - 4*(({R} - 1)^2 + z^2))"  # the band ends half a unit from the cycle
OUTWARD = f"({FADE}*((a - 1)*({R} - 1) + (a + 1)*(x*({R} - 1) + y*z)/{R}) - z)/2"
BAND = {
    "x": f"x/{R}*{OUTWARD} - y",
    "y": f"y/{R}*{OUTWARD} + x",
    "z": f"({FADE}*((a - 1)*z + (a + 1)*(y*({R} - 1) - x*z)/{R}) + {R} - 1)/2",
}
HOPF = "a*x*(1 - x^2 - y^2) - y", "a*y*(1 - x^2 - y^2) + x"
SPREAD = "a*(y - x^2/2) + x*(1 - x^2)"
BOWL = {"x": "-x", "y": "-a*y", "z": "z - 1.5*x^2 - (0.5 + a)*y^2"}

MEMBERS = {
    "curve of a planar saddle": Known(
        {"x": "x", "y": "a*(x^2 - y) + 2*x^2"},
        (0.1, 1e4), "unstable", 1, lambda x, y: y - x**2, [(0.9, 0.81), (-0.9, 0.81)], (0, 0),
    ),
    "stiff node": Known(
        BOWL, (1.5, 1e4), "stable", 2, lambda x, y, z: z - (x**2 + y**2) / 2,
        [(x, y, (x**2 + y**2) / 2) for x in (-0.8, 0.3) for y in (-0.7, 0, 0.5)],
    ),
    "focus within a cycle": Known(
        {"x": HOPF[0], "y": HOPF[1], "z": f"x^2/2 - z + x*({HOPF[0]})"},
        (0.1, 5), "unstable", 2, lambda x, y, z: z - x**2 / 2, [(0.9, 0, 0.405), (0, -0.5, 0)],
    ),
    "orientable cycle": Known(
        {"x": HOPF[0], "y": HOPF[1], "z": f"z - x^2/2 + x*({HOPF[0]})"},
        (0.2, 20), "stable", 2, lambda x, y, z: z - x**2 / 2, [(0.2, 0, 0.02), (0, 1.4, 0)],
        bent_circle,
    ),
    "Möbius band": Known(
        BAND, (0.3, 3), "unstable", 2, off_band, [(1.4, 0, 0), (0.6, 0, 0), (-1, 0, 0.4)], circle
    ),
    "two saddles": Known(
        {"x": "1 - x^2", "y": SPREAD, "z": f"x*y - z + y*(1 - x^2) + x*({SPREAD})"},
        (0.5, 20), "unstable", 2, lambda x, y, z: z - x * y, [(0.5, 1, 0.5), (0, -1, 0)],
        (-1, 0.5, -0.5), (1, 0.5, 0.5),
    ),
}  # fmt: skip


def trial(known, random):
    """The faults of one trial."""
    a, sizes = np.exp(random.uniform(*np.log(known.span))), dict.fromkeys(known.equations, 1.0)
    disguise = random_disguise(random, sizes, {})
    while disguise.rates and (known.kind == "stable" or known.other):  # they would join it
        disguise = random_disguise(random, sizes, {})
    times = np.linspace(0, 2 * np.pi, 200)
    home = known.home(times) if callable(known.home) else np.array([known.home], dtype=float)
    model, ranged = disguise.model(known.equations, {"a": a}, home[0]), random.random() < 0.6
    if ranged:
        corners = disguise.states(list(itertools.product(*[(-1.6, 1.6)] * len(sizes))))
        room = np.where(np.ptp(corners, axis=0), 0, disguise.units)
        ends = zip(corners.min(axis=0) - room, corners.max(axis=0) + room, strict=True)
        model = model.with_ranges(**dict(zip(model.variables, ends, strict=True)))
    if callable(known.home):
        solution = aw.periodic_orbit(model, disguise.trajectory(times, home))
    else:
        solution = aw.equilibrium(model)

    def plain(columns):
        states = np.column_stack([np.ravel(columns[name]) for name in model.variables])
        return disguise.plain_states(states)[:, : len(sizes)]

    manifold = aw.invariant_manifold(solution, known.kind)
    states, faults = plain(manifold.surface), []
    extent = max(np.ptp(states, axis=0).max(), 1)
    if manifold.dimension != known.dimension:
        faults.append(f"It has {manifold.dimension} dimensions.")
    if not (miss := np.abs(known.off(*states.T)).max()) < TOLERANCE * extent:
        faults.append(f"It is off by {miss:.1e}, in an extent of {extent:.3g}.")
    if not ranged and np.abs(states - home.mean(axis=0)).max() < COVERED:
        faults.append("It is tiny.")
    for landmark in known.landmarks * ranged:
        if np.linalg.norm(states - landmark, axis=1).min() > COVERED * extent:
            faults.append(f"It does not reach {landmark}.")
    if known.other and ranged:
        near = dict(zip(model.variables, disguise.states(known.other)[0], strict=True))
        found = aw.intersections(
            manifold, aw.invariant_manifold(aw.equilibrium(model, near), "stable")
        )
        if len(found) != 1:
            faults.append(f"It has {len(found)} intersections.")
        for x, y, z in (plain(orbit.orbit).T for orbit in found):
            if not np.abs([y - x**2 / 2, z - x * y]).max() < TOLERANCE:
                faults.append("An intersection is off.")
    return [f"At a = {a:.4g}{', with ranges' * ranged}: {fault}" for fault in faults]
