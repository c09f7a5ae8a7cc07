"""Parts of the study against values from SciPy and a fixed-step integrator."""

import pytest
from autowrap.problems.hh_3d import firing, returns


def test_the_signatures_and_periods_of_figure_28():
    found = [firing.read(firing.trajectory(model)) for model in firing.panels(28)]
    assert found == ["2^3", "2^1 2^2 2^2", "3^1", "3^1 4^1"]
    periods = [pattern.period for pattern in found]
    assert periods == pytest.approx([64.327, 155.573, 63.141, 144.27], abs=0.01)


def test_the_current_at_which_the_strong_canard_turns():
    turn = returns.canard_turns(9)
    assert abs(turn - 6.7956) <= turn.error + 5e-5 <= 1e-3


def test_simulation_leaves_the_funnel_at_that_current():
    assert firing.funnel_exit(9) == pytest.approx(6.7956, abs=5e-3)
