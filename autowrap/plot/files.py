"""Figures as files."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

_DOTS_PER_INCH = 150
_MARGIN = 0.1  # inches


def save_figure(figure: Figure, *paths: Path) -> None:
    """Write PNG or PDF files with nothing clipped. The same figure gives the same bytes.

    The layout is worked out once, and then stays as it is.
    """
    figure.draw_without_rendering()
    box = figure.get_tightbbox().padded(_MARGIN)
    figure.set_layout_engine(None)
    for path in paths:
        undated = {"CreationDate": None} if path.suffix == ".pdf" else None
        with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
            figure.savefig(path, dpi=_DOTS_PER_INCH, bbox_inches=box, metadata=undated)
