"""Cycles of unbounded period: how their branches end, and their curves in two parameters."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import autowrap as aw

M = aw.Model.from_equations
BOX = {"a": (-1, 1), "b": (-1, 1)}


def cycles_from_hopf(model, ranges):
    return aw.switch(aw.follow(aw.equilibrium(model), ranges)["HB1"], ranges)


def test_a_homoclinic_curve_is_found_to_its_stated_accuracy():
    # Sandstede's loop y² = x²·(1 − x) exists for every b when a = b².
    equations = {"x": "b*x + y - b*x**2", "y": "x + b*y - 1.5*x**2 - 1.5*b*x*y + (a - b**2)*y"}
    cycles = cycles_from_hopf(M(equations, {"a": -0.2, "b": -0.4}, {"x": 0.7}), {"a": (-0.5, 0.5)})
    end = cycles[-1]
    assert (end.kind, end.row["loop"]) == ("HOM", "small")
    assert end.parameters["a"] == pytest.approx(0.16, abs=1e-8)
    assert aw.refine(end).parameters["a"] == pytest.approx(0.16, abs=1e-9)
    table = aw.follow(end, {"b": (-0.9, 0.9), "a": (-1, 1)}).table
    assert table["b"].iloc[[0, -1]].tolist() == [-0.9, 0.9]
    assert np.allclose(table["a"], table["b"] ** 2, rtol=0, atol=1e-8)
    assert np.allclose(table["x_max"], 1, rtol=1e-6)


def test_a_homoclinic_curve_ends_at_the_bogdanov_takens_point():
    model = M({"x": "y", "y": "a + b*x + x**2 - x*y"}, {"a": -0.5, "b": -0.8}, {"x": -0.5})
    locus = aw.follow(
        cycles_from_hopf(model, {"a": (-1, 1)})["HOM1"],
        BOX,
        at={"b": [-0.01]},
        settings=aw.Settings(accuracy=1e-10),
    )
    (takens,) = locus.special("BT")[["a", "b"]].to_numpy()
    assert takens == pytest.approx([0, 0], abs=1e-8)
    assert locus["UZ1"].parameters["a"] / 0.01**2 == pytest.approx(-6 / 25, rel=2e-3)


def test_a_snic_and_its_curve_lie_on_the_fold():
    # On the unit circle θ′ = a − b² − cos θ.
    pull, spin = "(1 - x**2 - y**2)", "(a - b**2 - x)"
    model = M(
        {"x": f"x*{pull} - y*{spin}", "y": f"y*{pull} + x*{spin}"}, {"a": 2, "b": 0}, {"x": 1}
    )
    cycles = aw.follow(aw.periodic_orbit(model), {"a": (0, 3)}, at={"a": [1 + 1e-7]})
    assert cycles[0].kind == "SNIC"
    assert cycles[0].parameters["a"] == pytest.approx(1, abs=1e-12)
    assert aw.refine(cycles[0]).error["a"] == 0
    assert cycles["UZ1"].row["period"] == pytest.approx(2 * np.pi / np.sqrt(2e-7), rel=1e-3)
    table = aw.follow(cycles["SNIC1"], {"b": (-1, 1), "a": (0, 3)}).table
    assert table["b"].iloc[[0, -1]].tolist() == [-1, 1]
    assert np.allclose(table["a"], 1 + table["b"] ** 2, rtol=0, atol=3e-8)
    assert set(table["loop"]) == {"saddle-node"}


def test_hindmarsh_rose_loops_become_snics_at_a_saddle_node_loop():
    model = M({"x": "y - x**3 + b*x**2 + I", "y": "1 - 5*x**2 - y"}, {"I": 1, "b": 3}, {"x": 2})
    plane = {"b": (3, 3.6), "I": (-2, 1)}
    loops = aw.follow(aw.follow(aw.periodic_orbit(model), {"I": (-1, 1)})["HOM1"], plane)
    meeting = loops["SNL1"].parameters
    assert meeting["I"] == pytest.approx(4 * (5 - meeting["b"]) ** 3 / 27 - 1, abs=1e-12)
    assert aw.refine(loops["SNL1"]).parameters == meeting

    def returns_from_below(b):
        """Whether the orbit that leaves the saddle-node comes back along its centre manifold."""
        x, current = -2 * (5 - b) / 3, 4 * (5 - b) ** 3 / 27 - 1

        def rates(_, u):
            return u[1] - u[0] ** 3 + b * u[0] ** 2 + current, 1 - 5 * u[0] ** 2 - u[1]

        start = (x + 0.05, 1 - 5 * (x + 0.05) ** 2)
        return solve_ivp(rates, (0, 2e5), start, "LSODA", rtol=1e-9, atol=1e-11).y[0, -1] < x

    assert returns_from_below(meeting["b"] - 1e-5) != returns_from_below(meeting["b"] + 1e-5)
    for settings in (None, aw.Settings(degree=5)):
        both = aw.follow(loops["SNL1"], plane, settings=settings).table
        assert both["b"].iloc[[0, -1]].tolist() == [3, 3.6]
        assert {"saddle-node", "small"} <= set(both["loop"].dropna())


def test_a_loop_that_just_misses_the_saddle_node_is_no_snic():
    model = aw.load_model("ml_fhn").with_parameters(v3=0.24, I=0.07893)
    currents = {"I": (0.07, 0.07893)}
    end = aw.follow(aw.periodic_orbit(model), currents)[0]
    assert (end.kind, end.row["loop"]) == ("HOM", "big")
    # At a SNIC firing would stop. Here it goes on, at the very current of the fold.
    rest = aw.equilibrium(model.with_parameters(I=0.07), near={"v": -0.35, "w": 0})
    fold = aw.follow(rest, currents)["LP1"]
    assert 0 < fold.parameters["I"] - end.parameters["I"] < 1e-7
    run = aw.simulate(fold.model.with_state(v=1), 2e5)
    assert run["v"][run["t"] > 1e5].max() > 0.5


def test_the_lorenz_homoclinic_explosion():
    equations = {"x": "s*(y - x)", "y": "a*x - y - x*z", "z": "x*y - 8*z/3"}
    cycles = cycles_from_hopf(
        M(equations, {"a": 20, "s": 10}, {"x": 7, "y": 7, "z": 19}), {"a": (5, 30)}
    )
    assert cycles["HOM1"].parameters["a"] == pytest.approx(13.926557407, abs=1e-7)


def test_a_symmetric_figure_of_eight_follows_melnikov_theory():
    model = M({"x": "y", "y": "x - x**3 + y*(a - b*x**2)"}, {"a": 0.12, "b": 0.1}, {"x": 2})
    end = aw.follow(aw.periodic_orbit(model), {"a": (0, 0.12)})["HOM1"]
    assert end.row["loop"] == "double"
    first = aw.follow(end, {"b": (0.01, 0.1), "a": (0, 0.2)})[0].parameters
    assert first["a"] / first["b"] == pytest.approx(4 / 5, rel=1e-5)
