"""The mathematical functions that every model language shares."""

from collections.abc import Callable
from fractions import Fraction

from .errors import AutowrapError
from .terms import Term, Terms

Function = Callable[..., Term]  # takes the `Terms`, then its arguments

RELATIONS = {
    **{"<": "StrictLessThan", "<=": "LessThan", "==": "Equality"},
    **{">": "StrictGreaterThan", ">=": "GreaterThan", "!=": "Unequality"},
}


def direct(operation: str) -> Function:
    """A function that is one operation."""
    return lambda terms, *arguments: terms.apply(operation, *arguments)


def _log10(terms: Terms, x: Term) -> Term:
    return terms.arithmetic("/", terms.apply("log", x), terms.apply("log", 10))


_SAME_NAME = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc sign"

# Each with its number of arguments.
FUNCTIONS: dict[str, tuple[int, Function]] = {
    **{name: (1, direct(name)) for name in _SAME_NAME.split()},
    "abs": (1, direct("Abs")),
    "ln": (1, direct("log")),
    "log10": (1, _log10),
    "sqrt": (1, lambda terms, x: terms.apply("Pow", x, Fraction(1, 2))),
    "sech": (1, lambda terms, x: terms.apply("Pow", terms.apply("cosh", x), -1)),
    "heav": (1, lambda terms, x: terms.choice(terms.apply("GreaterThan", x, 0), 1, 0)),
    "floor": (1, direct("floor")),
    "ceil": (1, direct("ceiling")),
    "lgamma": (1, direct("loggamma")),
    "atan2": (2, direct("atan2")),
    "min": (2, direct("Min")),
    "max": (2, direct("Max")),
    "mod": (2, direct("Mod")),
}


def check_arguments(name: str, wanted: int, given: int) -> None:
    if wanted != given:
        plural = "s" * (wanted != 1)
        raise AutowrapError(f"{name} takes {wanted} argument{plural}, but is given {given}.")
