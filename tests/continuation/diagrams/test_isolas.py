import numpy as np
import pandas as pd
import pytest

import autowrap as aw
from autowrap.cli import main

# r′ = r·(1 − a² − (r² − 2)²), θ′ = 1 + r²: the cycles r² = 2 ± √(1 − a²) form one isola.
GROWTH, SPEED = "(1 - a^2 - (x^2 + y^2 - 2)^2)", "(1 + x^2 + y^2)"
RING = aw.Model.from_equations(
    {"x": f"x*{GROWTH} - y*{SPEED}", "y": f"y*{GROWTH} + x*{SPEED}", "z": "x^2 - 3*z"},
    {"a": 0},
    {"x": 2},
)
KOPER = aw.Model.from_equations(
    {"x": "(-10*y - x^3 + 3*x - c)/0.1", "y": "x - 2*y + z", "z": "y - z"}, {"c": -7}, {"x": 1}
)


@pytest.fixture(scope="module")
def ring():
    return aw.isolas(RING, {"a": (-2, 2)}, simulations=12)


@pytest.fixture(scope="module")
def koper():
    return aw.isolas(KOPER, {"c": (-9, 9)}, simulations=70, signatures=["1^2", "2^1", "9^9"])


def stays_on(orbit, laps=30):
    """Whether a simulation from beside the orbit has its period in the end."""
    start = orbit.model.with_state(**{k: v * (1 + 1e-6) for k, v in orbit.state.items()})
    settled = aw.signature(aw.simulate(start, laps * orbit.row["period"]), orbit.model.variables[0])
    return settled.period == pytest.approx(orbit.row["period"], rel=1e-4)


def test_an_isola_is_found_once_and_followed_for_one_lap(ring):
    (isola,) = ring
    table = isola.table
    angle = np.unwrap(np.arctan2(table["x_max"] ** 2 - 2, table["a"]))
    assert np.hypot(table["x_max"] ** 2 - 2, table["a"]).to_numpy() == pytest.approx(1, abs=1e-5)
    assert abs(angle[-1] - angle[0]) == pytest.approx(2 * np.pi)
    assert sorted(isola.special("LP")["a"]) == pytest.approx([-1, 1], abs=1e-8)
    assert ring.table[["a_min", "a_max"]].iloc[0].tolist() == pytest.approx([-1, 1], abs=1e-8)
    known = table.dropna(subset="stable")
    assert list(known["stable"]) == list(known["x_max"] ** 2 > 2)
    assert len(known) == len(table) - 2


def test_orbits_at_a_value_and_their_multipliers_match_the_closed_form(ring):
    orbits, squares = aw.orbits_at([ring, ring[0]], {"a": 0.6}), np.array([2.8, 1.2])
    periods = 2 * np.pi / (1 + squares)
    assert orbits.table["period"].to_numpy() == pytest.approx(periods, rel=1e-7)
    assert list(orbits.table["stable"]) == [True, False]
    for orbit, square, period in zip(orbits, squares, periods, strict=True):
        exact = np.exp(period * np.sort([-4 * square * (square - 2), -3])[::-1])
        found = aw.floquet_multipliers(orbit)
        assert found["modulus"].to_numpy() == pytest.approx(exact, rel=1e-4)


def test_an_orbit_on_a_row_is_listed_once_and_none_beyond_the_isola(ring):
    assert len(aw.orbits_at(ring, {"a": ring[0][0].parameters["a"]})) == 2
    assert aw.orbits_at(ring, {"a": 1.5}).table.empty


def test_a_range_that_cuts_an_isola_gives_an_open_branch():
    found = aw.isolas(RING, {"a": (0, 2)}, simulations=5)
    assert found.table.empty
    assert found.others[0].special("EP")["a"].tolist() == [0, 0]


def test_a_branch_saves_its_signatures(ring, tmp_path):
    ring[0].save(tmp_path / "isola.branch")
    loaded = aw.load_branch(tmp_path / "isola.branch")
    assert loaded.table["signature"].equals(ring[0].table["signature"])
    assert len(aw.orbits_at(loaded, {"a": -0.3})) == 2


def test_mixed_mode_isolas_keep_their_count_of_oscillations(koper):
    assert list(koper.table["signature"]) == ["1^2", "2^1", "2^1", "1^2"]
    assert list(koper.missing) == ["9^9"]
    for isola, name in zip(koper, koper.table["signature"], strict=True):
        texts = {name, *isola.table["signature"]}
        assert len({sum(map(int, text.replace("^", " ").split())) for text in texts}) == 1
        assert not isola.special("LP").round(5).duplicated(["c", "period"]).any()


def test_stability_on_an_isola_agrees_with_simulation(koper):
    isola = koper[0]
    rows = isola.table.dropna(subset="stable").groupby("stable").nth([1, 2, 5, 10, 20, 40]).index
    clear = [k for k in rows if abs(np.log(aw.floquet_multipliers(isola[k])["modulus"][0])) > 0.6]
    assert {isola[k].stable for k in clear} == {True, False}
    assert [stays_on(isola[k]) for k in clear] == [isola[k].stable for k in clear]


@pytest.mark.parametrize("pattern", ["1^2", "2^1"])
def test_mirror_images_are_two_isolas_with_the_same_folds(koper, pattern):
    """The model is symmetric under c → −c, but the two are computed apart."""
    left, right = (koper[k] for k in np.flatnonzero(koper.table["signature"] == pattern))
    assert sorted(-left.special("LP")["c"]) == pytest.approx(sorted(right.special("LP")["c"]))


def test_a_doubled_branch_ends_at_the_doublings_of_the_simple_one():
    simple = aw.follow(aw.periodic_orbit(KOPER.with_parameters(c=-5)), {"c": (-9, 0)})
    doubled = aw.follow(aw.periodic_orbit(KOPER.with_parameters(c=-6.61)), {"c": (-9, 9)})
    ends = [simple["PD1"].parameters["c"], simple.special("LP")["c"].max()]
    assert list(doubled.special("EP")["c"]) == pytest.approx(ends, abs=1e-5)
    assert doubled.special("BP").empty


def test_a_table_does_not_depend_on_the_number_of_cores(monkeypatch):
    start, tables = aw.periodic_orbit(KOPER.with_parameters(c=-5)), []
    for workers in "12":
        monkeypatch.setenv("AUTOWRAP_WORKERS", workers)
        tables.append(aw.follow(start, {"c": (-9, 0)}).table)
    assert (tables[0]["kind"] == "PD").sum() == 2
    assert tables[0].equals(tables[1])


def test_an_isola_closes_at_the_canard_fold_of_a_shorter_cycle():
    model = aw.load_model("hh_4d").with_parameters(I=10.6).with_state(v=-0.7)
    branch = aw.follow(aw.periodic_orbit(model), {"I": (8, 15)})
    ends = branch.special("EP")
    # The primary branch's fold, from a separate computation with plain AUTO.
    assert ends["I"].tolist() == pytest.approx([14.41041] * 2, abs=1e-6)
    assert ends["period"].tolist() == pytest.approx([3 * 3147.2425] * 2, rel=1e-5)
    assert len(branch.special("LP")) == 3


def test_the_command_adds_isolas_to_a_diagram(tmp_path):
    source = tmp_path / "ring.ode"
    equations = f"x'=x*{GROWTH}-y*{SPEED}\ny'=y*{GROWTH}+x*{SPEED}\n"
    source.write_text(f"par a=0\ninit x=2\n{equations}")
    arguments = ["diagram", str(source), "--vary", "a=-2:2", "--depth", "0", "--isolas"]
    assert main([*arguments, "--out", str(tmp_path)]) == 0
    special = pd.read_csv(tmp_path / "special.csv")
    folds = special[special["kind"] == "LP"]
    assert sorted(folds["a"]) == pytest.approx([-1, 1], abs=1e-8)
    assert "1^0" in set(folds["signature"])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda ring: aw.isolas(RING, {"b": (0, 1)}), "no parameter"),
        (lambda ring: aw.isolas(RING, {"a": (0, 1)}, most=0), "most is a whole number"),
        (lambda ring: aw.isolas(RING, {"a": (0, 1)}, variable="w"), "no variable"),
        (lambda ring: aw.isolas(RING, {"a": (0, 1)}, signatures=["12"]), "like '1\\^2'"),
        (lambda ring: aw.orbits_at(ring, 0.5), "as a dict"),
        (lambda ring: aw.orbits_at(ring.table, {"a": 0}), "Give a branch"),
        (lambda ring: aw.floquet_multipliers(ring[0]), "takes a periodic orbit"),
    ],
)
def test_bad_input_is_named(ring, call, words):
    with pytest.raises(aw.AutowrapError, match=words):
        call(ring)
