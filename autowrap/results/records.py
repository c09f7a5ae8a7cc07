"""The container of a saved branch: records of plain data, each with its own checksum.

A file is a preamble, the records, and the address of the last one. docs/format.md has the layout.
"""

import json
import os
import struct
import weakref
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import sympy

from ..model.encoding import decode, encode
from ..model.errors import AutowrapError
from ..model.frozen import Frozen

VERSION = 3
Address = tuple[int, int, int]  # offset, length, CRC-32

_SIGNATURE = b"autowrap branch\n"
_PREAMBLE = struct.Struct("<16sII")  # signature, version, CRC-32 of both
_ADDRESS = struct.Struct("<QQI")
_NUMBER_KINDS = "biufc"  # never objects, which NumPy would unpickle
# A file up to this size is read whole, so that many small branches hold no files open.
_LARGEST_HELD_IN_MEMORY = 16 * 2**20


class RecordWriter:
    """Appends records to a new file."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        file.write(_preamble(VERSION))

    def write(self, fields: Mapping[str, Any]) -> Address:
        record, offset = _pack(fields), self._file.tell()
        self._file.write(record)
        return offset, len(record), zlib.crc32(record)

    def finish(self, contents: Mapping[str, Any]) -> None:
        """Write the record that a reader starts from."""
        self._file.write(_ADDRESS.pack(*self.write(contents)))


class RecordReader:
    """Reads records from the file as it was when opened, even if another takes its name."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            self._size = os.fstat(file.fileno()).st_size
            self.in_memory = self._size <= _LARGEST_HELD_IN_MEMORY
            if self.in_memory:
                self._bytes = file.read(self._size)
            else:
                self._descriptor = os.dup(file.fileno())
                weakref.finalize(self, os.close, self._descriptor)
        self._check_preamble()

    def contents(self) -> Frozen[Any]:
        """The record that `RecordWriter.finish` wrote."""
        return self.read(_ADDRESS.unpack(self._slice(self._size - _ADDRESS.size, _ADDRESS.size)))

    def read(self, address: Address) -> Frozen[Any]:
        return _unpack(self.verified(address))

    def verified(self, address: Address) -> bytes:
        offset, length, checksum = address
        record = self._slice(offset, length)
        if not record or zlib.crc32(record) != checksum:
            raise self.damaged("its checksums do not match")
        return record

    def damaged(self, sign: str) -> AutowrapError:
        return AutowrapError(
            f"{self.path} is damaged: {sign}. Restore it from a copy, or compute the branch again."
        )

    def _slice(self, offset: int, length: int) -> bytes:
        if offset < 0 or offset + length > self._size:
            raise self.damaged("it is cut short or its end is overwritten")
        if self.in_memory:
            return self._bytes[offset : offset + length]
        return os.pread(self._descriptor, length, offset)  # no shared position: safe in threads

    def _check_preamble(self) -> None:
        if not _SIGNATURE.startswith(self._slice(0, min(self._size, len(_SIGNATURE)))):
            raise AutowrapError(
                f"{self.path} is not a saved branch, or is damaged at its start. "
                "Give a file that branch.save(…) wrote."
            )
        preamble = self._slice(0, _PREAMBLE.size)
        version = _PREAMBLE.unpack(preamble)[1]
        if preamble != _preamble(version):
            raise self.damaged("its format version is unreadable")
        if version > VERSION:
            raise AutowrapError(
                f"{self.path} has a newer format (version {version}) than this autowrap reads "
                f"(version {VERSION}). Upgrade autowrap to load it."
            )


def _preamble(version: int) -> bytes:
    checksum = zlib.crc32(_SIGNATURE + version.to_bytes(4, "little"))
    return _PREAMBLE.pack(_SIGNATURE, version, checksum)


def _pack(fields: Mapping[str, Any]) -> bytes:
    """One line of JSON, then the bytes of its arrays."""
    expressions: list[Any] = []
    numbers = bytearray()

    def plain(value: Any) -> Any:
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, np.ndarray) and value.dtype.kind in _NUMBER_KINDS:
            little, start = value.astype(value.dtype.newbyteorder("<"), copy=False), len(numbers)
            numbers.extend(little.tobytes())
            return {"array": [little.dtype.str, value.shape, start]}
        if isinstance(value, Mapping):
            return {"map": {name: plain(part) for name, part in value.items()}}
        if isinstance(value, tuple | list):
            return [plain(part) for part in value]
        if isinstance(value, sympy.Basic):
            expressions.append(value)
            return {"expression": len(expressions) - 1}
        raise AutowrapError(f"A {type(value).__name__} cannot be saved. Keep to numbers and text.")

    text = json.dumps([plain(fields), encode(expressions)], separators=(",", ":"))
    return text.encode() + b"\n" + numbers


def _unpack(record: bytes) -> Frozen[Any]:
    text, _, numbers = record.partition(b"\n")
    fields, encoded = json.loads(text)
    expressions = decode(encoded)

    def built(value: Any) -> Any:
        if isinstance(value, list):
            return tuple(built(part) for part in value)
        if not isinstance(value, dict):
            return value
        if "map" in value:
            return Frozen({name: built(part) for name, part in value["map"].items()})
        if "expression" in value:
            return expressions[value["expression"]]
        dtype, shape, start = value["array"]
        return np.frombuffer(numbers, dtype, int(np.prod(shape)), start).reshape(shape).copy()

    return Frozen(built(fields))
