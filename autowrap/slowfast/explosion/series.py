"""The canard value of a planar system as a series in ε.

Put y = Σ yₖ(x)·εᵏ and λ = Σ λₖ·εᵏ into f·dy/dx = ε·g. Order k + 1 gives fₖ₊₁ as a quotient by
y₀′, which vanishes at the fold, and λₖ is the value that makes the numerator vanish there too.
With Taylor series about the fold, the common factor cancels exactly.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...model.directional import derivatives
from ...model.expressions import Expr
from ...model.model import Model
from ...results.point import Floats
from .taylor import add, constant, differentiate, expand, multiply, power

_SPARE_TERMS = 8  # so that the last numerator is known near the fold, and not only on it


@dataclass(frozen=True, eq=False)
class Expansion:
    """Polynomials are in (x − x₀)/unit."""

    coefficients: Floats  # λₖ
    numerators: list[Floats]  # of order k + 1, with λₖ = 0, for k = 1, 2, …
    slope: Floats  # every numerator's derivative with respect to its λₖ


def expand_canard(model: Model, parameter: str, order: int, unit: float = 1.0) -> Expansion:
    """The series about the model's state and parameter value, which are a canard point."""
    form, terms = model.standard_form, 2 * order + 3 + _SPARE_TERMS  # each order uses up two
    (x,), (y,) = form.fast, form.slow
    fixed = {
        name: constant(value, terms) for name, value in (model.parameters | model.state).items()
    }
    fixed[x][0, 1] = unit
    layer_and_drift = (*form.layer, *form.drift)
    partials = [d for name in (y, parameter) for d in derivatives(layer_and_drift, name)]

    critical = _critical_curve(form.layer[0], partials[0], y, fixed)
    f_y, g_y, f_p, g_p, g = expand([*partials, *form.drift], fixed | {y: critical})
    over_f_y = power(f_y, -1)
    gradient = differentiate(critical) / unit
    over_gradient = power(_without_root(gradient), -1)
    shift = -multiply(f_p, over_f_y)  # ∂yₖ/∂λₖ
    first_speed = multiply(_without_root(g), over_gradient)  # f₁
    slope = multiply(g_y, shift) + g_p - multiply(first_speed, differentiate(shift) / unit)

    curve, value = np.zeros((2, order + 2, terms))
    curve[0], value[0, 0] = critical[0], model.parameters[parameter]

    def at_order(k: int) -> tuple[Floats, Floats]:
        """fₖ as far as it is known, and the numerator of its full value."""
        series = fixed | {y: curve[: k + 1], parameter: value[: k + 1]}
        if model.epsilon:
            series[model.epsilon] = np.outer(np.arange(k + 1) == 1, constant(1, terms))
        f, g = (add(e, np.zeros((k + 1, terms))) for e in expand([*form.f, *form.g], series))
        corrections = differentiate(curve[: k + 1]) / unit
        corrections[0] = f[0] = 0
        return f[k : k + 1], (g[k - 1] - multiply(f, corrections)[k])[None]

    numerators = []
    for k in range(1, order + 1):
        known, numerator = at_order(k)
        speed = multiply(_without_root(numerator), over_gradient)
        curve[k] = multiply(speed - known, over_f_y)[0]
        numerator = at_order(k + 1)[1][0]
        value[k, 0] = -numerator[0] / slope[0, 0]
        curve[k] += value[k, 0] * shift[0]
        numerators.append(numerator[: terms - 2 * k - 2])
    return Expansion(value[: order + 1, 0], numerators, slope[0, :-2])


def _critical_curve(f: Expr, f_y: Expr, y: str, values: Mapping[str, Floats]) -> Floats:
    """y₀(x) by Newton's method, which doubles the number of right terms in each step."""
    curve = values[y]
    for _ in range(curve.shape[1].bit_length() + 1):
        residual, derivative = expand([f, f_y], {**values, y: curve})
        curve = curve - multiply(residual, power(derivative, -1))
    return curve


def _without_root(series: Floats) -> Floats:
    """series/ξ, for a series that vanishes at the fold."""
    return np.append(series[:, 1:], [[0.0]], axis=1)
