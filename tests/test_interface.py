"""docs/interface.md is the promise, so it and the code must agree."""

import dataclasses
import functools
import inspect
import re
from pathlib import Path

import pytest

import autowrap as aw

PAGE = (Path(__file__).parents[1] / "docs/interface.md").read_text(encoding="utf-8")
CODE = re.compile(r"`([\w.]+)(?:\(([\w, *]*)\))?`")
ROWS = [
    line.split("|")[1:3] for line in PAGE.partition("## Models")[2].splitlines() if "| `" in line
]


def find(name, owner=aw):
    return functools.reduce(getattr, name.split("."), owner)


def arguments_of(function):
    signature = inspect.signature(function)
    bare = [p.replace(default=p.empty, annotation=p.empty) for p in signature.parameters.values()]
    text = str(inspect.Signature(bare))[1:-1]
    return text.removeprefix("self").replace(", /", "").removeprefix(", ")


def test_every_public_name_is_listed():
    public = {*aw.__all__, *(f"plot.{name}" for name in aw.plot.__all__)} - {"plot"}
    assert public - {name for name, _ in CODE.findall(PAGE)} == set()


@pytest.mark.parametrize(("names", "meaning"), ROWS, ids=[CODE.search(row[0])[1] for row in ROWS])
def test_what_is_listed_exists_with_those_arguments(names, meaning):
    for name, arguments in CODE.findall(names):
        assert not arguments or arguments_of(find(name)) == arguments
        if inspect.isclass(owner := find(name)) and not arguments:
            fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
            known = {*dir(owner), *inspect.get_annotations(owner), *(f.name for f in fields)}
            for member, arguments in CODE.findall(meaning):
                assert member in known
                assert not arguments or arguments_of(find(member, owner)) == arguments
