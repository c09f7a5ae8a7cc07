"""Rates like x / (1 − exp(−x)), kept accurate through x = 0 with all their derivatives."""

from collections.abc import Iterable

import sympy

from .expressions import Expr, nodes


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
    roots = tuple(expressions)
    done: dict[Expr, Expr] = {}
    for node in nodes(roots):
        arguments = [done[argument] for argument in node.args]
        changed = any(new is not old for new, old in zip(arguments, node.args, strict=True))
        rebuilt = node.func(*arguments) if changed else node
        done[node] = _cancel(rebuilt) if rebuilt.is_Mul else rebuilt
        if rebuilt.is_Piecewise and len(rebuilt.args) == 2:
            (_, near), (rate, _) = rebuilt.args
            if rate.has(Bernoulli) and near.has(sympy.Abs):
                done[node] = rate
    return tuple(done[root] for root in roots)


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
    if numerator.is_number or not numerator.free_symbols <= exponent.free_symbols:
        return None
    for factor in sympy.Mul.make_args(exponent):
        if factor.free_symbols == numerator.free_symbols:
            multiple = sympy.cancel(numerator / factor)
            if multiple.is_number:
                return multiple * (factor / exponent)
    return None
