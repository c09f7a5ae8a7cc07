"""Normal forms, with their special points in closed form."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

R2 = "(x^2 + y^2)"
R = f"sqrt{R2}"
RHO = f"({R} - 1)"
CUBIC_FOLD = 2 / 27**0.5
TIMES = np.linspace(0, 1, 65)


@dataclass(frozen=True)
class Form:
    """A branch in `a`, or with `locus` the curve in `a` and `b` of one of its points."""

    equations: dict[str, str]
    values: dict[str, float]  # at the start
    state: tuple[float, ...]
    points: list[tuple]  # each special point's kind and place, in order along the curve
    span: tuple[float, float] = (-1.0, 1.3)
    counts: tuple[int, ...] = ()  # of unstable directions, before, between and after the points
    widest: float = 1.0  # by how much the range may grow without showing more
    # The solution at a distance d from the first point: (a, state), or for cycles (a, radius).
    beside: Callable[[float], tuple] | None = None
    start: str = "rest"  # or `cycle`, `folded`, or the kind of point to switch at
    locus: str | None = None
    second_span: tuple[float, float] = (-1.0, 1.1)
    free_ends: int = 0  # ends that are neither on a limit nor special
    criticality: tuple[str, ...] = ()
    speed: Callable[[float], float] = field(default=lambda a: 1.0)  # of the angle, on the circle


def rotating(growth, speed="1"):
    return {"x": f"({growth})*x - ({speed})*y", "y": f"({growth})*y + ({speed})*x"}


def round_the_circle(radial, vertical):
    """Cycles near the unit circle, from the rates of ρ = r − 1 and of z. The angle's is r."""
    return {"x": f"x/{R}*({radial}) - y*{R}", "y": f"y/{R}*({radial}) + x*{R}", "z": vertical}


def half_twisted(m11, m12, m21, m22):
    """(ρ, z)′ = M·(ρ, z) in a frame that makes half a turn each lap."""
    mean, spin = f"(({m11}) + ({m22}))/2", f"((({m21}) - ({m12}) + 1)/2)"
    even, odd = f"((({m11}) - ({m22}))/2)", f"((({m12}) + ({m21}))/2)"
    along, across = f"(({even}*x - {odd}*y)/{R})", f"(({even}*y + {odd}*x)/{R})"
    return round_the_circle(
        f"({mean} + {along})*{RHO} + ({across} - {spin})*z",
        f"({across} + {spin})*{RHO} + ({mean} - {along})*z",
    )


TAKENS = {"x": "y", "y": "a + b*x + x^2 - x*y"}
ZERO_HOPF = rotating("a + z") | {"z": f"b + z^2 + {R2}"}
BAUTIN = rotating(f"a + b*{R2} - {R2}^2", f"1 + {R2}/4")
FOLDED = {"x": "(y - x^2)/eps", "y": "a - z^2 - x", "z": "-b"}

EQUILIBRIA = {
    "fold": Form(
        {"x": "a - x^2"}, {"a": 0.5}, (0.7,), [("LP", 0)], counts=(1, 0), widest=1e3,
        beside=lambda d: (d, (d**0.5,)),
    ),
    "hysteresis": Form(
        {"x": "a + x - x^3"}, {"a": -0.9}, (-1.3,), [("LP", CUBIC_FOLD), ("LP", -CUBIC_FOLD)],

        counts=(0, 1, 0), widest=1e3,
        beside=lambda d: (CUBIC_FOLD - d, (-(3**-0.5) - (d / 3**0.5) ** 0.5,)),
    ),
    "saturating switch": Form(
        {"x": "a - x + 2*tanh(x)"}, {"a": -0.9}, (-2.9,),
        [("LP", s * (2**0.5 - math.atanh(0.5**0.5))) for s in (1, -1)],
        counts=(0, 1, 0), widest=1e3,
    ),
    "isola": Form(
        {"x": "0.25 - x^2 - a^2"}, {"a": 0.1}, (0.49,), [("LP", 0.5), ("LP", -0.5)], widest=1e3,
        free_ends=2,
    ),
    "transcritical": Form(
        {"x": "(x - a/2)*(2*a - x)"}, {"a": -0.5}, (-0.25,), [("BP", 0)], counts=(0, 1), widest=1e3,
        beside=lambda d: (-d, (-d / 2,)),
    ),
    "pitchfork": Form(
        {"x": "a*x - x^3"}, {"a": -0.5}, (0,), [("BP", 0)], counts=(0, 1), widest=1e3,
        beside=lambda d: (-d, (0,)),
    ),
    "pitchfork's arms": Form(
        {"x": "a*x - x^3"}, {"a": 0.49}, (0.7,), [("BP", 0)], counts=(0, 0), widest=1e3,
        beside=lambda d: (d, (d**0.5,)),
    ),
    "switch to a subcritical arm": Form(
        {"x": "a*x + x^3 - x^5"}, {"a": -0.5}, (0,), [("LP", -0.25)], counts=(1, 0), widest=30,
        start="BP", free_ends=1,
    ),
    "Hopf": Form(
        rotating(f"a - {R2}"), {"a": -0.5}, (0, 0), [("HB", 0)], counts=(0, 2), widest=1e3,
        beside=lambda d: (-d, (0, 0)), criticality=("supercritical",),
    ),
    "two close Hopf points": Form(
        rotating(f"0.0004 - a^2 + {R2}"), {"a": -0.5}, (0, 0), [("HB", -0.02), ("HB", 0.02)],
        counts=(0, 2, 0), widest=30, criticality=("subcritical",) * 2,
    ),
    "neutral saddle": Form(
        {"x": "(1 + a/2)*x + x*y", "y": "-y + x^2"}, {"a": -0.5}, (0, 0), [], counts=(1,)
    ),
    "two pairs together": Form(
        rotating(f"a - {R2}") | {"v": "a*v - 1.3*w - v^3", "w": "1.3*v + a*w"}, {"a": -0.5},
        (0, 0, 0, 0), [("HB", 0), ("HB", 0)], widest=100, beside=lambda d: (-d, (0, 0, 0, 0)),
    ),
    "Hopf beside a fold": Form(
        TAKENS, {"a": -0.5, "b": -0.1}, (-0.659, 0), [("HB", 0), ("LP", 0.0025)], counts=(2, 0, 1),
        widest=100, criticality=("supercritical",),
    ),
}  # fmt: skip

CYCLES = {
    "fold of cycles": Form(
        BAUTIN, {"a": -0.5, "b": 1}, (0, 0), [("LP", -0.25)], counts=(1, 0), widest=30, start="HB",
        free_ends=1, beside=lambda d: (d - 0.25, (0.5 + d**0.5) ** 0.5),
        speed=lambda a: 1 + (0.5 + (a + 0.25) ** 0.5) / 4,
    ),
    "Hopf to Hopf": Form(
        rotating(f"0.25 - a^2 - {R2}"), {"a": -0.8}, (0, 0), [], counts=(0,), widest=10, start="HB",
        free_ends=2,
    ),
    "isola of cycles": Form(
        rotating(f"0.25 - a^2 - ({R2} - 1)^2"), {"a": 0}, (1.5**0.5, 0),
        [("LP", 0.5), ("LP", -0.5)],
        widest=30, start="cycle", free_ends=2,
    ),
    "crossing cycles": Form(
        rotating(f"({R2} - 1)*(1 + a - {R2})/4"), {"a": -0.5}, (1, 0), [("BP", 0)], (-0.8, 1.1),
        counts=(0, 1), start="cycle", beside=lambda d: (-d, 1),
    ),
    "pitchfork of cycles": Form(
        rotating(f"1 - {R2}") | {"z": "a*z/4 - z^3"}, {"a": -0.5}, (1, 0, 0), [("BP", 0)],
        counts=(0, 1), widest=5, start="cycle", beside=lambda d: (-d, 1),
    ),
    "doubling": Form(
        half_twisted("a/4", "0", "0", "-0.5"), {"a": -0.5}, (1, 0, 0), [("PD", 0)], counts=(0, 1),
        widest=3, start="cycle", beside=lambda d: (-d, 1),
    ),
    "torus": Form(
        round_the_circle(f"a/4*{RHO} - 0.3*z", f"0.3*{RHO} + a/4*z"), {"a": -0.5}, (1, 0, 0),
        [("TR", 0)], counts=(0, 2), widest=3, start="cycle", beside=lambda d: (-d, 1),
    ),
    # Sandstede's loop y² = x²·(1 − x).
    "homoclinic": Form(
        {"x": "b*x + y - b*x^2", "y": "x + b*y - 1.5*x^2 - 1.5*b*x*y + (a - b^2)*y"},
        {"a": 0.3, "b": -0.4}, (0.7, 0.08), [("HOM", 0.16)], (-0.5, 0.5), start="HB", free_ends=1,
    ),
    "SNIC": Form(
        rotating(f"1 - {R2}", "1 + a - x"), {"a": 1}, (1, 0), [("SNIC", 0)], widest=10,
        start="cycle", speed=lambda a: 3**0.5,
    ),
}  # fmt: skip

LOCI = {
    "cusp": Form(
        {"x": "a + b*x - x^3"}, {"a": -0.9, "b": 0.5}, (-1.1,), [("CP", 0, 0)],
        locus="LP", widest=30,
    ),
    "Takens on a fold": Form(
        TAKENS, {"a": -0.5, "b": -0.8}, (-0.4, 0), [("BT", 0, 0)], locus="LP", widest=30
    ),
    "Takens on a Hopf curve": Form(
        TAKENS, {"a": -0.5, "b": -0.8}, (-0.4, 0), [("BT", 0, 0)], locus="HB", widest=30
    ),
    # By Guckenheimer and Holmes's formula, l₁ is in proportion to 6b + 2.
    "generalised Hopf": Form(
        {"x": "a*x - y + x^2 + x*y + b*x^3", "y": "x + a*y"}, {"a": -0.5, "b": 0.5}, (0, 0),
        [("GH", 0, -1 / 3)], locus="HB", widest=30,
    ),
    "zero–Hopf on a Hopf curve": Form(
        ZERO_HOPF, {"a": 0, "b": -0.25}, (0, 0, -0.5), [("ZH", 0, 0)], locus="HB", widest=10
    ),
    "zero–Hopf on a fold": Form(
        rotating("b + z") | {"z": f"a + z^2 + {R2}"}, {"a": -0.25, "b": -0.6}, (0, 0, -0.5),
        [("ZH", 0, 0)], locus="LP", widest=30,
    ),
    "double Hopf": Form(
        rotating(f"a - {R2}") | {"v": "b*v - 1.3*w", "w": "1.3*v + b*w"}, {"a": -0.5, "b": -0.5},
        (0, 0, 0, 0), [("HH", 0, 0)], locus="HB", widest=30,
    ),
}  # fmt: skip

CYCLE_LOCI = {
    "Bautin point": Form(
        BAUTIN, {"a": -0.5, "b": 1}, (0, 0), [("GH", 0, 0)], start="HB", locus="LP"
    ),
    "cusp of cycles": Form(
        rotating(f"a + b*({R2} - 1) - ({R2} - 1)^3"), {"a": -0.9, "b": 0.5}, (0, 0),
        [("CP", 0, 0)], start="HB", locus="LP", second_span=(-1, 0.7),
    ),
    # At b = −1 Sandstede's loop enters a saddle-node along its strong manifold. Here a opens the
    # saddle-node, and b splits the loop.
    "saddle-node loop": Form(
        {"x": "a - x + y + x^2", "y": "x - y - 1.5*x^2 + 1.5*x*y + b*x^2*y"},
        {"a": 0.02, "b": 0.25}, (0.9, 0), [("SNL", 0, 0)], (-0.05, 0.04), start="cycle",
        locus="SNIC", second_span=(-0.3, 0.4),
    ),
    # The multipliers turn by 2π·√(|b|/5) from +1, or from −1.
    "1:1 resonance": Form(
        round_the_circle("z", f"a/100 + b/5*{RHO} + {RHO}^2 - {RHO}*z"), {"a": 0, "b": -0.5},
        (1, 0, 0), [("R1", 0, 0), ("R4", 0, -5 / 16), ("R3", 0, -5 / 9)], (-0.5, 0.2),
        start="cycle", locus="TR",
    ),
    "1:2 resonance": Form(
        half_twisted("0", "1", "-b/5", "a/4"), {"a": -0.5, "b": 0.5}, (1, 0, 0),
        [("R2", 0, 0), ("R3", 0, 5 / 36), ("R4", 0, 5 / 16)], start="cycle", locus="TR",
    ),
}  # fmt: skip

# On the fold x = 0 the desingularised flow has the trace −1, and the determinant 2a, or −4bz.
FOLDED_SINGULARITIES = {
    "folded saddle-node II": Form(
        {"x": "(y - x^2)/eps", "y": "z - x", "z": "-a"}, {"a": 0.05, "eps": 0.01}, (0.1, 0.01, 0.1),
        [("FSN-II", 0), ("DFN", 1 / 8)], start="folded", widest=30,
    ),
    "folded saddle-node I": Form(
        FOLDED, {"a": 0.25, "b": 1, "eps": 0.01}, (0.1, 0.01, 0.5),
        [("FSN-I", 0), ("DFN", 1 / 256)],
        start="folded", widest=10,
    ),
    "folded saddle-node III": Form(
        FOLDED, {"a": 0.25, "b": 1, "eps": 0.01}, (0.1, 0.01, 0.5), [("FSN-III", 0, 0)],
        start="folded", locus="FSN-I",
    ),
}  # fmt: skip
