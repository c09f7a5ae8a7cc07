"""Files as users write them, against the closed forms of their bifurcations."""

import codecs
import math
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import autowrap as aw
from autowrap.cli import main

FILES = Path(__file__).with_name("files")


def hopf_points(model, ranges):
    return aw.follow(aw.equilibrium(model), ranges).special("HB")


def test_the_command_draws_the_brusselator_from_an_awkward_path(tmp_path):
    file = tmp_path / "modèle de $HOME; 'x'" / "bruss é.ode"
    file.parent.mkdir()
    shutil.copy(FILES / "brusselator.ode", file)
    assert main(["diagram", str(file), "--vary", "b=1:4", "--out", str(tmp_path)]) == 0
    (hopf,) = pd.read_csv(tmp_path / "special.csv").query("kind == 'HB'").itertuples()
    assert (hopf.B, hopf.criticality) == (pytest.approx(3.25), "supercritical")
    assert (tmp_path / "diagram.png").stat().st_size


def test_a_delay_is_refused_by_name_and_line():
    with pytest.raises(aw.AutowrapError, match=r"delayed\.ode, line 3: delay"):
        aw.load_model(FILES / "delayed.ode")


def test_lorenz_in_fixed_form_has_a_hopf_point_on_each_arm():
    model = aw.load_model(FILES / "lorenz.f")
    assert model.parameters == pytest.approx({"rho": 0, "sigma": 10, "beta": 8 / 3})
    found = aw.diagram(model, {"RHO": (0, 30)}, depth=1)
    assert found.special("BP")["rho"].tolist() == pytest.approx([1], abs=1e-5)
    assert found.special("HB")["rho"].tolist() == pytest.approx([470 / 19] * 2)
    assert found.special("HB")["criticality"].tolist() == ["subcritical"] * 2


def test_predator_and_prey_with_a_module_and_a_rough_start():
    with pytest.warns(aw.AutowrapWarning, match=r"0\.48 as 0\.479999989") as caught:
        model = aw.load_model(FILES / "predator_prey.f90")
    assert len(caught) == 1
    (hopf,) = hopf_points(model, {"capacity": (0.8, 2)}).itertuples()
    assert (hopf.capacity, hopf.criticality) == (pytest.approx(1.5), "supercritical")


def test_a_ring_takes_its_size_and_names_from_the_constants_file():
    model = aw.load_model(FILES / "ring.f90")
    assert model.variables == ("c1", "c2", "c3", "c4", "c5")
    gains = hopf_points(model, {"gain": (0, 2)})["gain"]
    assert gains.tolist() == pytest.approx([1 / math.cos(math.pi / 5)])


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"], ids=["LF", "CRLF", "CR"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("name", ["brusselator.ode", "lorenz.f"])
def test_encodings_and_line_ends_change_nothing(name, encoding, ending, tmp_path):
    text = (FILES / name).read_text(encoding="utf-8").replace("Lorenz", "Lorenz ± µ")
    (tmp_path / name).write_bytes(codecs.encode(text.replace("\n", ending), encoding))
    assert aw.load_model(tmp_path / name) == aw.load_model(FILES / name)


def test_a_file_is_known_by_its_content_where_its_suffix_says_nothing(tmp_path):
    for name in ("brusselator.ode", "lorenz.f"):
        copy = shutil.copy(FILES / name, (tmp_path / name).with_suffix(".txt"))
        assert aw.load_model(copy) == aw.load_model(FILES / name)


def test_a_model_in_the_cache_loads_without_the_parsers():
    files = [str(FILES / "brusselator.ode"), "hh"]
    for file in files:
        aw.load_model(file)
    script = (
        "import sys, autowrap\n"
        "for file in sys.argv[1:]: autowrap.load_model(file)\n"
        "print(sorted({'fparser', 'lark'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\x7fELF\0\0\x01" * 9, "not a text file"),
        (b"par a=1", "no differential"),
    ],
)
def test_what_is_no_model_is_refused(content, message, tmp_path):
    (tmp_path / "model.ode").write_bytes(content)
    with pytest.raises(aw.AutowrapError, match=message):
        aw.load_model(tmp_path / "model.ode")


@pytest.mark.parametrize("name", ["hh_plannar", "absent.ode", ".", "a\0b", "x" * 5000])
def test_an_absent_model_lists_those_built_in(name):
    with pytest.raises(aw.AutowrapError, match=r"Known: .*hh_planar"):
        aw.load_model(name)
