"""Published models, whose special points must not depend on a disguise."""

import functools
from dataclasses import dataclass

import numpy as np

import autowrap as aw

from .disguise import random_disguise
from .verdicts import mismatches, special_points

TOLERANCE = 1e-5  # of the usual range


@dataclass(frozen=True)
class Published:
    """The parameter that varies is `a`, and the time unit is near the model's own time scale."""

    equations: dict[str, str]
    start: float
    state: tuple[float, ...]
    sizes: tuple[float, ...]
    span: tuple[float, float]
    hopf: int | None = None  # which Hopf point's cycles are compared too, by rising `a`


def _gate(name, opening, closing):
    return f"{opening}*(1 - {name}) - {closing}*{name}"


MODELS = {
    "Morris and Lecar 1981": Published(
        {
            "V": "(a - 2*(V + 60) - 8*w*(V + 84) - 2*(1 + tanh((V + 1.2)/18))*(V - 120))/20",
            "w": "((1 + tanh((V - 12)/17.4))/2 - w)*cosh((V - 12)/34.8)/15",
        },
        0, (-59.5, 0), (50, 0.5), (-30, 150), hopf=0,
    ),
    "Hodgkin and Huxley 1952": Published(
        {
            "V": "a - 120*m^3*h*(V - 50) - 36*n^4*(V + 77) - 0.3*(V + 54.4)",
            "m": _gate("m", "0.1*(V + 40)/(1 - exp(-(V + 40)/10))", "4*exp(-(V + 65)/18)"),
            "h": _gate("h", "0.07*exp(-(V + 65)/20)", "1/(1 + exp(-(V + 35)/10))"),
            "n": _gate("n", "0.01*(V + 55)/(1 - exp(-(V + 55)/10))", "0.125*exp(-(V + 65)/80)"),
        },
        1, (-64, 0.06, 0.57, 0.33), (50, 1, 1, 1), (0, 200),
    ),
    "Lorenz 1963": Published(
        {"x": "10*(y - x)", "y": "a*x - y - x*z", "z": "x*y - 8/3*z"},
        10, (4.9, 4.9, 9), (10, 10, 10), (0.5, 30),
    ),
    "Prigogine and Lefever 1968": Published(
        {"x": "1 - (a + 1)*x + x^2*y", "y": "a*x - x^2*y"}, 1.5, (1, 1.5), (1, 1), (1, 3), hopf=0
    ),
    "Doedel and Heinemann 1983": Published(
        {
            "x": "-x + a*(1 - x)*exp(z)",
            "y": "-y + a*exp(z)*(1 - x - 0.04*y)",
            "z": "-2.55*z + 8*a*exp(z)*(1 - x + 0.04*y)",
        },
        0.02, (0.02, 0.02, 0.07), (1, 1, 4), (0, 0.5),
    ),
    "FitzHugh 1961": Published(
        {"v": "3*(v - v^3/3 - w + a)", "w": "(v + 0.7 - 0.8*w)/3"},
        0, (-1.2, -0.62), (2, 1), (-0.5, 2), hopf=0,
    ),
}  # fmt: skip


def trial(name, random):
    """The faults of one trial."""
    published, expected = MODELS[name], _plain_points(name)
    low, high = span = np.array(published.span, dtype=float)
    sizes = dict(zip(published.equations, published.sizes, strict=True))
    disguise = random_disguise(random, sizes, {"a": high - low})
    model = disguise.model(published.equations, {"a": published.start}, published.state)
    span += (high - low) * random.uniform(0, 0.02, 2) * [1, -1] * [0.1, 1]
    ranges = {"a": tuple(random.permutation(disguise.parameter("a", span)).tolist())}
    rest = aw.follow(aw.equilibrium(model), ranges)
    branches = [rest]
    if published.hopf is not None and random.random() < 0.5:
        hopf = rest.special("HB").sort_values("a", ascending=disguise.parameters["a"][1] > 0)
        branches.append(aw.switch(rest[hopf["label"].iloc[published.hopf]], ranges))
    elif expected[0] and random.random() < 0.5:  # again, in a narrow range round one point
        label = random.choice(rest.special().query("kind != 'EP'")["label"])
        here = disguise.plain_parameter("a", rest[label].parameters["a"])
        span = here + (high - low) * 10 ** random.uniform(-7, -4) * random.uniform(0.2, 1, 2) * [
            -1,
            1,
        ]
        branches = [aw.follow(rest[label], {"a": tuple(disguise.parameter("a", span))})]
        expected = [[point for point in expected[0] if span[0] < point[1] < span[1]][:1]]
    faults = []
    for branch, points in zip(branches, expected, strict=False):
        table = branch.table
        table["a"] = disguise.plain_parameter("a", table["a"])
        table["error"] /= abs(disguise.parameters["a"][1])
        rounding = max((point[-1] for point in points), default=0) + 1e-11 * (high - low)
        places = [point[:2] for point in points]
        faults += mismatches(
            special_points(table, ["a"]), places, TOLERANCE * (high - low), rounding
        )
    return faults


@functools.cache
def _plain_points(name):
    published = MODELS[name]
    state = dict(zip(published.equations, published.state, strict=True))
    model = aw.Model.from_equations(published.equations, {"a": published.start}, state)
    branches = [rest := aw.follow(aw.equilibrium(model), {"a": published.span})]
    if published.hopf is not None:
        label = rest.special("HB").sort_values("a")["label"].iloc[published.hopf]
        branches.append(aw.switch(rest[label], {"a": published.span}))
    return [special_points(branch.table, ["a"]) for branch in branches]
