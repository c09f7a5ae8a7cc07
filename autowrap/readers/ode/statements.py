"""The statements of an `.ode` file: comments dropped, lines joined and arrays written out."""

import re
from collections.abc import Iterable, Iterator

from ...model.errors import AutowrapError
from ...model.limits import MOST_BYTES, TooLargeError
from ..text import Line, located

_RANGE = re.compile(r"\[\s*([-+]?\d{1,18})\s*\.\.\s*([-+]?\d{1,18})\s*\]")
_INDEX = re.compile(r"(?<!\bint)\[([^\[\]]*)\]", re.IGNORECASE)
_OFFSET = re.compile(r"(j)?(?:(\*)?([-+]?\d{1,18}))?", re.IGNORECASE)
_COMMENT = ("#", "%", '"')
_TRAILING_COMMENT = re.compile(r"[#%].*")
_BOUNDS = re.compile(r"(?<=[\d.])\[[-+.\deE ]*,[-+.\deE ]*\]")  # g=1[0,2] is for other programs
_DONE = re.compile(r"d\w*(?:$|\s+[^\s=/'(\[])", re.IGNORECASE)
_MOST_STATEMENTS = 50_000


class ArrayLine(Line):
    """A statement that came from an array."""


def statements(lines: list[Line]) -> Iterator[Line]:
    """Up to `done`. They come one at a time, so that a huge array is refused early."""
    count = size = 0
    for block, indices in _blocks(_joined(lines)):
        count += len(block) * len(indices)
        size += sum(len(line.text) for line in block) * len(indices)
        for index in indices:
            for line in block:
                yield line if "[" not in line.text else _indexed(line, index)
            if count > _MOST_STATEMENTS or size > MOST_BYTES:
                with located(block[0]):
                    raise TooLargeError(
                        f"With its arrays written out, the file is past the limit of "
                        f"{MOST_BYTES // 10**6} MB and {_MOST_STATEMENTS:,} statements. "
                        "Make the arrays smaller."
                    )


def _joined(lines: list[Line]) -> Iterator[Line]:
    pieces: list[Line] = []
    finished: set[str] = set()  # `done` in an included file ends only that file
    for line, following in zip(lines, [*lines[1:], None], strict=False):
        if line.file in finished:
            continue
        text = line.text.strip()
        comment = (pieces[0].text if pieces else text).startswith(_COMMENT)
        continued = text.endswith("\\") if comment else "\\" in _TRAILING_COMMENT.sub("", text)
        adjacent = following is not None and following.number == line.number + 1
        pieces.append(line._replace(text=line.text.partition("\\")[0] if pieces else text))
        if continued and adjacent:
            pieces[-1] = pieces[-1]._replace(text=pieces[-1].text.partition("\\")[0])
            continue
        whole = "".join(piece.text for piece in pieces)
        first, pieces = pieces[0], []
        if not comment:
            whole = (
                _TRAILING_COMMENT.sub("", _BOUNDS.sub("", whole)).partition("\\")[0].rstrip("; \t")
            )
        if _DONE.match(whole):
            if first.file == lines[-1].file:
                return
            finished.add(first.file)
        elif whole and not whole.startswith(("#", '"')):
            yield first._replace(text=whole)


def _blocks(lines: Iterable[Line]) -> Iterator[tuple[list[Line], range | list[None]]]:
    """Statements with the values of j that they are repeated for."""
    remaining = iter(lines)
    for line in remaining:
        span = _RANGE.search(line.text)
        if not line.text.startswith("%"):
            text = _RANGE.sub("[j]", line.text)
            yield [line._replace(text=text)], _indices(span) if span else [None]
        elif span and not line.text[1 : span.start()].strip():
            block = []
            for inner in remaining:
                if inner.text.startswith("%"):
                    break
                block.append(inner)
            if block:
                yield block, _indices(span)


def _indices(span: re.Match[str]) -> range:
    first, last = int(span[1]), int(span[2])
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)


def _indexed(line: Line, j: int | None) -> Line:
    def value(index: re.Match[str]) -> str:
        parts = _OFFSET.fullmatch("".join(index[1].split()))
        if parts is None or not parts[0] or (parts[1] and j is None) or (parts[2] and not parts[1]):
            raise AutowrapError(
                f"{index[0][:40]} is not an index. After a range such as x[1..5], "
                "write [j], [j+1], [j-1], [j*2] or a number."
            )
        base, amount = j if parts[1] and j else 0, int(parts[3] or 0)
        return str(base * amount if parts[2] else base + amount)

    if line.text.startswith("@"):
        return line
    with located(line):
        return ArrayLine(_INDEX.sub(value, line.text), line.file, line.number)
