"""The columns `unstable` and `error`, and events that come several at once."""

import numpy as np
import pytest

import autowrap as aw

build = aw.Model.from_equations
SPAN = {"a": (-1, 1)}
ROUND = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}


def test_unstable_counts_the_directions_and_leaves_out_critical_ones():
    model = build({"x": "a*x - y", "y": "x + a*y", "z": "(a - 0.5)*z - z^3"}, {"a": -0.5})
    table = aw.follow(aw.equilibrium(model), SPAN).table
    expected = 2 * (table["a"] > 1e-9) + (table["a"] > 0.5 + 1e-9)
    assert table["unstable"].tolist() == expected.tolist()
    assert table["error"].notna().tolist() == table["kind"].isin(["HB", "BP"]).tolist()


def test_the_error_of_a_fold_bounds_what_a_coarse_mesh_does_to_it():
    growth = "(a + x^2 + y^2 - (x^2 + y^2)^2)"
    model = build({"x": f"{growth}*x - y*(1.2 + x)", "y": f"{growth}*y + x*(1.2 + x)"}, {"a": -1})
    hopf, span = aw.follow(aw.equilibrium(model), SPAN)["HB1"], {"a": (-1, 0)}
    fold = aw.switch(hopf, span, settings=aw.Settings(intervals=16, degree=3))["LP1"].row
    assert 1e-11 < abs(fold["a"] + 0.25) <= fold["error"] < 100 * abs(fold["a"] + 0.25) + 1e-8


def test_the_new_columns_give_way_to_a_models_names():
    model = build({"error": "unstable - error^2"}, {"unstable": 1}, {"error": 1})
    table = aw.follow(aw.equilibrium(model), {"unstable": (-1, 1)}).table
    assert table["unstable"].to_numpy() == pytest.approx(table["error"].to_numpy() ** 2, abs=1e-9)
    assert set(table["unstable_"]) == {0, 1}
    assert table["error_"].max() < 1e-9


def test_a_double_multiplier_has_one_row_and_is_reported():
    model = build(ROUND | {"v": "a*v/4 - v^3", "w": "a*w/4 - w^3"}, {"a": -0.5}, {"x": 1})
    cycles = aw.follow(aw.periodic_orbit(model), SPAN)
    assert cycles.special("BP")["a"].tolist() == pytest.approx([0], abs=1e-7)
    assert cycles.table["unstable"].iloc[[0, -1]].tolist() == [0, 2]
    with pytest.warns(aw.AutowrapWarning, match="2 directions are critical"):
        aw.switch(cycles["BP1"], SPAN)


def test_a_fold_of_two_like_cells_is_also_a_branch_point():
    model = build({"x": "a - x^2", "y": "a - y^2"}, {"a": 0.5}, {"x": 0.7, "y": 0.7})
    special = aw.follow(aw.equilibrium(model), SPAN).special()
    assert sorted(special["kind"]) == ["BP", "EP", "EP", "LP"]
    assert np.sort(special["a"]) == pytest.approx([0, 0, 1, 1], abs=1e-9)
