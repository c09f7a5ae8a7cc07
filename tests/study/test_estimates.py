import copy
import math

import pytest

import autowrap as aw
from autowrap.study import Estimate, bisected, bracketed, compared, located


def test_a_comparison_adds_the_largest_change_to_the_error():
    found = compared(Estimate(1.0, 0.125), 1.25, 0.5)
    assert (found, found.error) == (1.0, 0.625)
    assert copy.deepcopy(found).error == 0.625


def test_a_bisection_holds_the_answer_within_its_error():
    root = bisected(lambda x: x * x < 2, 0, 3, width=1e-3)
    assert abs(root - math.sqrt(2)) <= root.error <= 5e-4
    with pytest.raises(aw.AutowrapError, match="Widen the range"):
        bisected(lambda x: x * x < 2, 0, 1, width=1e-3)


def test_a_misplaced_boundary_gets_an_error_that_reaches_the_true_one():
    assert 1e-3 <= bracketed(lambda x: x > 1, 1.001, least=1e-6).error <= 4e-3
    with pytest.raises(aw.AutowrapError, match="does not change"):
        bracketed(lambda x: x > 1, 5.0, least=1e-6)


def test_points_of_a_branch_have_errors_that_cover_the_closed_form():
    growth = "(a + x**2 + y**2 - (x**2 + y**2)**2)"
    model = aw.Model.from_equations({"x": f"x*{growth} - y", "y": f"y*{growth} + x"}, {"a": -0.5})
    hopf = aw.follow(aw.equilibrium(model), {"a": (-1, 1)})["HB1"]
    cycles = aw.switch(hopf, {"a": (-1, 1)}, at={"a": [0.5]})
    fold, period = located(cycles["LP1"], "a"), located(cycles["UZ1"], "period")
    assert abs(fold + 0.25) <= fold.error < 1e-6
    assert abs(period - 2 * math.pi) <= 2 * period.error + 1e-14 < 1e-6
    with pytest.raises(aw.AutowrapError, match="no error for x"):
        located(hopf, "x")
