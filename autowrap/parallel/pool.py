"""This machine's worker processes, kept between runs."""

import os
import sys
import threading
from concurrent.futures import Executor
from typing import Any

_IDLE_SECONDS = 120  # then a worker exits and frees its memory
# The workers fill the cores already, so libraries must not add threads.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_lock = threading.Lock()
_pools: dict[object, Any] = {}  # at most one, under the surroundings that its workers inherited


def local_pool(workers: int) -> Executor:
    """Workers that see this process's folder, import path and settings, but never its script."""
    from loky import ProcessPoolExecutor

    settings = {k: v for k, v in os.environ.items() if k.startswith("AUTO") or k == "PATH"}
    key = (os.getpid(), workers, os.path.realpath("."), repr(sys.path), repr(settings))
    with _lock:
        if key not in _pools:
            _pools.clear()  # a pool shuts down once its last user lets go of it
            _pools[key] = ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, env=_ONE_THREAD)
        pool: Executor = _pools[key]
    return pool


def discard(pool: Any) -> None:
    """End a pool that is broken, or busy with work that is no longer wanted."""
    with _lock:
        if pool in _pools.values():
            _pools.clear()
    pool.shutdown(wait=True, kill_workers=True)
