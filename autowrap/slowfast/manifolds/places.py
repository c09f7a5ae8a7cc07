"""Where the segments of a slow manifold start and end, if the user does not say."""

from dataclasses import dataclass

import numpy as np

from ...engine.compiled import vector_field
from ...model.errors import AutowrapError, NoSolution
from ...model.section import Section
from ...results.point import Floats
from ...results.solution import Solution
from ..canards.nodes import choose_node
from ..canards.passage import level_set, passages
from ..folded.singular_canards import canard_arcs
from ..limit.region import state_array
from ..limit.singular_limit import SingularLimit
from .sections import placement
from .seeds import on_line, trimmed

_CLEARANCE = 0.1  # of a reduced orbit's length, left free before a fold, an edge or rest
_ROOM = 100  # the strong canard is followed this many widths beyond the region
_TURNS = 5  # the segments reach into the funnel by the drift in so many
_TRIED = 8  # reduced orbits, of which the longest is taken


@dataclass(frozen=True)
class Places:
    """One condition for each end, and a state near which the first segment should pass."""

    start: Section
    end: Section
    near: Floats
    canard: Floats | None = None  # the strong canard between them, if one is at a folded node
    drift: Floats | float = 0.0  # how far the flow moves at that node in a few small turns
    on_sheet: bool = False  # both were chosen on the sheet, and should stay there


def at_folded_node(
    limit: SingularLimit,
    kind: str,
    given: tuple[Section | None, Section | None],
    node: Solution | None,
    samples: Floats,
) -> Places | None:
    """From far along the strong canard to a section through the node, across its drift."""
    model = limit.model
    try:
        around, chosen = choose_node(model, node)
        point = state_array(chosen.model)
        passage = next(passages(around, point, None, None))
    except NoSolution:
        if node is not None:
            raise
        return None
    far = placement(limit, passage.start if kind == "attracting" else passage.end, samples)
    line = given[kind != "attracting"] or far
    arcs = canard_arcs(around, point, until=line, inside=around.region.widened(_ROOM))
    beside = (arcs.before if kind == "attracting" else arcs.after).states
    if limit.sheets(beside[min(len(beside) - 1, 3)]) != kind:
        return None
    drift = np.abs(vector_field(model)(point, model.parameters))
    slow = limit.slow[int((drift / limit.region.widths)[limit.slow].argmax())]
    level = round(point[slow], 8 - int(np.log10(limit.region.widths[slow]))) + 0.0
    middle = level_set(model.variables[slow], level)
    ends = (line, given[1] or middle) if kind == "attracting" else (given[0] or middle, line)
    return Places(*ends, beside[-1], canard=beside, drift=_TURNS * passage.period * drift)


def along_reduced_flow(
    limit: SingularLimit,
    kind: str,
    given: tuple[Section | None, Section | None],
    points: Floats,
) -> Places:
    """Levels of a slow variable, near the ends of the longest reduced orbit through the points."""
    line = given[0] or given[1]
    points = on_line(limit, line, points, kind) if line else points[limit.sheets(points) == kind]
    if not len(points):
        raise no_sheet(limit, kind, line)
    stretches = [_stretch(limit, point, given) for point in points[:_TRIED]]
    position, states = max(stretches, key=lambda pair: _travel(limit, *pair))
    if not _travel(limit, position, states):
        raise AutowrapError(
            f"The reduced flow on the {kind} sheet stands still, or leaves {limit.region} at once. "
            "Give `start` and `end`, or another state as `through`."
        )
    digits = 2 - int(np.floor(np.log10(np.ptp(states[:, position]))))
    first, last = (
        level_set(limit.model.variables[position], round(float(level), digits))
        for level in states[[0, -1], position]
    )
    return Places(given[0] or first, given[1] or last, states[len(states) // 2], on_sheet=True)


def no_sheet(limit: SingularLimit, kind: str, line: Section | None) -> AutowrapError:
    where = f" that meets {line}" if line else ""
    return AutowrapError(
        f"The critical manifold of {limit.model.name} has no {kind} sheet{where} in "
        f"{limit.region}. critical_manifold(model) shows the sheets; `within` widens the search."
    )


def _travel(limit: SingularLimit, position: int, states: Floats) -> float:
    return float(np.ptp(states[:, position]) / limit.region.widths[position])


def _stretch(
    limit: SingularLimit, point: Floats, given: tuple[Section | None, Section | None]
) -> tuple[int, Floats]:
    """The slow variable that moves most on the point's orbit, and as far as it moves one way."""
    arcs = [
        point[None] if section else limit.arc(point, backward).states
        for section, backward in zip(given, (True, False), strict=True)
    ]
    options = []
    for position in limit.slow:
        sense = np.sign(limit.flow(point, limit.parameters)[position] * limit.determinant(point))
        sides = []
        for states, way in zip(arcs, (-sense, sense), strict=True):
            onward = way * np.diff(states[:, position]) > 0
            onward &= limit.unstable_directions(states[1:]) == limit.unstable_directions(point)
            sides.append(states[: 1 + int(np.argmin(np.append(onward, False)))])
        states = np.concatenate([sides[0][:0:-1], sides[1]])
        cuts = [0.0 if section else _CLEARANCE for section in given]
        options.append((position, states[trimmed(limit, states, *cuts)]))
    return max(options, key=lambda pair: _travel(limit, *pair))
