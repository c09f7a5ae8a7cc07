"""Blocks, loops and GOTO as one flat list of steps, so that all of them are run in the same way."""

from dataclasses import dataclass, field
from typing import Any, Literal

from ..text import Line
from .tree import items, kind, name_of

Action = Literal["run", "jump", "unless", "unless case", "unless sign", "enter loop", "repeat"]


@dataclass
class Step:
    """All but `run` may go to `target`: a test when it fails, `enter loop` if the loop is empty."""

    action: Action
    node: Any
    line: Line
    target: int = -1


@dataclass
class _Block:
    name: str | None
    start: int
    control: Any = None  # of a loop, or the selector of a SELECT CASE
    is_loop: bool = False
    ends_outer: bool = False  # one END closes all the loops of a FORALL
    label: int | None = None
    test: Step | None = None  # waits for the next branch
    exits: list[Step] = field(default_factory=list)
    cycles: list[Step] = field(default_factory=list)
    cases: list[Any] = field(default_factory=list)


def lower(statements: list[tuple[Any, Line]]) -> list[Step]:
    lowering = _Lowering()
    for node, line in statements:
        lowering.statement(node, line)
    for step, label in lowering.gotos:
        step.target = lowering.labels[label]
    return lowering.steps


def join(steps: list[Step], test: int) -> int | None:
    """Where the two ways from a test meet again; None if one of them may loop back."""
    end, place = steps[test].target, test
    while place < end:
        if steps[place].action != "run":
            if steps[place].target <= test:
                return None
            end = max(end, steps[place].target)
        place += 1
    return end if end > test else None


class _Lowering:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.blocks: list[_Block] = []
        self.labels: dict[int, int] = {}
        self.gotos: list[tuple[Step, int]] = []

    def statement(self, node: Any, line: Line) -> None:
        self.line, label = line, node.item.label
        if label is not None:
            self.labels[int(label)] = len(self.steps)
        if kind(node) == "End_Do_Stmt" and self.blocks[-1].label is None:
            self._close_loop()
        else:
            self._lower(node, node.item.name and node.item.name.lower())
        while label is not None and self.blocks and self.blocks[-1].label == int(label):
            self._close_loop()

    def _lower(self, node: Any, name: str | None = None) -> None:
        match kind(node):
            case "If_Stmt":
                test = self._add("unless", node.items[0])
                self._lower(node.items[1])
                self._land(test)
            case "If_Then_Stmt":
                self.blocks.append(_Block(name, 0, test=self._add("unless", node.items[0])))
            case "Else_If_Stmt":
                block = self._next_branch()
                block.test = self._add("unless", node.items[0])
            case "Else_Stmt":
                self._next_branch()
            case "Select_Case_Stmt":
                self.blocks.append(_Block(name, len(self.steps), node.items[0]))
            case "Case_Stmt":
                self._case(items(node.items[0].items[0]))
            case "End_If_Stmt" | "End_Select_Stmt":
                block = self.blocks.pop()
                self._land(*block.exits, *filter(None, [block.test]))
            case "Label_Do_Stmt":
                self._open_loop(name, node.items[2], int(str(node.items[1])))
            case "Nonlabel_Do_Stmt":
                self._open_loop(name, node.items[1], None)
            case "Forall_Stmt":
                self._open_forall(node.items[0])
                self._lower(node.items[1])
                self._close_loop()
            case "Forall_Construct_Stmt":
                self._open_forall(node.items[1])
            case "End_Forall_Stmt":
                self._close_loop()
            case "Exit_Stmt" | "Cycle_Stmt":
                wanted = node.items[1] and name_of(node.items[1])
                block = [b for b in self.blocks if (b.name == wanted if wanted else b.is_loop)][-1]
                (block.exits if kind(node) == "Exit_Stmt" else block.cycles).append(self._add())
            case "Goto_Stmt":
                self._goto(node.items[0])
            case "Arithmetic_If_Stmt":
                for relation, label in zip(("<", "==", ">"), node.items[1:], strict=True):
                    test = self._add("unless sign", (node.items[0], relation))
                    self._goto(label)
                    self._land(test)
            case "Return_Stmt":
                self._goto(0)
            case "End_Subroutine_Stmt" | "End_Function_Stmt":
                self.labels[0] = len(self.steps)
            case other if other not in ("Continue_Stmt", "End_Do_Stmt"):
                self._add("run", node)

    def _add(self, action: Action = "jump", node: Any = None) -> Step:
        self.steps.append(Step(action, node, self.line))
        return self.steps[-1]

    def _land(self, *steps: Step) -> None:
        for step in steps:
            step.target = len(self.steps)

    def _goto(self, label: Any) -> None:
        self.gotos.append((self._add(), int(str(label))))

    def _next_branch(self) -> _Block:
        block = self.blocks[-1]
        if block.test is not None:
            block.exits.append(self._add())
            self._land(block.test)
            block.test = None
        return block

    def _case(self, ranges: tuple[Any, ...]) -> None:
        """CASE DEFAULT has no ranges of its own; it is taken unless another case's ranges hold."""
        block = self._next_branch()
        block.cases += ranges
        block.test = self._add("unless case", (block.control, ranges or block.cases, bool(ranges)))

    def _open_loop(self, name: str | None, control: Any, label: int | None) -> None:
        condition, counter, _, concurrent = control.items if control else (None,) * 4
        if concurrent:
            return self._open_forall(concurrent)
        block = _Block(name, len(self.steps), is_loop=True, label=label)
        if counter:
            block.control = (counter[0], *counter[1])
            block.exits.append(self._add("enter loop", block.control))
        elif condition:
            block.exits.append(self._add("unless", condition))
        self.blocks.append(block)

    def _open_forall(self, header: Any) -> None:
        """As nested loops. If the order mattered, the compiled original will show it."""
        for depth, span in enumerate(items(header.items[0])):
            block = _Block(None, len(self.steps), span.items, is_loop=True, ends_outer=depth > 0)
            block.exits.append(self._add("enter loop", block.control))
            self.blocks.append(block)
        if header.items[1] is not None:
            self.blocks[-1].cycles.append(self._add("unless", header.items[1]))

    def _close_loop(self) -> None:
        block = self.blocks.pop()
        self._land(*block.cycles)
        back = self._add("repeat" if block.control else "jump", block.control)
        back.target = block.start + bool(block.control)
        self._land(*block.exits)
        if block.ends_outer:
            self._close_loop()
