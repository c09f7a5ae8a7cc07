import sys

import pytest

import autowrap as aw
from autowrap.parallel import progress


@pytest.mark.parametrize(("terminal", "enabled"), [(True, True), (True, False), (False, True)])
def test_a_bar_needs_a_terminal_and_the_switch(terminal, enabled, capsys, monkeypatch):
    monkeypatch.setenv("AUTOWRAP_WORKERS", "1")
    monkeypatch.setattr(progress, "_DELAY", 0)
    monkeypatch.setattr(progress, "_enabled", True)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    aw.show_progress(enabled)
    aw.sweep(lambda k: {}, {"k": range(3)})
    printed = capsys.readouterr()
    assert printed.out == ""
    assert ("sweep" in printed.err) == (terminal and enabled)
