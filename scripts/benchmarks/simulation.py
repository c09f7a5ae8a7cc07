"""Simulation beside SciPy, and a sweep on two cores beside one."""

import functools
import os
from collections.abc import Callable, Iterator
from unittest import mock

import numpy as np
from scipy.integrate import solve_ivp

import autowrap as aw

from .by_hand import REST, hodgkin_huxley
from .timing import Comparison, best_times, require_agreement

_CURRENT, _DURATION, _RTOL, _ATOL = 10.0, 2000.0, 1e-9, 1e-11


def trajectory() -> Iterator[Comparison]:
    model = aw.load_model("hh").with_parameters(I=_CURRENT)

    def ours() -> object:
        return aw.simulate(model, _DURATION, rtol=_RTOL, atol=_ATOL).iloc[-1, 1:]

    def theirs(field: Callable[[float, np.ndarray], list[float]]) -> object:
        return solve_ivp(field, (0, _DURATION), REST, "LSODA", rtol=_RTOL, atol=_ATOL).y[:, -1]

    fields = {
        "rates in NumPy": lambda _, state: hodgkin_huxley(state, _CURRENT, np.exp),
        "rates in plain floats": lambda _, state: hodgkin_huxley(state.tolist(), _CURRENT),
    }
    (time, end), *peers = best_times(ours, *(functools.partial(theirs, f) for f in fields.values()))
    job = "2000 ms of Hodgkin–Huxley, rtol 1e-9"
    for style, (their_time, their_end) in zip(fields, peers, strict=True):
        require_agreement("The last states", end, their_end, 1e-2)  # 137 spikes: the phase drifts
        yield Comparison(job, time, f"SciPy's LSODA, {style}", their_time, 10, speedup=True)


def sweep() -> Iterator[Comparison]:
    model = aw.load_model("hh")

    def last_voltage(I: float) -> dict[str, float]:
        return {"V": aw.simulate(model.with_parameters(I=I), _DURATION)["V"].iloc[-1]}

    def on(cores: int) -> object:
        with mock.patch.dict(os.environ, AUTOWRAP_WORKERS=str(cores)):
            return aw.sweep(last_voltage, {"I": np.linspace(10, 100, 200)})["V"]

    (two, table), (one, serial) = best_times(lambda: on(2), lambda: on(1), runs=3)
    require_agreement("The tables", table, serial, 0)
    yield Comparison("200 simulations on two cores", two, "one core", one, 1.7, speedup=True)
