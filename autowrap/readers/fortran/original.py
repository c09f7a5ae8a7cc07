"""The user's file, compiled as it stands: the judge of its syntax, and of what was read from it."""

import re
import shutil
import signal
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...installation import LENIENT, auto_routines, run_compiler
from ...model.errors import AutowrapError
from ...model.limits import MOST_VARIABLES, check_variables
from ..text import Line, LocatedError
from .source import Form, Unit

Floats = NDArray[np.float64]

SLOTS = 2_000  # of PAR
_UNSET = -1.234567890123e300
_POINTS = 12
_SECONDS = 20


class Samples(NamedTuple):
    """A point is U, then PAR."""

    start: Floats
    points: Floats
    rates: Floats


def syntax_error(lines: list[Line], units: list[Unit], form: Form, folder: Path) -> str | None:
    """Compiles the units, or the whole file if it has no FUNC. Gives gfortran's first complaint."""
    kept = {row for unit in units for statement in unit.statements for row in statement.rows}
    whole = not any(unit.name == "func" for unit in units)
    text = "".join(f"{x.text if whole or row in kept else ''}\n" for row, x in enumerate(lines))
    (folder / "model.f90").write_text(text, encoding="utf-8")
    flags = [*form.flags, *LENIENT, "-fmax-errors=1", "-fno-diagnostics-show-caret"]
    complaints = run_compiler(["-c", *flags, "model.f90"], folder)
    if complaints is None:
        return None
    row = re.search(r"model\.f90:(\d+)", complaints)
    line = lines[min(int(row[1]), len(lines)) - 1] if row else lines[-1]
    cause = re.search(r"Error: (.*)", complaints)
    reason = re.sub(r" at \(\d\)| in .model\.f90.", "", cause[1] if cause else complaints[-300:])
    return (
        f"{line.place}: {reason.rstrip('.')}. gfortran cannot compile {line.text.strip()[:80]!r}."
    )


class Original:
    """An executable made from the object file that `syntax_error` left in the folder."""

    def __init__(self, units: list[Unit], folder: Path, file: str, data: dict[str, Path]) -> None:
        self._folder, self._file = folder, file
        present = {unit.name for unit in units}
        stubs = [f"subroutine {name}\nend\n" for name in ("stpnt", "pvls") if name not in present]
        probe = Path(__file__).with_name("probe.f90").read_text(encoding="utf-8")
        (folder / "probe.f90").write_text("".join([probe, *stubs]), encoding="utf-8")
        command = [*LENIENT, "probe.f90", "model.o", "-o", "probe"]
        if run_compiler(command, folder) and (
            complaints := run_compiler([*command, *auto_routines()], folder)
        ):
            raise _link_error(complaints, units, file)
        for name, source in data.items():  # copies, since the file may also write to them
            copy = (folder / name).resolve()
            if copy.is_relative_to(folder.resolve()) and not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, copy)

    def size(self) -> int:
        """NDIM, from how much of F, or else of U, the file fills when it is given room to spare."""
        trial = MOST_VARIABLES + 10
        found = self.sample(trial, points=2)
        rates = found.rates[-1]
        for filled in (rates != _UNSET, rates != 0, found.start[:trial] != 0):
            count = int(np.flatnonzero(filled).max(initial=-1)) + 1
            if 0 < count <= MOST_VARIABLES:
                return count
            if count and (self.sample(trial // 2, points=2).rates[-1, -1] != _UNSET):
                check_variables(count)  # it wrote past the size that it was given
        raise AutowrapError(
            f"{self._file} does not say how many variables it has. Put a constants file "
            f"c.{Path(self._file).stem} beside it, with a line such as NDIM = 5."
        )

    def sample(self, size: int, points: int = _POINTS) -> Samples:
        """F, with one entry to spare, at the start and at random points, some near and some far."""
        random = np.random.default_rng(0)
        spreads = np.resize([0.05, 0.3, 1.0], points)[:, None] * (np.arange(points) > 0)[:, None]
        spreads = np.hstack([np.repeat(spreads, size, 1), np.repeat(spreads / 4, SLOTS, 1)])
        scales = 1 + spreads * random.normal(size=spreads.shape)
        shifts = spreads * random.normal(size=spreads.shape)
        shifts[1::2] = np.abs(shifts[1::2])  # concentrations and rates are positive
        head = np.array([size, SLOTS, points], np.int32).tobytes() + np.float64(_UNSET).tobytes()
        (self._folder / "points").write_bytes(head + np.hstack([scales, shifts]).tobytes())
        failure = self._run()
        numbers = np.fromfile(self._folder / "rates")
        inputs, width = size + SLOTS, 2 * size + SLOTS + 1
        complete = max(len(numbers) - inputs, 0) // width
        if not complete:  # a later point may be one that the file refuses
            raise AutowrapError(
                f"{self._file}: {'FUNC' if len(numbers) else 'STPNT'} {failure} when run at the "
                f"start with NDIM = {size}. Check its array bounds, its loops and NDIM in "
                f"c.{Path(self._file).stem}."
            )
        rows = numbers[inputs : inputs + complete * width].reshape(complete, width)
        return Samples(numbers[:inputs], rows[:, :inputs], rows[:, inputs:])

    def rates_of(self, size: int) -> Samples:
        """Samples of a model whose size is known."""
        found = self.sample(size)
        if len(missing := np.flatnonzero((found.rates[:, :size] == _UNSET).all(axis=0))):
            raise AutowrapError(
                f"{self._file}: FUNC never sets F({missing[0] + 1}), although NDIM is {size}. "
                "Add the equation, or correct NDIM."
            )
        if (found.rates[:, size] != _UNSET).any():
            raise AutowrapError(
                f"{self._file}: FUNC sets F({size + 1}), although NDIM is {size}. Correct NDIM."
            )
        return found._replace(rates=found.rates[:, :size])

    def _run(self) -> str:
        (self._folder / "rates").write_bytes(b"")
        try:
            done = subprocess.run(
                [self._folder / "probe"],
                cwd=self._folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                errors="replace",
                timeout=_SECONDS,
            )
        except subprocess.TimeoutExpired:
            return f"did not return within {_SECONDS} s"
        if done.returncode == -signal.SIGVTALRM:
            return "took more than half a second, which is the limit,"
        reason = re.search(r"runtime error: (.*)", done.stderr)
        return f"failed ({reason[1]})" if reason else "crashed" if done.returncode else "stopped"


def _link_error(complaints: str, units: list[Unit], file: str) -> AutowrapError:
    missing = re.search(r"undefined reference to .(\w+?)_?'", complaints)
    if missing is None:
        return AutowrapError(f"{file} cannot be linked:\n{complaints[-1000:]}")
    name = re.compile(rf"\b{missing[1]}\b", re.IGNORECASE)
    users = (s.line.place for unit in units for s in unit.statements if name.search(s.text))
    return LocatedError(
        f"{next(users, file)}: {missing[1]} is not defined. Declare it if it is an array; "
        "otherwise add the procedure to the file, or INCLUDE its source."
    )
