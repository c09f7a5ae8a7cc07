"""The study against values from plain AUTO, SciPy and 50-digit Taylor series."""

import pandas as pd
import pytest

from autowrap.cli import main

REFERENCE = {
    "Planar model: Hopf point, I": 8.816673,
    "Planar model: fold of cycles, I": 6.3610985,
    "Canard point: I₀": 6.522828,
    "Canard point: V": -61.122882,
    "Canard series: I₁": -0.214573,
    "With 5n/4 + h = 1: fold of cycles, I": 3.3591025,
    "With 5n/4 + h = 0.9: fold of cycles, I": 6.1435312,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    assert main(["reproduce", "hh_planar", "--out", str(out)]) == 0
    return out / "hh_planar"


def test_every_figure_is_drawn_and_every_printed_value_agrees(folder):
    drawn = sorted(file.stem for file in folder.glob("*.png"))
    assert drawn == [f"fig{n:02d}" for n in (1, 2, 3, 5, 6, 7, 8, 9, 10)]
    values = pd.read_csv(folder / "values.csv", index_col="name")
    assert set(values["verdict"]) == {"agrees"}
    computed = {name: float(values["computed"][name]) for name in REFERENCE}
    assert computed == pytest.approx(REFERENCE, abs=1e-6)


def test_the_lettered_orbits_grow_to_the_known_spike(folder):
    for figure in ("fig06", "fig01"):
        letters = pd.read_csv(folder / f"{figure}_letters.csv")
        assert letters["amplitude"].is_monotonic_increasing
        assert letters["stable"].tolist() == [False] * 5 + [True]
    spike = letters.iloc[-1]
    assert spike["period"] == pytest.approx(15.517462, abs=1e-5)
    assert [spike["V_min"], spike["V_max"]] == pytest.approx([-75.2326, 44.7021], abs=1e-3)


def test_the_series_meets_continuation_at_small_epsilon(folder):
    sums = pd.read_csv(folder / "series_against_continuation.csv")["sum at ε = 0.1"]
    assert sums.iloc[-2:].tolist() == pytest.approx([6.5007673, 6.5007672], abs=1e-7)
