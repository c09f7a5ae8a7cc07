"""The canard point of a planar system, and the parameter value of its canard explosion."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ...engine.compiled import compiled
from ...model.errors import AutowrapError, unknown_name, warn
from ...model.frozen import Frozen
from ...model.model import Model, finite, listing
from ...results.point import Floats
from ...results.solution import Solution
from ...results.summary import as_html
from ..limit.desingularisation import desingularise
from ..limit.projection import distinct, project
from ..limit.region import search_region
from ..limit.singular_limit import SingularLimit, check_slow_fast
from .series import Expansion, expand_canard

_STARTS = 200
_PARAMETER_SCALES = (1.0, 100.0, 1e4)  # nothing says how far the parameter has to move
_SAME = 1e-7
_OTHER_UNIT = 0.7  # the same series in this unit of x is rounded differently
_FLAT = 1e-9  # the slow nullcline's slope across the fibres, in the region's scale
_TRUSTED = 1e-6  # a coefficient with a larger relative error gets a warning


@dataclass(frozen=True, eq=False, repr=False)
class CanardPoint:
    """The maximal canard exists at parameter = Σ coefficients[k]·εᵏ, an asymptotic series."""

    model: Model  # at the canard point, with the parameter at its value for ε = 0
    parameter: str
    errors: tuple[float, ...]  # the rounding error of each coefficient, estimated
    expansion: Expansion

    @property
    def coefficients(self) -> tuple[float, ...]:
        """From order 0."""
        return tuple(self.expansion.coefficients.tolist())

    @property
    def state(self) -> Frozen[float]:
        """Where the slow nullcline crosses the fold, for ε = 0."""
        return self.model.state

    @property
    def table(self) -> pd.DataFrame:
        """`order`, `coefficient`, `error`, and the `partial_sum` at the model's ε."""
        orders = np.arange(len(self.errors))
        sums = np.cumsum(self.expansion.coefficients * self._epsilon**orders)
        columns = {"coefficient": self.coefficients, "error": self.errors, "partial_sum": sums}
        return pd.DataFrame({"order": orders, **columns})

    def value(self, epsilon: float | None = None) -> float:
        """The sum of the series, by default at the model's ε."""
        at = self._epsilon if epsilon is None else finite("epsilon", epsilon)
        return float(polyval(at, self.expansion.coefficients))

    def coefficient_at(self, order: int, values: ArrayLike) -> Floats:
        """The coefficient that would cancel the next order's numerator at other values of x.

        At the fold it is the true coefficient. It is a Taylor polynomial, good near the fold.
        """
        if order not in range(1, len(self.errors)):
            raise AutowrapError(f"Give an order from 1 to {len(self.errors) - 1}, not {order!r}.")
        offsets = np.asarray(values, dtype=float) - self.state[self.model.fast[0]]
        numerator = polyval(offsets, self.expansion.numerators[order - 1])
        return np.asarray(-numerator / polyval(offsets, self.expansion.slope))

    @property
    def _epsilon(self) -> float:
        return self.model.parameters[self.model.epsilon] if self.model.epsilon else 1.0

    def __repr__(self) -> str:
        first, *rest = self.coefficients
        terms = "".join(
            f" {'−' if c < 0 else '+'} {abs(c):.7g}·ε{f'^{k}' if k > 1 else ''}"
            for k, c in enumerate(rest, 1)
        )
        where = f"{self.model.name} at {listing(self.state)}"
        return f"<canard point of {where}: {self.parameter} = {first:.7g}{terms} + …>"

    def _repr_html_(self) -> str:
        return as_html(repr(self)[1:-1], self.table)


def canard_point(
    model: Model,
    parameter: str,
    near: Mapping[str, float] | Solution | float | None = None,
    order: int = 2,
) -> CanardPoint:
    """The canard value of a system with one fast and one slow variable, as a series in ε.

    Of several canard points it takes the one closest to `near`: values of variables or of the
    parameter, by default the model's own.
    """
    check_slow_fast(model)
    form, name = model.standard_form, model.parameter_name(parameter)
    if len(model.variables) != 2:
        raise AutowrapError(
            f"canard_point needs one fast and one slow variable, but {model.name} has "
            f"{len(form.fast)} and {len(form.slow)}. Use folded_singularities, or reduce the model."
        )
    if name == model.epsilon:
        raise AutowrapError(f"The series is in {name}. Name another parameter to solve for.")
    if not isinstance(order, numbers.Integral) or order < 0:
        raise AutowrapError(f"`order` is a whole number from 0, not {order!r}.")
    *state, value = _locate(model, name, _guess(model, name, near)).tolist()
    centre = model.with_state(**dict(zip(model.variables, state, strict=True)))
    centre = centre.with_parameters(**{name: value})
    with np.errstate(all="ignore"):
        series, again = (expand_canard(centre, name, order, unit) for unit in (1.0, _OTHER_UNIT))
    if not np.isfinite(series.coefficients).all():
        raise AutowrapError(
            f"The series at {listing(centre.state)} breaks down: the fold is degenerate, the "
            "equations are not smooth there, or the terms overflow. Lower `order` or change `near`."
        )
    errors = np.abs(series.coefficients - again.coefficients)
    sizes = np.maximum.accumulate(np.abs(series.coefficients))  # a term may be zero by symmetry
    if (spoilt := np.flatnonzero(errors > _TRUSTED * np.maximum(sizes, _TRUSTED))).size:
        warn(f"Rounding spoils the series from order {spoilt[0]}. See .errors, or lower `order`.")
    if _is_saddle(centre):
        warn(
            f"At {listing(centre.state)} the equilibrium is a saddle, and the slow flow runs from "
            "the repelling branch to the attracting one. No cycles explode there: change `near`."
        )
    return CanardPoint(centre, name, tuple(errors.tolist()), series)


def _is_saddle(centre: Model) -> bool:
    form = centre.standard_form
    rates = compiled([*form.layer, *form.drift], [*form.fast, *form.slow], centre.parameters)
    jacobian = rates.jacobian([centre.state[name] for name in rates.inputs], centre.parameters)
    return bool(jacobian[0, 1] * jacobian[1, 0] > 0)


def _guess(
    model: Model, parameter: str, near: Mapping[str, float] | Solution | float | None
) -> dict[str, float]:
    if near is None or isinstance(near, Solution):
        source = model if near is None else near.model
        return {**source.state, parameter: source.parameters[parameter]}
    known, guess = [*model.variables, parameter], {}
    for key, value in (near if isinstance(near, Mapping) else {parameter: near}).items():
        if (name := model.spelling(key, known)) is None:
            raise unknown_name("name for `near`", key, known)
        guess[name] = finite(f"near[{key!r}]", value)
    return guess


def _locate(model: Model, parameter: str, guess: Mapping[str, float]) -> Floats:
    """The solution (state, parameter) of f = fₓ = g = 0 that is closest to the guess."""
    form, names = model.standard_form, [*model.variables, parameter]
    state = {name: value for name, value in guess.items() if name != parameter}
    region = search_region(model).joined(search_region(model.with_state(**state)))
    others = [name for name in model.parameters if name != parameter]
    system = compiled([*form.layer, desingularise(model).determinant, *form.drift], names, others)
    centre = np.array([{**model.state, **model.parameters, **guess}[name] for name in names])
    starts = np.vstack([centre, np.c_[region.scatter(_STARTS), np.full(_STARTS, centre[-1])]])
    scales = [np.append(region.widths, s * max(1, abs(centre[-1]))) for s in _PARAMETER_SCALES]
    roots = [
        project(lambda u: system.linearise(u, model.parameters)[:2], starts, s) for s in scales
    ]
    found = distinct(np.concatenate(roots), scales[0], _SAME)
    close = (np.abs(found - centre)[:, :2] <= region.widths).all(axis=1)
    found = found[close | region.contains(found[:, :2])]

    def is_canard_point(root: Floats) -> bool:
        """Whether a true fold is crossed there by a slow nullcline that lies across the fibres."""
        limit = SingularLimit(model.with_parameters(**{parameter: root[-1]}), region)
        slopes = np.abs(system.jacobian(root, model.parameters)[-1]) * scales[0]
        return bool(slopes[limit.fast[0]] > _FLAT * slopes.sum() and limit.is_true_fold(root[:2]))

    found = found[[is_canard_point(root) for root in found]] if len(found) else found
    if not len(found):
        raise AutowrapError(
            f"No value of {parameter} makes an equilibrium of {model.name} cross a fold in "
            f"{region}. Give `near`, name another parameter, or check which variable is fast."
        )
    scale = np.append(region.widths, np.abs(found[:, -1] - centre[-1]).max() or 1.0)
    gaps = np.linalg.norm(((found - centre) / scale)[:, [name in guess for name in names]], axis=1)
    return np.asarray(found[np.lexsort((-found[:, -1], gaps.round(9)))[0]])
