"""From a simulated seed to a canard that has passed its checks."""

from dataclasses import replace

import numpy as np

from ..bvp.homotopy import HomotopyFailed, reach
from ..bvp.seed import seed_orbit
from ..bvp.segment import Segment
from ..continuation.correct import NotConverged, correct
from ..continuation.kinds import kind_of
from ..continuation.refine import refine
from ..continuation.settings import Settings
from ..continuation.tabulate import make_solution
from ..model.errors import AutowrapError
from ..model.section import Section
from ..results.columns import orbit_table
from ..results.solution import Solution
from .canard_kind import TWIN, canard_system, survey_of
from .canard_list import UNRESOLVED
from .canard_mesh import crowding, resolving_turns, rounding_noise
from .canard_passage import Passage
from .canard_shots import Seed

# Differences between starts are measured against the distance between neighbouring canards.
_SETTLED = 1e-5  # the change on a finer mesh
_SAME_CANARD = 0.02  # between the simulation and AUTO
_REFINEMENTS = 3
_STRIDE = 0.2  # only the end of the orbit moves, along the sheet, so long steps are safe
# Some 40 steps and twice the seed's mesh are usual. Far more means that the homotopy has strayed.
_MOST_STEPS, _MESH_GROWTH = 250, 8


class NotFound(AutowrapError):
    """One canard is missing. The message is the reason, as a sentence."""


def solve_canard(
    passage: Passage, seed: Seed, rotations: int, twin: bool, settings: Settings
) -> Solution:
    """Raise the seed's last maximum along the repelling sheet to Σ, then check the result."""
    model = passage.model
    segment = Segment(model, passage.start, passage.touching)
    noise = rounding_noise(seed.jumping.survey)
    settings = replace(settings, tolerance=max(settings.tolerance, noise))
    try:
        solution = _raised(passage, segment, seed, settings)
        steps = solution.steps
        if _conditions(passage.end) != _conditions(passage.touching):
            segment = Segment(model, passage.start, passage.end)
            solution = segment.solve(solution, settings)
            steps += solution.steps
    except (HomotopyFailed, NotConverged) as failure:
        raise NotFound(f"Simulations show it, but AUTO did not reach Σ. {failure}") from None
    system = canard_system(segment.system, passage.rotor, model, rotations)
    point = solution.point.with_parameters({TWIN: float(twin)})
    canard = _settled(passage, make_solution(model, system, point, steps=steps), settings)
    found = survey_of(model, system, canard.point).turns
    if found != rotations:
        raise NotFound(f"The homotopy led to an orbit with {found} turns instead.")
    slip = np.linalg.norm((canard.point.values[0] - seed.states[0]) / passage.scale)
    width = np.linalg.norm((seed.jumping.states[0] - seed.states[0]) / passage.scale)
    if slip > _SAME_CANARD * passage.spacing + 2 * width:
        raise NotFound(
            f"{UNRESOLVED}simulations and AUTO put its start "
            f"{slip / passage.spacing:.2g} sectors apart."
        )
    return canard


def _raised(passage: Passage, segment: Segment, seed: Seed, settings: Settings) -> Solution:
    """The seed with its last maximum made exact, and then moved to the level of Σ."""
    model, system = passage.model, segment.system
    levels = {name: level for name, (level, _) in segment.targets.items()}
    height = system.conditions[-1]
    guess = seed_orbit(segment, orbit_table(model, seed.times, seed.states), settings)
    guess = guess.with_parameters(levels | {height: seed.states[-1, passage.rotor.variable]})
    strides = replace(
        settings,
        max_step=settings.max_step or max(_STRIDE, settings.first_step or 0),
        max_steps=min(settings.max_steps, _MOST_STEPS),
        max_intervals=min(settings.max_intervals, _MESH_GROWTH * guess.intervals),
    )
    branch, arrived = reach(
        model, system, correct(model, system, guess, settings), height, passage.level, strides
    )
    if not arrived:
        raise HomotopyFailed(branch.stop_reasons[1])
    return make_solution(model, system, branch.points[-1], steps=(branch,))


def _conditions(section: Section) -> set[object]:
    return {(c.expression, c.level) for c in section.conditions}


def _settled(passage: Passage, canard: Solution, settings: Settings) -> Solution:
    """On the first mesh that a halving barely changes; the error is that of the last halving."""
    for _ in range(_REFINEMENTS):
        try:
            coarse = _resolved(canard, settings)
            canard = refine(coarse)
        except NotConverged:
            raise NotFound(UNRESOLVED + "on a finer mesh it is lost.") from None
        change = np.linalg.norm((canard.point.values[0] - coarse.point.values[0]) / passage.scale)
        if change < _SETTLED * passage.spacing:
            return canard
    raise NotFound(
        f"{UNRESOLVED}with {canard.point.intervals} mesh intervals "
        f"its start still moves by {change / passage.spacing:.2g} sectors."
    )


def _resolved(canard: Solution, settings: Settings) -> Solution:
    """The canard on a mesh that also follows its smallest turns."""
    model, system, point = canard.base, canard.system, canard.point
    survey = survey_of(model, system, point)
    if crowding(point, survey) <= 1:
        return canard
    scales = kind_of(system).scales(model, system, point)
    guess = resolving_turns(point, survey, scales, point.intervals, settings.max_intervals)
    point = correct(model, system, guess, settings, keep_mesh=True)
    return make_solution(model, system, point, steps=canard.steps)
