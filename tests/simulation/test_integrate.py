from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from autowrap.engine.compiled import compiled
from autowrap.model.parser import parse
from autowrap.simulation import integrate as module
from autowrap.simulation.integrate import integrate


@pytest.fixture(autouse=True, params=["cvode", "lsoda"])
def solver(request, monkeypatch):
    if request.param == "lsoda":
        monkeypatch.setattr(module, "find_cvode", lambda: None)
    elif module.find_cvode() is None:
        pytest.skip("CVODE is not installed")


def functions(*formulas, inputs="xy", parameters=()):
    return compiled(map(parse, formulas), inputs, parameters)


def rotation():
    return functions("-w*y", "w*x", parameters=["w"])


@pytest.mark.parametrize("duration", [10.0, -10.0])
def test_rotation_matches_its_closed_form_both_ways(duration):
    run = integrate(rotation(), [1, 0], {"w": 2}, duration)
    assert run.outcome == "finished"
    assert (run.times[0], run.times[-1]) == (0, duration)
    assert np.all(np.diff(run.times) * duration > 0)
    exact = np.column_stack([np.cos(2 * run.times), np.sin(2 * run.times)])
    assert np.abs(run.states - exact).max() < 1e-6


def test_a_stiff_problem_takes_few_steps():
    run = integrate(functions("-1e8*(x - y)", "-y"), [0, 1], {}, 5)
    assert len(run.times) < 2000
    assert run.end == pytest.approx(np.exp(-5), rel=1e-6)


def test_events_are_recorded_by_direction_and_stop_at_their_count():
    events = functions("y", "x - level", parameters=["level"])
    options = {"events": events, "terminal": [0, 3], "direction": [0, 1]}
    run = integrate(rotation(), [1, 0], {"w": 1, "level": 0.5}, 100, **options)
    assert (run.outcome, run.stopped_by) == ("event", 1)
    assert run.crossings(0)[0] == pytest.approx(np.pi * np.arange(1, 6), abs=1e-6)
    assert run.times[-1] == pytest.approx(6 * np.pi - np.pi / 3, abs=1e-6)
    assert run.end[0] == pytest.approx(0.5, abs=1e-10)


def test_direction_is_along_the_integration_when_time_runs_backwards():
    run = integrate(rotation(), [1, 0], {"w": 1}, -100, events=functions("x"), direction=-1)
    assert run.times[-1] == pytest.approx(-np.pi / 2, abs=1e-6)


@pytest.mark.parametrize(
    ("rate", "outcomes", "end"),
    [
        ("x**2", {"stalled", "blow-up"}, 1),
        ("x", {"blow-up"}, np.log(1e30)),
        ("log(x - 2)", {"undefined"}, 0),
    ],
)
def test_failures_are_reported_in_silence_with_the_rows_so_far(rate, outcomes, end, capfd):
    run = integrate(functions(rate, inputs="x"), [1], {}, 100)
    assert run.outcome in outcomes
    assert run.failure
    assert run.times[-1] == pytest.approx(end, rel=1e-2)
    assert np.isfinite(run.states).all()
    assert capfd.readouterr() == ("", "")


def test_the_step_limit_holds():
    run = integrate(rotation(), [1, 0], {"w": 1}, 1e9, max_steps=50)
    assert (run.outcome, len(run.times)) == ("steps", 51)


def test_no_time_gives_the_initial_state():
    assert integrate(rotation(), [1, 0], {"w": 1}, 0).states.tolist() == [[1, 0]]


def test_threads_do_not_disturb_each_other():
    def end(w):
        return integrate(rotation(), [1, 0], {"w": w}, 10).end.tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(end, range(8))) == [end(w) for w in range(8)]
