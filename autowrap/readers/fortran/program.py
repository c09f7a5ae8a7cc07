"""fparser's tree as procedures, each with its declarations and a flat list of steps."""

import logging
import re
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from fparser.common.readfortran import FortranStringReader
from fparser.common.sourceinfo import FortranFormat
from fparser.two.Fortran2008 import Intrinsic_Name
from fparser.two.parser import ParserFactory
from fparser.two.utils import BlockBase, FparserException

from ...model.limits import allow_recursion
from ..text import Line
from .source import Statement, Unit
from .specification import Specification
from .steps import Step, lower
from .tree import UnreadableError, items, kind, name_of

_PARSING = threading.Lock()  # fparser keeps its tables in globals
_UNITS = ("Module", "Subroutine_Subprogram", "Function_Subprogram", "Block_Data")
_SKIPPED = ("Interface_Block", "Derived_Type_Def", "Contains_Stmt")  # using one is what fails
_FORMAT = re.compile(r"\d+ format *\(.*\)$", re.IGNORECASE)
_DEFINED = re.compile(r"\bfunction +(\w+)|^(\w+) *\([\w, ]*\) *=", re.IGNORECASE | re.MULTILINE)
logging.getLogger("fparser").addHandler(logging.NullHandler())


@dataclass(eq=False)
class Procedure:
    """A subroutine or function; or a module, which has no steps."""

    name: str
    line: Line
    host: "Procedure | None"
    specification: Specification
    arguments: list[str] = field(default_factory=list)
    result: str | None = None
    is_elemental: bool = False
    steps: list[Step] = field(default_factory=list)
    contained: dict[str, "Procedure"] = field(default_factory=dict)


def parse(units: list[Unit]) -> list[Procedure]:
    statements = [statement for unit in units for statement in unit.statements]
    lines = [statement.line for statement in statements]
    allow_recursion(max(len(statement.text) for statement in statements) // 4)
    reader = FortranStringReader(_for_parser(statements), include_dirs=[])
    reader.set_format(FortranFormat(True, False))
    with _PARSING:
        try:
            tree = ParserFactory().create(std="f2008")(reader)
        except (FparserException, RecursionError, SystemExit) as error:
            found = re.match(r"at line (\d+)", str(error))
            row = min(int(found[1]) if found else reader.linecount, len(lines))
            raise UnreadableError("is past what the parser reads", lines[row - 1]) from None
    return [_procedure(unit, None, lines) for unit in tree.content if kind(unit) in _UNITS]


def _for_parser(statements: list[Statement]) -> str:
    """One statement a line, without what fparser would wrongly refuse and no value depends on."""
    text = "".join("\n" if _FORMAT.match(s.code) else f"{s.code}\n" for s in statements)
    # It counts the arguments of a file's own GAMMA as if that were Fortran's.
    defined = {(found[1] or found[2]).upper() for found in _DEFINED.finditer(text)}
    for name in filter(Intrinsic_Name.match, defined - {"REAL"}):
        text = re.sub(rf"\b{name}\b", f"{name}_", text, flags=re.IGNORECASE)
    return text


def _procedure(unit: Any, host: Procedure | None, lines: list[Line]) -> Procedure:
    head, *body = unit.content
    line = lines[head.item.span[0] - 1]
    name = "block data" if kind(unit) == "Block_Data" else name_of(head.items[1])
    procedure = Procedure(name, line, host, Specification(host.specification if host else None))
    if kind(unit).endswith("Subprogram"):
        procedure.arguments = [name_of(argument) for argument in items(head.items[2])]
    if kind(unit) == "Function_Subprogram":
        suffix = head.items[3]
        procedure.result = name_of(suffix.items[0]) if kind(suffix) == "Suffix" else name
        for prefix in head.items[0].items if head.items[0] else ():
            procedure.is_elemental |= name_of(prefix) == "elemental"
            if kind(prefix).endswith("Type_Spec"):
                procedure.specification.entry(procedure.result).type = prefix
    executed = []
    for part in body:
        for node in _statements(part):
            if kind(node) in _UNITS:
                inner = _procedure(node, procedure, lines)
                procedure.contained[inner.name] = inner
                continue
            line = lines[node.item.span[0] - 1]
            if kind(part) == "Specification_Part" or kind(node) == "Data_Stmt":
                procedure.specification.add(node, line)
            else:
                executed.append((node, line))
    procedure.steps = lower(executed)
    return procedure


def _statements(node: Any) -> Iterator[Any]:
    if kind(node) in _SKIPPED:
        return
    if isinstance(node, BlockBase) and kind(node) not in _UNITS:
        for part in node.content:
            yield from _statements(part)
    else:
        yield node
