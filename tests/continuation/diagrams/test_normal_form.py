"""Normal forms, against closed forms in other coordinates, and against published values."""

import cmath
import math

import mpmath
import numpy as np
import pytest

import autowrap as aw
from autowrap.continuation.equilibria.jets import jets

BOX = {"a": (-1, 1), "b": (-1, 1)}
R2 = "(x^2 + y^2)"
R = f"sqrt{R2}"
RHO = f"({R} - 1)"
UNIT, TIME = 30.0, 0.2


def bent(equations, parameters, state=None):
    """In U = UNIT·(x + y²), V = UNIT·y and W = UNIT·(z + x·y), with time in units of TIME.

    Lengths at the origin grow by UNIT, so a coefficient of degree k falls by TIME·UNITᵏ⁻¹.
    """
    x = f"(U/{UNIT} - (V/{UNIT})^2)"
    old = {"x": x, "y": f"(V/{UNIT})", "z": f"(W/{UNIT} - {x}*V/{UNIT})"}
    dx, dy, dz = (f"({equations.get(name, '-z')})" for name in "xyz")
    rates = {"U": f"{dx} + 2*y*{dy}", "V": dy, "W": f"{dz} + x*{dy} + y*{dx}"}
    table = str.maketrans(old)
    new = {name: f"{UNIT / TIME}*({rate.translate(table)})" for name, rate in rates.items()}
    return aw.equilibrium(aw.Model.from_equations(new, parameters, state))


def rotating(growth, speed):
    return {"x": f"({growth})*x - ({speed})*y", "y": f"({growth})*y + ({speed})*x"}


def in_a(start, label):
    return aw.follow(start, {"a": BOX["a"]})[label]


def test_fold_and_cusp():
    start = bent(
        {"x": "a + b*x - 2*x^3", "y": "x^2 - y"}, {"a": -0.9, "b": 0.5}, {"U": -12, "V": 20}
    )
    folds = aw.follow(in_a(start, "LP1"), BOX, at={"b": 0.3})
    assert dict(aw.normal_form(folds["CP1"])) == pytest.approx({"c": -2 / (TIME * UNIT**2)})
    row = folds["UZ1"]
    y = row.state["V"] / UNIT
    x = row.state["U"] / UNIT - y**2
    mode = UNIT * np.array([1 + 4 * x * y, 2 * x, y + 2 * x**2])
    length = np.linalg.norm(mode) * np.sign(mode[np.abs(mode).argmax()])
    assert aw.normal_form(row)["a"] == pytest.approx(-6 * x / (TIME * length))


def test_hopf_and_generalised_hopf():
    equations = rotating(f"a + b*{R2} - 3*{R2}^2", f"2 + {R2}")
    hopf = in_a(bent(equations, {"a": -0.5, "b": 0.5}), "HB1")
    # With |q| = 1, x² + y² is 2|w|².
    cubic = 2 * (0.5 + 1j) / (TIME * UNIT**2)
    wanted = {"omega": 2 / TIME, "c1": cubic, "l1": cubic.real * TIME / 2}
    assert dict(aw.normal_form(hopf)) == pytest.approx(wanted)
    form = aw.normal_form(aw.follow(hopf, BOX)["GH1"])
    assert form["l1"] == pytest.approx(0, abs=1e-12)
    assert form["l2"] == pytest.approx(-12 / (TIME * UNIT**4), rel=1e-6, abs=0)


def test_bogdanov_takens():
    start = bent({"x": "y", "y": "a + b*x + 2*x^2 - 3*x*y"}, {"a": -0.1, "b": -0.5}, {"U": -4})
    form = aw.normal_form(aw.follow(in_a(start, "LP1"), BOX)["BT1"])
    wanted = {"a": 2 / (TIME**2 * UNIT), "b": -3 / (TIME * UNIT), "s": -1}
    assert dict(form) == pytest.approx(wanted)


def test_zero_hopf():
    equations = rotating("a + 3*z", "1 + z") | {"z": f"b - 2*z^2 + 5*{R2}"}
    start = bent(equations, {"a": -0.9, "b": 0.02}, {"W": 3})
    form = aw.normal_form(aw.follow(in_a(start, "HB1"), BOX)["ZH1"])
    wanted = {"G200": -4, "G011": 10, "H110": 3 + 1j}
    assert {k: form[k] * TIME * UNIT for k in wanted} == pytest.approx(wanted)
    assert (form["s"], form["theta"]) == pytest.approx((-1, -1.5))


def test_the_extended_lorenz_84_model_has_its_published_coefficients():
    equations = {
        "X": "-Y^2 - Z^2 - X/4 + F/4 - 0.987*U^2",
        "Y": "X*Y - X*Z - Y + 1/4",
        "Z": "X*Y + X*Z - Z",
        "U": "-1.04*U + 0.987*U*X + T",
    }
    model = aw.Model.from_equations(equations, {"F": 2, "T": 0.04}, {"X": 0.9, "Z": 0.2, "U": 0.4})
    plane = {"F": (1, 3.2), "T": (-0.06, 0.06)}
    hopf = aw.follow(aw.follow(aw.equilibrium(model), {"F": plane["F"]})["HB1"], plane)
    # From the tests of BifurcationKit.jl, where l₂ is Re G₃₂/12, and G₃₂ is good to 1e-3.
    takens = aw.normal_form(hopf["BT1"])
    assert (takens["a"], takens["b"]) == pytest.approx((0.214423, 0.606515), abs=1e-6)
    assert aw.normal_form(hopf["GH1"])["l2"] == pytest.approx(1.869457 / 12, abs=1e-4)
    # The torus curves leave the HH as its coefficients say, in Re λ₂ / Re λ₁.
    form = aw.normal_form(hopf["HH1"])
    for side, ratio in ((1, form["delta"]), (-1, 1 / form["theta"])):
        here = hopf["HH1"].parameters
        near = {name: (here[name] - 1e-4, here[name] + 1e-4) for name in plane}
        rest = aw.equilibrium(aw.switch(hopf["HH1"], near, side=side)[-1].model)
        pairs = sorted(aw.eigenvalues(rest), key=lambda value: -value.imag)
        assert pairs[1].real / pairs[0].real == pytest.approx(ratio, rel=1e-2)


def cycles_of(equations, state, span=BOX["a"]):
    return aw.follow(aw.periodic_orbit(aw.Model.from_equations(equations, *state)), {"a": span})


def about_the_circle(radial, vertical, pace):
    """From the rates of ρ = r − 1 and of z, where the angle's is 1; then in another time."""
    rates = {"x": f"x/{R}*({radial}) - y", "y": f"y/{R}*({radial}) + x", "z": vertical}
    return {name: f"({pace})*({rate})/{TIME}" for name, rate in rates.items()}


def test_fold_of_cycles():
    # With ρ′ = −a − 2ρ² and θ′ = 1 + kρ, the mode is ξ = −kρ; or, if k = 0, ρ itself.
    equations = rotating(f"(-a - 2*{RHO}^2)/{R}", f"1 + k*{RHO}") | {"z": "x*y - z"}
    fold = cycles_of(equations, ({"a": -0.1, "k": 3}, {"x": 1.2}), (-0.2, 0.2))["LP1"]
    assert dict(aw.normal_form(fold)) == pytest.approx({"b": 2 / 3, "s": 1}, rel=1e-6)
    equations = rotating(f"(-a - 2*{RHO}^2)/{R}", "1")
    fold = cycles_of(equations, ({"a": -0.1}, {"x": 1.2}), (-0.2, 0.2))["LP1"]
    assert dict(aw.normal_form(fold)) == pytest.approx({"b": -2, "s": 0}, rel=1e-6)


def test_period_doubling_and_its_generalised_point():
    # ξ′ = (a/4 + b·ξ²)·ξ, in a frame that makes half a turn each lap.
    square = f"(({RHO}^2 + z^2 + (({RHO}^2 - z^2)*x + 2*{RHO}*z*y)/{R})/2)"
    mean, half = f"(a/4 + b*{square} - 0.5)/2", f"(a/4 + b*{square} + 0.5)/(2*{R})"
    equations = about_the_circle(
        f"({mean} + {half}*x)*{RHO} + ({half}*y - 0.5)*z",
        f"({half}*y + 0.5)*{RHO} + ({mean} - {half}*x)*z",
        f"1 + 3*{square}",
    )
    doubling, period = (
        cycles_of(equations, ({"a": -0.5, "b": -0.7}, {"x": 1}))["PD1"],
        math.tau * TIME,
    )
    wanted = {"a": 3 / period, "c": -0.7 / (TIME * period)}
    assert dict(aw.normal_form(doubling)) == pytest.approx(wanted, rel=1e-6)

    locus = aw.follow(doubling, BOX)
    assert locus.special("GPD")["b"].tolist() == pytest.approx([0], abs=1e-7)
    plain = locus.table[locus.table["kind"].isna()]
    assert (plain["criticality"] == np.where(plain["b"] > 0, "subcritical", "supercritical")).all()
    assert aw.normal_form(locus[3])["c"] == pytest.approx(locus[3].row["b"] / (TIME * period))


def test_torus_point_with_its_chenciner_point_and_resonances():
    # w = ρ + iz has w′ = (a/4 + iω + (b + 2i)·|w|²)·w, and |w|² = 2|ξ|²/T.
    square = f"({RHO}^2 + z^2)"
    growth, speed = f"(a/4 + b*{square})", f"(0.3 + b/10 + 2*{square})"
    equations = about_the_circle(
        f"{growth}*{RHO} - {speed}*z", f"{growth}*z + {speed}*{RHO}", f"1 + 3*{square}"
    )
    torus, period = cycles_of(equations, ({"a": -0.5, "b": -0.7}, {"x": 1}))["TR1"], math.tau * TIME
    cubic = 2 * (-0.7 + 2j + 3j * 0.23) / (TIME * period)
    wanted = {"theta": 0.23 * math.tau, "a": 6 / period, "d": cubic}
    assert dict(aw.normal_form(torus)) == pytest.approx(wanted, rel=1e-6)

    marked = aw.follow(torus, BOX).special().query("kind != 'EP'")
    wanted = {"R4": -0.5, "CH": 0, "R3": 1 / 3}
    assert len(marked) == 3
    assert dict(zip(marked["kind"], marked["b"], strict=True)) == pytest.approx(wanted, abs=1e-7)


def test_a_doubling_s_coefficient_gives_the_size_of_the_doubled_cycles():
    """In Rössler's model: ξ² = −growth/c, and the period changes by a·ξ² of itself."""
    equations = {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - a)"}
    cycles = cycles_of(equations, ({"a": 2}, {"x": 1}), (2, 3))
    doubling = cycles["PD1"]
    form, at = aw.normal_form(doubling), {"a": doubling.parameters["a"] + 1e-3}
    doubled = aw.switch(doubling, {"a": (2, 3)}, at)["UZ1"]
    simple = aw.follow(doubling, {"a": (2, 3)}, at)["UZ1"]
    growth = cmath.log(aw.floquet_multipliers(simple)["multiplier"][0]).real / simple.row["period"]
    quicker = 2 * simple.row["period"] / doubled.row["period"] - 1
    assert quicker == pytest.approx(-form["a"] * growth / form["c"], rel=1e-2)


def test_jets_have_the_taylor_coefficients_of_every_function():
    formula = (
        "x/(1 - exp(-x)) + tanh(x)*sqrt(1 + x) + x^x + abs(x - 1)^3 + atan2(x, 1 - x^2)"
        " + lgamma(x) + min(x^2, 5) + heav(x)*erf(x) + mod(3*x^2, 0.1)"
    )

    def truth(x):
        rate = x / (1 - mpmath.exp(-x)) + mpmath.tanh(x) * mpmath.sqrt(1 + x) + x**x + (1 - x) ** 3
        return (
            rate + mpmath.atan2(x, 1 - x**2) + mpmath.loggamma(x) + 4 * x**2 + mpmath.erf(x) - 0.4
        )

    state = np.array([[0.4], [1], [0], [0], [0], [0]], dtype=complex)
    found = jets(1, 5).rates(aw.Model.from_equations({"x": formula}, {}), state, {})
    assert found[:, 0] == pytest.approx([float(c) for c in mpmath.taylor(truth, 0.4, 5)], rel=1e-10)


def test_other_points_are_refused():
    branch = aw.follow(bent(rotating("a", "1"), {"a": -0.5}), {"a": BOX["a"]})
    for wrong in (branch[3], branch[0]):
        with pytest.raises(aw.AutowrapError, match="There is a normal form at LP, HB"):
            aw.normal_form(wrong)
    with pytest.raises(aw.AutowrapError, match="takes a special point"):
        aw.normal_form(branch)
