import copy

import numpy as np
import pandas as pd
import pytest

import autowrap as aw


def hh_3d(**parameters):
    return aw.load_model("hh_3d").with_parameters(**parameters).with_state(v=-0.7, h=0.3, n=0.45)


def rinzel(slow, **parameters):
    equations = {"v": "a*w - 4*v**3 + 4*v - z", "w": "-(1 + 4*v + w)", "z": slow}
    return aw.Model.from_equations(equations, parameters, {"v": 0.1, "z": -0.75})


def wave(extremes):
    """Half cosines, one time unit each, from each extreme to the next."""
    t = np.linspace(0, len(extremes) - 1, 20 * len(extremes))
    phase = np.floor(t) + (1 - np.cos(np.pi * (t % 1))) / 2
    return pd.DataFrame({"t": t, "x": np.interp(phase, range(len(extremes)), extremes)})


LARGE, SMALL = [1, -1], [-0.6, -0.9]


@pytest.mark.parametrize(
    ("parameters", "printed", "period"),
    [
        ({"I": 8, "tau_h": 3}, "1^19", 204.578),
        ({"I": 9, "tau_h": 3}, "2^3", 64.327),
        ({"I": 9.13, "tau_h": 3}, "2^1 2^2 2^2", 155.573),
        ({"I": 9.22, "tau_h": 3}, "3^1", 63.141),
        ({"I": 9.254, "tau_h": 3}, "3^1 4^1", 144.27),
        ({"I": 8.5, "tau_h": 3, "eps": 0.001}, "1^4", 27.290),
        ({"I": 9.4, "tau_h": 3, "eps": 0.001}, "1^1", 17.011),
        ({"I": 5.7, "tau_n": 7}, "1^8", 252.280),
        ({"I": 5.8, "tau_n": 7}, "1^2", 107.501),
        ({"I": 5.9, "tau_n": 7}, "1^1", 82.392),
        ({"I": 6.1, "tau_n": 7}, "1^0", 57.842),
    ],
)
def test_signatures_of_rubin_and_wechselberger(parameters, printed, period):
    found = aw.signature(aw.simulate(hh_3d(**parameters), 15 * period), "v")
    assert str(found) == printed
    assert found.period == pytest.approx(period, abs=0.01)


@pytest.mark.parametrize(
    ("c", "printed", "period"),
    [(1.3, "3^1", 30.322953), (0.9, "4^1", 38.950460), (0.8, "5^1", 48.012924)],
)
def test_small_oscillations_need_not_be_small(c, printed, period):
    model = rinzel("0.006*(5*v - (c*z - 1.1)/3.7)", a=0.729, c=c)
    found = aw.signature(aw.simulate(model, 3000), "v")
    assert found == printed
    assert found.period == pytest.approx(period, abs=1e-4)
    assert found.firing_rate == pytest.approx(int(printed[0]) / period, rel=1e-5)


@pytest.mark.parametrize(
    ("a", "p", "q", "groups"),
    [(0.72381, 0.008, -0.01, (1, 4)), (0.735, 0.06, 0.097, (3, 1))],
)
def test_small_oscillations_on_both_sides(a, p, q, groups):
    found = aw.signature(aw.simulate(rinzel("p*v + q*(z + a)", a=a, p=p, q=q), 3000), "v")
    assert found == "{}^{}".format(*groups)
    assert found.groups == (groups, groups)
    assert set(found.table["side"]) == {"below", "above"}


def test_the_spelling_depends_on_neither_phase_nor_transient_nor_units():
    cycle = 2 * LARGE + 2 * SMALL + 2 * LARGE + SMALL + 2 * LARGE + 2 * SMALL
    for cut in range(0, len(cycle), 3):
        trajectory = wave([9, -7, 5, -3, *(8 * cycle)[: 8 * len(cycle) - cut]])
        found = aw.signature(trajectory.assign(x=1e-9 * trajectory["x"] - 1e-7), "x")
        assert found == "2^1 2^2 2^2"
        assert found.period == pytest.approx(len(cycle), rel=1e-3)


def test_a_random_sequence_has_no_pattern_but_has_a_rate():
    counts = np.random.default_rng(1).integers(1, 4, size=60)
    found = aw.signature(wave([x for count in counts for x in LARGE + count * SMALL]), "x")
    assert (found, found.period) == ("no repeating pattern", None)
    assert set(found.groups) == {(1, 1), (1, 2), (1, 3)}
    assert found.firing_rate == pytest.approx(1 / 6, rel=0.15)


@pytest.mark.parametrize(
    ("growth", "frequency", "duration", "expected"),
    [
        (-1, 1, 100, "rest"),
        (-0.01, 1, 300, "rest"),
        (-0.1, 0, 100, "rest"),
        (0.005, 1, 200, "no repeating pattern"),
        (0.1, 1, 200, "1^0"),
        (0.1, 0.05, 100, "no repeating pattern"),
    ],
)
def test_rest_and_unsettled_runs_of_the_hopf_normal_form(growth, frequency, duration, expected):
    equations = {"x": "(a - x**2 - y**2)*x - w*y", "y": "(a - x**2 - y**2)*y + w*x"}
    model = aw.Model.from_equations(equations, {"a": growth, "w": frequency}, {"x": 0.01})
    trajectory = aw.simulate(model, duration)
    assert aw.signature(trajectory, "x") == expected
    if expected in ("rest", "1^0"):
        rate = (expected == "1^0") * frequency / (2 * np.pi)
        assert aw.firing_rate(trajectory, "x") == pytest.approx(rate, rel=1e-6)


def test_a_level_tells_subthreshold_oscillations_from_spikes():
    found = aw.signature(wave(20 * SMALL), "x", level=0)
    assert (found, found.firing_rate) == ("0^1", 0)


def test_a_signature_can_be_copied():
    found = aw.signature(wave(20 * (LARGE + SMALL)), "x")
    assert (copy.deepcopy(found), copy.deepcopy(found).groups) == ("1^1", ((1, 1),))


@pytest.mark.parametrize(
    ("trajectory", "variable", "message"),
    [
        (wave(LARGE), "y", "Known: x"),
        ([1, 2], "x", "column t"),
        (wave(LARGE).assign(x=np.nan), "x", "finite"),
        (wave(LARGE).sample(frac=1, random_state=0), "x", "Sort"),
    ],
)
def test_bad_input_is_explained(trajectory, variable, message):
    with pytest.raises(aw.AutowrapError, match=message):
        aw.signature(trajectory, variable)
