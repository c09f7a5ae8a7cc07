import numpy as np
import pandas as pd
import pytest

import autowrap as aw

# Its unstable manifold is z = a·((x − p)² + y²), as a focus for w > 0 and as a node for w < 0.
BOWL = aw.Model.from_equations(
    {
        "x": "g*(x - p) - w*y",
        "y": "g*y + (x - p)",
        "z": "-3*(z - a*((x - p)^2 + y^2)) + 2*a*(g*((x - p)^2 + y^2) + (1 - w)*(x - p)*y)",
    },
    {"p": 0.3, "g": 1, "w": 2, "a": 0.5},
    {"x": 0.3},
)


def saddle_cycle(extra=()):
    """The unit circle. Its unstable manifold is z = a·(r² − 1)², which the `extra` ones follow."""
    rho = "(x^2 + y^2 - 1)"
    equations = {"x": f"g*x*{rho} - y", "y": f"g*y*{rho} + x"}
    for name, rate in {"z": "k", **dict(extra)}.items():
        equations[name] = f"-{rate}*({name} - a*{rho}^2) + 4*a*g*{rho}^2*({rho} + 1)"
    model = aw.Model.from_equations(equations, {"g": 0.2, "k": 1, "a": 0.5})
    times = np.linspace(0, 2 * np.pi, 60)
    circle = {
        "t": times,
        "x": np.cos(times),
        "y": np.sin(times),
        "z": 0,
        **dict.fromkeys(dict(extra), 0),
    }
    return model, aw.periodic_orbit(model, pd.DataFrame(circle))


def test_the_section_moves_with_the_parameters_from_focus_to_node():
    start = aw.eigenspace(aw.equilibrium(BOWL), "unstable")
    assert start.codimension == 2
    orbit = aw.Segment(BOWL, start, aw.Section("x = 2", "y = 1.5")).solve({"x": 1})
    for ranges in ({"p": (-1, 1)}, {"w": (-0.1, 2)}):
        branch = aw.follow(orbit, ranges)
        table = {"p": 0.3, **branch.table}
        assert branch.table.iloc[[0, -1]][branch.varied[0]].tolist() == list(*ranges.values())
        assert table["z_end"].to_numpy() == pytest.approx(((2 - table["p"]) ** 2 + 2.25) / 2, 1e-7)


def test_a_stable_eigenspace_is_reached_backwards_from_another_parameter_value():
    pendulum = aw.Model.from_equations({"x": "y", "y": "k*(x - x^3)"}, {"k": 1})
    end = aw.eigenspace(aw.equilibrium(pendulum), "stable")
    orbit = aw.Segment(pendulum.with_parameters(k=4), aw.Section("x = -1"), end).solve({"x": -1})
    assert orbit.state["y"] == pytest.approx(np.sqrt(2), rel=1e-8)


def test_a_family_sweeps_the_manifold():
    start = aw.eigenspace(aw.equilibrium(BOWL), "unstable")
    family = aw.Segment(BOWL, start, aw.Section("z = 1"))
    table = aw.follow(family.solve(), {"y_end": (-2, 2)}).table
    radii = (table["x_end"] - 0.3) ** 2 + table["y_end"] ** 2
    assert radii.to_numpy() == pytest.approx(2, rel=1e-7)
    assert np.ptp(table["y_end"]) == pytest.approx(2 * np.sqrt(2), rel=1e-6)


@pytest.mark.parametrize("extra", [(), {"w": 40}])
def test_a_cycles_eigenspace_leads_onto_its_manifold(extra):
    model, cycle = saddle_cycle(extra)
    start = aw.eigenspace(cycle, "unstable")
    assert start.codimension == len(model.variables) - 1
    orbit = aw.Segment(model, start, aw.Section("x^2 + y^2 = 2", "y = 0")).solve({"x": 2})
    table = aw.follow(orbit, {"a": (0.2, 0.8)}).table
    assert table["z_end"].to_numpy() == pytest.approx(table["a"], rel=1e-7)


def test_what_has_no_eigenspace_is_explained():
    centre = aw.equilibrium(BOWL.with_parameters(g=0))
    with pytest.raises(aw.AutowrapError, match="not hyperbolic"):
        aw.eigenspace(centre, "stable")
    with pytest.raises(aw.AutowrapError, match="no unstable direction"):
        aw.eigenspace(aw.equilibrium(BOWL.with_parameters(g=-1)), "unstable")
    with pytest.raises(aw.AutowrapError, match="'stable' or 'unstable'"):
        aw.eigenspace(aw.equilibrium(BOWL), "centre")
    with pytest.raises(aw.AutowrapError, match="equilibrium or a periodic orbit"):
        aw.eigenspace(BOWL, "stable")
