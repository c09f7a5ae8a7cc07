import numpy as np
import pytest

import autowrap as aw

# r′ = r − r³ and θ′ = w − b·r², so the asymptotic phase is (θ − b·log r)/(w − b).
SHEARED = aw.Model.from_equations(
    {"x": "x - w*y - (x - b*y)*(x^2 + y^2)", "y": "w*x + y - (b*x + y)*(x^2 + y^2)"},
    {"w": 3, "b": 1},
    {"x": 1},
)


def advance(orbit, row, variable, kick, section, laps):
    """Of a late crossing, for each unit of the kick."""
    state = orbit.orbit.iloc[row].drop("t")
    times = [
        aw.simulate(
            orbit.model.with_state(**{**state, variable: state[variable] + size}),
            (laps + 2) * orbit.row["period"],
            1e-12,
            until=section,
            direction=1,
            count=laps,
        )["t"].iloc[-1]
        for size in (0, kick)
    ]
    return (times[0] - times[1]) / kick


def test_a_sheared_circle_has_its_closed_form():
    orbit = aw.periodic_orbit(SHEARED)
    response, (t, x, y) = aw.phase_response(orbit), orbit.orbit.to_numpy().T
    assert list(response) == ["t", "x", "y"]
    assert response.to_numpy() == pytest.approx(np.c_[t, -(x + y) / 2, (x - y) / 2], abs=1e-6)


def test_kicks_to_hh_converge_to_it_in_the_first_order():
    orbit = aw.periodic_orbit(aw.load_model("hh").with_parameters(I=20))
    response, spike = aw.phase_response(orbit)["V"], aw.Section("V = 0")
    for row in (response.argmin(), response.argmax()):
        ahead = np.array([advance(orbit, row, "V", k, spike, 12) for k in (0.08, 0.04, 0.02)])
        errors = ahead - response[row]
        assert errors[:-1] / errors[1:] == pytest.approx([2, 2], rel=0.05)
        assert (ahead @ [1, -6, 8]) / 3 == pytest.approx(response[row], rel=2e-5)


@pytest.mark.parametrize("variable", ["x", "y"])
def test_a_relaxation_cycle_agrees_with_kicks(variable):
    equations = {"x": "(y - x^3/3 + x)/1e-4", "y": "0.5 - x"}
    orbit = aw.periodic_orbit(aw.Model.from_equations(equations, state={"x": 2}))
    response = aw.phase_response(orbit)[variable]
    row, jump = response.abs().argmax(), aw.Section("x = 0")
    both = [advance(orbit, row, variable, kick, jump, 3) for kick in (1e-5, -1e-5)]
    assert np.mean(both) == pytest.approx(response[row], rel=1e-4)


def test_a_rotation_responds_as_the_inverse_of_its_speed():
    equations = {"theta": "1.5 - sin(theta) + v", "v": "-v"}
    orbit = aw.periodic_orbit(aw.Model.from_equations(equations).with_angles("theta"))
    response, path = aw.phase_response(orbit), orbit.orbit
    assert response["t"].to_numpy() == pytest.approx(path["t"].to_numpy())
    assert (response["theta"] * (1.5 - np.sin(path["theta"]))).to_numpy() == pytest.approx(1, 1e-6)


def test_a_fold_of_cycles_warns_and_an_equilibrium_is_refused():
    radial = "(a + 2*(x^2 + y^2) - (x^2 + y^2)^2)"
    equations = {"x": f"x*{radial} - y*(1 + x^2 + y^2)", "y": f"y*{radial} + x*(1 + x^2 + y^2)"}
    model = aw.Model.from_equations(equations, {"a": -0.5}, {"x": 1.5})
    branch = aw.follow(aw.periodic_orbit(model), {"a": (-1.5, -0.5)})
    with pytest.warns(aw.AutowrapWarning, match="fold of cycles"):
        aw.phase_response(branch["LP1"])
    with pytest.raises(aw.AutowrapError, match="takes a periodic orbit"):
        aw.phase_response(aw.equilibrium(model, {"x": 0}))
