import folded_node_models as models
import numpy as np
import pytest

import autowrap as aw

LINE, FAR = aw.Section("z = -30"), aw.Section("z = 30")


@pytest.fixture(scope="module")
def third():
    return aw.canards(models.normal_form(mu=20), 3, start=LINE, end=FAR, twins=False)[0]


@pytest.fixture(scope="module")
def pair():
    start, end = aw.Section("v = -0.754"), aw.Section("v = -0.28")
    return aw.canards(aw.load_model("hh_4d"), 2, start=start, end=end)


def test_in_epsilon_a_canard_closes_on_the_strong_one_like_its_root(third):
    table = aw.follow(third, {"eps": (1e-6, 0.01)}, at={"eps": 1e-4}).special()
    assert table["eps"].tolist() == [1e-6, 1e-4, 0.01]
    assert set(table["rotations"]) == {3}
    gaps = -60 / 20 - table["y_start"].to_numpy()
    assert gaps[1] / gaps[0] == pytest.approx(10 ** (1 - 1 / 20), rel=0.02)


def test_in_mu_a_canard_ends_on_the_weak_one(third):
    branch = aw.follow(third, {"mu": (2, 20)})
    assert branch.table["mu"].min() == pytest.approx(7, abs=0.05)


def test_a_twin_starts_beside_the_canard_before(pair):
    assert pair.table["twin"].tolist() == [False, True]
    assert pair.table["h_start"].tolist() == pytest.approx([0.1417050790, 0.1446845511], abs=2e-9)
    assert pair.table["duration"].tolist() == pytest.approx([6606.911, 7419.765], abs=2e-3)


def test_a_twin_is_followed_until_its_last_turn_is_a_jump(pair):
    branch = aw.follow(pair[1], {"eps": (1e-7, 0.0083)})
    assert branch.table["eps"].iloc[0] == 1e-7
    assert branch.table["twin"].all() and len(branch) < 400
    assert branch.table["h_start"].iloc[0] == pytest.approx(0.096133, abs=5e-4)  # the strong canard
    # Its times are real ones: the slow equation integrates to the change in h.
    orbit = branch[0].orbit
    assert list(orbit) == ["t", "v", "m", "h", "n"]
    volts = 100 * orbit["v"]
    opening, closing = 0.07 * np.exp(-(volts + 65) / 20), 1 / (1 + np.exp(-(volts + 35) / 10))
    rate = 1e-7 * (opening * (1 - orbit["h"]) - closing * orbit["h"]) / 2
    steps = np.diff(orbit["t"]) * rate.rolling(2).mean()[1:]
    assert np.cumsum(steps).to_numpy() == pytest.approx(orbit["h"][1:] - orbit["h"][0], abs=1e-3)


def test_a_segment_becomes_a_canard():
    model = models.normal_form()
    segment = aw.Segment(model, model.critical_manifold & LINE, FAR & model.nullcline("z"))
    canard = aw.as_canard(segment.solve({"y": -6.8}))
    assert canard.row["rotations"] == 2
    assert canard.state["y"] == pytest.approx(-6.896242642, abs=5e-8)
    assert canard.error["y_start"] < 1e-6


def test_through_a_fold_a_canard_becomes_its_twin():
    canard, twin = aw.canards(models.autocatalator(), 1)
    branch = aw.follow(canard, {"eps": (0.01, 0.05)})
    assert len(branch.special("LP")) == 1
    ends = branch.table.iloc[[0, -1]].sort_values("twin")
    assert ends["eps"].tolist() == [0.01, 0.01]
    assert ends["twin"].tolist() == [False, True]
    assert ends["c_start"].tolist() == pytest.approx([canard.state["c"], twin.state["c"]], abs=1e-7)
