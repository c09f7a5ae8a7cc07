"""The cache only saves time: empty, damaged, unwritable or shared, it changes no result."""

import math
import os
import subprocess
import sys

import pytest

import autowrap as aw
from autowrap.engine.fortran_library import library_source
from autowrap.readers.cache import cached_file

SCRIPT = """
import sys
from concurrent.futures import ThreadPoolExecutor
import autowrap as aw
from autowrap.engine.compiled import vector_field

def rate(file):
    model = aw.load_model(file)
    return float(vector_field(model)([1.0], model.parameters)[0])

print(*ThreadPoolExecutor(4).map(rate, sys.argv[1:] * 2))
"""
FILES = {
    "a.ode": "par k=2\nx'=k*exp(x)",
    "b.f90": "subroutine func(n,u,icp,par,ijac,f,a,b)\nreal(8) u(n),f(n)\nf(1)=sin(u(1))\nend",
}


def test_threads_in_two_processes_share_a_cache_in_any_condition(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    cache = tmp_path / "cache"

    def check(folder, count):
        command = [sys.executable, "-c", SCRIPT, *(str(tmp_path / name) for name in FILES)]
        settings = os.environ | {"AUTOWRAP_CACHE": str(folder)}
        runs = [subprocess.Popen(command, env=settings, stdout=-1) for _ in range(count)]
        for output in [run.communicate()[0] for run in runs]:
            rates = [float(rate) for rate in output.split()]
            assert rates == pytest.approx([2 * math.e, math.sin(1)] * 2, rel=1e-15)

    check(cache, 2)
    entries = [file for file in cache.rglob("*") if file.is_file()]
    assert len(entries) >= 4
    for file in entries:
        file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    check(cache, 2)
    check(tmp_path / "a.ode" / "cache", 1)  # not even root can write there


def test_an_entry_is_made_once_and_again_if_it_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("AUTOWRAP_CACHE", str(tmp_path))
    made = []

    def make(scratch):
        made.append(scratch / "file")
        made[-1].write_text("content")
        return made[-1]

    assert cached_file("key", make) == cached_file("key", make)
    cached_file("key", make).write_text("damage")
    assert (cached_file("key", make).read_text(), len(made)) == ("content", 2)


def test_no_name_of_a_model_reaches_generated_code():
    model = aw.Model.from_equations({"système": "stop_here*système"}, {"stop_here": 1})
    source = library_source(model.equations, model.variables, tuple(model.parameters))
    assert source.isascii()
    assert "stop_here" not in source
