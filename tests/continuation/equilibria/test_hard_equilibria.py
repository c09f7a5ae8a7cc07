"""Branches of equilibria in narrow ranges, odd units and degenerate places."""

import numpy as np
import pytest
from pytest import approx

import autowrap as aw

build = aw.Model.from_equations


def found(result, parameter):
    """The bifurcations, as sorted (kind, value) pairs."""
    rows = result.special()
    rows = rows[~rows["kind"].isin(["EP", "UZ"])]
    return sorted(zip(rows["kind"], rows[parameter], strict=True))


@pytest.mark.parametrize(
    "span",
    [(39.5, 40.02), (39.928, 40.059), (39.95, 39.98), (39.96, 39.97), (39.9631527, 39.9631537)],
)
def test_a_narrow_range_keeps_its_one_fold_and_both_arms(span):
    model = build(
        {
            "V": "(I - 2*(V + 60) - 8*w*(V + 84) - 2*(1 + tanh((V + 1.2)/18))*(V - 120))/20",
            "w": "((1 + tanh((V - 12)/17.4))/2 - w)*cosh((V - 12)/34.8)/15",
        },
        {"I": 0},
        {"V": -60},
    )
    branch = aw.follow(aw.equilibrium(model), {"I": span})
    assert found(branch, "I") == [("LP", approx(39.96315309, abs=1e-8))]
    assert set(branch.table["stable"].dropna()) == {True, False}


@pytest.mark.parametrize("offset", [273.15, 1000])
def test_an_offset_makes_no_folds(offset):
    model = build(
        {"T": "a + (T - T0) - (T - T0)^3"}, {"a": -0.9, "T0": offset}, {"T": offset - 1.3}
    )
    fold = 2 / 27**0.5
    for span in [(-1, 1), (-1.3, 0.7), (-1.6, 1.2)]:
        assert found(aw.follow(aw.equilibrium(model), {"a": span}), "a") == [
            ("LP", approx(-fold)),
            ("LP", approx(fold)),
        ]


@pytest.mark.parametrize("unit", [1e-6, 1e-9])
def test_a_gene_switch_in_molar_units_is_bistable(unit):
    """The folds have 3.6 X = (1 + X²)² and b = X − 1.8 X²/(1 + X²), in units of K."""
    model = build(
        {"x": "b + V*x^2/(K^2 + x^2) - x"}, {"b": 0.01 * unit, "V": 1.8 * unit, "K": unit}
    )
    folds = aw.diagram(model, {"b": (0.001 * unit, 0.3 * unit)}).special("LP")["b"] / unit
    assert sorted(folds) == approx([0.094405, 0.153563], abs=1e-6)


@pytest.mark.parametrize("span", [(0, 1.5), (0, 3), (0, 5)])
def test_two_like_cells_break_their_symmetry(span):
    """The odd block is singular where 0.78 − v² = 1/(0.5 + 2g), with v³/3 + 1.2 v = 0.4."""
    equations = {}
    for a, b in ("12", "21"):
        equations[f"v{a}"] = f"v{a} - v{a}^3/3 - w{a} - z{a} + 0.01*(v{b} - v{a})"
        equations[f"w{a}"] = f"0.3*(0.2*v{a} - w{a})"
        equations[f"z{a}"] = f"0.001*(v{a} - 0.2 - 0.5*z{a} + g*(z{b} - z{a}))"
    branch = aw.follow(
        aw.equilibrium(build(equations, {"g": 1}, {"v1": 0.3, "v2": 0.3})), {"g": span}
    )
    assert list(branch.special("BP")["g"]) == approx([0.4906396], abs=1e-7)


def test_a_sharp_fold_is_no_branch_point():
    """Olsen's fast subsystem. The branch is a graph B(X), with a smooth maximum (SciPy)."""
    model = build(
        {
            "A": "0.8 - 0.1*A - 0.035*A*B*Y",
            "X": "0.28*B*X - 500*X^2 + 0.105*A*B*Y - 20*X + 1e-5",
            "Y": "500*X^2 - 0.035*A*B*Y - 5.35*Y",
        },
        {"B": 60},
        {"A": 6, "X": 1e-3, "Y": 1e-3},
    )
    branch = aw.follow(aw.equilibrium(model, {"A": 8, "X": 1e-6, "Y": 1e-9}), {"B": (40, 90)})
    assert ("LP", approx(70.83897, abs=1e-5)) in found(branch, "B")
    assert branch.special("BP").empty


def test_a_place_where_the_currents_underflow_is_no_equilibrium():
    """The steady-state current has one zero between −400 and 50 mV."""
    model = build(
        {
            "V": "-(0.025*f*(V - 100)/(1 + exp(-(V + 35)/6.24)) + 0.04*x*(V + 80))/0.5",
            "f": "(1/(1 + exp((V + 20)/8.6)) - f)/80",
            "x": "(1/(1 + exp(-(V + 40)/5)) - x)/300",
        },
        {},
        {"f": 0.9, "x": 0.02},
    )
    assert aw.equilibrium(model, {"V": -80, "f": 1, "x": 0}).state["V"] == approx(-31.09, abs=0.01)


def test_the_edge_of_the_domain_does_not_hang():
    """Left to itself, AUTO loops for ever at p = 2."""
    model = build({"x": "sqrt(2 - p) - x"}, {"p": 1}, {"x": 1})
    with pytest.warns(aw.AutowrapWarning):
        branch = aw.follow(aw.equilibrium(model), {"p": (0, 3)})
    assert "time limit" not in " ".join(branch.stop_reasons)
    assert (branch.table["p"].min(), branch.table["p"].max()) == approx((0, 2), abs=1e-3)


def test_two_pairs_that_cross_together_start_two_families():
    model = build(
        {
            "x": "a*x - y - x*(x^2 + y^2)",
            "y": "x + a*y - y*(x^2 + y^2)",
            "u": "a*u - 1.3*v - u*(u^2 + v^2)",
            "v": "1.3*u + a*v - v*(u^2 + v^2)",
        },
        {"a": -0.5},
    )
    rest = aw.follow(aw.equilibrium(model), {"a": (-1, 1)})
    periods = [
        aw.switch(rest[label], {"a": (-1, 1)})[1].row["period"]
        for label in rest.special("HB")["label"]
    ]
    assert sorted(periods) == approx([2 * np.pi / 1.3, 2 * np.pi])


def test_a_double_branch_point_is_explored_or_reported():
    """The family (a, −a, 0), with a² = p − 0.6, is born there too."""
    equations = {
        f"x{i}": f"p*x{i} - x{i}^3 + 0.2*(x{(i + 1) % 3} + x{(i + 2) % 3} - 2*x{i})"
        for i in range(3)
    }
    whole = aw.diagram(build(equations, {"p": -0.5}), {"p": (-1, 1)})
    ends = np.sort(np.abs(whole.table.query("p > 0.999")[["x0", "x1", "x2"]].to_numpy()))
    assert (np.abs(ends - [0, 0.4**0.5, 0.4**0.5]).max(axis=1) < 1e-3).any() or len(
        whole.unexplored
    )


def test_a_switch_that_is_bistable_throughout_shows_three_states():
    model = build({"A": "0.1 + 0.4*S/(1 + S) + 4*A^4/(16 + A^4) - A"}, {"S": 0}, {"A": 0.1})
    assert len(aw.diagram(model, {"S": (0, 5)}).branches) == 3


def test_a_narrow_range_has_the_states_that_lie_far_from_its_first_branch():
    """Bazykin's model. Besides two on the axis, its equilibria are the roots of a cubic."""
    model = build(
        {"x": "x - x*y/(1 + 0.3*x) - 0.01*x^2", "y": "-y + x*y/(1 + 0.3*x) - d*y^2"},
        {"d": 0.5},
        {"x": 2, "y": 1.5},
    )
    x = np.polynomial.Polynomial([0, 1])
    cubic = 0.3 * (1 - 0.01 * x) * (1 + 0.3 * x) ** 2 + 1 - 0.7 * x
    table = aw.diagram(model, {"d": (0.3, 0.301)}, depth=0).table
    assert sorted(table.query("d == 0.3")["x"]) == approx([0, *cubic.roots(), 100])


def test_a_state_that_no_guess_comes_near_is_found_from_the_saddle_before_it():
    """Markevich and others' (2004) kinase. By SciPy, nearly all of it is on in one state."""
    half = "(total - off - on)"
    kinase, phosphatase = f"(1 + off/50 + {half}/500)", f"(1 + on/22 + {half}/18 + off/78)"
    equations = {
        "off": f"{half}/3/{phosphatase} - 0.01*off/{kinase}",
        "on": f"1.5*{half}/{kinase} - 8.4*on/22/{phosphatase}",
    }
    model = build(equations, {"total": 5500}, {"off": 5500, "on": 0})
    table = aw.diagram(model, {"total": (5500, 6000)}, depth=0).table.query("total == 5500")
    assert (len(table), table["on"].max()) == approx((3, 5493.5), abs=0.1)


def test_a_pole_at_the_end_of_the_range_starts_no_branch():
    equations = {a: f"k/(1 + {b}^3 + {c}^3) - {a}" for a, b, c in ("xyz", "yzx", "zxy")}
    whole = aw.diagram(build(equations, {"k": 1}, dict.fromkeys("xyz", 0.7)), {"k": (0, 10)})
    assert whole.doubts.empty and (whole.table[["x", "y", "z"]] > -1e-12).all(axis=None)
