"""Every Python block of the manual and every example script runs, as a user would run it."""

import re
import runpy
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^( *)```python\n(.*?)^\1```", re.DOTALL | re.MULTILINE)
LINK = re.compile(r"\]\((?!https?:|#)([^)#\s]+)")
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def short(path):
    return path.relative_to(ROOT).as_posix()


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a script as the main program, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run_script(script):
        monkeypatch.setattr(sys, "argv", [str(script)])
        runpy.run_path(str(script), run_name="__main__")

    return run_script


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(text_of(p))], ids=short)
def test_the_blocks_of_a_page_run_in_order(page, run, tmp_path):
    text, program = text_of(page), ""
    for block in BLOCK.finditer(text):  # on their own lines, so that a traceback points at the page
        program += "\n" * (text.count("\n", 0, block.start(2)) - program.count("\n"))
        program += textwrap.dedent(block[2])
    script = tmp_path / f"{page.name}.py"
    script.write_text(program, encoding="utf-8")
    run(script)


@pytest.mark.parametrize("script", sorted(ROOT.glob("scripts/*.py")), ids=short)
def test_an_example_runs(script, run):
    run(script)


@pytest.mark.parametrize("page", PAGES, ids=short)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text_of(page), flags=re.DOTALL)
    assert [link for link in LINK.findall(prose) if not (page.parent / link).exists()] == []
