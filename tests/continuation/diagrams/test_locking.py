"""The locked bands that a diagram finds between its simulations, against SciPy's integration."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from trial_suite import forced

import autowrap as aw


def bands(diagram):
    """The branches, by their turns and their periods of the input."""
    rows = ((branch, branch.table.iloc[0]) for branch in diagram.branches)
    return {(row.get("p_turns", 0), row["forcing_periods"]): b for b, row in rows}


def travel(rates, branch):
    """How each variable moves in one period, from the middle of a branch's stable rows."""
    stable = np.flatnonzero(branch.table["stable"].fillna(False))
    orbit = branch[int(stable[len(stable) // 2])]
    start, span = list(orbit.state.values()), (0, orbit.row["period"])
    path = solve_ivp(rates, span, start, "DOP853", args=(orbit.row["I"],), rtol=1e-10, atol=1e-12)
    return path.y[:, -1] - start


def test_the_fractional_steps_of_a_junction_are_found_beside_the_step_of_no_turns():
    def rates(t, u, bias):
        return [u[1], bias - 0.5 * np.sin(t) - np.sin(u[0]) - 2 * u[1]]

    junction = aw.Model.from_equations({"p": "v", "v": "I - sin(t)/2 - sin(p) - 2*v"}, {"I": 0})
    found = aw.diagram(junction.with_angles("p"), {"I": (-1.5, 0)})
    steps = bands(found)
    assert {(0, 1), (-1, 2), (-1, 3)} <= set(steps)
    for periods in (4, 5):
        listed = any(f"passes -1:{periods}" in reason for reason in found.unexplored["reason"])
        assert listed != ((-1, periods) in steps)
    for (turns, _), branch in steps.items():
        assert travel(rates, branch) == pytest.approx([2 * np.pi * turns, 0], abs=1e-4)


def test_steps_that_differ_only_in_their_turns_are_all_followed():
    """Without inertia there are no fractional steps, so those are listed and not followed."""
    junction = aw.Model.from_equations({"p": "I + 2*cos(t/2) - sin(p)"}, {"I": 0})
    found = aw.diagram(junction.with_angles("p"), {"I": (-0.5, 3)})
    steps = bands(found)
    assert sorted(steps) == [(turns, 1) for turns in range(-1, 6)]
    assert any("passes 1:2" in reason for reason in found.unexplored["reason"])
    for (turns, _), branch in steps.items():
        moved = travel(lambda t, p, bias: bias + 2 * np.cos(t / 2) - np.sin(p), branch)
        assert moved == pytest.approx([2 * np.pi * turns], abs=1e-4)


def test_a_tongue_close_to_the_end_of_the_range_is_found():
    oscillator = aw.Model.from_equations(
        {"x": "y", "y": "(1 - x^2)*y - x + cos(w*t)/2"}, {"w": 3}, {"x": 2}
    )
    folds = bands(aw.diagram(oscillator, {"w": (2.77, 4.5)}))[0, 3].special("LP")["w"]
    assert sorted(folds) == pytest.approx(sorted(forced.shot_folds(3)), abs=1e-8)


def test_a_long_orbit_is_not_listed_once_a_doubling_has_led_to_it():
    """Seasonal measles: an isolated branch of three years doubles to six."""
    contacts = "17/13*(1 + b*cos(2*pi*t/365))*S*I"
    epidemic = aw.Model.from_equations(
        {"S": f"mu*(1 - S) - {contacts}", "I": f"{contacts} - (mu + 1/13)*I"},
        {"mu": 0.02 / 365, "b": 0.05},
        {"S": 0.06, "I": 6e-4},
    )
    found = aw.diagram(epidemic, {"b": (0, 0.2)})
    assert 6 in set(found.table["forcing_periods"])
    assert not any("one of 6" in reason for reason in found.unexplored["reason"])
