"""Small views of fparser's nodes."""

from typing import Any

from ..text import Line


class UnreadableError(Exception):
    """Valid Fortran that cannot become expressions. The message continues "Line 12 …"."""

    def __init__(self, reason: str, line: Line | None = None) -> None:
        super().__init__(reason)
        self.line = line


def kind(node: Any) -> str:
    """The rule of Fortran's grammar that the node stands for."""
    return type(node).__name__


def items(node: Any) -> tuple[Any, ...]:
    """The entries of a list, which may be absent or a single entry."""
    return () if node is None else tuple(node.items) if kind(node).endswith("_List") else (node,)


def name_of(node: Any) -> str:
    return str(getattr(node, "string", node) if kind(node) == "Name" else node).lower()
