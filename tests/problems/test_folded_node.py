import pytest
from autowrap.problems.folded_node import canard_compute, manifold_compute
from autowrap.problems.folded_node.sections import FEW_CANARDS


def test_the_homotopy_of_figure_7_reaches_the_fourth_canard():
    canard = canard_compute.homotopy()
    assert canard.row["rotations"] == 4
    assert canard.state["y"] == pytest.approx(-0.73435594, abs=1e-8)


def test_the_canards_between_the_papers_sections_agree_with_shooting():
    starts = canard_compute.canards(FEW_CANARDS, 5).table["y_start"].tolist()
    assert starts[:4] == pytest.approx([-6.5219058, -6.6999218, -6.8962426, -7.1402181], abs=1e-7)
    assert starts[4] == pytest.approx(-7.63587, abs=1e-5)


def test_the_slow_trajectory_ends_where_the_paper_says():
    assert manifold_compute.trajectory().row["y_end"] == pytest.approx(-73.8301, abs=5e-5)
