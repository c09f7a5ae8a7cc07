"""Rates like x / (1 − exp(−x)), kept accurate through x = 0 with all their derivatives."""

import itertools
from collections.abc import Iterable

import numpy as np
import sympy

from .expressions import Expr, names_in, nodes, rewrite
from .numeric import evaluate

_OFFSETS = np.append(0, np.outer([1, -1], np.logspace(-12, 3, 61)))  # of x from the singular point
_SAME_ROOT = 1e-14  # two sums whose coefficients are in proportion up to rounding
_SAME_RATE = 1e-4  # a patch that is further from the rate than this is part of the model


class Bernoulli(sympy.Function):  # type: ignore[misc]
    """Bernoulli(k, x): the k-th derivative of x / (exp(x) − 1), which is smooth at 0."""

    nargs = 2
    is_real = True

    def fdiff(self, argindex: int = 2) -> Expr:
        order, argument = self.args
        return Bernoulli(order + 1, argument)

    def _latex(self, printer: Expr, exp: str | None = None) -> str:
        order, argument = self.args
        shown = printer._print(argument)
        text = (
            rf"\frac{{{shown}}}{{e^{{{shown}}} - 1}}"
            if order == 0
            else rf"B^{{({order})}}\left({shown}\right)"
        )
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def remove_singularities(expressions: Iterable[Expr]) -> tuple[Expr, ...]:
    """Write every x / (exp(x) − 1), however it is scaled and shifted, with `Bernoulli`."""
    return rewrite(expressions, _smoothed)


def _smoothed(_: Expr, node: Expr) -> Expr:
    if node.is_Mul:
        return _cancel(node)
    if node.is_Piecewise and len(node.args) == 2 and node.args[1].cond is sympy.true:
        (first, condition), (second, _) = node.args
        for rate, patch in ((first, second), (second, first)):
            if _patches(patch, rate, condition, patch_if=patch is first):
                return rate
    return node


def _patches(patch: Expr, rate: Expr, condition: Expr, *, patch_if: bool) -> bool:
    """Whether the branch only stands in for the rate near 0/0, where `Bernoulli` needs no help."""
    if not condition.is_Relational:
        return False
    smooth = [node for node in nodes([rate]) if isinstance(node, Bernoulli)]
    shared = sorted(names_in(b.args[1] for b in smooth) & names_in([condition]))
    if not shared:
        return False
    random = np.random.default_rng(0)
    point = {name: random.uniform(0.5, 1.5) for name in sorted(names_in([rate, patch, condition]))}
    for name, bernoulli in itertools.product(shared, smooth):
        at_0, at_1 = evaluate([bernoulli.args[1]], point | {name: np.array([0.0, 1.0])})[0]
        if not np.isfinite(at_1 - at_0) or at_0 == at_1:
            continue
        root = float(f"{at_0 / (at_0 - at_1):.13g}")  # so that a test for equality can hold
        line = root + _OFFSETS / (at_1 - at_0)
        exact, patched, taken = evaluate([rate, patch, condition], point | {name: line})
        taken = taken == patch_if
        if taken[0] and not taken[np.abs(_OFFSETS) >= 1].any():
            return np.allclose(patched[taken], exact[taken], rtol=_SAME_RATE, atol=0)
    return False


def _cancel(product: Expr) -> Expr:
    factors = [factor.as_base_exp() for factor in product.args]
    for below, (denominator, power) in enumerate(factors):
        parts = _as_multiple_of_expm1(denominator) if power.is_Integer and power < 0 else None
        if parts is None:
            continue
        coefficient, exponent = parts
        for above, (numerator, height) in enumerate(factors):
            ratio = _ratio(numerator, exponent) if height.is_Integer and height >= -power else None
            if ratio is not None:
                others = [f for k, f in enumerate(product.args) if k not in (above, below)]
                rate = ratio / coefficient * Bernoulli(0, exponent)
                result = sympy.Mul(*others, rate**-power, numerator ** (height + power))
                return _cancel(result) if result.is_Mul else result
    return product


def _as_multiple_of_expm1(expression: Expr) -> tuple[Expr, Expr] | None:
    """(c, x) if the expression is c·(exp(x) − 1)."""
    if not expression.is_Add or len(expression.args) != 2:
        return None
    constant, rest = expression.as_coeff_Add()
    coefficient, exponential = rest.as_coeff_Mul()
    if isinstance(exponential, sympy.exp) and coefficient == -constant:
        return coefficient, exponential.args[0]
    return None


def _ratio(numerator: Expr, exponent: Expr) -> Expr | None:
    """numerator / exponent, if the numerator cancels against a factor of the exponent."""
    if numerator.is_Number:
        return None
    terms = numerator.as_coefficients_dict()
    for factor in sympy.Mul.make_args(exponent):
        others = factor.as_coefficients_dict()
        if others.keys() == terms.keys():
            multiples = [terms[term] / others[term] for term in terms]
            if all(abs(m / multiples[0] - 1) < _SAME_ROOT for m in multiples):
                return multiples[0] * (factor / exponent)
    return None
