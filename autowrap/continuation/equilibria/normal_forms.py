"""The coefficients of the normal forms of equilibria, under Kuznetsov's names."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ...model.model import Model
from ...results.point import Point
from .centre_manifold import centre_manifold, critical_frequencies, jordan_chain
from .hopf import critical_mode
from .jets import jets

Coefficients: TypeAlias = dict[str, float | complex]


def takens_coefficients(model: Model, rest: Point) -> tuple[float, float]:
    """a = p₁·B(q₀, q₀)/2 and b = p₀·B(q₀, q₀) + p₁·B(q₀, q₁)."""
    (modes, duals), space = jordan_chain(model, rest), jets(2, 2)
    plane = np.zeros((len(space.monomials), len(model.variables)), dtype=complex)
    plane[[0, space.row[1, 0], space.row[0, 1]]] = np.vstack([rest.values, modes])
    rates = space.rates(model, plane, rest.parameters).real @ duals.T
    square, mixed = rates[space.row[2, 0]], rates[space.row[1, 1]]
    return float(square[1]), float(2 * square[0] + mixed[1])


def _fold(model: Model, rest: Point) -> Coefficients:
    return {"a": centre_manifold(model, rest, [0.0], 2).term(0, 2).real}


def _cusp(model: Model, rest: Point) -> Coefficients:
    return {"c": centre_manifold(model, rest, [0.0], 3).term(0, 3).real}


def _hopf(model: Model, rest: Point) -> Coefficients:
    frequency = critical_mode(model, rest)[0]
    cubic = centre_manifold(model, rest, [frequency], 3).term(0, 2, 1)
    return {"omega": frequency, "l1": cubic.real / frequency, "c1": cubic}


def _generalised_hopf(model: Model, rest: Point) -> Coefficients:
    quintic = centre_manifold(model, rest, [critical_mode(model, rest)[0]], 5).term(0, 3, 2)
    return _hopf(model, rest) | {"l2": quintic.real, "c2": quintic}


def _bogdanov_takens(model: Model, rest: Point) -> Coefficients:
    a, b = takens_coefficients(model, rest)
    way = math.copysign(1, a)  # −q₀ would do as well, and changes both signs
    return {"a": way * a, "b": way * b, "s": float(np.sign(a * b))}


def _zero_hopf(model: Model, rest: Point) -> Coefficients:
    (frequency,) = critical_frequencies(model, rest, 1)
    term = centre_manifold(model, rest, [0.0, frequency], 3).term
    g200, g011 = np.float64(2 * term(0, 2, 0, 0).real), np.float64(term(0, 0, 1, 1).real)
    g300, g111 = 6 * term(0, 3, 0, 0).real, term(0, 1, 1, 1).real
    h110, h210, h021 = term(1, 1, 1, 0), 2 * term(1, 2, 1, 0), 2 * term(1, 0, 2, 1)
    spread = (h021.real + g111) / g011 - g300 / g200
    return {
        "omega": frequency,
        "s": np.sign(g200 * g011),
        "theta": 2 * h110.real / g200,
        "E": (h210.real + h110.real * spread - h021.real * g200 / (2 * g011)) / 2,
        **{"G200": g200, "G011": g011, "G300": g300, "G111": g111},
        **{"H110": h110, "H210": h210, "H021": h021},
    }


def _double_hopf(model: Model, rest: Point) -> Coefficients:
    frequencies = critical_frequencies(model, rest, 2)
    term = centre_manifold(model, rest, frequencies, 3).term
    p11, p12 = np.real([term(0, 2, 1, 0, 0), term(0, 1, 0, 1, 1)])
    p21, p22 = np.real([term(2, 1, 1, 1, 0), term(2, 0, 0, 2, 1)])
    return {
        **{"omega1": frequencies[0], "omega2": frequencies[1]},
        **{"p11": p11, "p12": p12, "p21": p21, "p22": p22, "theta": p12 / p22, "delta": p21 / p11},
    }


FORMS: dict[str, Callable[[Model, Point], Coefficients]] = {
    "LP": _fold,
    "HB": _hopf,
    "CP": _cusp,
    "BT": _bogdanov_takens,
    "GH": _generalised_hopf,
    "ZH": _zero_hopf,
    "HH": _double_hopf,
}
