"""Files that are costly to make, kept by the digest of what they were made from."""

import atexit
import contextlib
import functools
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

import platformdirs


def cached_file(key: str, make: Callable[[Path], Path]) -> Path:
    """The file for this key. If it is absent or damaged, `make(scratch)` makes and names it.

    A file is named by the checksum of its content and arrives by renaming, so processes can share
    the cache without locks, and none ever uses half a file.
    """
    entry = hashlib.sha256(key.encode()).hexdigest()[:32]
    shared = Path(os.environ.get("AUTOWRAP_CACHE") or platformdirs.user_cache_dir("autowrap"))
    if found := _intact(shared.absolute() / entry) or _intact(scratch_folder() / entry):
        return found
    with tempfile.TemporaryDirectory(dir=scratch_folder()) as scratch:
        made = make(Path(scratch))
        try:
            return _publish(made, shared.absolute() / entry)
        except OSError:  # a read-only or full cache only costs time
            return _publish(made, scratch_folder() / entry)


def scratch_folder() -> Path:
    """This process's own temporary folder, removed when it exits."""
    return _scratch_folder(os.getpid())


@functools.cache
def _scratch_folder(owner: int) -> Path:
    folder = tempfile.mkdtemp(prefix="autowrap-")

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:  # a forked child inherits this hook
            shutil.rmtree(folder, ignore_errors=True)

    return Path(folder)


def _checksum(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()[:32]


def _intact(folder: Path) -> Path | None:
    with contextlib.suppress(OSError):
        for file in folder.glob("[0-9a-f]*"):
            if file.name == _checksum(file):
                return file
    return None


def _publish(made: Path, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    descriptor, partial = tempfile.mkstemp(dir=folder, prefix=".")
    os.close(descriptor)
    try:
        shutil.copy(made, partial)
        return Path(partial).replace(folder / _checksum(made))
    finally:
        Path(partial).unlink(missing_ok=True)
