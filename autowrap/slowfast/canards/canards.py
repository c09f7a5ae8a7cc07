"""The canards of a folded node, found from the model alone."""

import numbers
from collections.abc import Iterable
from functools import partial

from ...continuation.equilibria.search import require_model
from ...continuation.tracing.settings import Settings, checked
from ...model.errors import AutowrapError
from ...model.model import Model
from ...model.section import Section
from ...parallel.jobs import map_parallel
from ...results.solution import Solution
from ..limit.region import state_array
from .collection import Canards, Missing
from .homotopy import NotFound, solve_canard
from .nodes import choose_node
from .passage import Passage, passages
from .seeds import Scan, twin_seed
from .shots import Seed, Shot

_USUAL = 5  # canards, where `rotations` does not say
_MOST_ROTATIONS = 10_000

Outcome = Solution | Missing


def canards(
    model: Model,
    rotations: int | Iterable[int] | None = None,
    node: Solution | None = None,
    start: Section | None = None,
    end: Section | None = None,
    *,
    twins: bool = True,
    settings: Settings | None = None,
) -> Canards:
    """The canards that make these numbers of turns at a folded node, each followed by its twin.

    By default the first five. Each runs from the line `start` on the attracting sheet to the
    section `end` on the repelling or saddle sheet; those left out are chosen along the strong
    singular canard. `.missing` says why any canard is absent.
    """
    require_model(model, "canards")
    wanted, settings = _numbers(rotations), checked(settings)
    limit, node = choose_node(model, node)
    # A twin is found by falling off the canard before it.
    needed = sorted({*wanted, *(k - 1 for k in wanted if k and twins)})
    scan, seeds = _best_scan(passages(limit, state_array(node.model), start, end), needed)
    passage = scan.passage
    solve = partial(_solve, passage, settings, False)
    primary = dict(
        zip(needed, map_parallel(solve, seeds.items(), description="canards"), strict=True)
    )
    outcomes = [primary[k] for k in wanted]
    jobs = [
        (k, scan.sector(seed), primary[k - 1])
        for k in wanted
        if k and twins and isinstance(seed := seeds[k], Seed) and isinstance(primary[k], Solution)
    ]
    pairs = map_parallel(partial(_twin, passage, settings), jobs, description="twins")
    outcomes += [outcome for outcome in pairs if outcome is not None]
    found = [outcome for outcome in outcomes if isinstance(outcome, Solution)]
    found.sort(key=lambda canard: (canard.row["rotations"], canard.row["twin"]))
    absent = sorted(outcome for outcome in outcomes if isinstance(outcome, Missing))
    return Canards(tuple(found), model, tuple(absent), node, passage.start, passage.end)


def _numbers(rotations: int | Iterable[int] | None) -> list[int]:
    if rotations is None:
        return list(range(_USUAL))
    chosen = []
    for number in rotations if isinstance(rotations, Iterable) else [rotations]:
        whole = isinstance(number, numbers.Integral) and not isinstance(number, bool)
        if not whole or not 0 <= number <= _MOST_ROTATIONS:
            raise AutowrapError(
                f"`rotations` are whole numbers from 0 to {_MOST_ROTATIONS}, such as range(5) or "
                f"[4, 6]; {number!r} is not."
            )
        chosen.append(int(number))
    if not chosen:
        raise AutowrapError("`rotations` is empty. Ask for some, such as range(5).")
    return sorted(set(chosen))


def _best_scan(
    candidates: Iterable[Passage], needed: list[int]
) -> tuple[Scan, dict[int, Seed | str]]:
    """The first choice of sections that shows every canard of the theory, or else the most."""
    tried = []
    for passage in candidates:
        scan = Scan(passage, needed[0], needed[-1])
        seeds = {k: scan.seed(k) for k in needed}
        tried.append((scan, seeds))
        if all(isinstance(seed, Seed) or k > passage.most for k, seed in seeds.items()):
            break
    return max(tried, key=lambda pair: sum(isinstance(seed, Seed) for seed in pair[1].values()))


def _solve(
    passage: Passage, settings: Settings, twin: bool, job: tuple[int, Seed | str]
) -> Outcome:
    rotations, seed = job
    if isinstance(seed, str):
        return Missing(rotations, twin, seed)
    try:
        return solve_canard(passage, seed, rotations, twin, settings)
    except NotFound as reason:
        return Missing(rotations, twin, str(reason))


def _twin(
    passage: Passage, settings: Settings, job: tuple[int, list[Shot], Outcome]
) -> Outcome | None:
    rotations, sector, before = job
    previous = before.point if isinstance(before, Solution) else None
    seed = twin_seed(passage, rotations, sector, previous)
    return None if seed is None else _solve(passage, settings, True, (rotations, seed))
