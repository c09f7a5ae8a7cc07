"""How a result looks in a notebook."""

from collections.abc import Iterable
from html import escape

import pandas as pd

_MOST_ROWS, _MOST_COLUMNS = 30, 16


def as_html(heading: str, table: pd.DataFrame, notes: Iterable[str] = ()) -> str:
    """A heading, a table cut to a screen's size, and a line for each note."""
    shown = table.dropna(axis="columns", how="all").astype(object).map(_cell)
    parts = [f"<p><b>{escape(heading)}</b></p>"]
    if len(table):
        parts.append(shown.to_html(max_rows=_MOST_ROWS, max_cols=_MOST_COLUMNS))
    return "".join(parts + [f"<p>{escape(note)}</p>" for note in notes])


def _cell(value: object) -> str:
    if value is None or value is pd.NA or value != value:
        return ""
    return f"{value:.7g}" if isinstance(value, float) else str(value)
