"""Runs Fortran with symbols in place of numbers.

Where a test depends on a symbol, both ways are run, and each cell gets a choice between them.
"""

import functools
import itertools
from typing import Any

import numpy as np

from ...model.limits import MOST_DEPTH, allow_recursion, too_deep
from ...model.terms import Node, Term, Terms
from ..text import Line
from .evaluator import REFERENCES, Evaluator
from .memory import Cells, Memory, Variable
from .program import Procedure
from .scope import Scope
from .steps import Step, join
from .tree import UnreadableError, items, kind, name_of
from .values import INTEGER, LOGICAL, Arithmetic, Value, array_of, each, flat

UNSET = "?"  # starts the name of the symbol that stands for a variable with no value
# These change no value. The compiled original shows whether a STOP is reached at the start.
_WITHOUT_EFFECT = ("Write_Stmt", "Print_Stmt", "Format_Stmt", "Stop_Stmt", "Error_Stop_Stmt")
_FILE_STATEMENTS = ("Open_Stmt", "Read_Stmt", "Close_Stmt", "Rewind_Stmt", "Inquire_Stmt")
_COST_OF_A_CALL = 10  # operations


class Machine:
    def __init__(self, procedures: list[Procedure], terms: Terms) -> None:
        self.procedures = {procedure.name: procedure for procedure in procedures}
        self.terms, self.memory = terms, Memory()
        self.line = procedures[0].line  # of the statement being run
        self.roundings: dict[tuple[Term, Term], Line] = {}  # by single precision
        self.unset: dict[str, tuple[str, Line]] = {}
        self.last_lasting_store: Line | None = None
        self.lasting: dict[tuple[Procedure, str], Variable] = {}
        self.commons: dict[str, Cells] = {}
        self.modules: dict[str, Scope] = {}
        self.arithmetic = Arithmetic(terms, self._note_rounding)
        self.evaluator = Evaluator(self)
        self._started: set[Procedure] = set()
        self._depth = 0

    def module(self, name: str) -> Scope:
        if name not in self.modules:
            self.modules[name] = Scope(self, self.procedures[name], None, {})
            self._load_data(self.modules[name])
        return self.modules[name]

    def call(self, procedure: Procedure, host: Scope | None, actuals: dict[str, Cells]) -> Scope:
        self.terms.spend(_COST_OF_A_CALL)
        line, scope = self.line, Scope(self, procedure, host, actuals)
        self._load_data(scope)
        self._run(scope, 0, len(procedure.steps), {})
        self.line = line
        return scope

    def function(
        self, procedure: Procedure, host: Scope | None, arguments: tuple[Any, ...], scope: Scope
    ) -> Value:
        actuals = self._actuals(procedure, arguments, scope)

        def result(*elements: Any) -> Value:
            cells = dict(zip(actuals, map(np.asarray, elements), strict=True))
            return self.load(self.call(procedure, host, cells).variable(procedure.result or ""))

        if procedure.is_elemental:
            for name, argument in zip(list(actuals), arguments, strict=True):
                actuals[name] = self.temporary(self.evaluator.value(argument, scope))
            type = Scope(self, procedure, host, {}).type_of(procedure.result or "")
            return Value(each(lambda *cells: result(*cells).data, *actuals.values()), type)
        return result(*actuals.values())

    def load(self, variable: Variable, cells: Any = None) -> Value:
        cells = variable.cells if cells is None else cells
        if cells is None:
            raise UnreadableError(f"uses {variable.name} before it is allocated")
        if cells.ndim == 0:
            return Value(self._read(variable, int(cells)), variable.type)
        self.terms.spend(cells.size)
        terms = array_of(self._read(variable, cell) for cell in cells.ravel().tolist())
        return Value(terms.reshape(cells.shape), variable.type)

    def store(self, variable: Variable, cells: Any, value: Value, for_good: bool = False) -> None:
        """What is stored for good outlasts the branch that happened to need it first."""
        data = self.arithmetic.converted(value, variable.type).data
        write = self.memory.contents.__setitem__ if for_good else self.memory.write
        if cells.ndim == 0 and not isinstance(data, np.ndarray):
            write(int(cells), data)
        else:
            self.terms.spend(cells.size // 4)
            spread = np.broadcast_to(np.asarray(data, dtype=object), cells.shape)
            for cell, term in zip(cells.ravel().tolist(), spread.ravel(), strict=True):
                write(cell, term)
        if not for_good and cells.size and cells.flat[0] < 0:
            self.last_lasting_store = self.line

    def temporary(self, value: Value) -> Cells:
        cells = self.memory.allocate(np.shape(value.data))
        self.store(Variable("", value.type, cells), cells, value, for_good=True)
        return cells

    def _read(self, variable: Variable, cell: int) -> Term:
        term = self.memory.read(cell)
        if term is None:  # harmless unless it reaches F
            self.unset.setdefault(UNSET + variable.name, (variable.name, self.line))
            return self.terms.symbol(UNSET + variable.name)
        return bool(term) if variable.type == LOGICAL and not isinstance(term, Node) else term

    def _run(self, scope: Scope, place: int, end: int, loops: dict[int, Any]) -> None:
        self._depth += 1
        if self._depth > MOST_DEPTH:
            raise too_deep()
        allow_recursion(self._depth)
        steps = scope.procedure.steps
        while place < end:
            step = steps[place]
            self.line, place = step.line, place + 1
            self.terms.spend()
            if step.action == "run":
                self._statement(step.node, scope)
            elif step.action == "jump":
                place = step.target
            elif step.action in ("enter loop", "repeat"):
                place = self._count(step, place, scope, loops)
            elif isinstance(condition := self._condition(step, scope), Node):
                place = self._both_ways(condition, place - 1, scope, loops)
            elif not condition:
                place = step.target
        self._depth -= 1

    def _count(self, step: Step, following: int, scope: Scope, loops: dict[int, Any]) -> int:
        """Sets a loop's counter to its next value, and gives the place to go on from."""
        counter, entering = scope.variable(name_of(step.node[0])), step.action == "enter loop"
        body, after = (following, step.target) if entering else (step.target, following)
        left = self.evaluator.span(step.node[1:], scope) if entering else loops[body][1:]
        loops[body] = left
        self.store(counter, counter.cells, Value(left.start, INTEGER))
        return body if left else after

    def _condition(self, step: Step, scope: Scope) -> Any:
        value = functools.partial(self.evaluator.value, scope=scope)
        compare = self.arithmetic.binary
        if step.action == "unless":
            return value(step.node).data
        if step.action == "unless sign":
            return compare(step.node[1], value(step.node[0]), Value(0, INTEGER)).data
        selector, ranges, wanted = step.node
        holds = Value(False, LOGICAL)
        for case in ranges:
            ends = case.items if kind(case) == "Case_Value_Range" else (case, case)
            inside = Value(True, LOGICAL)
            for sign, end in zip((">=", "<="), ends, strict=True):
                if end is not None:
                    inside = compare(".AND.", inside, compare(sign, value(selector), value(end)))
            holds = compare(".OR.", holds, inside)
        return (holds if wanted else self.arithmetic.unary(".NOT.", holds)).data

    def _both_ways(self, condition: Node, test: int, scope: Scope, loops: dict[int, Any]) -> int:
        steps, memory = scope.procedure.steps, self.memory
        if (end := join(steps, test)) is None:
            raise UnreadableError("repeats until a condition on the state holds")
        yes, no = (
            memory.trial(functools.partial(self._run, scope, start, end, loops))
            for start in (test + 1, steps[test].target)
        )
        for cell in yes | no:
            outcomes = [way.get(cell, memory.read(cell)) for way in (yes, no)]
            first, *other = (term for term in outcomes if term is not None)
            memory.write(cell, self.arithmetic.choice(condition, first, *other) if other else first)
        return end

    def _statement(self, node: Any, scope: Scope) -> None:
        rule = kind(node)
        if rule == "Assignment_Stmt":
            self._assign(node.items[0], node.items[2], scope)
        elif rule == "Call_Stmt":
            name = name_of(node.items[0])
            if (callee := scope.callee(name)) is None:
                raise UnreadableError(f"calls {name}, which has no formula in this file")
            self.call(*callee, self._actuals(callee[0], items(node.items[1]), scope))
        elif rule == "Allocate_Stmt" and node.items[2] is None:
            for name, bounds in (allocation.items for allocation in items(node.items[1])):
                array = scope.variable(name_of(name))
                array.lower, shape = scope.extents([bound.items for bound in items(bounds)])
                lasting = any(array is other for other in self.lasting.values())
                array.cells = self.memory.allocate(shape, lasting=lasting)
        elif rule == "Deallocate_Stmt":
            for name in items(node.items[0]):
                scope.variable(name_of(name)).cells = None
        elif rule in _FILE_STATEMENTS:
            raise UnreadableError("works with a file")
        elif rule not in _WITHOUT_EFFECT:
            raise UnreadableError("is of a kind that is not read")

    def _assign(self, target: Any, formula: Any, scope: Scope) -> None:
        if found := self.evaluator.place(target, scope):
            value, (variable, cells) = self.evaluator.value(formula, scope), found
            if cells is None:  # assignment allocates
                cells = variable.cells = self.memory.allocate(np.shape(value.data))
            self.store(variable, cells, value)
        elif kind(target) in REFERENCES:
            dummies = [name_of(dummy) for dummy in items(target.items[1])]
            scope.statement_functions[name_of(target.items[0])] = dummies, formula
        else:
            raise UnreadableError(f"assigns to {str(target)[:40]}, which is no plain variable")

    def _actuals(self, callee: Procedure, given: tuple[Any, ...], scope: Scope) -> dict[str, Cells]:
        actuals = {}
        for dummy, argument in zip(callee.arguments, given, strict=False):
            if kind(argument) in ("Actual_Arg_Spec", "Component_Spec"):
                dummy, argument = name_of(argument.items[0]), argument.items[1]
            actuals[dummy] = self.evaluator.actual(argument, scope)
        return actuals

    def _load_data(self, scope: Scope) -> None:
        if scope.procedure in self._started:
            return
        self._started.add(scope.procedure)
        for objects, listed in scope.specification.data:
            values = itertools.chain.from_iterable(
                itertools.repeat(entry.items[1], scope.whole(entry.items[0]))
                if kind(entry) == "Data_Stmt_Value"
                else [entry]
                for entry in items(listed)
            )
            for target in self.evaluator.unrolled(objects, scope):
                if (found := self.evaluator.place(target, scope)) is None:
                    raise UnreadableError("needs DATA for what is no plain variable")
                variable, cells = found
                for cell, node in zip(flat(np.asarray(cells)), values, strict=False):
                    self.terms.spend()
                    self.store(variable, cell, self.evaluator.value(node, scope), for_good=True)

    def _note_rounding(self, exact: Term, rounded: Term) -> None:
        self.roundings.setdefault((exact, rounded), self.line)
