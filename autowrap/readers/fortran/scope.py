"""What names mean in one call of a procedure."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .intrinsics import KINDS, real_type, whole
from .memory import Cells, Variable
from .program import Procedure
from .specification import Entry
from .tree import UnreadableError, items, kind, name_of
from .values import DOUBLE, INTEGER, LOGICAL, SINGLE, Value, flat

if TYPE_CHECKING:
    from .machine import Machine

_TYPES = {"INTEGER": INTEGER, "LOGICAL": LOGICAL, "DOUBLE PRECISION": DOUBLE, "REAL": SINGLE}


class Scope:
    """A variable gets its cells when it is first used, so what is never used need not be read."""

    def __init__(
        self,
        machine: "Machine",
        procedure: Procedure,
        host: "Scope | None",
        actuals: dict[str, Cells],
    ) -> None:
        self.machine, self.procedure, self.host, self.actuals = machine, procedure, host, actuals
        self.specification = procedure.specification
        self.variables: dict[str, Variable] = {}
        self.statement_functions: dict[str, tuple[list[str], Any]] = {}

    def variable(self, name: str) -> Variable:
        return self.variables.get(name) or self.declared(name) or self._create(name)

    def declared(self, name: str) -> Variable | None:
        """The variable, unless only implicit typing would make it one."""
        if name in self.variables:
            return self.variables[name]
        if name in self.specification.entries or name in (*self.actuals, self.procedure.result):
            return self._create(name)
        for module, renames, _ in self.specification.uses:
            if module.startswith("iso_") and (number := KINDS.get(renames.get(name, name))):
                return Variable(name, INTEGER, self.machine.temporary(Value(number, INTEGER)))
        for scope, remote in self._outside(name):
            if found := scope.declared(remote):
                return found
        return None

    def callee(self, name: str) -> tuple[Procedure, "Scope | None"] | None:
        """The procedure of this name, with the scope that contains it."""
        if name in self.procedure.contained:
            return self.procedure.contained[name], self
        for scope, remote in self._outside(name):
            if (found := scope.callee(remote)) and found[1]:
                return found
        external = self.machine.procedures.get(name)
        return (external, None) if external and name not in self.actuals else None

    def type_of(self, name: str) -> int:
        entry = self.specification.entries.get(name)
        declared = (entry and entry.type) or self.specification.implicit_type(name)
        if not declared:
            return INTEGER if name[0] in "ijklmn" else SINGLE
        word, selector = declared.items
        if word not in _TYPES:
            raise UnreadableError(f"uses {name}, which is neither real, integer nor logical")
        if word == "REAL" and selector is not None:
            return real_type(self.kind_number(selector.items[1]))
        return _TYPES[word]

    def kind_number(self, node: Any) -> int:
        name = name_of(node)
        if name.isdigit():
            return int(name)
        if not name.isidentifier():
            return self.whole(node)
        return whole(self.machine.load(self.variable(name)))

    def whole(self, node: Any) -> int:
        return whole(self.machine.evaluator.value(node, self))

    def extents(self, bounds: list[tuple[Any, Any]]) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The lower bounds, and the shape, with -1 where the upper bound is left open."""
        lower = tuple(1 if low is None else self.whole(low) for low, _ in bounds)
        shape = (
            -1 if high is None else max(self.whole(high) - low + 1, 0)
            for low, (_, high) in zip(lower, bounds, strict=True)
        )
        return lower, tuple(shape)

    def _outside(self, name: str) -> Iterator[tuple["Scope", str]]:
        for module, renames, only in self.specification.uses:
            if (name in renames or not only) and module in self.machine.procedures:
                yield self.machine.module(module), renames.get(name, name)
        if self.host is not None:
            yield self.host, name

    def _create(self, name: str) -> Variable:
        entry = self.specification.entries.get(name, Entry())
        machine, key = self.machine, (self.procedure, name)
        if key in machine.lasting:
            variable = self.variables[name] = machine.lasting[key]
            return variable
        lower, shape = self.extents(_bounds(entry.shape))
        variable = self.variables[name] = Variable(name, self.type_of(name), None, lower)
        if name in self.actuals:
            variable.cells = _associated(self.actuals[name], shape, entry.shape)
            return variable
        lasting = entry.saved or entry.initial is not None or entry.common is not None
        lasting |= self.specification.saves_all or machine.modules.get(self.procedure.name) is self
        if lasting := lasting and name != self.procedure.result:
            machine.lasting[key] = variable
        initial = entry.initial and machine.evaluator.value(entry.initial, self)
        if entry.common is not None:
            variable.cells = self._in_common(name, entry.common, shape)
        elif -1 not in shape or initial:
            shape = np.shape(initial.data) if -1 in shape else shape
            variable.cells = machine.memory.allocate(shape, lasting=lasting)
        if initial:
            machine.store(variable, variable.cells, initial, for_good=True)
        return variable

    def _in_common(self, name: str, block: str, shape: tuple[int, ...]) -> Cells:
        members = self.specification.commons[block]
        earlier = (self.specification.entries[other] for other in members[: members.index(name)])
        start = sum(math.prod(self.extents(_bounds(entry.shape))[1]) for entry in earlier)
        cells = self.machine.commons.get(block, np.zeros(0, dtype=np.int64))
        if (lacking := start + math.prod(shape) - len(cells)) > 0:
            more = self.machine.memory.allocate((lacking,), lasting=True)
            cells = self.machine.commons[block] = np.append(cells, more)
        return cells[start : start + math.prod(shape)].reshape(shape, order="F")


def _bounds(shape: Any) -> list[tuple[Any, Any]]:
    if kind(shape) == "Assumed_Size_Spec":
        return [*_bounds(shape.items[0]), (shape.items[1], None)]
    return [tuple(bounds.items) for bounds in items(shape)]


def _associated(actual: Cells, shape: tuple[int, ...], declared: Any) -> Cells:
    """A dummy argument takes its actual's cells in order, whatever shape they had."""
    if "Assumed_Shape" in kind(declared) or "Deferred" in kind(declared):
        return actual
    cells = flat(actual)
    if shape:
        column = max(math.prod(shape[:-1]), 1)
        available = len(cells) // column
        # Old files write U(1) for U(*).
        shape = (*shape[:-1], available if shape[-1] in (-1, 1) else min(shape[-1], available))
    return np.asarray(cells[: math.prod(shape)].reshape(shape, order="F"))
