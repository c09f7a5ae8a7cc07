"""An `.ode` file as a model."""

import contextlib
import math
from pathlib import Path

from ...model.angles import period_in
from ...model.errors import AutowrapError
from ...model.expressions import Expr
from ...model.model import Model, assemble, finite
from ...model.terms import Node, Term, require_defined
from ..text import Line, located
from .declarations import Declarations, Definition, declarations
from .formulas import CountingParameters, Formulas, syntax
from .statements import ArrayLine, statements

_ROUNDED = 1e-3  # as 6.28 is of 2π


def read_ode(path: Path, lines: list[Line]) -> tuple[Model, list[str]]:
    """The model, and warnings about what the file's author may not have meant."""
    declared = declarations(statements(lines))
    variables = [declared.definitions[key] for key in declared.named("variable")]
    if not variables:
        raise AutowrapError(f"{path.name} has no differential equation, such as x'=-x. Add one.")
    formulas = Formulas(declared, set())
    rates = _rates(formulas)
    equations: dict[str, Expr] = {}
    for variable, rate in zip(variables, formulas.terms.expressions(rates), strict=True):
        with located(variable.line):
            require_defined(rate)
        equations[variable.spelling] = rate
    for definition in (*declared.definitions.values(), *declared.outputs):
        if definition.kind != "parameter" and definition not in formulas.trees:
            with located(definition.line):
                syntax(definition)
    parameters = {}
    for key, value in declared.values.items():
        definition = declared.definitions[key]
        if key not in formulas.constants:
            with located(definition.line):
                parameters[definition.spelling] = finite(definition.spelling, value)
    model = assemble(path.stem, equations, parameters, _state(declared), ignores_case=True)
    if len(model.variables) > len(variables):  # time has become a variable
        model = model.with_state(t=declared.start_time)
    return _with_folds(model, declared), declared.warnings


def _with_folds(model: Model, declared: Declarations) -> Model:
    """XPPAUT folds any variable, by a rounded period. Only those that the equations allow count."""
    for name in filter(None, (model.spelling(each, model.variables) for each in declared.folded)):
        period = declared.fold_period
        if own := period_in(model, name):
            exact = own * round(period / own)
            period = exact if math.isclose(exact, period, rel_tol=_ROUNDED) else period
        with contextlib.suppress(AutowrapError):
            model = model.with_angles(name, period=period)
    return model


def _rates(formulas: Formulas) -> list[Term]:
    declared = formulas.declared
    while True:
        try:
            for key in declared.named("quantity"):  # in order, so that a long chain needs no depth
                formulas.prepare(key)
            return [formulas.of(declared.definitions[k], {}) for k in declared.named("variable")]
        except CountingParameters as counting:
            formulas.fix(counting.args[0])


def _state(declared: Declarations) -> dict[str, float]:
    state, numbers = {}, Formulas(declared, set(declared.values))
    for start in declared.starts:
        variable = declared.definitions.get(start.spelling.lower())
        if variable is None or variable.kind != "variable":
            declared.warnings.append(
                f"{start.line.place}: {start.spelling} has no differential equation, "
                "so its initial value is ignored."
            )
            continue
        with located(start.line):
            value = _initial_value(start, numbers)
            state[variable.spelling] = finite(f"{start.spelling}(0)", value)
    return state


def _initial_value(start: Definition, numbers: Formulas) -> float:
    """XPPAUT works out a formula only where an array is started, as in x[1..5](0)=[j]/5."""
    if not isinstance(start.line, ArrayLine) or "(0)" not in start.line.text:
        return numbers.declared.number(f"{start.spelling}(0)", start.formula, start.line)
    value = numbers.of(start, {"t": 0})
    if isinstance(value, Node):
        raise AutowrapError(
            f"{start.spelling}(0) is not a number. Use parameters and numbers only."
        )
    return float(value)
