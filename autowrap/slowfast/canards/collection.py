"""The canards that were found, those that were not, and the sections between which they run."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ...model.errors import AutowrapError
from ...model.model import Model
from ...model.section import Section
from ...results.columns import make_table
from ...results.listed import Listed
from ...results.solution import Solution
from ...results.summary import as_html

UNRESOLVED = "It cannot be resolved in double precision: "


class Missing(NamedTuple):
    """A canard that was asked for and is not returned."""

    rotations: int
    twin: bool
    reason: str


@dataclass(frozen=True, eq=False, repr=False)
class Canards(Listed[Solution]):
    """Canards in the order of their rotations, each before its twin."""

    model: Model
    absent: tuple[Missing, ...]
    node: Solution  # the folded node that they pass
    start: Section
    end: Section

    @property
    def table(self) -> pd.DataFrame:
        """`error` is the largest change of a coordinate of the start on a finer mesh."""
        variables = self.model.variables
        ends = [f"{name}_{word}" for word in ("start", "end") for name in variables]
        columns = ["rotations", "twin", "duration", *ends, "norm", "error"]
        rows = [
            {name: canard.row.get(name) for name in columns}
            | {"error": max((canard.error or {})[f"{name}_start"] for name in variables)}
            for canard in self
        ]
        return make_table(rows, columns).astype({"rotations": int, "twin": bool})

    @property
    def missing(self) -> dict[int, str]:
        """For each number of rotations with a canard absent, the reason."""
        return {k: ("Its twin: " if twin else "") + reason for k, twin, reason in self.absent}

    def with_rotations(self, rotations: int, twin: bool = False) -> Solution:
        """The canard that makes this many turns, or its twin."""
        for canard in self:
            if (canard.row["rotations"], canard.row["twin"]) == (rotations, twin):
                return canard
        reasons = [m.reason for m in self.absent if m.rotations == rotations and m.twin <= twin]
        raise AutowrapError(
            f"There is no {'twin' if twin else 'canard'} with {rotations} rotations here. "
            + (reasons[0] if reasons else "The table lists those that were found.")
        )

    def __repr__(self) -> str:
        lines = [self._heading, *(f"  {line}" for line in self._sections)]
        if self:
            starts = [f"{name}_start" for name in self.model.slow]
            shown = self.table[["rotations", "twin", "duration", *starts, "error"]]
            digits = {"error": "{:.0e}".format}
            lines.append(shown.to_string(float_format="{:.9g}".format, formatters=digits))
        return "\n".join(lines + [f"  {line}" for line in self._reasons])

    def _repr_html_(self) -> str:
        return as_html(self._heading, self.table, self._sections + self._reasons)

    @property
    def _heading(self) -> str:
        return f"{len(self) or 'No'} canard{'s' * (len(self) != 1)} of {self.model.name}"

    @property
    def _sections(self) -> list[str]:
        place = ", ".join(f"{k} = {round(v, 12) + 0:.5g}" for k, v in self.node.state.items())
        return [f"folded node: {place}", f"start: {self.start}", f"end:   {self.end}"]

    @property
    def _reasons(self) -> list[str]:
        return [f"missing {k}: {why}" for k, why in self.missing.items()]
