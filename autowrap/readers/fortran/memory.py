"""Numbered cells that hold terms. Arguments and COMMON blocks share cells, as they share bytes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.terms import Term
from .tree import UnreadableError

Cells = NDArray[np.int64]
Changes = dict[int, Term | None]
_LARGEST_ARRAY = 2_000_000


@dataclass
class Variable:
    name: str
    type: int
    cells: Cells | None  # in the variable's shape; None until an allocatable array is allocated
    lower: tuple[int, ...] = ()

    def at(self, subscripts: list[Any]) -> Any:
        """The cells under whole numbers, ranges and lists of whole numbers."""
        cells: Any = self.cells
        if cells is None or len(subscripts) != cells.ndim:
            raise UnreadableError(f"uses {self.name} in a shape that it does not have")
        for axis in reversed(range(cells.ndim)):
            places, extent = subscripts[axis], cells.shape[axis]
            if isinstance(places, int):
                places -= self.lower[axis]
                inside = 0 <= places < extent
            else:
                places = np.array(places[: extent + 1], dtype=int) - self.lower[axis]
                inside = bool(((places >= 0) & (places < extent)).all())
            if not inside:
                raise UnreadableError(f"reaches outside the bounds of {self.name}")
            cells = cells[(slice(None),) * axis + (places,)]
        return cells


class Memory:
    """Cells that last between calls have negative numbers, and start as zero."""

    def __init__(self) -> None:
        self.contents: dict[int, Term] = {}
        self._taken = 1
        self._journals: list[Changes] = []

    def allocate(self, shape: tuple[int, ...], *, lasting: bool = False) -> Cells:
        size = math.prod(shape)
        if size > _LARGEST_ARRAY:
            raise UnreadableError("uses a very large array")
        cells = np.arange(self._taken, self._taken + size).reshape(shape, order="F")
        self._taken += size
        return np.asarray(-cells if lasting else cells)

    def read(self, cell: int) -> Term | None:
        return self.contents.get(cell, 0 if cell < 0 else None)

    def write(self, cell: int, term: Term) -> None:
        if self._journals:
            self._journals[-1].setdefault(cell, self.contents.get(cell))
        self.contents[cell] = term

    def lasting(self) -> dict[int, Term]:
        return {cell: term for cell, term in self.contents.items() if cell < 0}

    def trial(self, run: Callable[[], None]) -> dict[int, Term]:
        """What `run` would write. The cells are left as they were."""
        self._journals.append({})
        try:
            run()
            return {cell: self.contents[cell] for cell in self._journals[-1]}
        finally:
            for cell, earlier in self._journals.pop().items():
                if earlier is None:
                    del self.contents[cell]
                else:
                    self.contents[cell] = earlier
