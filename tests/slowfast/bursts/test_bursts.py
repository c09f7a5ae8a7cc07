import math
from dataclasses import replace

import bursters
import numpy as np
import pytest
from scipy.signal import find_peaks

import autowrap as aw


@pytest.fixture(scope="module")
def square_wave():
    return aw.dissect_burst(bursters.hindmarsh_rose())


def test_a_square_wave_starts_at_the_fold_and_ends_where_frozen_spiking_does(square_wave):
    onset, offset = square_wave.onset, square_wave.offset
    assert (square_wave.name, onset.kind, offset.kind) == ("fold/homoclinic", "LP", "HOM")
    assert onset.value == pytest.approx(49 / 27, abs=1e-7)  # the least of 3 − x³ − 2x²
    assert (onset.delay, onset.candidates, offset.candidates) == (None, (), ())
    for shift, spikes in ((-1e-4, True), (1e-4, False)):
        fast = square_wave.model.with_state(x=0.6, y=-0.8, z=offset.value + shift).freeze("z")
        assert (aw.simulate(fast, 2000).query("t > 1500")["x"].max() > 1) == spikes


def test_the_table_agrees_with_the_peaks_of_a_plain_simulation(square_wave):
    trajectory = aw.simulate(square_wave.model, 3000).query("t > 1000")
    times = trajectory["t"].to_numpy()[find_peaks(trajectory["x"], height=1)[0]]
    first, second = np.flatnonzero(np.diff(times) > 100)[:2] + 1
    table = square_wave.table
    assert set(table["spikes"]) == {second - first}
    assert table["period"].to_numpy() == pytest.approx(times[second] - times[first], abs=0.2)
    assert table["duration"].to_numpy() == pytest.approx(times[second - 1] - times[first], abs=5)


def test_the_plot_lays_the_burst_over_the_diagram(square_wave):
    ax = aw.plot.burst(square_wave)
    upright = {
        line.get_label(): line.get_xdata()[0] for line in ax.lines if ":" in line.get_label()
    }
    assert upright["onset: fold"] == pytest.approx(49 / 27)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("z", "x")
    assert "fold/homoclinic" in square_wave._repr_html_()


def test_the_canonical_elliptic_burster_leaves_as_far_past_the_hopf_point_as_it_came():
    burst = aw.dissect_burst(bursters.bautin())
    assert burst.name == "subHopf/fold cycle"
    assert (burst.onset.value, burst.offset.value) == pytest.approx((0, -1), abs=1e-6)
    assert burst.onset.delay == pytest.approx(1, abs=0.1)


def test_rinzels_elliptic_burster():
    burst = aw.dissect_burst(bursters.fitzhugh_rinzel(c=-0.9))
    v = -math.sqrt(1 - 0.08 * 0.8)  # where the trace vanishes
    assert burst.name == "subHopf/fold cycle"
    assert burst.onset.value == pytest.approx(v**3 / 3 - v + (v + 0.7) / 0.8 - 0.3125, abs=1e-8)


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (bursters.beta_cell(), "fold/homoclinic"),
        (bursters.lactotroph(), "fold/subHopf"),
        (bursters.hindmarsh_rose(b=2.52, I=4, r=0.01), "fold/Hopf"),
        (replace(bursters.pre_botzinger(EL=-57.5), fast=()), "fold/homoclinic"),
    ],
    ids=["millivolts", "pseudo-plateau", "tapered", "no declared time scales"],
)
def test_published_classes(model, name):
    burst = aw.dissect_burst(model)
    assert (burst.name, burst.slow) == (name, model.variables[-1])


def test_downward_spikes_with_two_candidates_and_a_delay_below_the_solvers_tolerance():
    values = {"a": 0.744, "alpha": 0.0035, "b": 1, "c": 1, "d": 3.9, "z0": -2.588}
    burst = aw.dissect_burst(aw.load_model("fitzhugh_rinzel").with_parameters(**values), 7000)
    # The mirror images of values from plain AUTO and from shooting.
    found = {one.kind: -2 * 0.744 - one.value for one in burst.offset.candidates}
    assert found == pytest.approx({"LP": -0.699627, "HOM": -0.699636}, abs=1e-6)
    assert burst.onset.value == pytest.approx(1.5 - 3 * 0.744)
    assert set(burst.table["spikes"]) == {7}
    assert burst.table["period"].mean() == pytest.approx(1120, rel=0.04)  # in quadruple precision


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (bursters.hindmarsh_rose(I=0.4), "rest"),
        (bursters.fitzhugh_rinzel(c=-1.1), "rest"),
        (bursters.hindmarsh_rose(I=4), "tonic spiking"),
        (bursters.hindmarsh_rose(I=1.4, r=0.006), "tonic spiking"),
        (bursters.lactotroph(gBK=0), "tonic spiking"),
    ],
)
def test_a_model_that_does_not_burst_says_what_it_does(model, name):
    found = aw.dissect_burst(model)
    assert (found.name, found.onset, found.offset, len(found.table)) == (name, None, None, 0)
    assert name in repr(found)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("a name", {}, "takes a model"),
        (bursters.hindmarsh_rose().with_time_scales(fast="x"), {}, "y, z slow"),
        (bursters.hindmarsh_rose(), {"duration": 100}, "longer duration"),
        (bursters.hindmarsh_rose(), {"duration": -1}, "positive"),
        (bursters.hindmarsh_rose(), {"variable": "z"}, "z is slow"),
    ],
)
def test_bad_input_is_explained(model, options, message):
    with pytest.raises(aw.AutowrapError, match=message):
        aw.dissect_burst(model, **options)
