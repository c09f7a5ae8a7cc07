"""Fortran's own functions."""

import functools
from fractions import Fraction
from typing import Any

import numpy as np

from ...model.functions import FUNCTIONS
from ...model.terms import Node, Term, constant
from .tree import UnreadableError
from .values import DOUBLE, INTEGER, SINGLE, Arithmetic, Value, each, flat

_SMOOTH = "exp log log10 sqrt sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh"
_SHARED = {*_SMOOTH.split(), "erf", "erfc", "abs"}
# Fortran 77's names for one type.
_GENERIC = {
    **{f"d{name}": name for name in (*_SHARED, "sign", "mod", "dim", "gamma")},
    **{"alog": "log", "alog10": "log10", "iabs": "abs", "isign": "sign", "amod": "mod"},
    **dict.fromkeys(("max0", "amax1", "dmax1"), "max"),
    **dict.fromkeys(("min0", "amin1", "dmin1"), "min"),
    **{"ifix": "int", "idint": "int", "idnint": "nint", "dint": "aint", "dnint": "anint"},
    **{"float": "real", "sngl": "real", "dfloat": "dble", "lgamma": "log_gamma"},
}
_REDUCTIONS = {"sum": "+", "product": "*", "any": ".OR.", "all": ".AND."}
KINDS = {"real32": 4, "real64": 8, "c_float": 4, "c_double": 8, "int32": 4, "c_int": 4}


def whole(value: Value) -> int:
    """A subscript, a bound or a kind."""
    if isinstance(value.data, Node):
        raise UnreadableError("needs a whole number that depends on the state or the parameters")
    return int(value.data)


def real_type(kind: int) -> int:
    return SINGLE if kind == 4 else DOUBLE


def intrinsic(arithmetic: Arithmetic, name: str, arguments: list[Value]) -> Value:
    name = _GENERIC.get(name, name)
    for family in (_mathematical, _conversion, _of_arrays, _inquiry):
        if arguments and (value := family(arithmetic, name, arguments)) is not None:
            return value
    raise UnreadableError(f"calls {name}, which has no formula in this file")


def _mathematical(arithmetic: Arithmetic, name: str, arguments: list[Value]) -> Value | None:
    terms, apply = arithmetic.terms, arithmetic.terms.apply

    def remainder(a: Term, b: Term) -> Term:
        quotient = arithmetic.truncated(terms.arithmetic("/", a, b))
        return terms.arithmetic("-", a, apply("Mul", b, quotient))

    def signed(a: Term, b: Term) -> Term:
        return apply("Mul", apply("Abs", a), terms.choice(apply("GreaterThan", b, 0), 1, -1))

    function: Any = {
        "mod": remainder,
        "sign": signed,
        "modulo": functools.partial(apply, "Mod"),
        "max": lambda *all: functools.reduce(functools.partial(apply, "Max"), all),
        "min": lambda *all: functools.reduce(functools.partial(apply, "Min"), all),
        "dim": lambda a, b: apply("Max", terms.arithmetic("-", a, b), 0),
        "hypot": lambda a, b: apply(
            "Pow", apply("Add", apply("Pow", a, 2), apply("Pow", b, 2)), Fraction(1, 2)
        ),
        "log_gamma": functools.partial(apply, "loggamma"),
        "gamma": lambda a: apply("exp", apply("loggamma", a)),
        "bessel_j0": functools.partial(apply, "besselj", 0),
        "bessel_j1": functools.partial(apply, "besselj", 1),
    }.get(name)
    if name in _SHARED:
        function = functools.partial(FUNCTIONS[name][1], terms)
    return None if function is None else arithmetic.elemental(function, *arguments)


def _conversion(arithmetic: Arithmetic, name: str, arguments: list[Value]) -> Value | None:
    value, *kind = arguments
    match name:
        case "dble":
            return arithmetic.converted(value, DOUBLE)
        case "real":
            return arithmetic.converted(value, real_type(whole(kind[0])) if kind else SINGLE)
        case "int" | "aint" | "nint" | "anint":
            rounding = arithmetic.rounded if "nint" in name else arithmetic.truncated
            return Value(each(rounding, value.data), value.type if name[0] == "a" else INTEGER)
        case "floor" | "ceiling":
            return Value(each(functools.partial(arithmetic.terms.apply, name), value.data), INTEGER)
        case "merge":
            no, condition = kind
            return Value(each(arithmetic.choice, condition.data, value.data, no.data), value.type)
    return None


def _of_arrays(arithmetic: Arithmetic, name: str, arguments: list[Value]) -> Value | None:
    array, *others = arguments
    if not isinstance(array.data, np.ndarray):
        return None
    if name in (*_REDUCTIONS, "maxval", "minval"):
        slices = np.moveaxis(array.data, whole(others[0]) - 1, 0) if others else flat(array.data)
        return _reduced(arithmetic, name, [Value(part, array.type) for part in slices])
    match name, others:
        case "dot_product", [other]:
            return _of_arrays(arithmetic, "sum", [arithmetic.binary("*", array, other)])
        case "norm2", []:
            square = intrinsic(arithmetic, "dot_product", [array, array])
            return intrinsic(arithmetic, "sqrt", [square])
        case "matmul", [other]:
            columns = np.moveaxis(array.data, -1, 0)
            if array.data.ndim == other.data.ndim == 2:
                columns = columns[..., None]
            products = [
                arithmetic.binary("*", Value(column, array.type), Value(row, other.type))
                for column, row in zip(columns, other.data, strict=True)
            ]
            return _reduced(arithmetic, "sum", products)
        case "transpose", []:
            return Value(array.data.T, array.type)
        case "reshape", [shape]:
            return Value(flat(array.data).reshape(list(shape.data), order="F"), array.type)
        case "cshift", [shift, *axis]:
            moved = np.roll(array.data, -whole(shift), whole(axis[0]) - 1 if axis else 0)
            return Value(moved, array.type)
        case "size", axis:
            return Value(array.data.shape[whole(axis[0]) - 1] if axis else array.data.size, INTEGER)
    return None


def _reduced(arithmetic: Arithmetic, name: str, parts: list[Value]) -> Value:
    if name not in _REDUCTIONS:
        return intrinsic(arithmetic, name[:3], parts)
    if not parts:
        return Value({"sum": 0, "product": 1, "any": False, "all": True}[name], INTEGER)
    return functools.reduce(functools.partial(arithmetic.binary, _REDUCTIONS[name]), parts)


def _inquiry(_: Arithmetic, name: str, arguments: list[Value]) -> Value | None:
    value = arguments[0]
    limits = np.finfo(np.float64 if value.type == DOUBLE else np.float32)
    match name:
        case "kind":
            return Value(8 if value.type == DOUBLE else 4, INTEGER)
        case "selected_real_kind":
            return Value(8 if whole(value) > 6 else 4, INTEGER)
        case "selected_int_kind":
            return Value(4, INTEGER)
        case "epsilon" | "tiny" | "huge" if value.type >= SINGLE:
            size = {"epsilon": limits.eps, "tiny": limits.tiny, "huge": limits.max}[name]
            return Value(constant(float(size)), value.type)
    return None
