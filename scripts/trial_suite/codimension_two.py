"""Trials of what lies at and beyond points of codimension two, against closed forms.

A member is a route through a disguised model: from a branch to a locus, and perhaps on to the curve
that is born there, or back to one parameter from a row.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import autowrap as aw

from .disguise import random_disguise
from .forms import BAUTIN, R2, RHO, TIMES, R, rotating
from .verdicts import mismatches, special_points

TOLERANCE = 1e-5  # in the plain parameters
ROUNDING = 1e-10  # of a parameter that is shifted by a thousand, through a mixed model
BOX = {"a": (-1.0, 1.1), "b": (-1.0, 0.9)}


@dataclass(frozen=True)
class Route:
    equations: dict[str, str]
    values: dict[str, float]
    state: tuple[float, ...]  # an equilibrium; or with `cycle`, a point of the unit circle
    locus: str  # the kind of point, on the branch in `a`, that is followed in both parameters
    curve: Callable  # of a and b: zero on the last curve
    points: list[tuple]  # on the last curve
    born_at: str | None = None
    side: int = 1
    cycle: bool = False
    box: dict[str, tuple[float, float]] = field(default_factory=BOX.copy)
    widest: float = 1.0  # by how much the box may grow without showing more
    invariants: Callable = lambda form, time: []  # numbers that vanish, from the normal form
    row_at: float | None = None  # the b of a row from which to go back to one parameter
    row_points: tuple = ()


def about_the_circle(radial, vertical, pace="1"):
    """From the rates of ρ = r − 1 and of z, where the angle's is 1. `pace` changes only time."""
    rates = {"x": f"x/{R}*({radial}) - y", "y": f"y/{R}*({radial}) + x", "z": vertical}
    return {name: f"({pace})*({rate})" for name, rate in rates.items()}


# The square of ξ, which lies in the plane of ρ and z, and makes half a turn each lap.
TWISTED = f"(({RHO}^2 + z^2 + (({RHO}^2 - z^2)*x + 2*{RHO}*z*y)/{R})/2)"
TUBE = f"({RHO}^2 + z^2)"


def twisted(growth, pace):
    """ξ′ = growth·ξ, while the direction across ξ decays at the rate ½."""
    mean, half = f"(({growth}) - 0.5)/2", f"(({growth}) + 0.5)/(2*{R})"
    return about_the_circle(
        f"({mean} + {half}*x)*{RHO} + ({half}*y - 0.5)*z",
        f"({half}*y + 0.5)*{RHO} + ({mean} - {half}*x)*z",
        pace,
    )


def wound(growth, speed, pace):
    """(ρ + iz)′ = (growth + i·speed)·(ρ + iz)."""
    return about_the_circle(
        f"({growth})*{RHO} - ({speed})*z", f"({growth})*z + ({speed})*{RHO}", pace
    )


# Where a = b²/6, it has the loop y² = (x + b/3)²·(2b/3 − x).
LOOP = {"x": "y + b^2/9 + b*x/6 - x^2/2", "y": "a - 1.5*x^2 + y*(b/4 - 0.75*x)"}
ZERO_HOPF = rotating("a + z") | {"z": f"b - z^2 - z^3/2 - {R2}"}
SECOND = f"(b - 2*{R2} - v^2 - w^2)"
DOUBLE_HOPF = rotating(f"a - {R2} - 0.3*(v^2 + w^2)") | {
    "v": f"{SECOND}*v - 0.42*w",
    "w": f"{SECOND}*w + 0.42*v",
}


def _double_hopf(form, time):
    return [form["theta"] - 0.3, form["delta"] - 2, form["omega2"] * time - 0.42]


MEMBERS = {
    "loops from a BT": Route(
        LOOP, {"a": 0.3, "b": -0.5}, (-0.45, 0.03), "LP", lambda a, b: a - b**2 / 6,
        [("BT", 0, 0)], "BT", widest=2, invariants=lambda form, time: [form["s"] - 1],
    ),
    "folds from a GH": Route(
        BAUTIN, {"a": -0.5, "b": 0.5}, (0, 0), "HB", lambda a, b: a + b**2 / 4,
        [("GH", 0, 0)], "GH", widest=10, row_at=0.5, row_points=(("LP", -1 / 16),),
        invariants=lambda form, time: [form["omega"] * time - 1, np.sign(form["l2"]) + 1],
    ),
    "tori from a ZH": Route(
        ZERO_HOPF, {"a": -0.9, "b": 0.1}, (0, 0, 0.3), "HB", lambda a, b: a,
        [("ZH", 0, 0), ("R4", 0, 1 / 32), ("R3", 0, 1 / 18)], "ZH",
        box={"a": (-1, 0.9), "b": (-0.1, 0.11)},
        invariants=lambda form, time: [form["s"] - 1, form["theta"] + 1],
    ),
    "fast tori from an HH": Route(
        DOUBLE_HOPF, {"a": -0.5, "b": -0.5}, (0, 0, 0, 0), "HB", lambda a, b: b - 2 * a,
        [("HH", 0, 0)], "HH", invariants=_double_hopf,
    ),
    "slow tori from an HH": Route(
        DOUBLE_HOPF, {"a": -0.5, "b": -0.5}, (0, 0, 0, 0), "HB", lambda a, b: a - 0.3 * b,
        [("HH", 0, 0)], "HH", side=-1, invariants=_double_hopf,
    ),
    "generalised doubling": Route(
        twisted(f"a/4 + (b - 0.2)*{TWISTED}", f"1 + {RHO}/2"), {"a": -0.5, "b": -0.5}, (1, 0, 0),
        "PD", lambda a, b: a, [("GPD", 0, 0.2)], cycle=True, row_at=-0.3, row_points=(("PD", 0),),
    ),
    "Chenciner point and resonances": Route(
        wound(f"a/4 + b*{TUBE}", f"0.3 + b/10 + {TUBE}", f"1 + {RHO}/2"), {"a": -0.5, "b": 0.6},
        (1, 0, 0), "TR", lambda a, b: a, [("R4", 0, -0.5), ("CH", 0, 0), ("R3", 0, 1 / 3)],
        cycle=True, row_at=0.5, row_points=(("TR", 0),),
    ),
    "1:1 resonance on a fold": Route(
        about_the_circle("z", f"a/100 + b/5*z + {RHO}/10 + {RHO}^2 - {RHO}*z"), {"a": 0, "b": -0.5},
        (1, 0, 0), "LP", lambda a, b: a - 0.25, [("R1", 0.25, -0.25)], cycle=True,
    ),
    "pitchforks of cycles": Route(
        rotating(f"1 + b/2 - {R2} + z^2/3") | {"z": "(a - b^2 + x)*z/4 - z^3"}, {"a": -0.5, "b": 0},
        (1, 0, 0), "BP", lambda a, b: a - b**2, [], cycle=True, row_at=0.5,
        row_points=(("BP", 0.25),),
    ),
}  # fmt: skip


def trial(route, random):
    """The faults of one trial."""
    sizes = dict.fromkeys(route.equations, 1.0)
    disguise = random_disguise(random, sizes, dict.fromkeys(route.box, 1.0))
    model = disguise.model(route.equations, route.values, route.state)

    def ranges_of(factor):
        spans = {n: factor * random.uniform(0.95, 1.05, 2) * span for n, span in route.box.items()}
        return {n: tuple(disguise.parameter(n, span).tolist()) for n, span in spans.items()}

    ranges, faults = ranges_of(1.0), []
    circle = np.column_stack([np.cos(2 * np.pi * TIMES), np.sin(2 * np.pi * TIMES), 0 * TIMES])
    start = (
        aw.periodic_orbit(model, disguise.trajectory(2 * np.pi * TIMES, circle))
        if route.cycle
        else aw.equilibrium(model)
    )
    point = aw.follow(start, {"a": ranges["a"]})[f"{route.locus}1"]
    narrow = route.born_at and random.random() < 0.3
    at = {"b": disguise.parameter("b", route.row_at)} if route.row_at and not narrow else None
    curve, points = aw.follow(point, ranges, None if route.born_at else at), route.points
    if route.born_at:
        point = curve[f"{route.born_at}1"]
        misses = route.invariants(aw.normal_form(point), disguise.time)
        faults += [f"The normal form is off by {misses}."] * bool(np.abs(misses).max() > TOLERANCE)
        factor = 10 ** random.uniform(-3, -1) if narrow else route.widest ** random.random()
        points = points[:1] if narrow else points
        curve = aw.switch(point, ranges_of(factor), at, side=route.side)
    table = _plain(curve, disguise)
    faults += mismatches(special_points(table, ["a", "b"]), points, TOLERANCE, ROUNDING)
    if not (miss := np.abs(route.curve(table["a"], table["b"])).max()) <= TOLERANCE:
        faults.append(f"The curve is off by {miss:.1e}.")
    if len(table) < 10:
        faults.append(f"The curve has {len(table)} rows.")
    if at:
        across = _plain(aw.follow(curve["UZ1"], {"a": ranges["a"]}), disguise)
        faults += mismatches(special_points(across, ["a"]), route.row_points, TOLERANCE, ROUNDING)
    return faults


def _plain(branch, disguise):
    table = branch.table
    for name in branch.varied:
        table[name] = disguise.plain_parameter(name, table[name])
    return table.assign(error=table["error"] / abs(disguise.parameters["a"][1]))
