"""Tables as CSV files whose text stays text in a spreadsheet."""

import re
from pathlib import Path

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# Signed numbers, alone or in a list or interval, cannot call anything.
_ONLY_NUMBERS = re.compile(r"[-+]\.?\d([-+\d.,; ]|(?<=[\d.])[eE]| to )*")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write the table, with its index if that is named. Text like a formula gets a leading '."""
    shown = table.reset_index() if any(table.index.names) else table
    shown = shown.apply(lambda c: c if pd.api.types.is_numeric_dtype(c) else c.map(_as_text))
    shown.rename(columns=_as_text).to_csv(path, index=False, encoding="utf-8")


def _as_text(cell: object) -> object:
    risky = isinstance(cell, str) and cell.startswith(_FORMULA_STARTS)
    return f"'{cell}" if risky and not _ONLY_NUMBERS.fullmatch(str(cell)) else cell
