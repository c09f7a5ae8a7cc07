"""From a simulated seed to a canard that has passed its checks."""

import functools
from dataclasses import replace

import numpy as np

from ...bvp.homotopy import HomotopyFailed
from ...bvp.segment import Segment
from ...continuation.diagrams.refine import refine
from ...continuation.tracing.correct import NotConverged, correct
from ...continuation.tracing.kinds import kind_of
from ...continuation.tracing.settings import Settings
from ...continuation.tracing.tabulate import make_solution
from ...model.errors import NoSolution
from ...model.section import Section
from ...model.system import DURATION
from ...results.solution import Solution
from .check import UNMOVED, dependence_on_sections, with_dependence
from .collection import UNRESOLVED
from .kind import TWIN, canard_system, survey_of
from .mesh import NOISY, crowding, resolving_fold, resolving_turns, rounding_noise
from .passage import Passage
from .raising import raised
from .shots import NearCanard

# Differences between starts are measured against the distance between neighbouring canards.
_SETTLED = 1e-5  # the change on a finer mesh
_SAME_CANARD = 0.1  # between AUTO and the simulation, which is far less accurate
_HELD = 0.5  # by its sections, so that it cannot be told from its neighbours
_REFINEMENTS = 3


class NotFound(NoSolution):
    """One canard is missing. The message is the reason, as a sentence."""


def solve_canard(
    passage: Passage, seed: NearCanard, rotations: int, twin: bool, settings: Settings
) -> tuple[Solution, str | None]:
    """Raise the seed's last maximum along the repelling sheet to Σ, then check the result.

    With the canard comes any doubt that remains.
    """
    model = passage.model
    if passage.rotor.turns_at(seed.states[0]):
        raise NotFound(
            "L lies inside the small oscillations, off the attracting slow manifold. "
            "Give a `start` further from the fold."
        )
    segment = _touching(passage)
    noise = rounding_noise(seed.jumping.survey)
    settings = replace(settings, tolerance=max(settings.tolerance, noise))
    try:
        solution = raised(passage, segment, seed, twin, settings)
        steps = solution.steps
        if _conditions(passage.end) != _conditions(passage.touching):
            segment = Segment(model, passage.start, passage.end)
            solution = segment.solve(solution, settings)
            steps += solution.steps
    except (HomotopyFailed, NotConverged) as failure:
        if noise > NOISY:
            raise NotFound(UNRESOLVED + "its smallest turns are lost in rounding errors.") from None
        raise NotFound(f"Simulations show it, but AUTO did not reach Σ. {failure}") from None
    system = canard_system(segment.system, passage.rotor, model, rotations)
    point = solution.point.with_parameters({TWIN: float(twin)})
    coarse, canard = _settled(passage, make_solution(model, system, point, steps=steps), settings)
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
    if (dependence := dependence_on_sections(coarse, settings)) is None:
        return canard, UNMOVED
    if (shift := np.linalg.norm(dependence / passage.scale) / passage.spacing) > _HELD:
        raise NotFound(
            f"It is not on both slow manifolds: it moves by {shift:.2g} sectors when L and Σ do. "
            "They are too near the small oscillations, or ε is too large for the sheets."
        )
    return with_dependence(canard, dependence), None


@functools.lru_cache(maxsize=1)
def _touching(passage: Passage) -> Segment:
    return Segment(passage.model, passage.start, passage.touching)


def _conditions(section: Section) -> set[object]:
    return {(c.expression, c.level) for c in section.conditions}


def _settled(passage: Passage, canard: Solution, settings: Settings) -> tuple[Solution, Solution]:
    """On the first mesh that a halving barely changes, and on the halved one."""
    for _ in range(_REFINEMENTS):
        try:
            coarse = _resolved(passage, canard, settings)
            canard = refine(coarse)
        except NotConverged:
            raise NotFound(UNRESOLVED + "on a finer mesh it is lost.") from None
        change = np.linalg.norm((canard.point.values[0] - coarse.point.values[0]) / passage.scale)
        if change < _SETTLED * passage.spacing:
            return coarse, canard
    raise NotFound(
        f"{UNRESOLVED}with {canard.point.intervals} mesh intervals "
        f"its start still moves by {change / passage.spacing:.2g} sectors."
    )


def _resolved(passage: Passage, canard: Solution, settings: Settings) -> Solution:
    """The canard on a mesh that also follows its smallest turns, and its way across the fold."""
    model, system, guess = canard.base, canard.system, canard.point
    survey = survey_of(model, system, guess)
    if crowding(guess, survey) > 1:
        scales = kind_of(system).scales(model, system, guess)
        guess = resolving_turns(guess, survey, scales, guess.intervals, settings.max_intervals)
    guess = resolving_fold(guess, passage.rotor, passage.period / guess.parameters[DURATION])
    if guess is canard.point:
        return canard
    point = correct(model, system, guess, settings, keep_mesh=True)
    return make_solution(model, system, point, steps=canard.steps)
