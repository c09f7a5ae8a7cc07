"""Connecting orbits whose parameter is known, in disguise.

The loop y² = x²·(1 − x) is that of Sandstede's (1997) model, which has it for m = 0.
"""

from dataclasses import dataclass, field

import numpy as np

import autowrap as aw

from .segments import ROUNDING, Posed

TOLERANCE = 1e-6  # in the plain parameters
LOOP = {
    "x": "a*x + y - a*x^2 + m*x*(2 - 3*x)",
    "y": "x + a*y - 1.5*x^2 - 1.5*a*x*y - 2*m*y",
}


@dataclass(frozen=True)
class Connection:
    equations: dict[str, str]
    source: tuple[float, ...]
    target: tuple[float, ...]
    other: tuple[float, float]  # the range of a
    solved: object  # m as a function of a
    points: dict[str, float] = field(default_factory=dict)  # at these values of a


MEMBERS = {
    "bistable front": Connection(
        {"x": "y", "y": "-m*y - x*(1 - x)*(x - a)"},
        (1, 0),
        (0, 0),
        (0.1, 0.8),
        lambda a: np.sqrt(2) * (0.5 - a),
    ),
    "homoclinic loop": Connection(LOOP, (0, 0), (0, 0), (-0.4, 0.3), lambda a: 0 * a, {"NSS": 0}),
    "Shilnikov loop": Connection(
        # The loop drives a damped oscillator, so it comes back in a spiral.
        LOOP | {"z": "-0.2*z - 2*w + x", "w": "2*z - 0.2*w"},
        (0, 0, 0, 0),
        (0, 0, 0, 0),
        (-0.85, 0.3),
        lambda a: 0 * a,
        {"NSF": -0.8},
    ),
}


def trial(connection, random):
    first = random.uniform(*connection.other)
    exact = connection.solved(first)
    values = {"a": first, "m": exact + random.uniform(-0.3, 0.3)}
    posed = Posed.of(random, connection.equations, values, connection.source, ("a", "m"))
    disguise = posed.disguise
    source, target = (
        aw.equilibrium(posed.model, dict(zip(disguise.variables, state, strict=True)))
        for state in disguise.states([connection.source, connection.target])
    )
    span = exact + random.uniform(0.02, 0.4, 2) * [-1, 1]
    orbit = aw.connecting_orbit(source, target, posed.ranges(random, m=span))
    miss = abs(disguise.plain_parameter("m", orbit.parameters["m"]) - exact)
    error = aw.refine(orbit).error["m"] / abs(disguise.parameters["m"][1])
    faults = [f"m is off by {miss:.1e}, but its error is {error:.1e}."] * int(
        miss > min(TOLERANCE, 3 * error + 100 * ROUNDING)
    )
    branch = aw.follow(orbit, posed.ranges(random, a=connection.other, m=(-2, 2)))
    table = posed.plain(branch)
    if (worst := (table["m"] - connection.solved(table["a"])).abs().max()) > TOLERANCE:
        faults.append(f"The curve is off by {worst:.1e}.")
    if np.abs(np.sort(table["a"].iloc[[0, -1]]) - connection.other).max() > TOLERANCE:
        faults.append(f"The curve ends early: {branch.stop_reasons}")
    # A slow added variable leads, and then the points are its own.
    if "lazy" not in disguise.rates:
        faults += posed.faults(branch, list(connection.points.items()))
    return faults
