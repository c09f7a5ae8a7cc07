"""Runs the scripts in peers/, each in an environment of its own."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from autowrap.installation import find_auto

_HERE = Path(__file__).parent
_PATIENCE = 300  # seconds
# Later releases of PyCoBi need NumPy 2, on which the solution parser of AUTO 0.9.2 fails.
_PACKAGES = {"bifpy": ["bifpy==0.3.0"], "PyCoBi": ["pycobi==0.8.9", "numpy<2"]}


def run_peer(name: str) -> dict[str, Any] | None:
    """Its best time and its answers, or None if it does not run here."""
    paths = os.pathsep.join([str(_HERE.parent), str(find_auto() / "python")])
    try:
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run(
                [_python(name), _HERE / "peers" / f"with_{name.lower()}.py"],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": paths, "AUTO_DIR": str(find_auto())},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                check=True,
                timeout=_PATIENCE,
            )
    except subprocess.SubprocessError as error:
        said = getattr(error, "stderr", None) or ""
        print(f"{name} does not run here: {error}\n{said[-1500:]}", file=sys.stderr)
        return None
    result: dict[str, Any] = json.loads(done.stdout.splitlines()[-1])
    return result


def _python(name: str) -> Path:
    environment, packages = _HERE.parents[1] / ".peers" / name, _PACKAGES[name]
    python, recipe = environment / "bin" / "python", environment / "recipe"
    if not recipe.exists() or recipe.read_text() != repr(packages):
        print(f"Installing {', '.join(packages)} into {environment}", file=sys.stderr)
        for command in (
            [sys.executable, "-m", "venv", "--clear", environment],
            [python, "-m", "pip", "install", *packages],
        ):
            subprocess.run(command, capture_output=True, text=True, check=True)
        recipe.write_text(repr(packages))
    return python
