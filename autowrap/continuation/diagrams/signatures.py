"""Mixed-mode signatures along a branch of cycles."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ...model.model import Model
from ...model.system import PERIOD
from ...results.branch import Branch
from ...results.solution import Solution
from ...results.unrolled import unrolled
from ...simulation.oscillations import turning_points
from ...simulation.signature import signature
from ..tracing.tolerances import NOISE


def signal_of(model: Model, variable: str | None) -> str:
    """The variable whose oscillations are counted."""
    return (model.fast or model.variables)[0] if variable is None else model.variable_name(variable)


def signature_on(branch: Branch, variable: str) -> Callable[[Solution], str | None]:
    """Reads orbits against one level for the whole branch, so that `large` keeps its meaning.

    The text spells out a whole period, even where that repeats a shorter pattern.
    """
    level = (branch.rows[f"{variable}_min"].min() + branch.rows[f"{variable}_max"].max()) / 2

    def read(orbit: Solution) -> str | None:
        shown, point = unrolled(orbit.base, orbit.point)
        values = point.values[:-1, shown.variables.index(variable)]
        if not np.ptp(values):  # a Hopf point
            return None
        if values.min() < level < values.max():
            found = signature(orbit, variable, level=level)
            repeats = round(orbit.point.parameters[PERIOD] / (found.period or np.inf)) or 1
            return f"{repeats}^0" if found == "1^0" else " ".join([found] * repeats)
        # With no large oscillation to mark a lap, only the orbit's period tells how many are small.
        from_top = np.append(np.roll(values, -values.argmax()), values.max())
        return f"0^{(len(turning_points(from_top, NOISE * np.ptp(values))) + 1) // 2}"

    return read


def with_signatures(branch: Branch, variable: str) -> Branch:
    """The branch with a column `signature`."""
    read = signature_on(branch, variable)
    texts = [read(Solution(branch.base, branch.system, point)) for point in branch.points]
    return replace(branch, rows=branch.rows.assign(signature=pd.array(texts, dtype="string")))
