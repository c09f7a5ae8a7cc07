"""Attracting, repelling and saddle slow manifolds of a model with two slow variables."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...bvp.homotopy import HomotopyFailed
from ...bvp.segment import ENDS, Segment
from ...continuation.tracing.correct import NotConverged
from ...continuation.tracing.plan import Ranges
from ...continuation.tracing.settings import Settings, checked
from ...model.errors import AutowrapError, unknown_name
from ...model.model import Model, interval
from ...model.section import Section
from ...model.system import DURATION
from ...results.columns import orbit_table
from ...results.point import Floats, Point
from ...results.solution import Solution
from ..canards.passage import level_set
from ..limit.region import state_array
from ..limit.scatter import scatter_on_manifold
from ..limit.singular_limit import SingularLimit, singular_limit
from ..limit.states import State, read_state
from .kind import ManifoldKind, sweep_family
from .manifold import Manifold
from .places import Places, along_reduced_flow, at_folded_node, no_sheet
from .sections import along_line, at_rest, leading_variables, placement, spelled
from .seeds import Seed, on_line, seeds, trimmed

_ANCHORS = {"attracting": (0,), "repelling": (-1,), "saddle": (-1, 0)}
_SAMPLES = 200
_CLOSEST = 0.005  # of the region's widths: the guesses crowd round the preferred state
_BESIDE_NODE = 0.2  # of the strong canard's length
_MOST_SEEDS = 8
_SHORTEST, _LONGEST = 0.03, 10  # of the first duration: sections meet, or orbits linger for ever
# At a node: how far the far and the near end may stray, in units of the strong canard's extent.
_FAR_ROOM, _NEAR_ROOM = 0.7, 0.3


def slow_manifold(
    model: Model,
    kind: str = "attracting",
    start: Section | None = None,
    end: Section | None = None,
    ranges: Ranges | None = None,
    *,
    through: "State | None" = None,
    node: Solution | None = None,
    within: Ranges | None = None,
    settings: Settings | None = None,
) -> Manifold:
    """The `attracting`, `repelling` or `saddle` slow manifold, as segments from `start` to `end`.

    One condition places a section; those that hold the segments on the sheet are then added.
    Sections left out are chosen at a folded node, or else along the reduced flow. `through`, a
    state, picks the sheet and the first segment. `ranges` bounds columns such as `y_start`.
    """
    limit, settings = singular_limit(model, within), checked(settings)
    _check(model, kind)
    given = [
        None if section is None else spelled(model, section, word)
        for word, section in zip(ENDS, (start, end), strict=True)
    ]
    bounds, samples = _bounds(model, ranges), scatter_on_manifold(limit, _SAMPLES)
    if not len(samples):
        raise no_sheet(limit, kind, None)
    places = _places(limit, kind, given, through, node, samples)
    lines = {
        anchor: _starts(limit, kind, places, anchor, bounds, samples) for anchor in _ANCHORS[kind]
    }
    if not any(map(len, lines.values())):
        raise no_sheet(limit, kind, places.start if kind == "attracting" else places.end)
    if ranged := {k: points for k, points in lines.items() if _ranged(bounds, k) and len(points)}:
        lines = ranged
    nearest = next(points[0] for points in lines.values() if len(points))
    limit = SingularLimit(model, limit.region.holding(nearest))
    seed, family, point, swept = _first_family(limit, kind, given, places, lines, settings)
    limits = _limits(limit, point, seed.anchor, places, bool(bounds)) | bounds
    exact = {name: limits[name] for name in bounds if name != "duration"} or {swept: limits[swept]}
    watched = _sheet_ends(limit, kind, places, point, seed.unstable)
    for column in [name for name in limits if name not in exact]:
        watched[f"least {column}"], watched[f"most {column}"] = limits[column]
    branch = sweep_family(model, family.system, point, exact, settings, watched)
    return Manifold(kind, family.start, family.end, branch)


def _first_family(
    limit: SingularLimit,
    kind: str,
    given: list[Section | None],
    places: Places,
    lines: dict[int, Floats],
    settings: Settings,
) -> tuple[Seed, Segment, Point, str]:
    """The first seed that leads to a segment, with the problem, that segment and a column."""
    failure = f"No orbit of the reduced flow leads from {places.start} towards {places.end}."
    guesses = seeds(limit, (places.start, places.end), lines, kind)
    for seed in itertools.islice(guesses, _MOST_SEEDS):
        family = _family(limit.model, seed, given, places)
        try:
            point, swept = _first_segment(limit, family, seed, places, settings)
        except (HomotopyFailed, NotConverged) as error:
            failure = str(error).partition(" Try ")[0]
            continue
        return seed, family, point, swept
    raise AutowrapError(
        f"No segment of the {kind} slow manifold was found from {places.start} to {places.end}. "
        f"{failure} Check their order along the flow, or give a state between them as `through`."
    )


def _check(model: Model, kind: str) -> None:
    if kind not in list(_ANCHORS):
        raise unknown_name("kind of slow manifold", kind, _ANCHORS)
    if len(model.slow) != 2:
        raise AutowrapError(
            f"A slow manifold is a surface only with two slow variables, and {model.name} has "
            f"{len(model.slow)} ({', '.join(model.slow)}). With one it is a single Segment; with "
            "more, freeze the slowest with model.freeze(…)."
        )
    if kind == "saddle" and len(model.fast) == 1:
        raise AutowrapError("With one fast variable no sheet is a saddle. Ask for 'repelling'.")
    if model.epsilon and model.parameters[model.epsilon] <= 0:
        raise AutowrapError(f"At {model.epsilon} = 0 or below, use critical_manifold(model).")


def _bounds(model: Model, ranges: Ranges | None) -> dict[str, tuple[float, float]]:
    if not isinstance(ranges, Mapping | None):
        raise AutowrapError(f"`ranges` is a dict such as {{'{model.slow[0]}_start': (0, 1)}}.")
    known = ["duration", *(f"{name}_{word}" for word in ENDS for name in model.variables)]
    bounds = {}
    for name, ends in (ranges or {}).items():
        if (column := model.spelling(name, known)) is None:
            raise unknown_name("column", name, known)
        bounds[column] = interval(name, ends)
    return bounds


def _ranged(bounds: Ranges, anchor: int) -> bool:
    return any(column.endswith(f"_{ENDS[anchor]}") for column in bounds)


def _places(
    limit: SingularLimit,
    kind: str,
    given: list[Section | None],
    through: "State | None",
    node: Solution | None,
    samples: Floats,
) -> Places:
    first, last = (section and placement(limit, section, samples) for section in given)
    near = state_array(limit.model) if through is None else read_state(limit.model, through)
    if first and last:
        return Places(first, last, near)
    wanted = through is None or node is not None
    if wanted and (places := at_folded_node(limit, kind, (first, last), node, samples)):
        return places if through is None else replace(places, near=near)
    points = samples[limit.region.contains(samples)]
    points = points[np.argsort(limit.distance(points, near))]
    nearest = limit.project(near[None])
    if through is not None and np.isfinite(nearest).all() and limit.sheets(nearest) == kind:
        points = nearest
    return along_reduced_flow(limit, kind, (first, last), points)


def _starts(
    limit: SingularLimit, kind: str, places: Places, anchor: int, bounds: Ranges, samples: Floats
) -> Floats:
    """Points on the line of one end: those in the ranges and the region, and nearest, first."""
    low, high = limit.region.low.copy(), limit.region.high.copy()
    for k, name in enumerate(limit.model.variables):
        low[k], high[k] = bounds.get(f"{name}_{ENDS[anchor]}", (low[k], high[k]))
    box, place = replace(limit.region, low=low, high=high), (places.start, places.end)[anchor]
    near = places.near
    if places.canard is not None and anchor != _ANCHORS[kind][0]:  # beside the node, off its fold
        near = places.canard[trimmed(limit, places.canard, _BESIDE_NODE, 0).start]
    near = np.where(box.widths == limit.region.widths, near, (low + high) / 2)
    closeness = np.geomspace(_CLOSEST, 1, _SAMPLES)[:, None]
    crowded = near + closeness * (box.scatter(_SAMPLES) - (low + high) / 2)
    points = on_line(limit, place, np.vstack([near, crowded, samples]), kind)
    beyond = np.maximum(np.maximum(low - points, points - high), 0) / box.widths
    away = np.linalg.norm((points - near) / box.widths, axis=1)
    return np.asarray(points[np.lexsort((away, beyond.max(axis=1, initial=0).round(1)))])


def _family(model: Model, seed: Seed, given: list[Section | None], places: Places) -> Segment:
    """The problem with each section as given, or completed by the nullclines that it needs."""
    # A start beside a node will pass the fold, where other variables may carry the stable modes.
    first = seed.states[0] if places.canard is None else places.canard[0]
    stable = leading_variables(model, first, seed.unstable)[0]
    unstable = leading_variables(model, seed.states[-1], seed.unstable)[1]
    sections = []
    for word, section, place, leading in zip(
        ENDS, given, (places.start, places.end), (stable, unstable), strict=True
    ):
        if section is None or section.codimension == 1:
            section = at_rest(model, leading) & place
        if section.codimension != len(leading) + 1:
            raise AutowrapError(
                f"On this sheet the {word} needs {len(leading) + 1} conditions, but {section} has "
                f"{section.codimension}. Give only the one that places it; the rest are added."
            )
        sections.append(section)
    return Segment(model, *sections)


def _first_segment(
    limit: SingularLimit, family: Segment, seed: Seed, places: Places, settings: Settings
) -> tuple[Point, str]:
    """One segment, with a slow variable held at the anchor; and that variable's column."""
    model, state = limit.model, seed.states[seed.anchor]
    name = along_line(limit, (places.start, places.end)[seed.anchor], state)
    sections = [family.start, family.end]
    sections[seed.anchor] &= level_set(name, state[model.variables.index(name)])
    settings = replace(settings, accuracy=settings.accuracy or ManifoldKind.accuracy)
    solution = Segment(model, *sections).solve(
        orbit_table(model, seed.times, seed.states), settings
    )
    return solution.point, f"{name}_{ENDS[seed.anchor]}"


def _sheet_ends(
    limit: SingularLimit, kind: str, places: Places, point: Point, unstable: int
) -> dict[str, float]:
    """The ends that must stay on the sheet. The other one may follow the flow beyond a fold."""
    counts = dict(zip(ENDS, limit.unstable_directions(point.values[[0, -1]]), strict=True))
    held = ENDS if places.on_sheet else [ENDS[_ANCHORS[kind][0]]]
    return {word: unstable for word in held if counts[word] == unstable}


def _limits(
    limit: SingularLimit, point: Point, anchor: int, places: Places, ranged: bool
) -> dict[str, tuple[float, float]]:
    """Both ends stay in the region; at a folded node, unless `ranged`, near its strong canard."""
    close = places.canard is not None and not ranged
    held = point.values if places.canard is None else np.vstack([point.values, places.canard])
    low, high, widths = held.min(axis=0), held.max(axis=0), limit.region.widths
    extent = np.maximum(high - low, 0.1 * ((high - low) / widths).max() * widths)
    duration = point.parameters[DURATION]
    limits = {"duration": (_SHORTEST ** (1 + ranged) * duration, _LONGEST * duration)}
    for word in ENDS:
        room = _FAR_ROOM * extent + places.drift if word == ENDS[anchor] else _NEAR_ROOM * extent
        lows, highs = low - room, high + room
        if not close:
            lows = np.where(low > limit.region.low, limit.region.low, lows)
            highs = np.where(high < limit.region.high, limit.region.high, highs)
        for k, name in enumerate(limit.model.variables):  # a declared range keeps a gate a gate
            least, most = limit.model.ranges.get(name, (-np.inf, np.inf))
            lows[k] = max(lows[k], least) if close and low[k] > least else lows[k]
            highs[k] = min(highs[k], most) if close and high[k] < most else highs[k]
        for name, *ends in zip(limit.model.variables, lows.tolist(), highs.tolist(), strict=True):
            limits[f"{name}_{word}"] = (ends[0], ends[1])
    for k in limit.fast if close else ():  # else a family may go on through whole spikes
        swing = _NEAR_ROOM * extent[k]
        limits[limit.model.variables[k]] = (low[k] - swing, high[k] + swing)
    return limits
