"""Runs a study, compares it with print, and writes the report. Studies declare with these names."""

from .comparison import Value, about, above, below, between, pattern
from .declarations import Drawn, Study, figure, finding, shared, values

__all__ = [
    "Drawn",
    "Study",
    "Value",
    "about",
    "above",
    "below",
    "between",
    "figure",
    "finding",
    "pattern",
    "shared",
    "values",
]
