import json
import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

import autowrap as aw

GRID = {"a": [1, 2], "b": np.array([0.0, 0.5, 2.0])}


@pytest.fixture(autouse=True)
def serial(monkeypatch):
    monkeypatch.setenv("AUTOWRAP_WORKERS", "1")


@pytest.fixture
def two_cores(serial, monkeypatch):
    monkeypatch.setenv("AUTOWRAP_WORKERS", "2")


def ratio(a, b):
    return {"ratio": a / b, "big": a > b, "name": f"{a}/{b}"}


def test_rows_are_in_grid_order_and_a_failure_is_a_row():
    table = aw.sweep(ratio, GRID)
    assert list(table) == ["a", "b", "ratio", "big", "name", "failure"]
    assert table["a"].tolist() == [1, 1, 1, 2, 2, 2]
    assert table["ratio"].dropna().tolist() == [2, 0.5, 4, 1]
    assert table["failure"].str.startswith("ZeroDivisionError").dropna().index.tolist() == [0, 3]
    assert (table["big"].dtype, table["name"].dtype) == ("boolean", "string")


def test_every_executor_gives_the_serial_table(monkeypatch):
    expected = aw.sweep(ratio, GRID)
    for executor in ThreadPoolExecutor(2), ProcessPoolExecutor(1, get_context("spawn")):
        with executor:
            table = aw.sweep(lambda a, b: ratio(a, b), GRID, executor)
        pd.testing.assert_frame_equal(table, expected)
    monkeypatch.setenv("AUTOWRAP_WORKERS", "2")
    pd.testing.assert_frame_equal(aw.sweep(ratio, GRID), expected)


def test_workers_start_no_workers_and_pass_on_warnings_and_errors(two_cores):
    def job(_):
        warnings.warn("careful", aw.AutowrapWarning, stacklevel=1)
        return {os.getpid(), *aw.map_parallel(lambda _: os.getpid(), range(3))}

    with pytest.warns(aw.AutowrapWarning, match="careful"):
        processes = aw.map_parallel(job, range(2))
    assert all(len(ids) == 1 and os.getpid() not in ids for ids in processes)
    table = aw.sweep(lambda k: {"x": threading.Lock() if k else 1}, {"k": [0, 1]})
    assert "cannot leave its worker" in table["failure"][1]
    with pytest.raises(ZeroDivisionError):
        aw.map_parallel(lambda x: 1 / x, [1, 0, 2])


def test_a_point_that_kills_its_worker_fails_alone(two_cores):
    table = aw.sweep(lambda k: os._exit(1) if k == 2 else {"twice": 2 * k}, {"k": range(8)})
    assert table["failure"].dropna().index.tolist() == [2]
    assert table["twice"].dropna().tolist() == [0, 2, 6, 8, 10, 12, 14]


def test_a_function_that_cannot_travel_runs_here(two_cores):
    lock = threading.Lock()
    with pytest.warns(aw.AutowrapWarning, match="one core"):
        assert aw.map_parallel(lambda _: lock.locked(), range(2)) == [False, False]


def test_a_script_needs_no_main_guard_and_prints_nothing(tmp_path, two_cores):
    script = tmp_path / "script.py"
    script.write_text("import autowrap as aw\nprint(aw.map_parallel(lambda x: x * x, range(4)))")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("[0, 1, 4, 9]\n", "")


def test_an_interrupted_sweep_resumes_and_gives_the_same_table(tmp_path):
    calls, stop_at = [], [3]

    def function(k):
        if k in stop_at:
            raise KeyboardInterrupt
        calls.append(k)
        values = {"x": np.float64(k) / 3, "nan": np.nan, "z": 1j * k, "pair": (k, [None, "a"])}
        return values | {"array": np.eye(2) * k, "inverse": 1 / k}

    with pytest.raises(KeyboardInterrupt):
        aw.sweep(function, {"k": range(5)}, store=tmp_path)
    stop_at.clear()
    table = aw.sweep(function, {"k": range(5)}, store=tmp_path)
    assert calls == [0, 1, 2, 0, 3, 4]  # the failed point is tried again
    pd.testing.assert_frame_equal(table, aw.sweep(function, {"k": range(5)}), check_exact=True)
    stored = [json.loads(file.read_text())["point"]["k"] for file in tmp_path.iterdir()]
    assert sorted(stored) == [1, 2, 3, 4]


def test_a_damaged_file_is_computed_again(tmp_path):
    expected = aw.sweep(ratio, GRID, store=tmp_path)
    for file, damage in zip(tmp_path.iterdir(), ["", '{"results": 3}', "[1"], strict=False):
        file.write_text(damage)
    pd.testing.assert_frame_equal(aw.sweep(ratio, GRID, store=tmp_path), expected)


def test_a_result_that_cannot_be_stored_stays_in_the_table(tmp_path):
    with pytest.warns(aw.AutowrapWarning, match="not stored"):
        table = aw.sweep(lambda k: {"set": {k}}, {"k": [1]}, store=tmp_path)
    assert table["set"][0] == {1}
    assert not list(tmp_path.iterdir())


def test_results_never_overwrite_the_point_or_the_failure():
    table = aw.sweep(lambda a, b: {"a": a, "b": -b, "failure": 7}, GRID)
    assert list(table) == ["a", "b", "b_", "failure_", "failure"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((ratio, {"a": 1}), "list of values for a"),
        ((ratio, [1, 2]), "dict of value lists"),
        ((GRID, ratio), "a function and then a grid"),
        ((ratio, GRID, 4), "executor must be"),
        ((ratio, GRID, None, __file__), "as the store"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(aw.AutowrapError, match=message):
        aw.sweep(*arguments)
