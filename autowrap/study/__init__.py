"""Runs a study, compares it with print, and writes the report. Studies declare with these names."""

from .comparison import Value
from .declarations import Drawn, Study, figure, finding, shared, values
from .estimates import Estimate, bisected, bracketed, compared, located
from .printed import about, above, below, between, pattern

__all__ = [
    "Drawn",
    "Estimate",
    "Study",
    "Value",
    "about",
    "above",
    "below",
    "between",
    "bisected",
    "bracketed",
    "compared",
    "figure",
    "finding",
    "located",
    "pattern",
    "shared",
    "values",
]
