import numpy as np
import pytest

import autowrap as aw

LEAK = aw.Model.from_equations({"x": "(I - x)/tau"}, {"I": 2, "tau": 3})


def thermostat():
    heating = aw.Segment(LEAK, aw.Section("x = 0.5"), aw.Section("x = 1"), name="on")
    cooling = aw.Segment(LEAK.with_parameters(I=0), name="off")
    return aw.Chain([heating, cooling], ["off_x_start = on_x_end", "off_x_end = on_x_start"])


def test_a_switched_cycle_has_its_closed_form_along_a_branch(tmp_path):
    branch = aw.follow(thermostat().solve(), {"on_I": (1.1, 4)})
    branch.save(tmp_path / "chain.branch")
    loaded = aw.load_branch(tmp_path / "chain.branch")
    table = loaded.table
    heating = 3 * np.log((table["on_I"] - 0.5) / (table["on_I"] - 1))
    assert table["on_duration"].to_numpy() == pytest.approx(heating, rel=1e-7)
    assert table["duration"].to_numpy() == pytest.approx(heating + 3 * np.log(2), rel=1e-7)
    orbit = loaded[0].orbit
    assert orbit["segment"].unique().tolist() == ["on", "off"]
    assert orbit["t"].iloc[-1] == pytest.approx(table["duration"].iloc[0])
    assert orbit["x"].iloc[[0, -1]].tolist() == pytest.approx([0.5, 0.5])
    aw.plot.time_series(loaded[0])


def test_segments_of_different_models_share_a_freed_parameter():
    fall = aw.Model.from_equations({"h": "v", "v": "-g"}, {"g": 5})
    slide = aw.Model.from_equations({"w": "-g*w"}, {"g": 5})
    chain = aw.Chain(
        [
            aw.Segment(fall, aw.Section("h = 2", "v = 0"), aw.Section("h = 0"), name="air"),
            aw.Segment(slide, conditions=["duration = 0.1"], name="mud"),
        ],
        ["mud_w_start = -air_v_end", "air_duration = 5*mud_duration"],
        free="g",
    )
    found = chain.solve({"mud": {"w": 1}})
    assert found.parameters["g"] == pytest.approx(16)
    assert found.row["mud_w_end"] == pytest.approx(8 * np.exp(-1.6))
    assert aw.refine(found).error["g"] < 1e-8


def test_an_integral_runs_over_its_own_segment():
    first = aw.Segment(LEAK, aw.Section("x = 0"), conditions=["duration = 1"], name="a")
    second = aw.Segment(LEAK, aw.Section("x = 2"), name="b")
    found = aw.Chain([first, second], ["integral(b_x) = integral(a_x)"]).solve()
    assert found.row["b_duration"] == pytest.approx(1 - 3 * (1 - np.exp(-1 / 3)))
    with pytest.raises(aw.AutowrapError, match="one integral for each"):
        aw.Chain([first, second], ["integral(a_x*b_x) = 1"])


def test_a_bad_chain_is_explained():
    part = aw.Segment(LEAK, name="a")
    with pytest.raises(aw.AutowrapError, match="0 conditions, but 2 variables and 2 free"):
        aw.Chain([part, aw.Segment(LEAK, name="b")])
    with pytest.raises(aw.AutowrapError, match="a names two things"):
        aw.Chain([part, part])
    with pytest.raises(aw.AutowrapError, match="segments with names"):
        aw.Chain([aw.Segment(LEAK, aw.Section("x = 0"))])
    with pytest.raises(aw.AutowrapError, match="Add a condition"):
        part.solve()
    with pytest.raises(aw.AutowrapError, match="segment"):
        thermostat().solve({"up": {"x": 1}})
