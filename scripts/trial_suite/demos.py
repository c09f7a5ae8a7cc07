"""AUTO's demos beside plain AUTO: the equilibria that a demo's first constants file follows."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import autowrap as aw
from autowrap.installation import find_auto

from .verdicts import special_points

TOLERANCE = 1e-4  # of the range
CODES = ("LP", "BP", "HB")
# Every test on and well located, no switching, and one branch.
PLAIN_RUN = "run(e={0!r}, c={1!r}, ILP=1, ISP=2, EPSS=1e-7, MXBF=0, IPLT=0, sv='plain')\n"


def comparable(folder):
    """The equations file and constants of each demo that starts with a branch of equilibria."""
    for demo in sorted(Path(folder).iterdir()):
        source = demo / f"{demo.name}.f90"
        for constants in (demo / f"c.{demo.name}", demo / f"c.{demo.name}.1"):
            text = constants.read_text() if source.exists() and constants.exists() else ""
            if re.search(r"IPS\s*=\s*1\b", text) and re.search(r"IRS\s*=\s*0\b", text):
                yield source, constants
                break


def trial(source, constants):
    """The faults of one demo. A point that AUTO does not have must show its own eigenvalue."""
    script = PLAIN_RUN.format(source.stem, constants.name.removeprefix("c."))
    with plain_auto(source.parent, script) as folder:
        theirs = aw.read_auto(folder / "b.plain").branches[0]
    model, column = quietly_loaded(source), theirs.varied[0]
    slot = re.fullmatch(r"PAR\((\d+)\)", column)
    name = next(
        (p for p in model.parameters if p.lower() in (column.lower(), f"par{slot and slot[1]}")),
        None,
    ) or _named_in(source, model, slot[1])
    table = theirs.table
    low, high = table[column].min(), table[column].max()
    margin = 1e-3 * (high - low)
    ours = aw.follow(aw.equilibrium(model), {name: (low - margin, high + margin)})
    found = special_points(ours.table, ours.varied)
    faults = [
        f"No {kind} at {value}."
        for kind, value in zip(table["kind"].fillna(""), table[column], strict=True)
        if kind in CODES
        # AUTO can flag a pitchfork, met along its arms, as a fold.
        and not any(
            k in (kind, "BP" if kind == "LP" else kind)
            and abs(v - value) < TOLERANCE * (high - low)
            for k, v, _ in found
        )
    ]
    for row in ours.special().query("kind in @CODES").index:
        here, *beside = (
            np.abs(aw.eigenvalues(ours[k]).real).min()
            for k in (row, max(row - 3, 0), min(row + 3, len(ours) - 1))
        )
        if here > 1e-2 * max(beside):
            faults.append(f"Nothing is critical at {ours[row].row['label']}.")
    return faults


def _named_in(source, model, slot):
    """The name that the file gives to a place in PAR."""
    pattern = rf"^\s*(?:(\w+)\s*=\s*PAR\({slot}\)|PAR\({slot}\)\s*=\s*([a-z]\w*))\s*$"
    given = re.search(pattern, source.read_text(), re.IGNORECASE | re.MULTILINE)
    return model.parameter_name(given[1] or given[2])


def quietly_loaded(source):
    """Many demos have constants in single precision, which warns of the file, not of a branch."""
    with warnings.catch_warnings(action="ignore", category=aw.AutowrapWarning):
        return aw.load_model(source)


@contextlib.contextmanager
def plain_auto(demo, script):
    """A copy of the demo's folder, in which AUTO alone has run this script."""
    auto = find_auto()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(demo, Path(scratch) / "demo"))
        (folder / "plain.auto").write_text(script)
        environment = os.environ | {"AUTO_DIR": str(auto), "PYTHONPATH": str(auto / "python")}
        command = [sys.executable, "-m", "auto", "plain.auto"]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        yield folder
