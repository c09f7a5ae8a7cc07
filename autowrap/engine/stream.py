"""Runs AUTO and hands over its steps as they come."""

import contextlib
import os
import select
import time
from collections.abc import Generator, Iterator
from pathlib import Path

from ..installation import find_auto
from ..model.errors import AutowrapError
from .fortran_program import executable
from .inputs import write_inputs
from .records import Records
from .run import Arrival, Halt, Run
from .worker import Worker, borrowed_worker

_CHUNK = 1 << 20
_POLL_INTERVAL = 100  # milliseconds between looks at the clock while AUTO is silent


def steps_of(run: Run) -> Generator[Arrival, None, None]:
    """The start as AUTO read it, then each step. Closing the generator stops AUTO.

    Raises `Halt` if AUTO cannot go on.
    """
    with contextlib.ExitStack() as cleanup:
        # Borrowed first, so that a new worker starts up while we build.
        worker = cleanup.enter_context(borrowed_worker(find_auto()))
        folder = worker.folder
        records = Records(run, _prepare(run, worker), folder / "b.run")
        cleanup.callback(records.close)
        cleanup.callback(lambda: worker.cancel(records.process_id))
        worker.start()
        try:
            for data in _received(worker, run):
                yield from records.feed(data)
        except TimeoutError:
            yield from records.flush()
            raise Halt("late") from None
        failure = worker.finish()
        yield from records.flush()
        if failure is not None and records.process_id is not None:
            raise Halt("crashed", failure)
        if not records.ended:
            raise _no_end(failure, folder, started=records.process_id is not None)


def _prepare(run: Run, worker: Worker) -> dict[str, object]:
    worker.link(executable(run.system))
    return write_inputs(run, worker.folder)


def _received(worker: Worker, run: Run) -> Iterator[bytes]:
    poll, pipe = select.poll(), worker.steps
    poll.register(pipe, select.POLLIN)
    poll.register(worker, select.POLLIN)
    while time.monotonic() < run.deadline and not run.called_off.is_set():
        ready = dict(poll.poll(_POLL_INTERVAL))
        if pipe in ready:
            yield os.read(pipe, _CHUNK)
        elif ready:
            return
    raise TimeoutError


def _no_end(failure: str | None, folder: Path, started: bool) -> Exception:
    if started:
        return Halt("crashed", "it stopped in the middle of a step")
    log = folder / "log"
    said = log.read_text(errors="replace").strip()[:600] if log.exists() else ""
    return AutowrapError(
        f"AUTO did not start: {failure or 'it gave no rows'}.\n{said}\n"
        "`autowrap doctor` checks the set-up."
    )
