"""Loci of equilibria, on normal forms whose curves and special points are known exactly."""

import numpy as np
import pytest

import autowrap as aw
from autowrap.continuation.equilibria.hopf import criticality, first_lyapunov
from autowrap.results.point import Point

BOX = {"a": (-1, 1), "b": (-1, 1)}


def rest(equations, parameters, state=None, span=(-1, 1)):
    model = aw.Model.from_equations(equations, parameters, state)
    return aw.follow(aw.equilibrium(model), {"a": span})


def only(branch, kind, columns=("a", "b")):
    (row,) = branch.special(kind)[list(columns)].to_numpy()
    return row


def kinds(branch):
    return sorted(set(branch.special()["kind"]) - {"EP"})


@pytest.fixture(scope="module")
def takens():
    equations = {"x": "y", "y": "a - 0.1 + (b - 0.2)*x + x**2 - x*y"}
    return rest(equations, {"a": -0.5, "b": -0.6}, {"x": -0.5})


def test_a_fold_curve_passes_its_cusp_once():
    folds = rest({"x": "a - 0.1 + (b + 0.3)*x - x**3"}, {"a": -0.9, "b": 0.5}, {"x": -1.3})
    locus = aw.follow(folds["LP1"], BOX)
    table = locus.table
    assert np.allclose(27 * (table["a"] - 0.1) ** 2, 4 * (table["b"] + 0.3) ** 3, atol=1e-7)
    assert kinds(locus) == ["CP"]
    assert only(locus, "CP") == pytest.approx([0.1, -0.3], abs=1e-9)
    assert table["stable"].isna().all()


def test_a_fold_curve_passes_its_bogdanov_takens_point_once(takens):
    locus = aw.follow(takens["LP1"], BOX)
    assert kinds(locus) == ["BT"]
    assert only(locus, "BT") == pytest.approx([0.1, 0.2], abs=1e-9)


@pytest.mark.parametrize("order", [("a", "b"), ("b", "a")])
def test_a_hopf_curve_ends_at_bogdanov_takens_without_neutral_saddles(takens, order):
    locus = aw.follow(takens["HB1"], {name: BOX[name] for name in order})
    table = locus.table
    assert only(locus, "BT") == pytest.approx([0.1, 0.2], abs=1e-9)
    assert table["b"].agg(["min", "max"]).tolist() == pytest.approx([-1, 0.2])
    hopf = table[table["kind"].fillna("") != "BT"]
    assert np.allclose(hopf["period"], 2 * np.pi / np.sqrt(0.2 - hopf["b"]))
    assert set(hopf["criticality"]) == {"supercritical"}
    again = aw.follow(locus["BT1"], BOX)
    assert only(again, "BT") == pytest.approx([0.1, 0.2], abs=1e-9)
    assert again.table["b"].min() == -1


def test_a_generalised_hopf_point_that_quadratic_terms_displace():
    # Guckenheimer and Holmes's formula gives 16·l₁ ∝ 6b + 2 here.
    equations = {"x": "a*x - y + x**2 + x*y + b*x**3", "y": "x + a*y"}
    locus = aw.follow(rest(equations, {"a": -0.5, "b": 0.5})["HB1"], BOX)
    assert kinds(locus) == ["GH"]
    assert only(locus, "GH") == pytest.approx([0, -1 / 3], abs=1e-9)
    table = locus.table.dropna(subset="criticality")
    assert ((table["criticality"] == "subcritical") == (table["b"] > -1 / 3)).all()


def test_the_pole_of_the_lyapunov_coefficient_at_a_zero_hopf_point_is_no_gh():
    equations = {"x": "(a + z)*x - y", "y": "x + (a + z)*y", "z": "b + z**2 + x**2 + y**2"}
    start = rest(equations, {"a": 0, "b": -0.25}, {"z": -0.5})
    locus = aw.follow(start["HB1"], BOX)
    assert kinds(locus) == ["ZH"]
    assert only(locus, "ZH") == pytest.approx([0, 0], abs=1e-9)
    folds = aw.follow(aw.equilibrium(start[0].model), {"b": (-1, 1)})
    assert only(aw.follow(folds["LP1"], BOX), "ZH") == pytest.approx([0, 0], abs=1e-9)


def test_a_closed_hopf_curve_is_lapped_once():
    growth = "(0.25 - a**2 - b**2 + (a - 0.3)*(x**2 + y**2))"
    start = rest({"x": f"{growth}*x - y", "y": f"x + {growth}*y"}, {"a": -0.9, "b": 0})
    locus = aw.follow(start["HB1"], BOX)
    assert sorted(locus.special("GH")["b"]) == pytest.approx([-0.4, 0.4], abs=1e-9)


def test_lorenz_hopf_and_pitchfork_curves():
    equations = {"x": "s*(y - x)", "y": "a*x - y - x*z", "z": "x*y - 8*z/3"}
    start = rest(equations, {"a": 20, "s": 10}, {"x": 7, "y": 7, "z": 19}, span=(0.5, 40))
    table = aw.follow(start["HB1"], {"a": (0, 60), "s": (4, 30)}).table
    assert np.allclose(table["a"], table["s"] * (table["s"] + 17 / 3) / (table["s"] - 11 / 3))
    table = aw.follow(start["BP1"], {"a": (0, 60), "s": (4, 30)}).table
    assert np.allclose(table["a"], 1)
    assert table["s"].agg(["min", "max"]).tolist() == [4, 30]


def test_a_branch_point_that_the_second_parameter_breaks_says_so():
    start = rest({"x": "a*x - x**2 + b"}, {"a": -0.5, "b": 0})
    with pytest.warns(UserWarning, match="stop crossing"):
        assert np.allclose(aw.follow(start["BP1"], BOX).table["b"], 0, atol=1e-9)


@pytest.mark.parametrize("size", [1e-6, 1, 1e5])
@pytest.mark.parametrize("centre", [0, 100])
def test_criticality_is_sharp_on_any_scale(size, centre):
    x, y = "(X/s - c)", "Y"
    equations = {"X": f"s*(-{y} + {x}**2 + {x}*{y} + 6*b*({x} - sin({x})))", "Y": x}
    model = aw.Model.from_equations(equations, {"b": 0, "s": size, "c": centre})

    def at(b):
        return Point({**model.parameters, "b": b}, np.array([[centre * size, 0.0]]))

    assert criticality(model, at(-1 / 3 + 1e-6)) == "subcritical"
    assert criticality(model, at(-1 / 3 - 1e-6)) == "supercritical"
    assert criticality(model, at(-1 / 3)) is None
    assert first_lyapunov(model, at(1))[0] * (1 + size**2) / 2 == pytest.approx(1, rel=1e-8)


def test_cusps_and_bogdanov_takens_points_are_followed_in_three_parameters():
    equations = {"x": "y", "y": "a + b*x + c*x**2 - x**3 + (x - 0.5)*y"}
    start = rest(equations, {"a": -0.9, "b": 0.5, "c": 0}, {"x": -1.2})
    folds = aw.follow(start["LP1"], BOX)
    space = {"c": (-0.5, 0.5), "a": (-2, 2), "b": (-2, 2)}
    cusps = aw.follow(folds["CP1"], space).table
    assert cusps["c"].iloc[[0, -1]].tolist() == [-0.5, 0.5]
    assert np.allclose(cusps[["a", "b"]].T, [cusps["c"] ** 3 / 27, -(cusps["c"] ** 2) / 3])
    takens = aw.follow(folds["BT1"], space).table
    assert takens["c"].iloc[[0, -1]].tolist() == [-0.5, 0.5]
    assert np.allclose(takens[["a", "b"]].T, [takens["c"] / 4 - 0.25, 0.75 - takens["c"]])
