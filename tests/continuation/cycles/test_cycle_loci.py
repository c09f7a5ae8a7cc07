"""Loci of cycles, on systems whose curves and special points are known exactly."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import autowrap as aw

BOX = {"a": (-1, 1), "b": (-1, 1)}
R = "sqrt(x**2 + y**2)"
RHO = f"({R} - 1)"


def cycles_from_hopf(equations, parameters, state=None):
    rest = aw.equilibrium(aw.Model.from_equations(equations, parameters, state))
    return aw.switch(aw.follow(rest, {"a": BOX["a"]})["HB1"], {"a": BOX["a"]})


def round_the_circle(radial, vertical, parameters, span):
    """Cycles near the unit circle, given the rates of ρ = r − 1 and z. The angle's is 1 + ρ."""
    equations = {
        "x": f"x/{R}*({radial}) - y*{R}",
        "y": f"y/{R}*({radial}) + x*{R}",
        "z": vertical,
    }
    model = aw.Model.from_equations(equations, parameters, {"x": 1})
    return aw.follow(aw.periodic_orbit(model), {"a": span})


def place(branch, kind):
    (row,) = branch.special(kind)[["a", "b"]].to_numpy()
    return row


@pytest.mark.parametrize("third", [{}, {"z": "x*y - z"}], ids=["planar", "spatial"])
def test_a_fold_of_cycles_ends_at_the_generalised_hopf_point(third, tmp_path):
    growth, spin = "(a - 0.1 + (b - 0.2)*(x**2 + y**2) - (x**2 + y**2)**2)", "(1 + x**2 + y**2)"
    equations = {"x": f"{growth}*x - {spin}*y", "y": f"{growth}*y + {spin}*x"} | third
    fold = cycles_from_hopf(equations, {"a": -0.5, "b": 0.8})["LP1"]
    locus = aw.follow(fold, BOX, at={"b": [0.201, 0.5]})
    table = locus.table
    assert np.allclose(table["a"] - 0.1, -((table["b"] - 0.2) ** 2) / 4, rtol=0, atol=1e-8)
    assert np.allclose(table["period"], 2 * np.pi / (1 + (table["b"] - 0.2) / 2), rtol=1e-7)
    assert place(locus, "GH") == pytest.approx([0.1, 0.2], abs=1e-8)
    assert sorted(locus.special("UZ")["b"]) == [0.201, 0.5]
    assert table["b"].is_monotonic_decreasing

    locus.save(tmp_path / "locus.branch")
    again = aw.follow(aw.load_branch(tmp_path / "locus.branch")[5], BOX)
    assert place(again, "GH") == pytest.approx([0.1, 0.2], abs=1e-8)
    with pytest.raises(aw.AutowrapError, match="stands still"):
        aw.follow(locus["GH1"], BOX)


def test_a_fold_of_cycles_passes_its_cusp_once():
    growth = "(a - 0.1 + (b - 0.2)*(x**2 + y**2 - 1) - (x**2 + y**2 - 1)**3)"
    folds = cycles_from_hopf(
        {"x": f"{growth}*x - y", "y": f"{growth}*y + x"}, {"a": -0.9, "b": 0.7}
    )
    locus = aw.follow(folds["LP1"], BOX)
    table = locus.table
    assert np.allclose(27 * (table["a"] - 0.1) ** 2, 4 * (table["b"] - 0.2) ** 3, atol=1e-7)
    assert place(locus, "CP") == pytest.approx([0.1, 0.2], abs=1e-7)


def test_a_fold_on_a_canard_explosion_is_followed_to_small_epsilon():
    model = aw.load_model("fitzhugh_nagumo")
    currents = {"I": (-2, -1.7)}
    cycles = aw.switch(aw.follow(aw.equilibrium(model), currents)["HB1"], currents)
    assert cycles[-1].kind == "EP"  # the canards' long period is no HOM
    fold = cycles["LP1"]
    locus = aw.follow(
        fold, {"eps": (0.01, 0.72), "I": (-2, 0)}, settings=aw.Settings(accuracy=1e-10)
    ).table
    assert locus["I"].iloc[-1] == pytest.approx(-1.652464, abs=1e-6)
    series = aw.canard_point(model, "I", near={"v": -1}, order=3)
    assert locus["I"].iloc[0] == pytest.approx(series.value(0.01), abs=1e-8)


def test_doubling_and_torus_curves_meet_at_a_one_to_two_resonance():
    # In a frame that makes half a turn each lap, (ρ, z)′ = [[0, 1], [−b, a − b]]·(ρ, z).
    mean, shear, spin = "(a - b)/2", "(1 - b)/2", "(-b/2)"
    along = f"((-{mean}*x - {shear}*y)/{R})"
    across = f"((-{mean}*y + {shear}*x)/{R})"
    radial = f"({mean} + {along})*{RHO} + ({across} - {spin})*z"
    vertical = f"({across} + {spin})*{RHO} + ({mean} - {along})*z"
    cycles = round_the_circle(radial, vertical, {"a": -0.2, "b": 0.1}, (-0.2, 0.3))

    torus = aw.follow(cycles["TR1"], {"a": (-1, 1), "b": (-0.2, 0.2)})
    table = torus.table
    assert np.allclose(table["a"], table["b"], rtol=0, atol=1e-8)
    assert np.allclose(np.cos(table["angle"]), -np.cos(2 * np.pi * np.sqrt(table["b"].abs())))
    assert place(torus, "R2") == pytest.approx([0, 0], abs=1e-7)
    assert table["b"].min() > -1e-7

    start = cycles[0]
    doubling = aw.follow(start, {"b": (-0.1, 0.1)})["PD1"]
    table = aw.follow(doubling, {"a": (-0.5, -0.1), "b": (-0.2, 0.2)}).table
    assert np.allclose(table["b"], 0, atol=1e-8)
    assert table["a"].agg(["min", "max"]).tolist() == [-0.5, -0.1]


def test_a_torus_curve_ends_at_a_one_to_one_resonance():
    cycles = round_the_circle(
        "z", f"a + b*{RHO} + {RHO}**2 - {RHO}*z", {"a": 0.002, "b": -0.1}, (-0.01, 0.01)
    )
    torus = aw.follow(cycles["TR1"], {"a": (-0.1, 0.1), "b": (-0.2, 0.2)})
    assert np.allclose(torus.table["a"], 0, atol=1e-9)
    assert place(torus, "R1") == pytest.approx([0, 0], abs=1e-7)


def test_a_torus_curve_ends_at_the_zero_hopf_point():
    equations = {
        "x": "(a + z)*x - y",
        "y": "x + (a + z)*y",
        "z": "b - z**2 - z**3/2 - x**2 - y**2",
    }
    cycles = cycles_from_hopf(equations, {"a": -0.9, "b": 0.1}, {"z": 0.3})
    torus = aw.follow(cycles["TR1"], {"a": (-1, 1), "b": (-0.1, 0.1)})
    table = torus.table.dropna(subset="angle")
    assert np.allclose(np.cos(table["angle"]), np.cos(2 * np.pi * np.sqrt(2 * table["b"])))
    assert place(torus, "ZH") == pytest.approx([0, 0], abs=1e-9)


def test_the_rossler_doubling_curve_has_a_multiplier_of_minus_one():
    equations = {"x": "-y - z", "y": "x + a*y", "z": "0.2 + z*(x - c)"}
    model = aw.Model.from_equations(equations, {"a": 0.2, "c": 2}, {"x": 1})
    doubling = aw.follow(aw.periodic_orbit(model), {"c": (2, 3)})["PD1"]
    locus = aw.follow(doubling, {"a": (0.1, 0.4), "c": (1, 8)})
    assert locus.table["a"].iloc[[0, -1]].tolist() == [0.1, 0.4]

    def with_variations(_, u, a, c):
        x, y, z = u[:3]
        jacobian = np.array([[0, -1, -1], [1, a, 0], [z, 0, x - c]])
        return np.append([-y - z, x + a * y, 0.2 + z * (x - c)], jacobian @ u[3:].reshape(3, 3))

    for end in (locus[0], locus[-1]):
        start = np.append(list(end.state.values()), np.eye(3))
        values = (end.parameters["a"], end.parameters["c"])
        span = (0, end.row["period"])
        lap = solve_ivp(with_variations, span, start, "DOP853", args=values, rtol=1e-11, atol=1e-12)
        assert np.abs(np.linalg.eigvals(lap.y[3:, -1].reshape(3, 3)) + 1).min() < 1e-6
