"""Branches as files. Loading one builds plain data, and compiles and runs nothing."""

import contextlib
import dataclasses
import os
import secrets
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO, TypeVar, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..model.errors import AutowrapError
from ..model.model import Model
from ..model.system import System
from .point import Point
from .records import RecordReader, RecordWriter

Made = TypeVar("Made")

# What building objects from a record raises, if its checksum is right and its content is not.
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


def write_branch(branch: Any, path: str | os.PathLike[str]) -> None:
    """Write the branch to one file. Until it is complete on disk, an earlier file stays whole."""
    try:
        with _replacing(_as_path(path)) as file:
            writer = RecordWriter(file)
            addresses = [writer.write(_fields(point)) for point in branch.points]
            parts = {
                "model": _saved_model(branch.base),
                "system": _fields(branch.system),
                "rows": {name: _saved_column(column) for name, column in branch.rows.items()},
                "points": np.array(addresses, dtype=np.int64).reshape(-1, 3),
            }
            writer.finish({k: v for k, v in _fields(branch).items() if k != "base"} | parts)
    except OSError as error:
        raise AutowrapError(
            f"The branch could not be saved to {path}: {error.strerror or error}. An earlier "
            "file there is unchanged. Make room or make the folder, or choose another path."
        ) from None


def read_branch(path: str | os.PathLike[str], make: Callable[..., Made]) -> Made:
    """What `make` builds from the saved fields."""
    try:
        reader = RecordReader(_as_path(path))
    except OSError as error:
        raise AutowrapError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    try:
        saved = reader.contents()
        parts = {
            "base": _model(saved["model"]),
            "system": System(**saved["system"]),
            "rows": pd.DataFrame({name: _column(**c) for name, c in saved["rows"].items()}),
            "points": _SavedPoints(reader, saved["points"]),
        }
        if reader.in_memory:
            for offset, length, checksum in saved["points"].tolist():
                reader.verified((offset, length, checksum))
        return make(**{k: v for k, v in saved.items() if k != "model"} | parts)
    except _MALFORMED as error:
        raise reader.damaged(f"its content makes no branch ({error})") from None


class _SavedPoints(Sequence[Point]):
    def __init__(self, reader: RecordReader, addresses: NDArray[np.int64]) -> None:
        self._reader, self._addresses = reader, addresses

    def __len__(self) -> int:
        return len(self._addresses)

    @overload
    def __getitem__(self, row: int) -> Point: ...
    @overload
    def __getitem__(self, row: slice) -> list[Point]: ...
    def __getitem__(self, row: int | slice) -> Point | list[Point]:
        if isinstance(row, slice):
            return [self[k] for k in range(len(self))[row]]
        offset, length, checksum = self._addresses[row].tolist()
        try:
            return Point(**self._reader.read((offset, length, checksum)))
        except _MALFORMED as error:
            raise self._reader.damaged(f"row {row} makes no solution ({error})") from None

    def __reduce__(self) -> tuple[type, tuple[list[Point]]]:
        return tuple, (list(self),)  # a worker may not see the file


def _as_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise AutowrapError(f"Give the path of a file, such as 'cycles.branch', not {path!r}.")
    return Path(path).expanduser()


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file beside `path`, which takes its name once it is safely written."""
    target = path.resolve()  # so that a link keeps pointing at the branch
    if target.exists() and not target.is_file():
        raise AutowrapError(f"{path} is a folder or a device. Give the path of a file.")
    partial = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _fields(instance: Any) -> dict[str, Any]:
    return {f.name: getattr(instance, f.name) for f in dataclasses.fields(instance) if f.init}


def _saved_model(model: Model) -> dict[str, Any]:
    return _fields(model) | {"plain": model.plain and _saved_model(model.plain)}


def _model(fields: Mapping[str, Any]) -> Model:
    plain = fields.get("plain")
    return Model(**{**fields, "plain": plain and _model(plain)})


def _saved_column(column: "pd.Series[Any]") -> dict[str, Any]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
        return {"dtype": str(column.dtype), "cells": column.to_numpy()}
    cells = [None if cell is pd.NA else cell for cell in column.tolist()]
    return {"dtype": str(column.dtype), "cells": cells}


def _column(dtype: str, cells: Any) -> "pd.Series[Any]":
    column: pd.Series[Any] = pd.Series(cells, dtype=dtype)
    return column
