"""What a constants file `c.*` says about the equations file beside it."""

import ast
import contextlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...model.errors import AutowrapError
from ...model.limits import check_variables
from ..text import read_text

SUFFIXES = (".f90", ".f", ".for", ".f77", ".f95", ".f03", ".f08")
_ENTRY = re.compile(
    r"\b(NDIM|IPS|unames|parnames|U|PAR|e)\s*=\s*"
    r"""(\{[^{}]*\}|\[(?:[^\[\]]|\[[^\[\]]*\])*\]|'[^']*'|"[^"]*"|[-+]?\d{1,18})"""
)
_OLD_FORMAT = re.compile(r"\s*(\d{1,18})[\s,]+(-?\d{1,18})\b")  # NDIM and IPS, without their names


@dataclass
class Constants:
    """The keys of the dicts are places in U and PAR; those of the values may be names."""

    size: int | None = None
    variable_names: dict[Any, Any] = field(default_factory=dict)
    parameter_names: dict[Any, Any] = field(default_factory=dict)
    state: dict[Any, Any] = field(default_factory=dict)
    parameters: dict[Any, Any] = field(default_factory=dict)


def constants_for(path: Path) -> Constants:
    """From the first of `c.NAME`, `c.NAME.*`, and any `c.*` that is no other model's."""
    for file in _candidates(path):
        text = re.sub(r"#.*", "", read_text(file))
        entries = dict(_ENTRY.findall(text))
        if old := _OLD_FORMAT.match(text):
            entries = {"NDIM": old[1], "IPS": old[2]}
        if entries.get("e", path.stem).strip("'\"") == path.stem:
            if _whole(entries, "IPS", file) == -1:
                raise AutowrapError(
                    f"{file.name} has IPS = -1, so {path.name} is a map. "
                    "Only ordinary differential equations can be followed."
                )
            size = _whole(entries, "NDIM", file)
            if size is not None and size < 1:
                raise AutowrapError(f"{file.name}: NDIM must be at least 1.")
            check_variables(size or 0)
            return Constants(
                size,
                *(_table(entries, key, file) for key in ("unames", "parnames", "U", "PAR")),
            )
    return Constants()


def _candidates(path: Path) -> list[Path]:
    try:
        beside = sorted(path.parent.iterdir())
    except OSError:
        return []
    files = [file for file in beside if file.name.startswith("c.") and file.is_file()]
    files = [file for file in files if file.suffix.lower() not in (*SUFFIXES, ".ode", ".o", ".exe")]
    own = [f for f in files if f"{f.name.lower()}.".startswith(f"c.{path.stem.lower()}.")]
    alone = {f.stem for f in beside if f.suffix.lower() in SUFFIXES} == {path.stem}
    named = re.compile(rf"""\be\s*=\s*['"]{re.escape(path.stem)}['"]""")
    others = []
    for file in [] if own else files:
        with contextlib.suppress(AutowrapError):  # it may be no constants file at all
            text = read_text(file)
            if named.search(text) or (alone and "NDIM" in text):
                others.append(file)
    return own or others


def _whole(entries: dict[str, str], key: str, file: Path) -> int | None:
    try:
        return int(entries[key]) if key in entries else None
    except ValueError:
        raise AutowrapError(f"{file.name}: {key} must be a whole number.") from None


def _table(entries: dict[str, str], key: str, file: Path) -> dict[Any, Any]:
    text = re.sub(r"(?<![\w'\"])([\d.]+)[dD]([-+]?\d)", r"\1e\2", entries.get(key, "{}"))
    try:
        return dict(ast.literal_eval(text))
    except (SyntaxError, ValueError, TypeError, MemoryError, RecursionError):
        form = "{1: 'x', 2: 'y'}" if key.endswith("names") else "{1: 0.5, 2: 3.0}"
        raise AutowrapError(f"{file.name}: cannot read {key}. Write it as {form}.") from None
