"""Runs studies side by side and reports on them."""

import functools
from contextlib import closing
from pathlib import Path

from ..parallel import jobs
from ..parallel.progress import progress
from .discovery import find_study
from .outcomes import Outcome, complaints, read_outcomes
from .report import write_report
from .runner import record, run_study


def reproduce(names: list[str], out: Path, figure: str | None = None) -> tuple[Path, list[str]]:
    """The report's path, and one line for each thing that fails the run."""
    try:
        if len(names) == 1:  # in this process, so that its own sweeps can use the other cores
            runs = {names[0]: run_study(names[0], out, figure)}
        else:
            runs = _side_by_side(sorted(names, key=lambda name: -find_study(name).minutes), out)
    except KeyboardInterrupt:
        if out.is_dir():
            write_report(out)
        raise
    failed = [f"{name}: {line}" for name in names for line in complaints(runs[name])]
    return write_report(out), failed


def _side_by_side(names: list[str], out: Path) -> dict[str, list[Outcome]]:
    for name in names:  # an earlier run's results must not pass for those of a study that dies
        record([], out / name)
    runs = {}
    finished = jobs.outcomes(functools.partial(run_study, out=out.absolute()), names, None)
    with progress("studies", len(names), "study") as bar, closing(finished):
        for index, job in finished:
            name = names[index]
            runs[name] = read_outcomes(out / name)
            if job.error is not None:
                runs[name].append(Outcome("study", "", "__init__.py", 1, title="The study"))
                runs[name][-1].fail(job.error)
                record(runs[name], out / name)
            write_report(out)  # so that it can be read while the others run
            bar.update(note=f"{name} done")
    return runs
