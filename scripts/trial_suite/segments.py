"""Boundary-value problems and cycles with closed forms, in disguise.

Bratu's problem u″ + a·eᵘ = 0 with u = 0 at both ends has, for each s > 0, the solution
u = 2·log(cosh s / cosh(s·(2t − 1))), at a = 8·s²/cosh²s and with u′(0) = 4·s·tanh s.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, minimize_scalar

import autowrap as aw

from .disguise import NAME, Disguise, random_disguise
from .verdicts import mismatches, special_points

TOLERANCE = 1e-5  # in the plain parameter and variables
ROUNDING = 1e-11  # of a parameter that is shifted by a thousand
BRATU = {"x": "y", "y": "-a*exp(x)"}
CLAMPED = ["x_start = 0", "x_end = 0", "duration = 1"]
# r′ = r − r³ and θ′ = 3 − b·r², so the asymptotic phase is (θ − b·log r)/(3 − b).
SHEARED = {
    "x": "x - 3*y - (x - b*y)*(x^2 + y^2)",
    "y": "3*x + y - (b*x + y)*(x^2 + y^2)",
}


def bratu(s):
    return 8 * (s / np.cosh(s)) ** 2


FOLD = bratu(brentq(lambda s: s * np.tanh(s) - 1, 1, 2, xtol=1e-15))


@dataclass(frozen=True)
class Posed:
    """A disguised model, which takes formulas and ranges in the plain one's terms."""

    disguise: Disguise
    model: aw.Model

    @classmethod
    def of(cls, random, equations, values, state, varied=("a",)):
        sizes = dict.fromkeys(equations, 1.0)
        disguise = random_disguise(random, sizes, dict.fromkeys(varied, 1.0))
        return cls(disguise, disguise.model(equations, values, state))

    def formula(self, text):
        return NAME.sub(lambda name: self._meaning(name[0]), text)

    def segment(self, conditions, **options):
        """The added variables start at rest."""
        first = self.disguise.names[0]
        rests = {"quick": f"quick_start = {first}_start", "lazy": "lazy_start = 1"}
        texts = [*conditions, *map(rests.get, self.disguise.rates)]
        return aw.Segment(self.model, conditions=[self.formula(t) for t in texts], **options)

    def guess(self, times, states):
        return self.disguise.trajectory(times, np.column_stack(states))

    def ranges(self, random, **spans):
        return {
            name: tuple(random.permutation(self.disguise.parameter(name, np.array(span))).tolist())
            for name, span in spans.items()
        }

    def plain(self, branch):
        table = branch.table
        for name in branch.varied:
            table[name] = self.disguise.plain_parameter(name, table[name])
        table["error"] /= abs(self.disguise.parameters[branch.varied[0]][1])
        return table

    def state(self, states):
        return self.disguise.plain_states(np.atleast_2d(states))[:, :2]

    def faults(self, branch, points):
        return mismatches(special_points(self.plain(branch), ["a"]), points, TOLERANCE, ROUNDING)

    def _meaning(self, name):
        disguise, (variable, _, end) = self.disguise, name.partition("_")
        time = self._datum("time", disguise.time)
        if name in ("duration", "integral"):
            return f"1/{time}*{name}"
        if name in disguise.parameters:
            shift, unit = disguise.parameters[name]
            return self._undone(name, f"_{name}", shift, unit)
        if variable not in disguise.names:
            return name
        i, inverse = disguise.names.index(variable), np.linalg.inv(disguise.mixing)
        terms = (
            self._datum(f"unmix{i}_{j}", inverse[i, j])
            + "*"
            + self._undone(f"u{j}{'_' * bool(end)}{end}", j, disguise.shifts[j], disguise.units[j])
            for j in range(len(inverse))
        )
        return f"({' + '.join(terms)})"

    def _undone(self, name, key, shift, unit):
        return f"(({name} - {self._datum(f'shift{key}', shift)})/{self._datum(f'unit{key}', unit)})"

    def _datum(self, name, value):
        return name if name in self.model.parameters else f"({float(value)!r})"


def _arch(posed, start=0.0, end=1.0):
    """A rough guess for a = 1."""
    times = np.linspace(start, end, 21)
    return posed.guess(times - start, [times * (1 - times) / 2, 0.5 - times])


def _span(random, high):
    return random.uniform(0.3, 0.9), high * 10 ** (random.uniform(0, 1.5) * random.integers(2))


def fold(random):
    """With the zero of a formula in the slope at the start."""
    posed, s = Posed.of(random, BRATU, {"a": 1}, (0, 0.5)), random.uniform(0.5, 2)
    zeros = {"STEEP": posed.formula(f"y_start - {4 * s * np.tanh(s):.17g}")}
    start = posed.segment(CLAMPED).solve(_arch(posed))
    branch = aw.follow(start, posed.ranges(random, a=_span(random, 4)), zeros=zeros)
    return posed.faults(branch, [("LP", FOLD), ("STEEP", bratu(s))])


def fold_locus(random):
    """Raising both ends by b multiplies a by e⁻ᵇ."""
    posed = Posed.of(random, BRATU, {"a": 1, "b": 0}, (0, 0.5), ("a", "b"))
    start = posed.segment(["x_start = b", "x_end = b", "duration = 1"]).solve(_arch(posed))
    branch = aw.follow(start, posed.ranges(random, a=(0.9, 4)))
    span = random.uniform(0.3, 1.5, 2) * [-1, 1]
    table = posed.plain(aw.follow(branch["LP1"], posed.ranges(random, a=(0.5, 20), b=span)))
    faults = [f"A false {kind}." for kind, *_ in special_points(table, ["a"])]
    faults += _off("The locus", table["a"] * np.exp(table["b"]), FOLD)
    return faults + _off("An end", np.sort(table["b"].iloc[[0, -1]]), span)


def integral(random):
    """The ends are tied to each other, and the mean is 0."""

    def parameter(s):
        mean = quad(lambda t: 2 * np.log(np.cosh(s) / np.cosh(s * t)), 0, 1, epsabs=1e-13)[0]
        return bratu(s) * np.exp(mean)

    highest = -minimize_scalar(lambda s: -parameter(s), (1, 2, 4), tol=1e-10).fun
    posed = Posed.of(random, BRATU, {"a": 1}, (0, 0.5))
    start = posed.segment(["x_end = x_start", "duration = 1", "integral(x) = 0"]).solve(
        _arch(posed)
    )
    branch = aw.follow(start, posed.ranges(random, a=_span(random, 13)))
    return posed.faults(branch, [("LP", highest)])


def chain(random):
    """Bratu's problem, cut in two."""
    posed, cut = Posed.of(random, BRATU, {"a": 1}, (0, 0.5)), round(random.uniform(0.2, 0.8), 1)
    first = posed.segment(["x_start = 0", f"duration = {cut}"], name="p")
    ends = [posed.formula("x_end = 0"), posed.formula(f"duration = {1 - cut:.1f}")]
    joints = [f"q_{name}_start = p_{name}_end" for name in posed.model.variables]
    both = aw.Chain([first, aw.Segment(posed.model, conditions=ends, name="q")], joints)
    start = both.solve({"p": _arch(posed, 0, cut), "q": _arch(posed, cut, 1)})
    branch = aw.follow(start, posed.ranges(random, a=_span(random, 4)))
    return posed.faults(branch, [("LP", FOLD)])


def branch_points(random):
    """On the trivial branch; the last orbit beyond one of them is checked by shooting."""
    posed = Posed.of(random, {"x": "y", "y": "x^2 - (a*pi)^2*x"}, {"a": 0.5}, (0, 0))
    count, times = random.integers(1, 7), np.linspace(0, 1, 200)
    start = posed.segment(CLAMPED).solve(posed.guess(times, [0 * times] * 2))
    ranges = posed.ranges(random, a=(random.uniform(0, 0.5), count + random.uniform(0.2, 0.8)))
    trivial = aw.follow(start, ranges)
    if faults := posed.faults(trivial, [("BP", k + 1) for k in range(count)]):
        return faults
    points = posed.plain(trivial).loc[trivial.special("BP").index].sort_values("a")
    k = random.integers(min(count, 3))
    nearby = posed.ranges(random, a=(k + 0.7, k + 1.3))
    born = aw.switch(trivial[points.index[k]], nearby, side=int(random.choice([1, -1])))
    a, (state,) = posed.plain(born)["a"].iloc[-1], posed.state(list(born[-1].state.values()))

    def rates(_, u):
        return u[1], u[0] ** 2 - (a * np.pi) ** 2 * u[0]

    path = solve_ivp(rates, (0, 1), state, "DOP853", times, rtol=1e-11, atol=1e-11).y[0]
    nodes = np.count_nonzero(np.diff(np.sign(path[1:-1])))
    if np.ptp(path) < 1 or nodes != k:
        return [f"From BP {k + 1}, an orbit of size {np.ptp(path):.1g} with {nodes} nodes."]
    return _off("The new branch", path[-1] / abs(state[1]), 0) + _off(
        "Its end", abs(a - k - 1), 0.3
    )


def phase_response(random):
    shear, angles = random.uniform(-2, 2), np.linspace(0, 2 * np.pi, 100)
    posed = Posed.of(random, SHEARED, {"b": shear}, (1, 0), ())
    lap = posed.guess(angles / (3 - shear), [np.cos(angles), np.sin(angles)])
    orbit, disguise = aw.periodic_orbit(posed.model, lap), posed.disguise
    x, y = posed.state(orbit.orbit[disguise.variables].to_numpy()).T
    response = aw.phase_response(orbit)[disguise.variables].to_numpy()
    plain = (response * disguise.units) @ disguise.mixing / disguise.time
    exact = np.zeros_like(plain)
    exact[:, :2] = np.c_[-y - shear * x, x - shear * y] / (3 - shear)
    return _off("The response", plain, exact)


def return_map(random):
    """With no shear each return takes 2π/3, in which 1/r² − 1 decays at the rate 2."""
    posed, radii = Posed.of(random, SHEARED, {"b": 0}, (1, 0), ()), random.uniform(0.1, 2, 3)
    names, section = posed.disguise.variables, aw.Section(posed.formula("y = 0"))
    starts = posed.guess(0 * radii, [radii, 0 * radii])
    table = aw.return_map(posed.model, section, starts)
    start, end = (
        posed.state(table[[f"{n}_{e}" for n in names]].to_numpy()) for e in ("start", "end")
    )
    exact = (1 + (radii**-2 - 1) * np.exp(-4 * np.pi / 3)) ** -0.5
    # A simulation's tolerance is relative to each variable, however far that is shifted.
    allowed = TOLERANCE * max(np.abs(posed.disguise.shifts / posed.disguise.units).max() / 10, 1)
    faults = _off("A start", start[:, 0], radii) + _off("A return", end[:, 0], exact, allowed)
    return faults + _off(
        "A time", table["duration"] / posed.disguise.time, 2 * np.pi / 3, 10 * allowed
    )


def _off(what, found, exact, allowed=TOLERANCE):
    miss = np.abs(np.asarray(found) - exact).max()
    return [] if miss <= allowed else [f"{what} is off by {miss:.1e}."]


MEMBERS = {
    member.__name__.replace("_", " "): member
    for member in (fold, fold_locus, integral, chain, branch_points, phase_response, return_map)
}


def trial(member, random):
    """The faults of one trial."""
    return member(random)
