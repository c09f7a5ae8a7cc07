"""The declarations of a procedure or module. Types and bounds stay unevaluated until used."""

from dataclasses import dataclass
from typing import Any

from ..text import Line
from .tree import UnreadableError, items, kind, name_of

_WITHOUT_EFFECT = (
    *("External_Stmt", "Intrinsic_Stmt", "Intent_Stmt", "Access_Stmt", "Format_Stmt"),
    *("Optional_Stmt", "Target_Stmt", "Namelist_Stmt", "Procedure_Declaration_Stmt"),
)


@dataclass
class Entry:
    type: Any = None
    shape: Any = None
    initial: Any = None
    saved: bool = False
    common: str | None = None


class Specification:
    def __init__(self, host: "Specification | None") -> None:
        self.host = host
        self.entries: dict[str, Entry] = {}
        self.implicit: dict[str, Any] = {}
        self.commons: dict[str, list[str]] = {}
        self.data: list[tuple[Any, Any]] = []  # objects, and their values
        self.uses: list[tuple[str, dict[str, str], bool]] = []  # module, renames, ONLY
        self.saves_all = False

    def entry(self, name: str) -> Entry:
        return self.entries.setdefault(name, Entry())

    def implicit_type(self, name: str) -> Any:
        """None where Fortran's own rule holds."""
        return self.implicit.get(name[0]) or (self.host and self.host.implicit_type(name))

    def add(self, node: Any, line: Line) -> None:
        match kind(node):
            case "Type_Declaration_Stmt":
                self._typed(*node.items)
            case "Dimension_Stmt":
                for name, shape in node.items[0]:
                    self.entry(name_of(name)).shape = shape
            case "Parameter_Stmt":
                for definition in items(node.items[1]):
                    self.entry(name_of(definition.items[0])).initial = definition.items[1]
            case "Implicit_Stmt":
                self._implicit(node.items[0])
            case "Common_Stmt":
                for block, members in node.items[0]:
                    self._common(name_of(block or ""), members)
            case "Save_Stmt":
                self.saves_all |= node.items[1] is None
                for name in items(node.items[1]):
                    self.entry(name_of(name)).saved = True
            case "Data_Stmt":
                for objects, values in (group.items for group in node.items):
                    self.data.append((objects, values))
                    self._save(objects)
            case "Use_Stmt":
                self._use(*node.items[2:])
            case other if other not in _WITHOUT_EFFECT:
                raise UnreadableError("is a kind of declaration that is not read", line)

    def _typed(self, type: Any, attributes: Any, entities: Any) -> None:
        shapes = [a.items[1] for a in items(attributes) if kind(a) == "Dimension_Attr_Spec"]
        for name, shape, _, initial in (entity.items for entity in items(entities)):
            entry = self.entry(name_of(name))
            entry.type, entry.shape = type, shape or next(iter(shapes), entry.shape)
            entry.initial = initial and initial.items[1]
            entry.saved |= "save" in map(name_of, items(attributes))

    def _implicit(self, rules: Any) -> None:
        for type, spans in (rule.items for rule in items(rules) if kind(rule) == "Implicit_Spec"):
            for first, last in (span.items for span in items(spans)):
                for code in range(ord(first.lower()), ord((last or first).lower()) + 1):
                    self.implicit[chr(code)] = type

    def _common(self, block: str, members: Any) -> None:
        for member in items(members):
            name, shape = (member, None) if kind(member) == "Name" else member.items
            entry = self.entry(name_of(name))
            entry.common, entry.shape = block, shape or entry.shape
            self.commons.setdefault(block, []).append(name_of(name))

    def _save(self, objects: Any) -> None:
        for target in items(objects):
            if kind(target) == "Data_Implied_Do":
                self._save(target.items[0])
            else:
                name = target if kind(target) == "Name" else target.items[0]
                self.entry(name_of(name)).saved = True

    def _use(self, module: Any, only: str, names: Any) -> None:
        pairs = [n.items[1:] if kind(n) == "Rename" else (n, n) for n in items(names)]
        renames = {name_of(local): name_of(remote) for local, remote in pairs}
        self.uses.append((name_of(module), renames, "ONLY" in only))
