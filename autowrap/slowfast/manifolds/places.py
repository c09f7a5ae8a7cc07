"""Where the segments of a slow manifold start and end, if the user does not say."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...continuation.tracing.plan import Ranges
from ...model.errors import AutowrapError
from ...model.section import Section
from ...results.point import Floats
from ..canards.passage import level_set
from ..limit.singular_limit import SingularLimit
from .seeds import Seed, on_line, trimmed

_CLEARANCE = 0.1  # of a reduced orbit's length, left free before a fold, an edge or rest
_TRIED = 8  # reduced orbits, of which the longest is taken


@dataclass(frozen=True)
class Places:
    """One condition for each end, and a state near which the first segment should pass."""

    start: Section
    end: Section
    near: Floats
    canards: Mapping[int, Seed] = field(default_factory=dict)  # between them, by their turns
    surroundings: Ranges = field(default_factory=dict)  # of those canards
    across: str = ""  # the fast variable in which they cross the fold
    on_sheet: bool = False  # both were chosen on the sheet, and should stay there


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
