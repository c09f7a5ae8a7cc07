"""Keeps the orbits of a long branch on disk until they are asked for."""

import mmap
import tempfile
from dataclasses import replace

import numpy as np

from .point import Point

_IN_MEMORY = 32 << 20  # bytes of orbits before a branch counts as long
_BLOCK = 32 << 20


class Spill:
    """Moves values into files that have no name, and vanish with the last point that uses them."""

    def __init__(self) -> None:
        self.seen = 0
        self.block: mmap.mmap | None = None

    def keep(self, point: Point) -> Point:
        size = point.values.nbytes
        self.seen += size
        if self.seen <= _IN_MEMORY:
            return point
        if self.block is None or self.block.tell() + size > len(self.block):
            try:
                self._new_block(max(size, _BLOCK))
            except OSError:  # with a full disk, memory is the safer place
                return point
        assert self.block is not None
        offset = self.block.tell()
        self.block.write(point.values.tobytes())
        values = np.frombuffer(self.block, count=point.values.size, offset=offset)
        return replace(point, values=values.reshape(point.values.shape))

    def _new_block(self, size: int) -> None:
        if self.block is not None:
            self.block.madvise(mmap.MADV_DONTNEED)  # the file keeps what memory gives up
        with tempfile.TemporaryFile() as file:
            file.write(bytes(size))  # claims the space now; a mapped write could not report failure
            file.flush()
            self.block = mmap.mmap(file.fileno(), size)
