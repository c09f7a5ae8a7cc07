"""Whole diagrams in two parameters, `a` and `b`, in other units and ranges."""

import dataclasses
import functools
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import sympy
from scipy.integrate import solve_ivp

import autowrap as aw

from .disguise import random_disguise

TOLERANCE = 1e-5  # of the ranges
MARGIN = 0.05  # by which each end of a range may move


@dataclass(frozen=True)
class Plane:
    equations: dict[str, str]
    values: tuple[float, float]
    state: tuple[float, ...]
    sizes: tuple[float, ...]
    spans: tuple[tuple[float, float], ...]
    curves: dict[str, int]  # how many of each kind
    points: Callable[[], dict]  # all points of each kind that is named; or only their number
    formulas: dict[str, Callable] = field(default_factory=dict)  # which vanish on the curves
    attractors: Callable | None = None  # the numbers of stable equilibria and cycles
    tips: Callable[[], list] = list  # the `a` at which two folds of cycles end on b = 0
    more: bool = False  # whether there may be further curves
    normal_form: bool = False  # then its variables may be mixed and shifted


def _planar_points(equations, **rough):
    """Cusps and Bogdanov–Takens points from their defining equations, near these (x, y, a, b)."""

    @functools.cache
    def points():
        unknowns = sympy.symbols([*equations, "a", "b"])
        names = dict(zip(map(str, unknowns), unknowns, strict=True))
        model = aw.Model.from_equations(equations, {"a": 0, "b": 0})
        rates = sympy.Matrix(model.equations)
        rates = rates.subs({each: names[each.name] for each in rates.free_symbols})
        jacobian = rates.jacobian(unknowns[:2])
        determinant = jacobian[0, 0] * jacobian[1, 1] - jacobian[0, 1] * jacobian[1, 0]
        null = (jacobian[0, 1], -jacobian[0, 0])
        along = sum(k * determinant.diff(u) for k, u in zip(null, unknowns, strict=False))
        tests = {"BT": jacobian.trace(), "CP": along}

        def solved(kind, guess):
            root = sympy.nsolve([*rates, determinant, tests[kind]], unknowns, guess)
            return tuple(map(float, root[2:]))

        return {k: [solved(k, g) for g in v] if k in tests else v for k, v in rough.items()}

    return points


@functools.cache
def _van_der_pol_tips():
    def rising(t, u):
        return u[0]

    rising.direction = 1
    run = solve_ivp(
        lambda t, u: [u[1], (1 - u[0] ** 2) * u[1] - u[0]],
        (0, 80), [2, 0], "DOP853", events=rising, rtol=1e-11, atol=1e-11,
    )  # fmt: skip
    frequency = 2 * np.pi / np.diff(run.t_events[0])[-1]
    return [frequency, 3 * frequency]


def _mirrored(a, b):
    return [(a, b), (a, -b)]


_BAUTIN = "(a + b*(x^2 + y^2) - (x^2 + y^2)^2)"
_RING = "(0.16 - a^2 - b^2 - x^2 - y^2)"
_MORRIS_LECAR = {
    "V": "(a - 2*(V + 60) - 2*(1 + tanh((V + 1.2)/18))*(V - 120) - 8*w*(V + 80))/20",
    "w": "((1 + tanh((V - b)/17.4))/2 - w)*cosh((V - b)/34.8)/15",
}
_BAZYKIN = {"x": "x - x*y/(1 + a*x) - 0.01*x^2", "y": "-y + x*y/(1 + a*x) - b*y^2"}

MEMBERS = {
    "cusp": Plane(
        {"x": "a + b*x - x^3"}, (0.5, 0.5), (1,), (1,), ((-1, 1), (-1, 1)),
        curves={"LP": 1},
        points=lambda: {"CP": [(0, 0)]},
        formulas={"LP": lambda a, b: 27 * a**2 - 4 * b**3},
        attractors=lambda a, b: (1 + (27 * a**2 < 4 * b**3), 0),
        normal_form=True,
    ),
    "Bautin": Plane(
        {"x": f"{_BAUTIN}*x - y", "y": f"{_BAUTIN}*y + x"},
        (-0.5, 0.5), (0, 0), (1, 1), ((-1, 1), (-1, 1.5)),
        curves={"HB": 1, "LPC": 1},
        points=lambda: {"GH": [(0, 0)]},
        formulas={"HB": lambda a, b: a, "LPC": lambda a, b: a + b**2 / 4},
        attractors=lambda a, b: (a < 0, a > -max(b, 0) ** 2 / 4),
        normal_form=True,
    ),
    "ring of Hopf points": Plane(
        {"x": f"{_RING}*x - y", "y": f"{_RING}*y + x"},
        (0.7, 0.7), (0, 0), (1, 1), ((-1, 1), (-1, 1)),
        curves={"HB": 1},
        points=lambda: {"GH": []},
        formulas={"HB": lambda a, b: a**2 + b**2 - 0.16},
        attractors=lambda a, b: (a**2 + b**2 > 0.16, a**2 + b**2 < 0.16),
        normal_form=True,
    ),
    "Bogdanov and Takens": Plane(
        {"x": "y", "y": "a + b*x + x^2 - x*y"},
        (-0.5, -0.8), (-0.4, 0), (1, 1), ((-1, 0.3), (-1, 1.3)),
        curves={"LP": 1, "HB": 1, "HOM": 1},
        points=lambda: {"BT": [(0, 0)]},
        formulas={"LP": lambda a, b: 4 * a - b**2, "HB": lambda a, b: a},
        normal_form=True,
    ),
    "Morris and Lecar 1981": Plane(
        _MORRIS_LECAR, (0, 12), (-60, 0), (50, 0.5), ((-50, 300), (-5, 25)),
        curves={"LP": 1, "HB": 2, "LPC": 2, "HOM": 3, "SNIC": 2},
        points=_planar_points(
            _MORRIS_LECAR, BT=[(-25, 0.03, 45.8, 4.6)], CP=[(-21, 0.06, 47.7, 3.7)], GH=1, SNL=4
        ),
    ),
    "Bazykin 1985": Plane(
        _BAZYKIN, (0.3, 0.4), (2, 1.5), (10, 10), ((0, 1), (0, 0.5)),
        curves={"LP": 1, "HB": 2, "BP": 1, "LPC": 1, "HOM": 3, "SNIC": 2},
        points=_planar_points(
            _BAZYKIN,
            BT=[(6.3, 3.6, 0.454, 0.175), (42.7, 21.6, 0.861, 0.006)],
            CP=[(33, 20.5, 0.901, 0.0036)], GH=1, SNL=4,
        ),
    ),
    "extended Lorenz 1984": Plane(
        {
            "X": "-Y^2 - Z^2 - X/4 + a/4 - 0.987*U^2",
            "Y": "X*Y - X*Z - Y + 1/4",
            "Z": "X*Y + X*Z - Z",
            "U": "-1.04*U + 0.987*U*X + b",
        },
        (2, 0.04), (1, 0, 0.2, 0.3), (1, 1, 1, 1), ((1, 3.2), (-0.06, 0.06)),
        curves={"LP": 1, "HB": 3, "HOM": 1, "LPC": 2, "TR": 4},
        points=lambda: {
            "BT": _mirrored(1.446717, 0.020940),
            "GH": _mirrored(2.376360, 0.050197),
            "HH": _mirrored(2.533221, 0.026274),
            "ZH": _mirrored(1.283419, 0.000127),
        },
        more=True,
    ),
    "Gray and Scott 1985": Plane(
        {"u": "-u*v^2 + b*(1 - u)", "v": "u*v^2 - (a + b)*v"},
        (0.05, 0.04), (1, 0), (1, 1), ((0.015, 0.07), (0, 0.3)),
        curves={"LP": 1, "HB": 1, "HOM": 1, "LPC": 1},
        points=lambda: {"BT": [(1 / 16, 1 / 16)], "GH": [(9 / 256, 3 / 256)]},
        formulas={"LP": lambda a, b: b - 4 * (a + b) ** 2},
    ),
    "forced van der Pol": Plane(
        {"x": "y", "y": "(1 - x^2)*y - x + b*cos(a*t/time)"},
        (0.95, 0.3), (1, 0), (2, 2), ((0.7, 3.3), (0, 0.6)),
        curves={"LPC": 4},
        points=dict,
        tips=_van_der_pol_tips,
        more=True,
    ),
}  # fmt: skip


def trial(member, random):
    widths = np.ptp(member.spans, axis=1)
    sizes = dict(zip(member.equations, member.sizes, strict=True))
    disguise = random_disguise(
        random, sizes, dict(zip("ab", widths, strict=True)), mixes=member.normal_form
    )
    if not member.normal_form:  # as in a change of units alone
        disguise = dataclasses.replace(disguise, shifts=0 * disguise.shifts)
    spans = np.array(member.spans, dtype=float)
    spans += MARGIN * widths[:, None] * random.uniform(-1, 1, (2, 2)) * (spans != 0)
    spans[:, 1] = np.maximum(spans[:, 1], np.array(member.spans)[:, 1])
    ranges = {
        name: tuple(disguise.parameter(name, spans["ab".index(name)]))
        for name in map(str, random.permutation(["a", "b"]))
    }
    values = dict(zip("ab", member.values, strict=True))
    found = aw.diagram(disguise.model(member.equations, values, member.state), ranges)

    def plain(table):
        return table.assign(**{k: disguise.plain_parameter(k, table[k]) for k in "ab"})

    table = plain(found.table)
    return [
        *_wrong_curves(member, table),
        *_wrong_points(member, plain(found.special()), widths),
        *_wrong_regions(member, plain(found.regions)),
        *_open_tips(member, table, widths),
    ]


def _wrong_curves(member, table):
    counts, expected = Counter(table.groupby("branch")["curve"].first()), Counter(member.curves)
    if expected - counts or (counts - expected and not member.more):
        yield f"The curves are {dict(counts)}, not {member.curves}."
    for code, formula in member.formulas.items():
        rows = table[table["curve"] == code]
        if (miss := formula(rows["a"], rows["b"]).abs().max()) > TOLERANCE:
            yield f"The {code} curve is off by {miss:.1e}."


def _wrong_points(member, special, widths):
    for kind, expected in member.points().items():
        places = special.loc[special["kind"].isin([kind]), ["a", "b"]].to_numpy()
        count, known = (expected, []) if isinstance(expected, int) else (len(expected), expected)
        if len(places) != count:
            yield f"{len(places)} {kind}, not {count}."
        for place in known:
            if not (np.abs(places - place) <= TOLERANCE * widths).all(axis=1).any():
                yield f"No {kind} at {place}."


def _wrong_regions(member, regions):
    for a, b, *counts in regions[["a", "b", "equilibria", "cycles"]].fillna(-1).to_numpy():
        if member.attractors and counts != list(member.attractors(a, b)):
            yield f"The region of ({a:.3g}, {b:.3g}) has the attractors {counts}."


def _open_tips(member, table, widths):
    folds = table.loc[(table["curve"] == "LPC") & table["kind"].notna(), ["a", "b"]].to_numpy()
    for tip in member.tips():
        if (np.abs(folds - (tip, 0)) <= TOLERANCE * widths).all(axis=1).sum() != 2:
            yield f"The tongue is not closed at {tip:.6f}."
