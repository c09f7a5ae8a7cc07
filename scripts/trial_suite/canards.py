"""Canards in other coordinates and units, beside bisection on SciPy's simulations."""

import warnings

import numpy as np
from scipy.integrate import LSODA
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar, root

import autowrap as aw

from .folded_nodes import NODES

MEMBERS = NODES
RTOL = 1e-10
STRIDES, HALVINGS = 60, 24
TOLERANCE = 1e-5  # of the variables' sizes; neighbouring canards are some 1e-2 apart


def trial(node, random):
    """The faults of one trial."""
    a = random.uniform(*node.span)
    model, disguise = node.disguised(a, random)
    found = aw.canards(model, range(node.turns + 1), twins=False)
    faults = []
    for turns, true in enumerate(true_canards(node, a)):
        if turns not in set(found.table["rotations"]):
            if found.missing[turns].startswith("It does not exist"):
                faults.append(f"At a = {a:.6g}, canard {turns}: {found.missing[turns]}")
            else:
                warnings.warn(found.missing[turns], aw.AutowrapWarning, stacklevel=1)
            continue
        canard = found.with_rotations(turns)
        errors = np.array([canard.error[f"{name}_start"] for name in model.variables])
        error = np.linalg.norm(np.abs(np.linalg.inv(disguise.mixing)) @ (errors / disguise.units))
        orbit = canard.orbit.drop_duplicates("t")
        plain = disguise.plain_states(orbit[list(model.variables)].to_numpy()) / node.sizes
        miss = max(_distance(orbit["t"].to_numpy(), plain, point / node.sizes) for point in true)
        if miss > TOLERANCE + error:
            faults.append(f"At a = {a:.6g}, canard {turns} is off by {miss:.1e}, not {error:.1e}.")
    return faults


def true_canards(node, a):
    """For each number of turns, the states where the canard first and last passes the node."""
    (outside, inside), way = node.along, np.sign(node.jump - node.line)
    known, canards = {}, []
    for place in np.linspace(outside, inside, STRIDES):  # deeper in, turns have no extremum
        known[place] = _shot(node, a, place)
        if known[place][0] > node.turns:
            break
    if known[outside][0] or known[place][0] <= node.turns:
        raise RuntimeError(f"At a = {a}, the trial's own line does not span the canards.")
    for turns in range(node.turns + 1):
        places = sorted(known, key=lambda place: abs(place - outside))
        beyond = next(k for k, place in enumerate(places) if known[place][0] > turns)
        low, high = places[beyond - 1 : beyond + 1]
        while abs(high - low) > abs(inside - outside) / 2**HALVINGS:
            middle = (low + high) / 2
            known[middle] = _shot(node, a, middle)
            low, high = (middle, high) if known[middle][0] <= turns else (low, middle)
        count, times, states = known[low]
        if count != turns:
            raise RuntimeError(f"At a = {a}, no orbit of the trial's own makes {turns} turns.")
        passes = CubicSpline(times, way * (states[:, 0] - node.node[0])).roots(extrapolate=False)
        canards.append(CubicSpline(times, states)(passes[[0, -1]]))
    return canards


def _shot(node, a, place):
    """The orbit from the line until it jumps, and its turns; infinitely many if it does not."""

    def rates(_, state):
        return node.rates(*state.tolist(), a, node.eps)

    def start(inner):
        return np.array([node.line, *inner, place])

    inner = root(lambda inner: rates(0, start(inner))[: node.fast], node.node[1:-1]).x
    atol, way = RTOL * 1e-2 * np.array(node.sizes), np.sign(node.jump - node.line)
    solver = LSODA(rates, 0, start(inner), node.duration, rtol=RTOL, atol=atol)
    times, states = [0.0], [solver.y]
    while solver.status == "running" and way * (solver.y[0] - node.jump) < 0:
        solver.step()
        times.append(solver.t)
        states.append(solver.y)
    heights = way * (np.array(states)[:, 0] - node.line) / abs(node.node[0] - node.line)
    peaks = (np.diff(np.sign(np.diff(heights))) < 0) & (heights[1:-1] > 0.5)
    return peaks.sum() if solver.status == "running" else np.inf, np.array(times), np.array(states)


def _distance(times, states, point):
    """From a point to the curve through these states."""
    spline = CubicSpline((times - times[0]) / np.ptp(times), states)
    fine = np.interp(np.arange(0, len(times) - 1, 0.05), np.arange(len(times)), spline.x)
    k = int(np.clip(np.linalg.norm(spline(fine) - point, axis=1).argmin(), 1, len(fine) - 2))
    step = fine[k + 1] - fine[k - 1]

    def square(share):
        return ((spline(fine[k - 1] + share * step) - point) ** 2).sum()

    return np.sqrt(minimize_scalar(square, bounds=(0, 1), options={"xatol": 1e-9}).fun)
