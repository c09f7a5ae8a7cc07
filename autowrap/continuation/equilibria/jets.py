"""A model's rates on truncated polynomials, which gives their higher derivatives exactly.

A jet is an array of complex coefficients, with a row for each monomial. Further axes hold many
jets at once. Its constant term is real.
"""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import sympy

from ...engine.compiled import Compiled, compiled
from ...model.directional import derivatives
from ...model.expressions import Expr, apply, nodes, number, symbol
from ...model.model import Model
from ...model.numeric import OPERATIONS
from ...model.opaque import require_expressions
from ...results.point import Complexes, Floats

Monomial: TypeAlias = tuple[int, ...]  # the power of each coordinate

_HIGHEST = 5  # the order that the second Lyapunov coefficient needs
_STEPWISE = (sympy.sign, sympy.floor, sympy.ceiling)


class Jets:
    """The polynomials in some coordinates, up to an order. Monomials rise in degree."""

    def __init__(self, coordinates: int, order: int) -> None:
        powers = itertools.product(range(order + 1), repeat=coordinates)
        self.monomials = sorted((m for m in powers if sum(m) <= order), key=sum)
        self.order, self.row = order, {m: row for row, m in enumerate(self.monomials)}
        products = sorted(
            (self.row[product], self.row[a], self.row[b])
            for a, b in itertools.product(self.monomials, repeat=2)
            if (product := tuple(j + k for j, k in zip(a, b, strict=True))) in self.row
        )
        rows, self._left, self._right = np.array(products).T
        self._starts = np.unique(rows, return_index=True)[1]

    def times(self, left: Complexes, right: Complexes) -> Complexes:
        return np.asarray(np.add.reduceat(left[self._left] * right[self._right], self._starts))

    def slope(self, jet: Complexes, coordinate: int) -> Complexes:
        """The partial derivative."""
        found = np.zeros_like(jet)
        for m, row in self.row.items():
            if power := m[coordinate]:
                lower = (*m[:coordinate], power - 1, *m[coordinate + 1 :])
                found[self.row[lower]] = power * jet[row]
        return found

    def rates(self, model: Model, state: Complexes, parameters: Mapping[str, float]) -> Complexes:
        """f(state), with the variables along the last axis. The constant term picks any branch."""
        varying = {symbol(name): state[..., k] for k, name in enumerate(model.variables)}
        levels: dict[Expr, Floats] = {node: jet[0].real for node, jet in varying.items()}

        def jet_of(node: Expr) -> Complexes:
            if node in varying:
                return varying[node]
            constant = np.zeros(state.shape[:-1], dtype=complex)
            constant[0] = levels[node]
            return constant

        with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
            for node in _nodes(model):
                if node in varying:
                    continue
                if node.is_Atom:
                    levels[node] = np.asarray(_value(node, parameters))
                    continue
                levels[node] = _level(node, [levels[part] for part in node.args])
                smooth = isinstance(node, sympy.Expr) and not isinstance(node, _STEPWISE)
                if node.is_Piecewise:
                    taken = [np.asarray(levels[case], bool) for _, case in node.args]
                    choices = [jet_of(value) for value, _ in node.args]
                    varying[node] = np.select(taken, choices, np.nan)
                elif smooth and any(part in varying for part in node.args):
                    parts = [jet_of(part) for part in node.args]
                    varying[node] = self._operation(node, parts, levels[node])
        return np.stack([jet_of(equation) for equation in model.equations], axis=-1)

    def _operation(self, node: Expr, parts: Sequence[Complexes], level: Floats) -> Complexes:
        first, last = parts[0], parts[-1]
        if node.is_Add or node.is_Mul:
            return functools.reduce(np.add if node.is_Add else self.times, parts)
        if node.is_Pow and not last[1:].any():
            return self._power(first, last[0].real)
        if node.is_Pow:
            return self._function(sympy.exp, self.times(last, self._function(sympy.log, first)))
        if isinstance(node, sympy.Min | sympy.Max):
            taken = np.array([part[0].real for part in parts])
            best = taken.min(axis=0) if isinstance(node, sympy.Min) else taken.max(axis=0)
            return np.select(list(taken == best), parts, np.nan)
        if isinstance(node, sympy.Abs):
            return np.asarray(np.sign(first[0].real) * first)
        if isinstance(node, sympy.Mod):
            return np.asarray(first - np.floor(first[0].real / last[0].real) * last)
        if isinstance(node, sympy.atan2):  # the angle at the constant term, and the turn from it
            along = self._power(last[0] * last + first[0] * first, np.array(-1.0))
            turn = self._function(sympy.atan, self.times(last[0] * first - first[0] * last, along))
            turn[0] = level
            return turn
        return self._function(node.func, last, *(number(p[0].real.flat[0]) for p in parts[:-1]))

    def _power(self, base: Complexes, exponent: Floats) -> Complexes:
        terms, binomial = [], np.ones_like(exponent)
        for k in range(self.order + 1):  # a whole power has a series about zero too
            terms.append(np.where(binomial == 0, 0, binomial * base[0].real ** (exponent - k)))
            binomial = binomial * (exponent - k) / (k + 1)
        return self._composed(terms, base)

    def _function(self, function: type, argument: Complexes, *leading: Expr) -> Complexes:
        """`leading` are the arguments before the one that varies, such as a Bessel order."""
        series = _series(function, leading)(argument[0].real[..., None], {})
        return self._composed(list(np.moveaxis(series, -1, 0)[: self.order + 1]), argument)

    def _composed(self, terms: Sequence[Floats], argument: Complexes) -> Complexes:
        """Σ terms[k]·(argument − its constant term)ᵏ, by Horner's rule."""
        change, total = argument.copy(), np.zeros_like(argument)
        change[0] = 0
        for term in reversed(terms):
            total = self.times(total, change)
            total[0] = term
        return total


@functools.cache
def jets(coordinates: int, order: int) -> Jets:
    return Jets(coordinates, order)


@functools.lru_cache(maxsize=16)
def _nodes(model: Model) -> list[Expr]:
    require_expressions(model.equations)
    return list(nodes(model.equations))


def _value(atom: Expr, parameters: Mapping[str, float]) -> float:
    if atom.is_Symbol:
        return parameters[atom.name]
    return float(bool(atom)) if atom.is_Boolean else float(atom) if atom.is_real else math.nan


def _level(node: Expr, parts: Sequence[Floats]) -> Floats:
    """The node's value at the constant terms."""
    operation = OPERATIONS.get(type(node).__name__)
    return operation(*parts) if operation else np.array(math.nan)


@functools.cache
def _series(function: type, leading: tuple[Expr, ...]) -> Compiled:
    """A function's Taylor coefficients. They are compiled once, for all models."""
    slopes = [apply(function, [*leading, symbol("x")])]
    for _ in range(_HIGHEST):
        slopes += derivatives(slopes[-1:], "x")
    return compiled([slope / math.factorial(k) for k, slope in enumerate(slopes)], ["x"], [])
