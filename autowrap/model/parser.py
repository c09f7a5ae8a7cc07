"""Formulas typed as text. Python's parser gives the tree; nothing in it is ever run."""

import ast
import keyword
import math
import operator
import re
from collections.abc import Callable
from typing import Any

import sympy

from .errors import AutowrapError, unknown_name
from .expressions import Expr, number, symbol

FUNCTIONS: dict[str, Callable[..., Expr]] = {
    **{
        name: getattr(sympy, name)
        for name in "exp log sqrt sin cos tan asin acos atan atan2 sinh cosh tanh".split()  # noqa: SIM905
    },
    **{name: getattr(sympy, name) for name in ("asinh", "acosh", "atanh", "erf", "erfc", "sign")},
    "abs": sympy.Abs,
    "ln": sympy.log,
    "log10": lambda x: sympy.log(x) / sympy.log(10),
    "sech": lambda x: 1 / sympy.cosh(x),
    "heav": lambda x: sympy.Piecewise((1, x >= 0), (0, True)),
    "min": lambda x, y: sympy.Piecewise((x, x <= y), (y, True)),
    "max": lambda x, y: sympy.Piecewise((x, x >= y), (y, True)),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_SHIELD = "_reserved_"  # lets `lambda` and `is` be names


def parse(text: str) -> Expr:
    """The expression that a formula such as `y - x^3/3 + x` stands for."""
    if not isinstance(text, str):
        raise AutowrapError(f"A formula is a string such as 'y - x**3/3', not {text!r}.")
    source = re.sub(
        r"\b[a-zA-Z]+\b",
        lambda word: _SHIELD + word[0] if keyword.iskeyword(word[0]) else word[0],
        " ".join(text.replace("^", "**").split()),
    )
    try:
        return _convert(ast.parse(source, mode="eval").body)
    except (SyntaxError, TypeError, ValueError, RecursionError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else error
        raise AutowrapError(
            f"Cannot read the formula {text!r}: {reason}. "
            "Use names, numbers, + - * / **, brackets and functions such as exp(x)."
        ) from None


def _convert(node: ast.expr) -> Expr:
    match node:
        case ast.Constant(value=int() | float() as value) if math.isfinite(value):
            return number(value)
        case ast.Name(id=name):
            return symbol(name.removeprefix(_SHIELD))
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_convert(operand))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_convert(left), _convert(right))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name not in FUNCTIONS:
                raise unknown_name("function", name, sorted(FUNCTIONS))
            return FUNCTIONS[name](*map(_convert, arguments))
    raise ValueError(f"{ast.unparse(node)!r} is not arithmetic")
