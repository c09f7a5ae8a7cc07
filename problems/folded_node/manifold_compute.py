"""The slow and fast manifolds of Sections 3.3 to 4."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

import autowrap as aw
from autowrap.study import Estimate, compared, located, shared

from .sections import (
    FAR,
    MANY_CANARDS,
    NEAR,
    THROUGH_NODE,
    departure,
    entry,
    height,
    line,
    normal_form,
)

Part = tuple[aw.Section, aw.Section, dict[str, tuple[float, float]]]

WINDOW = {"x": (-(FAR**2), 50), "y": (-90, 90), "z": (-FAR, FAR), "w": (-FAR, FAR)}

# The three kinds of slow orbit, by their start, their end, and a range of y far from the node.
# The strong canard has y = 6.5 at z = 30, and the flow runs along that level at y = 66.5.
SADDLE_PARTS: dict[str, Part] = {
    "jump": (entry(height(NEAR)), departure(height(FAR)), {"y_start": (-90, -0.1)}),  # (17)
    "funnel": (entry(THROUGH_NODE), departure(height(FAR)), {"y_end": (6.3, 66)}),  # (18)
    "return": (entry(THROUGH_NODE), departure(height(NEAR)), {"y_end": (1, 90)}),  # (19)
}
ATTRACTING_PARTS: dict[str, Part] = {
    "jump": (line(), height(-NEAR), {"y_start": (-6.3, 88)}),  # (20)
    "funnel": (line(), THROUGH_NODE, {"y_start": (-66, -6.3)}),  # (21)
    "return": (line(-NEAR), THROUGH_NODE, {"y_start": (-90, -1)}),  # (22)
}

TRAJECTORY_START = aw.Section("y = -75.5057")  # of (26)
OUTER_SECTIONS = {"stable": ("w = -19", "w = 50"), "unstable": ("z = -0.5", "z = 45")}
# The paper's levels of w and z, each with the height at which its fibres meet the sheet.
STABLE_SLICES = {-19: 1, -10: 10, 0: 20, 20: 1, 30: 10, 40: 20}
UNSTABLE_SLICES = {5: 10, 15: 20, 25: 30, 35.7: 10, 45.5: 20, 55.4: 30}
SPIRAL_REACH = 4  # in z; Figure 6 shows only the node's surroundings


@shared
def reduced_orbits() -> dict[str, list[pd.DataFrame]]:
    """Orbits of the reduced flow (14) on both sheets, of the three kinds."""
    flow = aw.reduced_flow(normal_form(), WINDOW)
    starts: dict[str, list[tuple[float, float]]] = {
        "jump": [(y, -FAR) for y in (0, 20, 40, 60, 80)],
        "funnel": [(y, -FAR) for y in (-15, -30, -45, -60)],
        "return": [(y, -NEAR) for y in (-25, -45, -65, -85)],
    }
    # By the symmetry (15), the saddle sheet has the same orbits backwards.
    return {
        name: [
            flow.orbit({"x": -(z**2), "y": side * y, "z": side * z, "w": side * z}, side < 0)
            for y, z in places
            for side in (1, -1)
        ]
        for name, places in starts.items()
    }


@shared
def node(mu: float) -> aw.Solution:
    return aw.folded_singularities(normal_form(mu))[0]


@shared
def saddle_part(name: str) -> aw.Manifold:
    return aw.slow_manifold(normal_form(), "saddle", *SADDLE_PARTS[name])


@shared
def attracting_part(name: str) -> aw.Manifold:
    return aw.slow_manifold(normal_form(), "attracting", *ATTRACTING_PARTS[name])


@shared
def saddle_piece() -> aw.Manifold:
    """The piece of the saddle slow manifold round the trajectory c."""
    ends = entry(height(1)), departure(height(FAR))
    return aw.slow_manifold(normal_form(), "saddle", *ends, {"y_start": (-80, -70)})


@shared
def trajectory() -> aw.Solution:
    """c, the slow trajectory of Figure 4."""
    piece = saddle_piece()
    return aw.Segment(piece.model, piece.start & TRAJECTORY_START, piece.end).solve(piece[0])


@shared
def fibres(kind: str) -> list[aw.Manifold]:
    """Both sides of a fast manifold of c: (25) or (26), with a section in place of a nullcline."""
    return [aw.fast_manifold(trajectory(), kind, aw.Section(s)) for s in OUTER_SECTIONS[kind]]


@shared
def slices(kind: str) -> list[aw.Manifold]:
    """(27) with z and w fixed separately at the start, or (28) with x and z at the end."""
    sections = [aw.Section(f"z = {z}", f"w = {w}") for w, z in STABLE_SLICES.items()]
    if kind == "unstable":
        sections = [aw.Section(f"x = {-(at**2)}", f"z = {z}") for z, at in UNSTABLE_SLICES.items()]
    flat = aw.Settings(max_step=0.2)  # the slices are all but ruled surfaces
    return [aw.fast_manifold(saddle_piece(), kind, section, settings=flat) for section in sections]


@shared
def printed_fibres(kind: str, fine: bool = False) -> aw.Branch:
    """The family that (25) or (26) defines as it is printed."""
    model, slow = normal_form(), trajectory()
    start, end = entry(height(1)) & TRAJECTORY_START, model.nullcline("z")
    if kind == "stable":
        pinned = aw.Section(f"y = {slow.row['y_end']!r}")
        start, end = model.nullcline("w"), departure(height(FAR)) & pinned
    longest = slow.row["duration"]
    settings = aw.Settings(intervals=len(slow.orbit)) if fine else None  # one for each point of c
    first = aw.Segment(model, start, end).solve(slow, settings)
    return aw.follow(first, {"duration": (5, longest)}, settings=settings)


def distance_from_sheet(family: Iterable[aw.Solution]) -> float:
    """The furthest that a family's segments get from x = −z², w = z, in z or w."""
    orbits = pd.concat([segment.orbit for segment in family])
    sheet = np.sqrt(-orbits["x"].clip(upper=0))
    return float(max((orbits[name] - sheet).abs().max() for name in "zw"))


@shared
def spirals() -> dict[str, aw.Manifold]:
    """The two slow manifolds for μ = 100.1, each up to the section through the node."""
    model, far = normal_form(MANY_CANARDS), height(SPIRAL_REACH)
    return {
        "attracting": aw.slow_manifold(
            model, "attracting", line(-SPIRAL_REACH), THROUGH_NODE, {"y_start": (-0.6, -0.02)}
        ),
        "saddle": aw.slow_manifold(
            model, "saddle", entry(THROUGH_NODE), departure(far), {"y_end": (0.02, 0.6)}
        ),
    }


@shared
def spiral_curves() -> dict[str, pd.DataFrame]:
    return {kind: sheet.intersection(THROUGH_NODE)[0] for kind, sheet in spirals().items()}


def spiral_gaps() -> list[Estimate]:
    """The distance in w between the two curves in y = 0, wherever they cross in (x, z).

    By the symmetry they cross at z = 0, where the saddle curve has w = 0.
    """
    sheet = spirals()["attracting"]
    ends = sheet.table[["z_end", "w_end"]].to_numpy()
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(ends, axis=0), axis=1)))
    z, w = (CubicSpline(lengths, column) for column in ends.T)
    gaps = []
    for place in z.roots(extrapolate=False):
        row = int(np.searchsorted(lengths, place))
        (z0, w0), (z1, w1) = ends[row - 1 : row + 1]
        on_chord = w0 - z0 * (w1 - w0) / (z1 - z0)
        on_spline = Estimate(abs(float(w(place))), located(sheet[row], "w_end").error)
        gaps.append(compared(on_spline, abs(on_chord)))
    return gaps
