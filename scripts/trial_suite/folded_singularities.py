"""Searches for folded singularities, with no region given, beside a calculation by SciPy."""

from dataclasses import replace

import numpy as np
from scipy.optimize import root

import autowrap as aw

from .folded_nodes import NODES

WIDTH = 1e-3
TOLERANCE = 1e-5  # of the variables' sizes, and in the ratio; the reference takes differences


def focus(z, x, y, a, eps):
    return z**2 + x, eps * (a * y - z), eps + 0 * y


MEMBERS = NODES | {
    "folded saddle": replace(NODES["folded node"], span=(-20, -2)),
    "folded focus": replace(NODES["folded node"], rates=focus, span=(0.2, 5)),
}


def trial(node, random):
    """The faults of one trial."""
    a = random.uniform(*node.span)
    model, disguise = node.disguised(a, random)
    table = aw.folded_singularities(model).table
    found = disguise.plain_states(table[list(model.variables)].to_numpy(dtype=float)) / node.sizes
    wanted = _polished(node, a, np.divide(node.node, node.sizes))
    faults = []
    if not (np.abs(found - wanted).max(axis=1, initial=0) < TOLERANCE).any():
        faults.append(f"At a = {a:.6g} there is none at {wanted * node.sizes}.")
    for point, kind, ratio in zip(found, table["type"], table["eigenvalue_ratio"], strict=True):
        if np.abs(_polished(node, a, point) - point).max() > TOLERANCE * max(1, *np.abs(point)):
            faults.append(f"At a = {a:.6g} there is a false one at {point * node.sizes}.")
        elif np.abs(point - wanted).max() < TOLERANCE:
            slopes = _slopes(lambda at: _desingularised(node, a, at), point)
            _, *_, weak, strong = sorted(np.linalg.eigvals(slopes), key=abs)
            true = "focus" if strong.imag else "node" if (weak / strong).real > 0 else "saddle"
            if kind != true or abs(ratio - (weak / strong).real) > TOLERANCE:
                faults.append(f"At a = {a:.6g} a {true} of {weak / strong} is a {kind} of {ratio}.")
    return faults


def _rates(node, a, point):
    return np.divide(node.rates(*(point * node.sizes).tolist(), a, node.eps), node.sizes)


def _slopes(function, point):
    """The Jacobian, by central differences of the fourth order."""
    columns = [
        sum(weight * function(point + k * h) for k, weight in ((-2, 1), (-1, -8), (1, 8), (2, -1)))
        for h in WIDTH * np.eye(len(point))
    ]
    return np.transpose(columns) / (12 * WIDTH)


def _desingularised(node, a, point):
    """The reduced flow times det(−fₓ), whose fast part is adj(−fₓ)·f_y·g."""
    count, slow = node.fast, _rates(node, a, point)[node.fast :]
    slopes = _slopes(lambda at: _rates(node, a, at)[:count], point)
    layer = -slopes[:, :count]
    adjugate = np.eye(1) if count == 1 else np.trace(layer) * np.eye(2) - layer
    return np.append(adjugate @ slopes[:, count:] @ slow, np.linalg.det(layer) * slow)


def _polished(node, a, guess):
    def equations(point):
        fast = slice(node.fast)
        fold = np.linalg.det(_slopes(lambda at: _rates(node, a, at)[fast], point)[:, fast])
        return [*_rates(node, a, point)[fast], fold, _desingularised(node, a, point)[0]]

    return root(equations, guess, tol=1e-10).x
