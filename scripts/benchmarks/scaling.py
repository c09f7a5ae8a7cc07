"""How time and memory grow with the number of steps and with the mesh."""

import functools
import tracemalloc
from collections.abc import Callable, Iterator

import autowrap as aw

from .continuation import CURRENTS, first_hopf
from .timing import Comparison, best_times, require_agreement

_STEP, _INTERVALS = 0.02, 100


def tenfold() -> Iterator[Comparison]:
    usual = aw.Settings(max_step=_STEP, intervals=_INTERVALS)
    larger = {
        "ten times the steps": aw.Settings(max_step=_STEP / 10, intervals=_INTERVALS),
        "ten times the mesh": aw.Settings(max_step=_STEP, intervals=10 * _INTERVALS),
    }
    for job, settings in larger.items():
        runs = [functools.partial(_cycles, chosen) for chosen in (settings, usual)]
        (time, branch), (usual_time, usual_branch) = best_times(*runs, runs=3)
        folds = (each.special("LP")["I"] for each in (branch, usual_branch))
        require_agreement("The folds", *folds, 1e-5)
        beside = f"{len(usual_branch)} rows of {_INTERVALS} intervals"
        yield Comparison(f"{job} ({len(branch)} rows)", time, beside, usual_time, 12)
        memory, usual_memory = map(_peak_megabytes, runs)
        yield Comparison("the same, in memory", memory, beside, usual_memory, 12, unit="MB")


def _cycles(settings: aw.Settings) -> aw.Branch:
    return aw.switch(first_hopf(), CURRENTS, settings=settings)


def _peak_megabytes(job: Callable[[], object]) -> float:
    """What the job allocates in Python and NumPy, without what was there before."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
