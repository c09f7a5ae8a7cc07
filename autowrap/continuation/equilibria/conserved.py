"""Models written for simulation, put into a form whose equilibria are isolated."""

import math
from dataclasses import replace

import numpy as np
import sympy

from ...engine.compiled import vector_field
from ...model.driving import TIME
from ...model.errors import warn
from ...model.expressions import Expr, number, symbol
from ...model.frozen import Frozen
from ...model.model import Model
from ...results.point import Floats
from ..tracing.tolerances import NOISE

_ROUNDING = 1e-13  # of the scaled rates: a combination this small is identically zero
_SPARE_SAMPLES = 20


def steady_form(model: Model) -> Model:
    """Time and constant variables become parameters, and conserved sums are held at their start."""
    rates = dict(zip(model.variables, model.equations, strict=True))
    still = [name for name, rate in rates.items() if rate == 0 or (name == TIME and rate == 1)]
    if still and len(still) < len(rates):
        model = model.freeze(*still)
        if TIME in still:
            warn(
                f"{model.name} depends on time. For its equilibria and cycles, the parameter "
                f"t = {model.parameters[TIME]:g} stands for time. Set t to hold a later input."
            )
    for place, weights in _conserved_sums(model).items():
        model = _held(model, place, weights)
    return model


def _conserved_sums(model: Model) -> dict[int, Floats]:
    """Weights w with w·f = 0 for all states and parameters, by a variable that only w has."""
    field, size = vector_field(model), len(model.variables)
    state, values = np.array(list(model.state.values())), field.parameter_array(model.parameters)
    random = np.random.default_rng(0)

    def moved(point: Floats, spread: float) -> Floats:
        steps = spread * random.normal(size=len(point))
        return np.where(point == 0, np.abs(steps), point * (1 + steps))

    # Some samples are far off, in case the sum only leaks beyond a threshold.
    spreads = np.append(np.full(size + _SPARE_SAMPLES, 0.1), np.full(_SPARE_SAMPLES, 1.5))
    samples = np.array([field(moved(state, spread), moved(values, 0.05)) for spread in spreads])
    samples = samples[np.isfinite(samples).all(axis=1) & samples.any(axis=1)]
    if len(samples) < size + _SPARE_SAMPLES // 2:
        return {}
    sizes = np.median(np.abs(samples), axis=0)
    moving = np.flatnonzero(sizes)
    if len(moving) < 2:
        return {}
    scaled = samples[:, moving] / sizes[moving]
    scaled /= np.abs(scaled).max(axis=1, keepdims=True) + np.finfo(float).tiny
    _, singular, vectors = np.linalg.svd(scaled, full_matrices=False)
    null, pivots = vectors[singular < _ROUNDING * singular[0]], []
    for row in range(len(null)):  # Gauss–Jordan, so that separate sums come apart
        pivots.append(int(np.argmax(np.abs(null[row]))))
        unit = null[row] / null[row, pivots[-1]]
        null -= np.outer(null[:, pivots[-1]], unit)
        null[row] = unit
    weights = np.zeros((len(null), size))
    weights[:, moving] = np.where(np.abs(null) < 1e4 * _ROUNDING, 0, null) / sizes[moving]
    # Far from the state one term can swamp every rate, so the Jacobian there must agree.
    slopes = np.nan_to_num(field.jacobian(state, values), posinf=0, neginf=0)
    return {
        int(moving[k]): w / w[moving[k]]
        for k, w in zip(pivots, weights, strict=True)
        if (np.abs(w @ slopes) <= NOISE * np.abs(w) @ np.abs(slopes)).all()
    }


def _held(model: Model, place: int, weights: Floats) -> Model:
    """A pull back to the sum's level. On that level nothing changes, and it adds no instability."""
    name = "total"
    while model.spelling(name, [*model.variables, *model.parameters]):
        name += "_"
    factors = {v: float(f"{w:.10g}") for v, w in zip(model.variables, weights, strict=True) if w}
    total: Expr = sympy.Add(*(number(factor) * symbol(v) for v, factor in factors.items()))
    level = sum(factor * model.state[v] for v, factor in factors.items())
    slope = vector_field(model).jacobian(list(model.state.values()), model.parameters)[place, place]
    rate = 10.0 ** round(math.log10(abs(slope))) if 0 < abs(slope) < math.inf else 1.0
    equations = list(model.equations)
    equations[place] += number(rate) * (symbol(name) - total)
    warn(
        f"{model.name} conserves {total}, so its equilibria are not isolated. "
        f"The sum is held at its starting value, as the parameter {name} = {level:.7g}."
    )
    parameters = Frozen(model.parameters | {name: level})
    return replace(model, equations=tuple(equations), parameters=parameters)
