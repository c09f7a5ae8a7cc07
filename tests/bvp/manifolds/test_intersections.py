import numpy as np
import pandas as pd
import pytest

import autowrap as aw

COARSE = aw.Settings(max_step=0.08)


def manifold(model, kind, **near):
    return aw.invariant_manifold(aw.equilibrium(model, near), kind, settings=COARSE)


@pytest.fixture(scope="module")
def touching():
    """Saddles at x = ±1. Along an orbit y² = k·(1 − x²), and z is pushed by c − k."""
    equations = {"x": "1 - x^2", "y": "-x*y", "z": "x*z + (1 - x^2)*(c*(1 - x^2) - y^2)"}
    model = aw.Model.from_equations(equations, {"c": 0.04})
    return model.with_ranges(x=(-1.2, 1.2), y=(-1, 1), z=(-1, 1))


def test_two_heteroclinic_orbits_meet_in_a_tangency(touching, tmp_path):
    unstable, stable = manifold(touching, "unstable", x=-1), manifold(touching, "stable", x=1)
    found = aw.intersections(stable, unstable)
    assert len(found) == len(found.table) == 2 and found.doubts.empty
    for solution in found:
        orbit = solution.orbit
        assert orbit["x"].iloc[[0, -1]].to_numpy() == pytest.approx([-1, 1], abs=0.02)
        assert np.abs(orbit["y"] ** 2 - 0.04 * (1 - orbit["x"] ** 2)).max() < 1e-5
    assert found.table["y_start"].prod() < 0
    found.save(tmp_path / "orbits.branch")
    fold = aw.follow(aw.load_branch(tmp_path / "orbits.branch")[0], {"c": (-0.05, 0.05)})["LP1"]
    assert fold.parameters["c"] == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize(("c", "count"), [(1e-4, 2), (-0.01, 0)])
def test_beside_the_tangency_the_count_is_right(touching, c, count):
    model = touching.with_parameters(c=c)
    found = aw.intersections(manifold(model, "unstable", x=-1), manifold(model, "stable", x=1))
    assert len(found) == len(found.table) == count


def test_an_equilibrium_connects_to_a_cycle():
    # In (x, y) all orbits run from the origin to the circle, which repels in z.
    r2 = "(x^2 + y^2)"
    equations = {
        "x": f"x*(1 - {r2}) - y",
        "y": f"y*(1 - {r2}) + x",
        "z": f"(2*{r2} - 1)*z + y*(1 - {r2})",
    }
    model = aw.Model.from_equations(equations).with_ranges(x=(-1.5, 1.5), y=(-1.5, 1.5), z=(-1, 1))
    t = np.linspace(0, 2 * np.pi, 100)
    cycle = aw.periodic_orbit(model, pd.DataFrame({"t": t, "x": np.cos(t), "y": np.sin(t), "z": 0}))
    stable = aw.invariant_manifold(cycle, "stable", settings=COARSE)
    found = aw.intersections(manifold(model, "unstable"), stable)
    assert len(found) == 2
    for solution in found:
        last = solution.orbit.iloc[-1]
        assert np.hypot(last["x"], last["y"]) == pytest.approx(1, abs=0.02)
        # Beside the orbit, simulations escape upwards and downwards.
        start = solution.orbit.query("x**2 + y**2 > 0.5").iloc[0].drop("t")
        ends = [
            aw.simulate(model.with_state(**start).with_state(z=start["z"] + kick), 20)["z"].iloc[-1]
            for kick in (-1e-5, 1e-5)
        ]
        assert ends[0] < -1 and ends[1] > 1


def test_two_slow_manifolds_meet_in_the_canards():
    model = aw.load_model("folded_node")
    found = aw.intersections(*(aw.slow_manifold(model, kind) for kind in ("attracting", "saddle")))
    canards = aw.canards(model).table.query("not twin")
    assert found.table["y_start"].to_numpy() == pytest.approx(canards["y_start"], abs=1e-6)


def test_manifolds_that_do_not_meet_in_orbits_are_explained(touching):
    curves = manifold(touching, "stable", x=-1), manifold(touching, "unstable", x=1)
    other = manifold(touching.with_parameters(c=0.5), "unstable", x=1)
    for pair, words in [
        (curves, "special values of 2 parameters"),
        ((curves[0], curves[0]), "stable and stable"),
        ((curves[0], other), "different values of c"),
        ((curves[0], aw.Section("x = 0")), "two manifolds"),
    ]:
        with pytest.raises(aw.AutowrapError, match=words):
            aw.intersections(*pair)
