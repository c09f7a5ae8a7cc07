"""Programs written against release 0.1.0 keep working.

`interface.json` has its calls and attributes, and `manual/` the Python blocks of its pages.
"""

import dataclasses
import functools
import inspect
import json
import runpy
import sys
from pathlib import Path

import pytest

import autowrap as aw

HERE = Path(__file__).parent
INTERFACE = json.loads((HERE / "interface.json").read_text(encoding="utf-8"))
GATHERING = ("VAR_POSITIONAL", "VAR_KEYWORD")


def find(name):
    return functools.reduce(getattr, name.split("."), aw)


def described(parameter):
    default = [] if parameter.default is parameter.empty else [repr(parameter.default)]
    return [parameter.name, parameter.kind.name, *default]


@pytest.mark.parametrize("name", INTERFACE["calls"])
def test_a_call_keeps_its_arguments_and_any_new_one_is_optional(name):
    released = INTERFACE["calls"][name]
    now = [described(p) for p in inspect.signature(find(name)).parameters.values()]
    now = [argument for argument in now if argument[0] != "self"]
    # An argument that was required may gain a default, since every earlier call gave it.
    now = [argument[:2] if argument[:2] in released else argument for argument in now]
    by_place = [argument for argument in released if argument[1].startswith("POSITIONAL")]
    assert now[: len(by_place)] == by_place
    assert [argument for argument in released if argument not in now] == []
    added = [argument for argument in now if argument not in released]
    assert [a for a in added if len(a) < 3 and a[1] not in GATHERING] == []


@pytest.mark.parametrize("name", INTERFACE["attributes"])
def test_a_class_keeps_its_attributes(name):
    owner = find(name)
    known = set(dir(owner))
    if inspect.isclass(owner):
        fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
        known |= {*inspect.get_annotations(owner), *(field.name for field in fields)}
    assert set(INTERFACE["attributes"][name]) - known == set()


@pytest.mark.parametrize("page", sorted(HERE.glob("manual/*.txt")), ids=lambda page: page.stem)
def test_the_blocks_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(page)])
    runpy.run_path(str(page), run_name="__main__")
