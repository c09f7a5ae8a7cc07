"""Models with angles: rotations, and equilibria that differ by whole turns."""

import numpy as np
import pytest
from trial_suite import shooting

import autowrap as aw

PLAIN = aw.Model.from_equations({"theta": "v", "v": "I - g*v - sin(theta)"}, {"I": 1.2, "g": 0.4})
PENDULUM = PLAIN.with_angles("theta")
NEURON = aw.Model.from_equations({"x": "(1 - cos(2*pi*x) + (1 + cos(2*pi*x))*I)/(2*pi)"}, {"I": 1})


@pytest.fixture(scope="module")
def rotations():
    return aw.follow(aw.periodic_orbit(PENDULUM), {"I": (0, 2)})


@pytest.mark.parametrize("sense", [1, -1])
def test_a_rotation_is_shown_in_the_users_variables(sense):
    orbit = aw.periodic_orbit(PENDULUM.with_parameters(I=1.2 * sense))
    table, period = orbit.orbit, orbit.row["period"]
    assert (list(table), orbit.row["theta_turns"]) == (["t", "theta", "v"], sense)
    assert table["theta"].iloc[[0, -1]].tolist() == pytest.approx([0, 2 * np.pi * sense])
    end = aw.simulate(orbit.model, period).iloc[-1]
    assert end.tolist() == pytest.approx(table.iloc[-1].tolist(), abs=1e-6)
    (multiplier,) = aw.floquet_multipliers(orbit)["modulus"]
    assert multiplier == pytest.approx(np.exp(-0.4 * period), rel=1e-5)


def test_the_pendulums_rotations_end_in_their_homoclinic_orbit(rotations):
    end = rotations["HOM1"].row
    assert abs(end["I"] - shooting.critical_torque(0.4)) <= end["error"] < 1e-6
    assert end["loop"] == "rotating"
    assert rotations.table["stable"].iloc[1:].all()


def test_the_homoclinic_rotation_has_a_locus_that_is_saved(rotations, tmp_path):
    aw.follow(rotations["HOM1"], {"g": (0.3, 0.5), "I": (0, 1)}).save(tmp_path / "loop.branch")
    locus = aw.load_branch(tmp_path / "loop.branch")
    assert locus.model.angles == PENDULUM.angles
    torques = [shooting.critical_torque(g) for g in (0.3, 0.5)]
    assert locus.table["I"].iloc[[0, -1]].tolist() == pytest.approx(torques, abs=1e-6)


def test_a_wrapped_simulation_is_a_guess(rotations):
    path = aw.simulate(rotations[-1].model, 10)
    found = aw.periodic_orbit(rotations[-1].model, path.assign(theta=path["theta"] % (2 * np.pi)))
    assert found.row["period"] == pytest.approx(rotations[-1].row["period"], rel=1e-8)


def test_a_diagram_has_each_equilibrium_once_and_both_senses_of_rotation():
    found = aw.diagram(PENDULUM.with_parameters(I=0.3), {"I": (-1.2, 1.2)})
    rests, *others = found.branches
    assert "closed curve" in rests.stop_reasons[0]
    assert np.ptp(rests.table["theta"]) == pytest.approx(2 * np.pi)
    assert sorted(found.special("LP")["I"]) == pytest.approx([-1, 1])
    assert sorted(branch[0].row["theta_turns"] for branch in others) == [-1, 1]


def test_a_theta_neuron_fires_from_a_snic():
    branch = aw.follow(aw.periodic_orbit(NEURON.with_angles(x=1)), {"I": (-1, 4)})
    assert branch["SNIC1"].row["I"] == pytest.approx(0, abs=1e-10)
    table = branch.table.iloc[1:]
    assert table["period"].tolist() == pytest.approx(np.pi / np.sqrt(table["I"].values), rel=1e-4)
    assert aw.floquet_multipliers(branch[-1]).empty
    assert aw.firing_rate(branch[-1], "x") == pytest.approx(2 / np.pi, rel=1e-6)


def test_a_forced_angle_locks_within_adlers_range():
    model = aw.Model.from_equations({"x": "1 - 0.2*sin(x - w*t)"}, {"w": 1.1}).with_angles("x")
    branch = aw.follow(aw.periodic_orbit(model), {"w": (0.5, 2)})
    assert sorted(branch.special("LP")["w"]) == pytest.approx([0.8, 1.2], abs=1e-8)
    assert branch[0].state["x"] == pytest.approx(np.arcsin(-0.5), abs=1e-6)


def test_an_undeclared_rotation_is_told_what_to_declare():
    with pytest.raises(aw.AutowrapError, match=r"declare it: model.with_angles\('theta'\)"):
        aw.periodic_orbit(PLAIN)
    with pytest.raises(aw.AutowrapError, match=r"with_angles\(x=1\)"):
        aw.periodic_orbit(NEURON)
    with pytest.raises(aw.AutowrapError) as resting:
        aw.periodic_orbit(PLAIN.with_parameters(I=0.1))
    assert "with_angles" not in str(resting.value)


@pytest.mark.parametrize("torque", [1.01, 1.2])
def test_a_pendulum_that_cannot_rest_has_no_equilibrium_many_turns_away(torque):
    with pytest.raises(aw.AutowrapError, match="Found no equilibrium"):
        aw.equilibrium(PLAIN.with_parameters(I=torque))
