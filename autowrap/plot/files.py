"""Figures as files."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

_DOTS_PER_INCH = 150


def save_figure(figure: Figure, path: Path) -> None:
    """Write a PNG or PDF with nothing clipped. The same figure gives the same bytes."""
    undated = {"CreationDate": None} if path.suffix == ".pdf" else None
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
        figure.savefig(path, dpi=_DOTS_PER_INCH, bbox_inches="tight", metadata=undated)
