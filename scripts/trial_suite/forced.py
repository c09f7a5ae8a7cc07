"""Periodic inputs and angles, in disguise, against shooting and closed forms."""

import functools

import numpy as np
from scipy.optimize import brentq

import autowrap as aw

from . import shooting
from .disguise import random_disguise
from .verdicts import mismatches, special_points

TOLERANCE = 1e-5  # of the plain parameter
REFERENCE = 1e-9  # the error of shooting
INPUT = "A*cos(w*t/time)"
DUFFING = {"x": "y", "y": f"-{shooting.DAMPING}*y - x - {shooting.STIFFNESS}*x^3 + {INPUT}"}
VAN_DER_POL = {"x": "y", "y": f"(1 - x^2)*y - x + {INPUT}"}
STUART_LANDAU = {
    "x": f"(1 - x^2 - y^2)*x - 2*y + {INPUT}",
    "y": "(1 - x^2 - y^2)*y + 2*x + A*sin(w*t/time)",
}
# Rough states and frequencies of the folds at A = 0.5, from which shooting starts.
FOLDS = {
    "Duffing": (((-0.12, 4.54), 1.716), ((-1.01, 0.39), 1.307)),
    1: (((-1.93, 0.0), 1.072), ((1.9, -0.4), 0.801)),
    3: (((1.95, 0.39), 2.875), ((-0.2, 2.0), 2.781)),
}


@functools.cache
def shot_folds(key):
    oscillator = shooting.duffing if key == "Duffing" else shooting.van_der_pol
    periods = 3 if key == 3 else 1
    return [shooting.fold(oscillator, state, w, 0.5, periods) for state, w in FOLDS[key]]


def resonance_curve(random):
    disguise = random_disguise(random, {"x": 2, "y": 2}, {"w": 1})
    model = disguise.model(DUFFING, {"A": 0.5, "w": random.uniform(0.7, 1.2)}, (0, 0))
    ranges = _ranges(disguise, w=(random.uniform(0.45, 0.65), random.uniform(1.8, 4)))
    found = _diagram_or_branch(random, model, ranges)
    return _faults(disguise, found, "w", [("LP", w) for w in shot_folds("Duffing")])


def tongue(periods, random):
    """Each edge runs from a fold that shooting finds to the tip, where the free period fits."""
    disguise = random_disguise(random, {"x": 2, "y": 2}, {"w": 1, "A": 1})
    tip = 2 * np.pi * periods / shooting.free_period()
    model = disguise.model(VAN_DER_POL, {"A": 0.5, "w": tip + random.uniform(-0.03, 0.03)}, (2, 0))
    span = (tip - random.uniform(0.2, 0.4), tip + random.uniform(0.2, 2))
    locked = aw.follow(aw.periodic_orbit(model), _ranges(disguise, w=span))
    faults = _faults(disguise, locked, "w", [("LP", w) for w in shot_folds(periods)])
    ranges = _ranges(disguise, w=span, A=(random.choice([0, -0.3]), random.uniform(0.52, 0.6)))
    edge = aw.follow(locked[random.choice(["LP1", "LP2"])], _shuffled(random, ranges))
    ends = [[disguise.plain_parameter(p, edge[k].row[p]) for p in ("w", "A")] for k in (0, -1)]
    at_tip = [np.abs(np.subtract(end, (tip, 0))).max() < TOLERANCE for end in ends]
    if sum(at_tip) != 1 or at_tip != ["tip" in reason for reason in edge.stop_reasons]:
        faults.append(f"The edge ends at {ends}, and says {edge.stop_reasons}.")
    return faults


def entrainment(random):
    """With s = |z|² and d = w − 2, locked orbits have s·((1 − s)² + d²) = A²."""
    amplitude = random.choice([random.uniform(0.1, 0.35), random.uniform(0.6, 0.9)])
    disguise = random_disguise(random, {"x": 1, "y": 1}, {"w": 1})
    model = disguise.model(STUART_LANDAU, {"A": amplitude, "w": 2.01}, (1, 0))
    found = aw.diagram(model, _ranges(disguise, w=(0.7, random.uniform(3.3, 5))), depth=0)
    if amplitude > 0.5:
        kind, detuning = "TR", np.sqrt(2 * amplitude**2 - 0.25)  # where s = ½
    else:
        size = brentq(lambda s: 2 * s**2 * (1 - s) - amplitude**2, 2 / 3, 1)
        kind, detuning = "LP", np.sqrt((1 - size) * (3 * size - 1))
    return _faults(disguise, found, "w", [(kind, 2 - detuning), (kind, 2 + detuning)])


def phase_locking(random):
    """Adler's equation locks for |w − 1| < A."""
    amplitude = random.uniform(0.05, 0.4)
    disguise = random_disguise(random, {"x": 1}, {"w": 1}, mixes=False)
    model = disguise.model({"x": "1 - A*sin(x - w*t/time)"}, {"A": amplitude, "w": 1.02}, (0,))
    found = _diagram_or_branch(
        random, _on_circle(disguise, model), _ranges(disguise, w=(0.55, 1.8))
    )
    return _faults(disguise, found, "w", [("LP", 1 - amplitude), ("LP", 1 + amplitude)])


def pendulum(random):
    damping = random.choice([0.15, 0.4, 0.8])
    disguise = random_disguise(random, {"x": 1, "y": 1}, {"I": 1}, mixes=False)
    values = {"I": random.uniform(0, 1.4), "g": damping}
    model = disguise.model({"x": "y", "y": "I - g*y - sin(x)"}, values, (0, 0))
    ranges = _ranges(disguise, I=(random.uniform(-0.1, 0.1), random.uniform(1.05, 3)))
    found = aw.diagram(_on_circle(disguise, model), ranges)
    return _faults(disguise, found, "I", [("LP", 1), ("HOM", shooting.critical_torque(damping))])


def theta_neuron(random):
    """Its period is π/√I."""
    disguise = random_disguise(random, {"x": 1}, {"I": 1}, mixes=False)
    values = {"I": random.uniform(-0.5, 1)}
    model = disguise.model({"x": "1 - cos(x) + (1 + cos(x))*I"}, values, (0,))
    top = random.uniform(0.2, 5)
    found = aw.diagram(_on_circle(disguise, model), _ranges(disguise, I=(-0.6, top)))
    faults = _faults(disguise, found, "I", [("LP", 0), ("SNIC", 0)])
    shortest = found.table["period"].min() / disguise.time
    if not abs(shortest * np.sqrt(top) / np.pi - 1) < TOLERANCE:
        faults.append(f"The period at I = {top} is {shortest}.")
    return faults


MEMBERS = {
    "Duffing's resonance curve": resonance_curve,
    "van der Pol's 1:1 tongue": functools.partial(tongue, 1),
    "van der Pol's 1:3 tongue": functools.partial(tongue, 3),
    "forced Stuart-Landau oscillator": entrainment,
    "Adler's equation": phase_locking,
    "pendulum with a torque": pendulum,
    "theta neuron": theta_neuron,
}


def trial(member, random):
    return member(random)


def _ranges(disguise, **spans):
    return {k: tuple(disguise.parameter(k, end) for end in span) for k, span in spans.items()}


def _shuffled(random, ranges):
    return dict(reversed(ranges.items())) if random.random() < 0.5 else ranges


def _on_circle(disguise, model):
    return model.with_angles("u0", period=2 * np.pi * disguise.units[0] / disguise.sizes[0])


def _diagram_or_branch(random, model, ranges):
    if random.random() < 0.5:
        return aw.diagram(model, ranges, depth=0)
    return aw.follow(aw.periodic_orbit(model), ranges)


def _faults(disguise, found, name, expected):
    shift, unit = disguise.parameters[name]
    points = [
        (kind, disguise.plain_parameter(name, value), error / abs(unit))
        for kind, value, error in special_points(found.table, [name])
    ]
    rounding = REFERENCE + 100 * np.finfo(float).eps * abs(shift / unit)
    return mismatches(points, expected, TOLERANCE, rounding)
