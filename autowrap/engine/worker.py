"""Reusable processes for AUTO's Python interface, which changes directory and keeps global state."""

import atexit
import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

_idle: list["Worker"] = []  # appending and popping are atomic, so threads need no lock
os.register_at_fork(after_in_child=_idle.clear)


class Worker:
    """Runs one folder at a time."""

    def __init__(self, auto_dir: Path) -> None:
        self.auto_dir = auto_dir
        script = Path(__file__).with_name("worker_main.py")
        # Its own session keeps Ctrl-C from it, and lets us end it and AUTO together.
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-Wignore", script, auto_dir / "python"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            cwd="/",
            env=os.environ | {"AUTO_DIR": str(auto_dir), "OMP_NUM_THREADS": "1"},
            start_new_session=True,
        )
        assert self._process.stdin is not None and self._process.stdout is not None
        self._requests, self._replies = self._process.stdin, self._process.stdout

    def start(self, folder: Path) -> None:
        with contextlib.suppress(BrokenPipeError):  # `finish` then reports its death
            self._requests.write(json.dumps(str(folder)).encode() + b"\n")

    def fileno(self) -> int:
        """Readable once the run has ended."""
        return self._replies.fileno()

    def finish(self) -> str | None:
        """Wait for the run's end, and give what went wrong. The worker is then free for others."""
        line = self._replies.readline()
        if not line:
            self.kill()
            return "The process that ran AUTO was killed"
        _idle.append(self)
        failure: str | None = json.loads(line)
        return failure

    def kill(self) -> None:
        """End the worker and whatever it is running."""
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._requests.close()
        self._replies.close()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None


def idle_worker(auto_dir: Path) -> Worker:
    """A worker that nobody else is using."""
    with contextlib.suppress(IndexError):
        while True:
            worker = _idle.pop()
            if worker.alive and worker.auto_dir == auto_dir:
                return worker
            worker.kill()
    return Worker(auto_dir)


@atexit.register
def _dismiss() -> None:
    while _idle:
        _idle.pop().kill()
