"""The driver's records, matched with the rows of AUTO's table to give steps."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..results.point import Floats, Point
from .auto_files import kind_of_type
from .inputs import parameter_names
from .run import Halt, Run, Step


class Records:
    """AUTO reports each point that it tries. The last one before a row is written is that row."""

    def __init__(self, run: Run, constants: dict[str, Any], table: Path) -> None:
        self.run, self.table = run, table
        self.names = parameter_names(run)
        self.kept = {*run.system.parameters, *run.system.conditions, *(a.name for a in run.axes)}
        unknowns, form = len(run.system.unknowns), run.system.form
        intervals = 0 if form == "algebraic" else constants["NTST"]
        sizes = [3, len(self.names), len(run.marks), 2 * unknowns * (form == "periodic"), intervals]
        self.ends = np.cumsum([*sizes, unknowns * (intervals * constants["NCOL"] + 1)]).tolist()
        self.buffer = bytearray()
        self.latest: Floats | None = None
        self.ended = False  # with a labelled row, as AUTO ends when all is well
        self._file: Any = None

    @property
    def process_id(self) -> int | None:
        return None if self.latest is None else int(self.latest[1])

    def feed(self, data: bytes) -> Iterator[Step]:
        """The steps that these bytes complete."""
        self.buffer += data
        size = 8 * self.ends[-1]
        while len(self.buffer) >= size:
            record = np.frombuffer(self.buffer[:size])
            del self.buffer[:size]
            earlier, self.latest = self.latest, record
            if earlier is not None and record[0] > earlier[0]:
                yield from self._row(earlier, int(record[0] - max(earlier[0], 0)))

    def flush(self) -> Iterator[Step]:
        """The last step, once AUTO has ended."""
        if self.latest is not None:
            yield from self._row(self.latest, -1)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _row(self, record: Floats, length: int) -> Iterator[Step]:
        self._file = self._file or self.table.open("rb")
        self._file.seek(max(int(record[0]), 0))
        fields = self._file.read(length).rstrip().rpartition(b"\n")[2].split()
        if len(fields) < 5 or fields[0] == b"0":  # only a heading was written
            return
        self.ended = int(fields[2]) != 0
        code = kind_of_type(int(fields[2]))
        if code == "MX":
            raise Halt("undefined" if record[2] else "diverged")
        a, b, c, d, e, _ = self.ends
        if not np.isfinite(record[a:b].sum() + record[e:].sum()):
            raise Halt("undefined")
        values = zip(self.names, record[a:b].tolist(), strict=True)
        mesh = np.append(0.0, np.cumsum(record[d:e])) if e > d else None
        point = Point(
            {name: value for name, value in values if name in self.kept},
            record[e:].reshape(-1, len(self.run.scales)) * self.run.scales,
            None if mesh is None else mesh / mesh[-1],
            record[c:d].copy().view(np.complex128) if d > c else None,
        )
        yield Step(point, None if code == "EP" else code, record[b:c].copy())
