"""Where AUTO and the compiler are."""

import os
import shutil
from pathlib import Path

from ..model.errors import AutowrapError

_USUAL_PLACES = ("/usr/lib/auto-07p", "/usr/local/lib/auto-07p", "/opt/auto-07p", "~/auto/07p")


def find_compiler() -> str:
    """The path of gfortran."""
    found = shutil.which("gfortran")
    if found is None:
        raise AutowrapError(
            "The Fortran compiler gfortran is not on the PATH. Install it: "
            "`sudo apt-get install gfortran` on Debian or Ubuntu, `brew install gcc` on macOS."
        )
    return found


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
