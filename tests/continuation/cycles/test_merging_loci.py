import pytest

import autowrap as aw

LORENZ_84 = aw.Model.from_equations(
    {
        "X": "-Y^2 - Z^2 - X/4 + F/4 - 0.987*U^2",
        "Y": "X*Y - X*Z - Y + 1/4",
        "Z": "X*Y + X*Z - Z",
        "U": "-1.04*U + 0.987*U*X + T",
    },
    {"F": 2.57598, "T": -0.0243534334},
    {"X": 1.276649287, "Y": -0.049288576, "Z": 0.127662559, "U": 0.515512604},
)


def test_small_doubled_cycles_merge_and_do_not_leap_to_an_equilibrium():
    doubled = aw.periodic_orbit(LORENZ_84, aw.simulate(LORENZ_84, 16.6416))
    torus = aw.follow(doubled, {"F": (2.573, 2.58)})["TR1"]
    curve = aw.follow(torus, {"F": (1, 3.2), "T": (-0.06, 0.06)})
    assert "merge with those of half the period" in curve.stop_reasons[0]
    # There the simple cycle has a double multiplier of -1.
    end = curve[0]
    simple = aw.periodic_orbit(end.model, aw.simulate(end.model, end.row["period"] / 2))
    assert aw.floquet_multipliers(simple)["multiplier"][:2].tolist() == pytest.approx(
        [-1, -1], abs=0.01
    )
