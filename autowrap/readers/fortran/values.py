"""Fortran's typed arithmetic, on terms and on arrays of them."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...model.functions import RELATIONS
from ...model.terms import Node, Term, Terms, constant

LOGICAL, INTEGER, SINGLE, DOUBLE = range(4)  # mixed arithmetic takes the highest

_RELATIONS = {
    **{".LT.": "<", ".LE.": "<=", ".EQ.": "==", ".GT.": ">", ".GE.": ">=", ".NE.": "!="},
    **{"/=": "!="},
}


class Value(NamedTuple):
    data: Any  # a term, or a NumPy array of them
    type: int


def array_of(terms: Any) -> Any:
    return np.array(list(terms), dtype=object)


def flat(data: Any) -> Any:
    """In Fortran's order."""
    return np.ravel(data, order="F") if isinstance(data, np.ndarray) else array_of([data])


def each(function: Callable[..., Term], *data: Any) -> Any:
    """The function of scalars, applied to every element."""
    for part in data:
        if type(part) is np.ndarray:
            boxed = [np.asarray(other, dtype=object) for other in data]
            return np.frompyfunc(function, len(data), 1)(*boxed)
    return function(*data)


class Arithmetic:
    """Calls `lost(exact, rounded)` whenever single precision changes a number."""

    def __init__(self, terms: Terms, lost: Callable[[Term, Term], None]) -> None:
        self.terms, self._lost = terms, lost

    def elemental(self, function: Callable[..., Term], *values: Value, least: int = 0) -> Value:
        """The function in the highest type of its arguments."""
        type = max(least, *[value.type for value in values])
        data = each(function, *[value.data for value in values])
        return Value(each(self._single, data) if type == SINGLE else data, type)

    def converted(self, value: Value, type: int) -> Value:
        if type == INTEGER and value.type > INTEGER:
            return Value(each(self.truncated, value.data), type)
        if type == SINGLE and value.type != SINGLE:
            return Value(each(self._single, value.data), type)
        return Value(value.data, type)

    def truncated(self, term: Term) -> Term:
        if not isinstance(term, Node):
            return int(term)
        apply = self.terms.apply
        positive = apply("GreaterThan", term, 0)
        return self.terms.choice(positive, apply("floor", term), apply("ceiling", term))

    def rounded(self, term: Term) -> Term:
        terms, half = self.terms, Fraction(1, 2)
        away = terms.choice(terms.apply("GreaterThan", term, 0), half, -half)
        return self.truncated(terms.apply("Add", term, away))

    def unary(self, sign: str, value: Value) -> Value:
        if sign == ".NOT.":
            return Value(each(lambda term: self.terms.apply("Not", term), value.data), LOGICAL)
        return self.elemental(self.terms.negative, value) if sign == "-" else value

    def binary(self, sign: str, left: Value, right: Value) -> Value:
        terms = self.terms
        if sign in ("+", "-", "*", "/", "**"):
            result = self.elemental(lambda a, b: terms.arithmetic(sign, a, b), left, right)
            if result.type == INTEGER and sign in ("/", "**"):
                return Value(each(self.truncated, result.data), INTEGER)
            return result
        if sign in (".AND.", ".OR."):
            join = terms.both if sign == ".AND." else terms.either
            return Value(each(join, left.data, right.data), LOGICAL)
        if sign in (".EQV.", ".NEQV."):
            neither = self.unary(".NOT.", self.binary(".OR.", left, right))
            same = self.binary(".OR.", self.binary(".AND.", left, right), neither)
            return same if sign == ".EQV." else self.unary(".NOT.", same)
        relation = RELATIONS[_RELATIONS.get(sign, sign)]
        return Value(each(lambda a, b: terms.apply(relation, a, b), left.data, right.data), LOGICAL)

    def choice(self, condition: Term, yes: Term, no: Term) -> Term:
        """For values of any type: SymPy chooses between numbers, but not between conditions."""
        terms = self.terms
        if _is_condition(yes) or _is_condition(no):
            otherwise = terms.both(terms.apply("Not", condition), no)
            return terms.either(terms.both(condition, yes), otherwise)
        return terms.choice(condition, yes, no)

    def _single(self, term: Term) -> Term:
        if isinstance(term, Node):
            self._lost(term, term)
            return term
        with np.errstate(over="ignore"):
            nearest = float(np.float32(float(term)))
        if nearest == float(term):
            return term
        self._lost(term, constant(nearest))
        return constant(nearest)


def _is_condition(term: Term) -> bool:
    if isinstance(term, Node):
        return term.operation in ("And", "Or", "Not", *RELATIONS.values())
    return isinstance(term, bool)
