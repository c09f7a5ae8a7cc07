"""A folder of a sweep's finished points, one JSON file for each."""

import hashlib
import json
import os
import tempfile
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..model.errors import AutowrapError, warn


class Store:
    """Files arrive by renaming, so a sweep that is killed leaves only whole ones."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.warned = False
        try:
            self.folder = Path(folder).expanduser().absolute()
            self.folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.folder).close()
        except (OSError, TypeError) as error:
            raise AutowrapError(
                f"Cannot use {folder!r} as the store: {error}. Name a folder that can be written."
            ) from None

    def read(self, point: Mapping[str, Any]) -> dict[str, Any] | None:
        """The point's results; None if they are absent or damaged."""
        file = self._file(point)
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            results = json.loads(file.read_text(encoding="utf-8"))["results"]
            return {name: _decode(value) for name, value in results.items()}
        return None

    def write(self, point: Mapping[str, Any], results: Mapping[str, Any]) -> None:
        """Keep the results. If that fails the sweep goes on, since its table still holds them."""
        partial = self.folder / f".{uuid.uuid4().hex}"
        try:
            parts = {"point": point, "results": results}
            content = {key: {k: _encode(v) for k, v in part.items()} for key, part in parts.items()}
            partial.write_text(json.dumps(content), encoding="utf-8")
            partial.replace(self._file(point))
        except (OSError, TypeError) as error:
            with suppress(OSError):
                partial.unlink()
            if not self.warned:
                self.warned = True
                warn(f"Some points are not stored, and a restart will compute them again: {error}.")

    def _file(self, point: Mapping[str, Any]) -> Path:
        try:  # 2 and 2.0 are the same point
            same = {k: int(v) if _is_whole(v) else _encode(v) for k, v in point.items()}
        except TypeError as error:
            raise AutowrapError(
                f"This grid cannot be used with a store: {error}. "
                "Put names in the grid, and look the objects up in the function."
            ) from None
        name = hashlib.sha256(json.dumps(same, sort_keys=True).encode()).hexdigest()[:32]
        return self.folder / f"{name}.json"


def _is_whole(value: Any) -> bool:
    return isinstance(value, float) and value.is_integer()


def _encode(value: Any) -> Any:
    """JSON's own types stay as they are; any other becomes {type: content}."""
    match value:
        case None | bool() | int() | float() | str():
            return value
        case np.generic() if value.dtype.kind in "biufc" and value.itemsize <= 8:
            return _encode(value.item())
        case complex():
            return {"complex": [value.real, value.imag]}
        case list():
            return [_encode(part) for part in value]
        case tuple():
            return {"tuple": [_encode(part) for part in value]}
        case Mapping():
            return {"dict": [[_encode(key), _encode(part)] for key, part in value.items()]}
        case np.ndarray() if value.dtype.kind in "biufcU":
            return {"array": [value.dtype.str, value.shape, _encode(value.ravel().tolist())]}
    raise TypeError(
        f"a store holds numbers, text, and lists, dicts and arrays of them, "
        f"but no {type(value).__name__}"
    )


def _decode(value: Any) -> Any:
    match value:
        case list():
            return [_decode(part) for part in value]
        case {"complex": [real, imaginary]}:
            return complex(real, imaginary)
        case {"tuple": parts}:
            return tuple(_decode(parts))
        case {"dict": pairs}:
            return dict(_decode(pairs))
        case {"array": [dtype, shape, entries]}:
            return np.array(_decode(entries), dtype=dtype).reshape(shape)
        case dict():
            raise ValueError("unknown type")
    return value
