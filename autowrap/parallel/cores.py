"""How many cores a computation may use."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

from ..model.errors import AutowrapError

# True while a job runs beside others, in whatever thread or process.
IN_WORKER: ContextVar[bool] = ContextVar("in_worker", default=False)


Item = TypeVar("Item")
Result = TypeVar("Result")


def worker_count() -> int:
    """1 inside a worker; else AUTOWRAP_WORKERS, or the cores that this process may use."""
    if IN_WORKER.get():
        return 1
    chosen = os.environ.get("AUTOWRAP_WORKERS", "").strip()
    if not chosen:
        from loky import cpu_count  # knows of affinity masks and containers' quotas

        return int(cpu_count())
    if not chosen.isdecimal() or int(chosen) < 1:
        raise AutowrapError(f"AUTOWRAP_WORKERS is {chosen!r}. Set it to 1 or more, or unset it.")
    return int(chosen)


def side_by_side(job: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The jobs' results in order, on threads. It suits jobs that wait for AUTO's own processes."""
    if len(items) < 2 or worker_count() < 2:
        return [job(item) for item in items]
    threads = ThreadPoolExecutor(min(len(items), worker_count() + 1))
    try:
        return list(threads.map(job, items))
    finally:
        threads.shutdown(cancel_futures=True)
