"""A real Dask cluster on the loopback interface, whose workers share no files."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pandas as pd
import pytest

import autowrap as aw

distributed = pytest.importorskip("distributed")

# Dask finds its own address by pointing a socket at a public one, unless `_get_ip` is replaced.
WORKER = """
import asyncio, sys
import distributed

distributed.utils._get_ip = lambda *arguments, **keywords: "127.0.0.1"

async def serve():
    options = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    async with distributed.Worker(sys.argv[1], nthreads=1, **options) as worker:
        await worker.finished()

asyncio.run(serve())
"""


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setattr(distributed.utils, "_get_ip", lambda *_, **__: "127.0.0.1")
    with ExitStack() as stack:
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        scheduler = stack.enter_context(
            distributed.LocalCluster(
                n_workers=0, scheduler_port=0, scheduler_kwargs={"dashboard": False}, **options
            )
        )
        workers = []
        for name in "ab":
            (home := tmp_path / name).mkdir()
            settings = os.environ | {"AUTOWRAP_CACHE": str(home / "cache"), "TMPDIR": str(home)}
            command = [sys.executable, "-c", WORKER, scheduler.scheduler_address]
            workers.append(stack.enter_context(subprocess.Popen(command, cwd=home, env=settings)))
            stack.callback(workers[-1].kill)
        client = stack.enter_context(distributed.Client(scheduler))
        client.wait_for_workers(2, timeout=120)
        yield client, workers


def test_a_sweep_survives_a_killed_worker(cluster, tmp_path, monkeypatch):
    client, workers = cluster
    equations = {"x": "y - x**3/3 + x", "y": "0.1*(a - x)"}
    model = aw.Model.from_equations(equations, {"a": 0}, {"x": 2})
    victim, calls = workers[0].pid, []

    def measure(a):
        calls.append(a)
        if os.getpid() == victim and len(calls) == 2:
            os.kill(victim, signal.SIGKILL)
        found = aw.signature(aw.simulate(model.with_parameters(a=a), 400), "x")
        return {"signature": found, "rate": found.firing_rate}

    grid = {"a": np.linspace(0, 1.5, 24)}
    table = aw.sweep(measure, grid, executor=client, store=tmp_path / "store")
    assert workers[0].wait(timeout=60) == -signal.SIGKILL
    assert all(any((tmp_path / name / "cache").iterdir()) for name in "ab")
    assert set(table["signature"]) == {"1^0", "rest"}
    monkeypatch.setenv("AUTOWRAP_WORKERS", "1")
    pd.testing.assert_frame_equal(table, aw.sweep(measure, grid), check_exact=True)
    calls.clear()
    pd.testing.assert_frame_equal(table, aw.sweep(measure, grid, store=tmp_path / "store"))
    assert not calls
