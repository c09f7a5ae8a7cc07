"""An AUTO equations file, run with symbols in place of numbers."""

import operator
from pathlib import Path
from typing import Any

import sympy
from fparser.common.readfortran import FortranStringReader
from fparser.common.sourceinfo import FortranFormat
from fparser.two import Fortran2003 as tree
from fparser.two.parser import ParserFactory
from fparser.two.utils import FparserException, walk

from ..model.errors import AutowrapError
from ..model.expressions import number, symbol
from ..model.model import Model, assemble
from ..model.parser import FUNCTIONS

_OPERATORS = {"+": "add", "-": "sub", "*": "mul", "/": "truediv", "**": "pow", "<": "lt", ">": "gt"}


def read_fortran(text: str, path: Path) -> Model:
    """The model in FUNC, with the values in STPNT."""
    reader = FortranStringReader(text)
    reader.set_format(FortranFormat(True, False))
    try:
        program = ParserFactory().create(std="f2008")(reader)
    except FparserException as error:
        raise AutowrapError(f"{path.name}: {error}") from None
    units = walk(program, (tree.Subroutine_Subprogram, tree.Function_Subprogram))
    routines = {str(unit.content[0].items[1]).lower(): unit for unit in units}
    names: dict[str, str] = {}

    def value(node: Any, scope: dict[str, Any]) -> Any:
        if isinstance(node, tree.Name):
            return scope[str(node).lower()]
        if isinstance(node, tree.Int_Literal_Constant | tree.Real_Literal_Constant):
            return number(float(node.items[0].lower().replace("d", "e")))
        if isinstance(node, tree.Parenthesis):
            return value(node.items[1], scope)
        if isinstance(node, tree.Array_Constructor):
            return [value(item, scope) for item in node.items[1].items]
        if isinstance(node, tree.Level_2_Unary_Expr):
            return value(node.items[1], scope) * (-1 if node.items[0] == "-" else 1)
        if len(node.items) == 3:
            left, sign, right = node.items
            return getattr(operator, _OPERATORS[sign])(value(left, scope), value(right, scope))
        name, arguments = str(node.items[0]).lower(), [value(a, scope) for a in node.items[1].items]
        if name in routines:
            dummies = [str(a).lower() for a in routines[name].content[0].items[2].items]
            return run(routines[name], scope | dict(zip(dummies, arguments, strict=True)))[name]
        if name in FUNCTIONS:
            return FUNCTIONS[name](*arguments)
        return symbol(names[str(node).lower()])

    def run(block: Any, scope: dict[str, Any]) -> dict[str, Any]:
        for node in block.content:
            if isinstance(node, tree.Specification_Part):
                for entity in walk(node, tree.Entity_Decl):
                    if entity.items[3]:
                        scope[str(entity.items[0]).lower()] = value(entity.items[3].items[1], scope)
            elif isinstance(node, tree.Execution_Part):
                run(node, scope)
            elif isinstance(node, tree.If_Construct):
                test, yes, _, no, _ = node.content
                scope[str(yes.items[0]).lower()] = sympy.Piecewise(
                    (value(yes.items[2], scope), value(test.items[0], scope)),
                    (value(no.items[2], scope), True),
                )
            elif isinstance(node, tree.Assignment_Stmt):
                target, _, source = node.items
                if str(source).lower().startswith(("u(", "par(")):
                    names.setdefault(str(source).lower(), str(target))
                scope[str(target).lower()] = value(source, scope)
        return scope

    rates, start = run(routines["func"], {}), run(routines["stpnt"], {})
    variables = [name for slot, name in names.items() if slot.startswith("u(")]
    state = next((v for k, v in start.items() if k == "u" or ":" in k), None)
    if state is None:
        state = [start.get(f"u({k + 1})", 0) for k in range(len(variables))]
    state = state if isinstance(state, list) else [state] * len(variables)
    return assemble(
        path.stem,
        {name: rates[f"f({k})"] for k, name in enumerate(variables, 1)},
        {name: float(start[slot]) for slot, name in names.items() if slot.startswith("par(")},
        dict(zip(variables, map(float, state), strict=True)),
        ignores_case=True,
    )
