"""The study's computations against closed forms, plain AUTO and Runge–Kutta bisection."""

import numpy as np
import pytest
from autowrap.problems.excitability import drives, steps, theory


def test_the_hopf_boundary_of_the_type_map_has_its_closed_form():
    v = (1 - np.sqrt(7 - 12 * 0.001)) / 6  # where F′(v) = ε
    w = v * (v + 0.5) * (1 - v) + 0.4
    table = steps.last_hopf_points().table
    assert table["v4"].agg(["min", "max"]).tolist() == pytest.approx(steps.PLANE["v4"])
    assert np.allclose(table["v3"], v - table["v4"] * np.arctanh(2 * w - 1), atol=1e-7)


def test_the_cusp_boundary_crosses_where_root_finding_puts_it():
    assert steps.on_the_folds("CP1")["UZ1"].parameters["v3"] == pytest.approx(0.028866, abs=1e-6)


def test_the_folded_saddle_node_of_the_ramp():
    fold = drives.folded_branch("ramp")["FSN-I1"]
    assert fold.parameters["s1"] == pytest.approx(0.828988, abs=1e-6)


@pytest.mark.parametrize(("s1", "fires"), [(0.5, False), (0.4, True)])
def test_only_the_steeper_ramp_takes_rest_to_the_fold(s1, fires):
    end = drives.singular_response("ramp", s1).iloc[-1]
    assert (end["v"] == pytest.approx((1 - np.sqrt(7)) / 6)) == fires


def test_singular_canard_cycles_close_and_nest():
    cycles = theory.canard_cycles(theory.on_the_fold(theory.fitzhugh_nagumo()))
    areas = [abs(np.trapezoid(cycle["v"], cycle["w"])) for cycle in cycles.values()]
    assert areas[0] == pytest.approx(13.5, rel=1e-3)  # 2·∫ v d(3v − v³) from 2 to 1
    assert areas == sorted(areas, reverse=True)
    for cycle in cycles.values():
        assert np.abs(cycle[["v", "w"]].iloc[0] - cycle[["v", "w"]].iloc[-1]).max() < 2e-3
