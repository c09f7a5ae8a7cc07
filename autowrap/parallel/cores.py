"""How many cores a computation may use."""

import os
from contextvars import ContextVar

from ..model.errors import AutowrapError

# True while a job runs beside others, in whatever thread or process.
IN_WORKER: ContextVar[bool] = ContextVar("in_worker", default=False)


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
