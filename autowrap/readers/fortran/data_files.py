"""Files that a Fortran model opens. It runs in other folders, so it needs their whole paths."""

import re
from pathlib import Path

from ..text import Line, beside

_OPENED = re.compile(r"""\bfile\s*=\s*['"]([^'"]+)['"]""", re.IGNORECASE)


def data_files(lines: list[Line], model: Path) -> dict[str, Path]:
    """Those beside the model, by the names that it opens them under."""
    names = {name for line in lines if "=" in line.text for name in _OPENED.findall(line.text)}
    return {name: file for name in sorted(names) if (file := beside(model, name))}


def with_whole_paths(code: str, files: dict[str, Path]) -> str:
    def whole(found: re.Match[str]) -> str:
        if found[1] not in files:
            return found[0]
        # As numbers, so that no character of a path can end the string or the line.
        return "file=" + "//".join(f"char({byte})" for byte in bytes(files[found[1]]))

    return _OPENED.sub(whole, code)
