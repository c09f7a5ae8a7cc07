import importlib
import re
import sys
from urllib.parse import unquote

import pandas as pd
import pytest

import autowrap as aw
from autowrap.study.reproduce import reproduce

HEADING = """
from autowrap.study import Study
STUDY = Study("Squares <b>", "Nobody (2000).", "Summary.", figure_prefix="3.")
"""
PARTS = '''
import pandas as pd
import autowrap as aw
from autowrap.study import Drawn, Value, figure, finding, shared, values

calls = []

@shared
def squares(count=4):
    calls.append(count)
    return pd.DataFrame({"t": range(count), "x": [k * k for k in range(count)]})

@figure(10)
def long():
    """Many squares."""
    return Drawn(aw.plot.time_series(squares(9)))

@figure(2)
def short():
    """Few <script>squares</script>."""
    return Drawn(aw.plot.time_series(squares()), note="Four rows.", squares=squares(count=4))

@values(figure=2)
def last():
    yield Value("last square", "9", squares()["x"].iloc[-1])

@values()
def cubes():
    yield Value("first cube", "1", None, not_reproduced="No cube was found.")
    yield Value("a square", "4", squares()["x"][2], chosen="the third row")

@finding("Sums")
def sums():
    return "They add up.", squares().cumsum()
'''
FAULTS = """
from autowrap.study import Value, figure, values

@figure(1)
def broken():
    return 1 / 0

@values()
def wrong():
    yield Value("two", "2.0", 3.0, error=0.01)
    yield Value("lost", "2.0", None)
    raise RuntimeError("midway")

@values()
def bare():
    yield Value("half", "0.5", 0.5)
"""


@pytest.fixture
def add_study(tmp_path, monkeypatch):
    """Puts a study where the real ones are looked for."""
    monkeypatch.setattr(importlib.import_module("autowrap.problems"), "__path__", [str(tmp_path)])
    monkeypatch.setenv("AUTOWRAP_WORKERS", "1")

    def add(name, **modules):
        (tmp_path / name).mkdir()
        for module, text in {"__init__": HEADING, **modules}.items():
            (tmp_path / name / f"{module}.py").write_text(text)
        importlib.invalidate_caches()

    yield add
    for module in [name for name in sys.modules if name.startswith("autowrap.problems.toy")]:
        del sys.modules[module]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out put"


def calls():
    return sys.modules["autowrap.problems.toy.parts"].calls


def test_a_study_gives_figures_tables_values_and_an_offline_report(add_study, out):
    add_study("toy", parts=PARTS)
    report, failed = reproduce(["toy"], out)
    page = report.read_text()
    assert failed == []
    assert calls() == [4, 9]
    assert (out / "toy/fig02.pdf").read_bytes().startswith(b"%PDF")
    assert pd.read_csv(out / "toy/fig02_squares.csv")["x"].tolist() == [0, 1, 4, 9]
    values = pd.read_csv(out / "toy/values.csv")
    assert list(values) == ["name", "printed", "computed", "error", "verdict", "note"]
    assert values["verdict"].tolist() == ["agrees", "not-reproduced", "chosen"]
    assert "agrees: 1<" in page
    assert "chosen: 1<" in page
    in_order = ["No cube was found.", "Figure 3.2", "Four rows.", "Many squares.", "They add up."]
    assert sorted(in_order, key=page.index) == in_order
    assert "<script>" not in page
    assert "<b>" not in page
    links = {unquote(link) for link in re.findall(r'(?:href|src)="([^"#]+)', page)}
    assert {"toy/fig10.png", "toy/sums.csv", "toy/source/parts.py.html"} <= links
    assert all((out / link).is_file() for link in links)


def test_one_figure_computes_only_its_needs_and_keeps_the_earlier_ones(add_study, out):
    add_study("toy", parts=PARTS)
    reproduce(["toy"], out, figure="10")
    assert calls() == [9]
    assert not (out / "toy/fig02.png").exists()
    page = reproduce(["toy"], out, figure="3.2")[0].read_text()
    assert page.index("Figure 3.2") < page.index("Figure 3.10")
    assert pd.read_csv(out / "toy/values.csv")["name"].tolist() == ["last square"]


def test_failures_fail_the_run_and_lose_nothing_else(add_study, out):
    add_study("toy", parts=PARTS, faults=FAULTS)
    add_study("toy_unreadable", parts="import no_such_module")
    report, failed = reproduce(["toy", "toy_unreadable"], out)
    assert failed == [
        "toy: Figure 3.1 failed: ZeroDivisionError: division by zero",
        "toy: wrong failed: RuntimeError: midway",
        "toy: bare failed: The value 'half' is a real number and needs an error. Give `error=`, or "
        "an Estimate, such as located(point, 'I') or compared(ours, on_a_finer_mesh).",
        "toy: two differs: printed 2.0, computed 3 ± 1.0e-02. Ours is not the printed value.",
        "toy: lost differs: printed 2.0, computed nothing. Nothing was computed, and the study "
        "does not declare `not_reproduced`.",
        "toy_unreadable: The study failed: ModuleNotFoundError: No module named 'no_such_module'",
    ]
    assert (out / "toy/fig10.png").is_file()
    assert "division by zero" in report.read_text()
    assert "no_such_module" in report.read_text()


def test_unknown_studies_and_figures_are_named_with_the_known_ones(add_study, out):
    add_study("toy", parts=PARTS)
    with pytest.raises(aw.AutowrapError, match="Known: toy"):
        reproduce(["tyo"], out)
    with pytest.raises(aw.AutowrapError, match="Known: 2, 10"):
        reproduce(["toy"], out, figure="4")
    assert not out.exists()
