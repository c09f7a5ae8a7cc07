"""What an `.ode` file declares, before any formula is read."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ...model.errors import AutowrapError
from ...model.limits import (
    MOST_OPERATIONS,
    check_formula,
    check_variables,
    count_operators,
    too_much_work,
)
from ..text import Line, located

_NAME = r"[^\W\d]\w*"
_RATE = re.compile(rf"(?:({_NAME})\s*'|d({_NAME})\s*/\s*dt)\s*=(.*)", re.IGNORECASE)
_START = re.compile(rf"({_NAME})\s*\(\s*0\s*\)\s*=(.*)")
_MAP = re.compile(rf"{_NAME}\s*\(\s*t\s*\+\s*1\s*\)\s*=", re.IGNORECASE)
_FUNCTION = re.compile(rf"({_NAME})\s*\(\s*({_NAME}(?:\s*,\s*{_NAME})*)\s*\)\s*=(.*)")
_QUANTITY = re.compile(rf"(?:!\s*)?({_NAME})\s*=(.*)")
_COMMAND = re.compile(r"([^\s=/'(]+)(?:\s+(.*))?")
_ITEM = re.compile(r"([^\s,;=]+)(?:\s*(=)\s*([-+]\s*[^\s,;]*|[^\s,;]*))?")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?", re.IGNORECASE)
_INTEGRAL = re.compile(r"\bint\s*[{\[]", re.IGNORECASE)

# XPPAUT knows a command by its first letters.
_UNSUPPORTED = {
    **{"w": "wiener (noise)", "g": "global (a reset)", "ma": "markov (a random variable)"},
    **{"ta": "table (a look-up table)", "sp": "special (a sum over a table)"},
    **{"v": "volterra (an integral equation)", "so": "solve (an algebraic equation)"},
    "ex": "export (a call to a library)",
}
_WITHOUT_EFFECT = ("se", "b", "o")  # named sets, boundary conditions, `only` and `options`


class Definition(NamedTuple):
    kind: Literal["variable", "parameter", "quantity", "function", "aux"]
    spelling: str
    line: Line
    formula: str = ""
    arguments: tuple[str, ...] = ()


@dataclass
class Declarations:
    """Names are keys in lower case, in the order of the file."""

    definitions: dict[str, Definition] = field(default_factory=dict)
    outputs: list[Definition] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)
    starts: list[Definition] = field(default_factory=list)
    start_time: float = 0.0
    folded: list[str] = field(default_factory=list)  # the variables on XPPAUT's torus
    fold_period: float = math.tau
    variables: int = 0
    warnings: list[str] = field(default_factory=list)

    def named(self, kind: str) -> list[str]:
        return [name for name, definition in self.definitions.items() if definition.kind == kind]

    def add(self, line: Line) -> None:
        text = line.text
        check_formula(text)
        if text.startswith("@"):
            self._options(text[1:])
        elif _INTEGRAL.search(text):
            raise unsupported("int (an integral equation)")
        elif _MAP.match(text):
            raise unsupported("(t+1) (a map)")
        elif re.match(r"0\s*=", text):
            raise unsupported("0= (an algebraic equation)")
        elif found := _RATE.match(text):
            self._define(Definition("variable", found[1] or found[2], line, found[3]))
            self.variables += 1
            check_variables(self.variables)
        elif found := _START.match(text):
            self._start(found[1], found[2], line)
        elif found := _FUNCTION.match(text):
            arguments = tuple(name.strip().lower() for name in found[2].split(","))
            self._define(Definition("function", found[1], line, found[3], arguments))
        elif found := _QUANTITY.match(text):
            self._define(Definition("quantity", found[1], line, found[2]))
        elif found := _COMMAND.fullmatch(text):
            self._command(found[1].lower(), found[2] or "", line)
        else:
            raise _unreadable(text)

    def number(self, name: str, text: str, line: Line) -> float:
        """As XPPAUT reads a value: up to the first character that is no part of a number."""
        text = "".join(text.split())
        found = _NUMBER.match(text)
        value = float(found[0]) if found else 0.0
        if not found or found[0] != text:
            self.warnings.append(
                f"{line.place}: {name} is {value:g}, as in XPPAUT, which reads no formula in "
                f"{text[:40]!r}. Write the number itself."
            )
        return value

    def _command(self, word: str, rest: str, line: Line) -> None:
        for start, feature in _UNSUPPORTED.items():
            if word.startswith(start) and rest:
                raise unsupported(feature)
        if word.startswith(("p", "n")):
            for name, value in self._items(rest):
                self._parameter(name, value, line)
        elif word.startswith("i"):
            for name, value in self._items(rest):
                self._start(name, value or "0", line)
        elif word.startswith("au"):
            name, _, formula = rest.partition("=")
            self.outputs.append(Definition("aux", name.strip(), line, formula))
        elif "=" in rest and not word.startswith(_WITHOUT_EFFECT):  # prose goes without a word
            self.warnings.append(
                f"{line.place}: {word[:40]!r} is no command, so the line is ignored, as in XPPAUT."
            )

    def _items(self, text: str) -> list[tuple[str, str | None]]:
        items = [(item[1], item[3]) for item in _ITEM.finditer(text)]
        for name, value in items:
            if value is not None and not re.fullmatch(_NAME, name):
                raise AutowrapError(f"{name[:40]!r} cannot be a name. Use letters, digits and _.")
        return [(name, value) for name, value in items if re.fullmatch(_NAME, name)]

    def _parameter(self, name: str, text: str | None, line: Line) -> None:
        value = 0.0 if text is None else self.number(name, text, line)
        if self.values.get(name.lower()) != value:
            self._define(Definition("parameter", name, line))
            self.values[name.lower()] = value

    def _start(self, name: str, formula: str, line: Line) -> None:
        self.starts.append(Definition("variable", name, line, formula))

    def _define(self, definition: Definition) -> None:
        earlier = self.definitions.setdefault(definition.spelling.lower(), definition)
        if earlier is not definition:
            raise AutowrapError(
                f"{definition.spelling} is already defined, on line {earlier.line.number}. "
                "Rename one of them; capitals make no difference."
            )

    def _options(self, text: str) -> None:
        for name, _, value in _ITEM.findall(text.lower()):
            if name.startswith("meth") and value.startswith("d"):
                raise unsupported("meth=discrete (a map)")
            if name == "t0" and _NUMBER.fullmatch(value):
                self.start_time = float(value)
            if name == "fold":
                self.folded.append(value)
            if name == "tor_per" and _NUMBER.fullmatch(value):
                self.fold_period = float(value)


def declarations(statements: Iterable[Line]) -> Declarations:
    found = Declarations()
    operators = 0
    for line in statements:
        with located(line):
            if (operators := operators + count_operators(line.text)) > MOST_OPERATIONS:
                raise too_much_work()
            found.add(line)
    return found


def unsupported(feature: str) -> AutowrapError:
    return AutowrapError(
        f"{feature} is not supported: only ordinary differential equations can be followed. "
        "Remove it, or replace it with a formula."
    )


def _unreadable(text: str) -> AutowrapError:
    return AutowrapError(
        f"Cannot read {text[:60]!r}. A line is an equation such as x'=-x, a definition such as "
        "f(x)=x^2, a list such as par a=1, or a comment that starts with #."
    )
