"""A seed's last maximum, moved up the repelling sheet to Σ."""

import contextlib
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from ...bvp.homotopy import HomotopyFailed, reach
from ...bvp.seed import seed_orbit
from ...bvp.segment import Segment
from ...continuation.tracing.correct import NotConverged, correct
from ...continuation.tracing.kinds import kind_of
from ...continuation.tracing.settings import Settings
from ...continuation.tracing.tabulate import make_solution
from ...model.system import DURATION, System
from ...results.branch import Branch
from ...results.columns import orbit_table
from ...results.point import Point, subdivide
from ...results.solution import Solution
from ..limit.region import Region
from ..limit.singular_limit import SingularLimit
from .kind import TWIN, canard_system, survey_of
from .mesh import resolving_turns
from .passage import Passage, level_set
from .sheets import model_times
from .shots import NearCanard

_STRIDE = 0.2  # only the end of the orbit moves, along the sheet, so long steps are safe
# Some 40 steps and twice the seed's mesh are usual. Far more means that the homotopy has strayed.
_MOST_STEPS, _MESH_GROWTH = 400, 8
_FAR_SHORT = 0.4  # of the way to Σ: from here the reduced flow saves most of the homotopy
_LAYER = 15.0  # the thickness of a boundary layer, in e-folding times
_ARC_INTERVALS = 40


def raised(
    passage: Passage, segment: Segment, seed: NearCanard, twin: bool, settings: Settings
) -> Solution:
    """The orbit that the seed leads to. Raises `HomotopyFailed` or `NotConverged`."""
    model, plain = passage.model, segment.system
    levels = {name: level for name, (level, _) in segment.targets.items()}
    levels[plain.conditions[-1]] = seed.states[-1, passage.rotor.variable]
    guess = seed_orbit(segment, orbit_table(model, seed.times, seed.states), settings)
    guess = guess.with_parameters(levels)
    with contextlib.suppress(HomotopyFailed, NotConverged):
        return _ascent(passage, plain, guess, settings)
    # As a canard it is slower to follow, but its tiny turns are resolved and a jump is pinned.
    system = canard_system(plain, passage.rotor, model, int(seed.jumping.turns))
    guess = guess.with_parameters({TWIN: float(twin)})
    survey, scales = survey_of(model, system, guess), kind_of(system).scales(model, system, guess)
    guess = resolving_turns(guess, survey, scales, 2 * guess.intervals, settings.max_intervals)
    return _ascent(passage, system, guess, settings)


def _ascent(passage: Passage, system: System, guess: Point, settings: Settings) -> Solution:
    model, kind, top = passage.model, kind_of(system), system.conditions[-1]
    strides = replace(
        settings,
        max_step=settings.max_step or max(_STRIDE, settings.first_step or 0),
        max_steps=min(settings.max_steps, _MOST_STEPS),
        max_intervals=min(settings.max_intervals, _MESH_GROWTH * guess.intervals),
    )
    steps: list[Branch] = []

    def solved(point: Point, keep_mesh: bool) -> Point:
        eased, point = kind.eased(system, point)
        point = correct(model, eased, point, settings, keep_mesh=keep_mesh)
        return kind.restored(eased, [point])[1][0]

    def climb(point: Point, level: float) -> Point:
        branch, arrived = reach(model, *kind.eased(system, point), top, level, strides)
        if not arrived:
            raise HomotopyFailed(branch.stop_reasons[1])
        steps.append(branch)
        return branch.points[-1]

    point = solved(guess, keep_mesh=system.kind == "canard")
    risen = passage.rotor.heights(point.values[-1]) - passage.rotor.heights(passage.node)
    if (lead := max(passage.lead, 2 * float(risen))) < _FAR_SHORT * passage.reach:
        point = climb(point, passage.level - passage.sign * (passage.reach - lead))
        with contextlib.suppress(NotConverged):
            guess = _extended(passage, point).with_parameters({top: passage.level})
            point = solved(guess, keep_mesh=True)
    if point.parameters[top] != passage.level:
        point = climb(point, passage.level)
    return make_solution(model, system, point, steps=tuple(steps))


def _extended(passage: Passage, point: Point) -> Point:
    """The orbit, continued to Σ by the reduced flow.

    For small ε that is a close guess, while a homotopy would drag the turns along the mesh.
    """
    model, rotor, duration = passage.model, passage.rotor, point.parameters[DURATION]
    assert point.mesh is not None
    nodes = point.values[:: point.degree]
    rates = rotor.fast_rates(nodes)
    kept = int(np.flatnonzero((1 - point.mesh) * duration * rates[-1] > _LAYER)[-1])
    region = Region(model.variables, passage.node - passage.scale, passage.node + passage.scale)
    limit = SingularLimit(model, region)
    until, anywhere = level_set(passage.variable, passage.level), region.widened(1e6)
    arc = limit.arc(limit.project(nodes[kept]), until=until, inside=anywhere)
    if arc.ending != "section":
        raise NotConverged("The reduced flow leaves the repelling sheet before Σ.")
    times, rows = np.unique(model_times(model, arc), return_index=True)
    total = duration * point.mesh[kept] + times[-1]
    # The orbit leaves the sheet in a thin layer at its very end.
    layer = times[-1] - _LAYER * 0.7 ** np.arange(-12, 12) / rotor.fast_rates(arc.states[-1])
    shares = np.linspace(0, len(times) - 1, _ARC_INTERVALS + 1)
    added = np.union1d(np.interp(shares, np.arange(len(times)), times), layer[layer > 0])
    onward = CubicSpline(times, arc.states[rows])(subdivide(added, point.degree))
    mesh = np.append(duration * point.mesh[:kept], total - times[-1] + added) / total
    values = np.vstack([point.values[: kept * point.degree], onward])
    return Point({**point.parameters, DURATION: float(total)}, values, mesh)
