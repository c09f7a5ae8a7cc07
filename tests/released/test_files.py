"""What release 0.1.0 saved, in format version 1, opens whole and can be followed.

`contents.json` has what that release itself read from each file.
"""

import hashlib
import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

import autowrap as aw

FILES = Path(__file__).with_name("files")
CONTENTS = json.loads(Path(__file__).with_name("contents.json").read_text())


def digest(content):
    return hashlib.sha256(content).hexdigest()[:16]


@pytest.mark.parametrize("name", CONTENTS)
def test_a_branch_opens_whole(name):
    branch, released = aw.load_branch(FILES / f"{name}.branch"), CONTENTS[name]
    assert (branch.system.kind, len(branch)) == (name, released["rows"])
    assert digest(branch.table[released["columns"]].to_csv().encode()) == released["table"]
    assert digest(b"".join(p.values.tobytes() for p in branch.points)) == released["orbits"]


@pytest.mark.parametrize("name", CONTENTS)
def test_following_a_row_retraces_the_saved_branch(name):
    saved = aw.load_branch(FILES / f"{name}.branch")
    first, table = saved.varied[0], saved.table
    if np.ptp(table[first]) < 1e-12:  # the curve is upright in its first parameter
        first = saved.varied[1]
    start, goal = saved[len(saved) // 3], saved[len(saved) // 3 + 2]
    reach = max(2 * np.ptp(table[column]) for column in saved.varied)
    ranges = {c: (start.row[c] - reach, start.row[c] + reach) for c in saved.varied}
    with warnings.catch_warnings(action="error"):
        again = aw.follow(start, ranges, at={first: [goal.row[first]]})
    shared = [c for c, cell in goal.row.items() if isinstance(cell, float) and "error" not in c]
    misses = (again.special("UZ")[shared] - [goal.row[c] for c in shared]).abs()
    assert (misses / (1 + table[shared].abs().max())).max(axis=1).min() < 1e-5


def test_a_sweep_store_is_read_and_not_computed_again(tmp_path):
    store = shutil.copytree(FILES / "sweep-store", tmp_path / "store")
    table = aw.sweep(lambda I: {"twice": -I}, {"I": [1, 2, 3]}, store=store)
    assert table["twice"].tolist() == [2, 4, -3]
    assert table["word"].tolist()[:2] == ["1^1", "1^2"]
    assert table["pair"].tolist()[:2] == [[1, 0.5], [2, 0.5]]
