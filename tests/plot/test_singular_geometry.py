"""Plots of the singular limit show the computed objects where they are."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgba

import autowrap as aw

BOX = {"x": (-1, 1), "y": (-1, 1), "z": (-1, 1)}
NORMAL_FORM = aw.Model.from_equations(
    {"x": "eps*(mu*y/2 - (mu + 1)*z)", "y": "eps", "z": "x + z**2"},
    {"mu": 9.2, "eps": 0.01},
    {"x": -1},
    "z",
    "eps",
)


def labelled(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def test_a_critical_curve_is_solid_where_it_attracts_and_dashed_between_the_folds():
    model = aw.Model.from_equations({"x": "y - x**3/3 + x", "y": "-x/100"}, fast="x")
    ax = aw.plot.critical_manifold(aw.critical_manifold(model, {"x": (-2, 2), "y": (-1, 1)}), x="x")
    (middle,) = labelled(ax, "repelling")
    assert middle.get_linestyle() == "--"
    assert sorted(middle.get_xdata()[[0, -1]]) == pytest.approx([-1, 1])
    assert len(set(np.sign(np.diff(middle.get_xdata()).round(9))) - {0}) == 1
    assert [line.get_linestyle() for line in labelled(ax, "attracting")] == ["-", "-"]


def test_a_surface_shows_both_sheets_and_its_fold():
    ax = aw.plot.critical_manifold(aw.critical_manifold(NORMAL_FORM, BOX, 10), legend=False)
    (fold,) = labelled(ax, "fold")
    assert np.abs(fold.get_data_3d()[2]).max() < 1e-8
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba()).astype(int)
    redness = pixels[..., 0] - pixels[..., 2]
    assert min((redness > 50).mean(), (redness < -50).mean()) > 0.005


def test_a_phase_portrait_has_the_node_its_canard_and_its_funnel():
    flow = aw.reduced_flow(NORMAL_FORM, BOX)
    ax = aw.plot.reduced_flow(flow, funnel=aw.funnel(flow.folded_singularities[0], BOX))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("y", "z")
    assert labelled(ax, "folded node")[0].get_xydata() == pytest.approx(np.zeros((1, 2)), abs=1e-9)
    y, z = labelled(ax, "singular canard")[0].get_data()
    assert z[z < 0] == pytest.approx(4.6 * y[z < 0], abs=1e-6)
    (shaded,) = ax.collections[0].get_paths()
    assert shaded.contains_points([(-0.5, -0.5), (0.5, -0.5)]).tolist() == [True, False]
    with pytest.raises(aw.AutowrapError, match="Choose from"):
        aw.plot.reduced_flow(flow, show=["arrows"])


def test_a_locus_is_dashed_along_saddles():
    branch = aw.follow(aw.folded_singularities(NORMAL_FORM, BOX)[0], {"mu": (-0.5, 10)})
    ax = aw.plot.folded_locus(branch, "eigenvalue_ratio")
    dashed = [line.get_xdata() for line in ax.lines if line.get_linestyle() == "--"]
    assert np.nanmin(np.concatenate(dashed)) == pytest.approx(-0.5)
    assert np.nanmax(np.concatenate(dashed)) < 0.2


def test_a_regime_map_colours_each_cell_and_leaves_failures_white():
    words = ["rest", "1^0", "1^0", None]
    table = pd.DataFrame({"a": [0, 0, 1, 1], "b": [0, 1, 0, 1], "regime": words})
    ax = aw.plot.regime_map(table, "a", "b", boundaries={"edge": table.iloc[1:3]})
    cells = np.asarray(ax.collections[0].get_array())
    assert cells[0, 0] == pytest.approx(to_rgba(labelled(ax, "rest")[0].get_color()))
    assert cells[0, 1] == pytest.approx(cells[1, 0])
    assert cells[1, 1].tolist() == [1, 1, 1, 1]
    assert labelled(ax, "edge")[0].get_xydata().tolist() == [[0, 1], [1, 0]]
    with pytest.raises(aw.AutowrapError, match="one row for each"):
        aw.plot.regime_map(pd.concat([table, table]), "a", "b")
