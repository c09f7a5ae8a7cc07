"""A file that could not be read, rewritten so that generated code can hold it and call it."""

import re
import string
import textwrap
from pathlib import Path

from .data_files import with_whole_paths
from .original import SLOTS
from .source import STRING, Statement, Unit

# The generated code's own global names.
_TAKEN = "func stpnt pvls bcnd icnd fopt functions problem job generated original evaluate"
_WORD = re.compile(rf"{STRING}|(?<![\w%])({'|'.join(_TAKEN.split())})\b", re.IGNORECASE)
_STOP = re.compile(r"(if\s*\(.*\))?\s*(?:error\s*)?stop\b(?![\s]*[=(])", re.IGNORECASE)
_WIDTH = 120


def embedded(units: list[Unit], size: int, slots: list[int], files: dict[str, Path]) -> str:
    """Free-form source that defines the module `original`."""
    lines = [_renamed(_without_stop(s)) for unit in units for s in unit.statements]
    lines = [with_whole_paths(line, files) for line in lines]
    for name in sorted({"stpnt", "pvls"} - {unit.name for unit in units}):
        lines += [f"subroutine original_{name}", "end"]
    wrapper = string.Template(Path(__file__).with_name("outside.f90").read_text(encoding="utf-8"))
    listed = " &\n".join(textwrap.wrap(", ".join(map(str, slots)), 70))
    return "\n".join(
        [*map(_folded, lines), wrapper.substitute(size=size, room=SLOTS, slots=listed)]
    )


def _without_stop(statement: Statement) -> str:
    found = _STOP.match(statement.text)
    if found is None:
        return statement.code
    leave = "call original_stop(); return"
    return f"{statement.label} " + (f"{found[1]} then; {leave}; end if" if found[1] else leave)


def _renamed(code: str) -> str:
    return _WORD.sub(lambda found: f"original_{found[1]}" if found[1] else found[0], code)


def _folded(code: str) -> str:
    """With & on both sides, a line may break anywhere, even inside a string."""
    return "&\n&".join(code[start : start + _WIDTH] for start in range(0, len(code), _WIDTH))
