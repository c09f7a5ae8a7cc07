"""Where AUTO and the compiler are, and how the compiler is run."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from .model.errors import AutowrapError

_USUAL_PLACES = ("/usr/lib/auto-07p", "/usr/local/lib/auto-07p", "/opt/auto-07p", "~/auto/07p")
_ROUTINES = ("support", "lapack", "blas", "auto_constants", "compat", "mesh", "mpi")
LENIENT = ("-w", "-std=legacy", "-fdollar-ok", "-fno-range-check")  # so that old files compile


def find_compiler() -> str:
    """The path of gfortran."""
    found = shutil.which("gfortran")
    if found is None:
        raise AutowrapError(
            "The Fortran compiler gfortran is not on the PATH. Install it: "
            "`sudo apt-get install gfortran` on Debian or Ubuntu, `brew install gcc` on macOS."
        )
    return found


def run_compiler(arguments: Sequence[str], folder: Path) -> str | None:
    """Its complaints, if it fails. Files are named from the folder, so no path needs quoting."""
    done = subprocess.run(
        [find_compiler(), *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        errors="replace",
    )
    return done.stderr if done.returncode else None


def find_auto() -> Path:
    """The folder of AUTO-07p, with its object files and Python interface."""
    chosen = os.environ.get("AUTO_DIR")
    for place in [chosen] if chosen else _USUAL_PLACES:
        folder = Path(place).expanduser().absolute()
        if (folder / "lib" / "main.o").is_file() and (folder / "python" / "auto").is_dir():
            return folder
    cause = (
        f"AUTO_DIR is {chosen}, but there is no built AUTO-07p there (lib/main.o and python/auto)."
        if chosen
        else "AUTO-07p is not installed."
    )
    raise AutowrapError(
        f"{cause} Install it with `sudo apt-get install auto-07p` on Debian or Ubuntu, "
        "or set AUTO_DIR to your own build of 0.9.2 or 0.9.3."
    )


def auto_headers() -> list[Path]:
    """Where the `auto.h` that older equations files include may be."""
    places = filter(None, [os.environ.get("AUTO_DIR"), *_USUAL_PLACES, "/usr"])
    return [Path(place).expanduser() / "include" / "auto.h" for place in places]


def auto_routines() -> list[str]:
    """The object files of what AUTO offers to a user's FUNC, such as GE and parts of LAPACK."""
    return [str(find_auto() / "lib" / f"{name}.o") for name in _ROUTINES]
