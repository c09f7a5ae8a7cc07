"""The formulas of an `.ode` file, with its functions and fixed quantities put in."""

import functools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import lark

from ...model.errors import AutowrapError, unknown_name
from ...model.functions import FUNCTIONS, RELATIONS, check_arguments
from ...model.limits import MOST_DEPTH, allow_recursion, too_deep
from ...model.terms import Node, Term, Terms, constant
from ..text import located
from .declarations import Declarations, Definition, unsupported

_BUILT_IN = {**FUNCTIONS, "flr": FUNCTIONS["floor"]}
_BESSEL = ("besselj", "bessely", "besseli")
_HIGHEST_ORDER = 100
_UNSUPPORTED = {
    **dict.fromkeys(("delay", "del_shft"), "a delay"),
    **dict.fromkeys(("ran", "normal", "poisson"), "noise"),
    **dict.fromkeys(("ishift", "set", "hom_bcs"), "a command inside a formula"),
}
_SUM_INDEX = "i'"
_COST_OF_A_FAULT = 100  # operations; so that a file full of faults is soon refused


class CountingParameters(Exception):
    """These parameters set the length of a sum or an index, so they must be constants."""


def syntax(definition: Definition) -> Any:
    """The tree of a formula."""
    text = "".join(definition.formula.split()).lower()
    try:
        return _parser().parse(text)
    except lark.UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        where = "its end" if ended else repr(text[error.pos_in_stream :][:30])
        raise AutowrapError(
            f"The formula of {definition.spelling} has a syntax error at {where}. "
            "Check its brackets and operators."
        ) from None


class Formulas:
    """Works out each definition when it is first needed, so their order does not matter."""

    def __init__(self, declared: Declarations, constants: set[str]) -> None:
        self.declared, self.constants, self.terms = declared, constants, Terms()
        self.trees: dict[Definition, Any] = {}
        self._known: dict[tuple[Any, ...], Term] = {}
        self._open: list[str] = []
        # XPPAUT's order in memory, which `shift` moves along.
        self._rows = [
            declared.named("variable") + declared.named("quantity"),
            declared.named("parameter"),
        ]
        self._places = {name: (row, k) for row in self._rows for k, name in enumerate(row)}

    def prepare(self, quantity: str) -> None:
        """Works a quantity out early. Its faults only count if an equation needs it."""
        try:
            self._expanded(quantity, ())
        except AutowrapError:
            with located(self.declared.definitions[quantity].line):
                self.terms.spend(_COST_OF_A_FAULT)
        self._open.clear()

    def fix(self, parameters: set[str]) -> None:
        """From now on, these are constants."""
        self.constants |= parameters
        self._known.clear()
        self._open.clear()

    def of(self, definition: Definition, local: Mapping[str, Term]) -> Term:
        with located(definition.line):
            if definition not in self.trees:
                self.trees[definition] = syntax(definition)
                allow_recursion(len(definition.formula) // 10 + len(self._open))
            try:
                return self._value(self.trees[definition], local)
            except RecursionError:
                raise too_deep() from None

    def _value(self, tree: Any, local: Mapping[str, Term]) -> Term:
        chain = []  # a long sum is a deep tree, so it is walked without recursion
        while tree.data == "binary":
            tree, sign, right = tree.children
            chain.append((sign, right))
        value = self._operand(tree.data, tree.children, local)
        for sign, right in reversed(chain):
            value = self._binary(str(sign), value, self._value(right, local))
        return value

    def _operand(self, form: str, parts: list[Any], local: Mapping[str, Term]) -> Term:
        terms = self.terms
        if form == "number":
            return _literal(str(parts[0]))
        if form == "name":
            return local[parts[0]] if parts[0] in local else self._name(str(parts[0]))
        if form == "call":
            return self._call(str(parts[0]), parts[1:], local)
        if form == "unary":
            if parts[0] == "|":
                raise AutowrapError("| needs a value on each side.")
            value = self._value(parts[1], local)
            return terms.negative(value) if parts[0] == "-" else value
        if form == "negation":
            return terms.choice(self._truth(self._value(parts[0], local)), 0, 1)
        if form == "choice":
            condition = self._truth(self._value(parts[0], local))
            if not isinstance(condition, Node):  # the other branch may shift past an array's end
                return self._value(parts[1 if condition else 2], local)
            return terms.choice(condition, *[self._value(part, local) for part in parts[1:]])
        first, last = (self._whole(self._value(part, local), "sum") for part in parts[:2])
        terms.spend(max(last - first, 0))
        total: Term = 0
        for index in range(first, last + 1):
            total = terms.apply("Add", total, self._value(parts[2], {**local, _SUM_INDEX: index}))
        return total

    def _binary(self, sign: str, left: Term, right: Term) -> Term:
        terms = self.terms
        if sign in RELATIONS:
            return terms.choice(terms.apply(RELATIONS[sign], left, right), 1, 0)
        if sign in ("&", "|"):
            join = terms.both if sign == "&" else terms.either
            return terms.choice(join(self._truth(left), self._truth(right)), 1, 0)
        return terms.arithmetic("**" if sign == "^" else sign, left, right)

    def _truth(self, value: Term) -> Term:
        if isinstance(value, Node) and value.operation == "Choice":
            condition, *outcomes = value.arguments
            if outcomes == [1, 0]:
                return condition  # type: ignore[no-any-return]
        return self.terms.apply("Unequality", value, 0)

    def _name(self, name: str) -> Term:
        definition = self.declared.definitions.get(name)
        if definition is None:
            if name in ("pi", "t"):
                return constant(math.pi) if name == "pi" else self.terms.symbol("t")
            raise self._unknown("name", name, "variable", "parameter", "quantity")
        if definition.kind == "function":
            raise AutowrapError(f"{definition.spelling} is a function. Give it its arguments.")
        if definition.kind == "quantity":
            return self._expanded(name, ())
        if name in self.constants:
            return constant(self.declared.values[name])
        return self.terms.symbol(definition.spelling)

    def _call(self, name: str, parts: list[Any], local: Mapping[str, Term]) -> Term:
        definition = self.declared.definitions.get(name)
        if definition is not None and definition.kind == "function":
            check_arguments(definition.spelling, len(definition.arguments), len(parts))
            return self._expanded(name, tuple([self._value(part, local) for part in parts]))
        if name in _UNSUPPORTED:
            raise unsupported(f"{name} ({_UNSUPPORTED[name]})")
        if name == "shift":
            check_arguments(name, 2, len(parts))
            return self._shifted(parts[0], self._whole(self._value(parts[1], local), name))
        arguments = [self._value(part, local) for part in parts]
        if name in _BESSEL:
            check_arguments(name, 2, len(parts))
            order = self._whole(arguments[0], name)
            if abs(order) > _HIGHEST_ORDER:
                raise AutowrapError(f"The order of {name} is at most {_HIGHEST_ORDER}.")
            return self.terms.apply(name, order, arguments[1])
        if name not in _BUILT_IN:
            raise self._unknown("function", name, "function")
        count, function = _BUILT_IN[name]
        check_arguments(name, count, len(parts))
        return function(self.terms, *arguments)

    def _expanded(self, name: str, arguments: tuple[Term, ...]) -> Term:
        self.terms.spend()
        key, definition = (name, *arguments), self.declared.definitions[name]
        if key not in self._known:
            if name in self._open:
                raise AutowrapError(
                    f"{definition.spelling} is defined in terms of itself. "
                    "Give it a differential equation, or a formula without it."
                )
            if len(self._open) > MOST_DEPTH:
                raise too_deep()
            self._open.append(name)
            local = dict(zip(definition.arguments, arguments, strict=True))
            self._known[key] = self.of(definition, local)
            self._open.pop()
        return self._known[key]

    def _shifted(self, base: Any, offset: int) -> Term:
        if base.data != "name" or base.children[0] not in self._places:
            raise AutowrapError("shift starts from the name of a variable or a parameter.")
        row, place = self._places[base.children[0]]
        if not 0 <= place + offset < len(row):
            raise AutowrapError(f"shift({base.children[0]},{offset}) is past the last name.")
        return self._name(row[place + offset])

    def _whole(self, value: Term, user: str) -> int:
        if not isinstance(value, Node):
            return int(value)
        names = {name.lower() for name in self.terms.names_in(value)}
        if names and names <= self.declared.values.keys():
            raise CountingParameters(names)
        raise AutowrapError(f"The whole numbers in {user} must not depend on the state or on time.")

    def _unknown(self, what: str, name: str, *kinds: str) -> AutowrapError:
        if any(name == output.spelling.lower() for output in self.declared.outputs):
            return AutowrapError(f"{name} is an aux, which formulas cannot use. Drop the word aux.")
        known = [d.spelling for d in self.declared.definitions.values() if d.kind in kinds]
        return unknown_name(what, name, known + sorted(_BUILT_IN) * (what == "function"))


@functools.lru_cache(maxsize=1024)
def _literal(text: str) -> Term:
    return constant(float(text))


@functools.cache
def _parser() -> lark.Lark:
    grammar = Path(__file__).with_name("formula.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, start="sum", parser="lalr")
