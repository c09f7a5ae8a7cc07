"""Runs AUTO and hands over its steps as they come."""

import contextlib
import math
import os
import select
import signal
import tempfile
import time
from collections.abc import Generator, Iterator
from pathlib import Path

from ..model.errors import AutowrapError
from ..readers.cache import scratch_folder
from .fortran_program import executable
from .inputs import write_inputs
from .installation import find_auto
from .records import Records
from .run import Halt, Run, Step
from .worker import Worker, idle_worker

_CHUNK = 1 << 20


def steps_of(run: Run) -> Generator[Step, None, None]:
    """The start as AUTO read it, then each step. Closing the generator stops AUTO.

    Raises `Halt` if AUTO cannot go on.
    """
    worker: Worker | None = idle_worker(find_auto())  # a new one starts while we build
    assert worker is not None
    try:
        with contextlib.ExitStack() as cleanup:
            folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir=scratch_folder())))
            records = Records(run, _prepare(run, folder), folder / "b.run")
            cleanup.callback(records.close)
            # Open for writing too, so that it does not read as ended before AUTO opens it.
            pipe = os.open(folder / "steps", os.O_RDWR | os.O_NONBLOCK)
            cleanup.callback(os.close, pipe)
            worker.start(folder)
            try:
                for data in _received(pipe, worker, run.deadline):
                    yield from records.feed(data)
            except (GeneratorExit, Halt) as stop:
                if records.process_id is not None and getattr(stop, "cause", None) != "late":
                    _end_auto(worker, records.process_id)
                    worker, done = None, worker
                    done.finish()
                raise
            worker, done = None, worker
            failure = done.finish()
            yield from records.flush()
            if failure is not None or not records.rows_written:
                _report(failure, folder, started=records.process_id is not None)
    finally:
        if worker is not None:
            worker.kill()


def _prepare(run: Run, folder: Path) -> dict[str, object]:
    """The interface rebuilds unless it sees a source, an object and a newer executable."""
    (folder / "model.exe").symlink_to(executable(run.system))
    for name in ("model.f90", "model.o"):
        (folder / name).touch()
        os.utime(folder / name, (0, 0))
    os.mkfifo(folder / "steps")
    return write_inputs(run, folder)


def _received(pipe: int, worker: Worker, deadline: float) -> Iterator[bytes]:
    poll = select.poll()
    poll.register(pipe, select.POLLIN)
    poll.register(worker, select.POLLIN)
    while True:
        left = deadline - time.monotonic()
        ready = dict(poll.poll(None if math.isinf(left) else 1000 * left)) if left > 0 else {}
        if not ready:
            raise Halt("late")
        if pipe not in ready:
            return
        yield os.read(pipe, _CHUNK)


def _end_auto(worker: Worker, process_id: int) -> None:
    poll = select.poll()
    poll.register(worker, select.POLLIN)
    if not poll.poll(0):
        with contextlib.suppress(ProcessLookupError):
            os.kill(process_id, signal.SIGKILL)


def _report(failure: str | None, folder: Path, started: bool) -> None:
    log = folder / "log"
    tail = log.read_text(errors="replace").strip()[-400:] if log.exists() else ""
    if started:
        raise Halt("crashed", failure or "it stopped by itself")
    raise AutowrapError(
        f"AUTO did not start: {failure or 'it gave no rows'}.\n{tail}\n"
        "`autowrap doctor` checks the set-up."
    )
