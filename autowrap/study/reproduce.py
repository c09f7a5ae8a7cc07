"""Runs studies and reports on them."""

from pathlib import Path

from .outcomes import complaints
from .report import write_report
from .runner import run_study


def reproduce(names: list[str], out: Path, figure: str | None = None) -> tuple[Path, list[str]]:
    """The report's path, and one line for each thing that fails the run."""
    failed = [f"{n}: {line}" for n in names for line in complaints(run_study(n, out, figure))]
    return write_report(out), failed
