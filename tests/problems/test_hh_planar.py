"""Parts of the study against values from plain AUTO, SciPy and 50-digit Taylor series."""

import pandas as pd
import pytest
from autowrap.problems.hh_planar import compute

from autowrap.cli import main


def test_figure_5_is_drawn_with_the_series_and_its_printed_values(tmp_path):
    assert main(["reproduce", "hh_planar", "--figure", "5", "--out", str(tmp_path)]) == 0
    assert (tmp_path / "hh_planar" / "fig05.png").exists()
    values = pd.read_csv(tmp_path / "hh_planar" / "values.csv")
    assert set(values["verdict"]) == {"agrees"}
    expected = [6.522828, -61.122882, -0.214573, 6.308255]
    assert values["computed"].tolist() == pytest.approx(expected, abs=1e-6)
    assert values["error"].between(0, 1e-9, inclusive="neither").all()


def test_the_lettered_orbits_grow_to_the_known_spike():
    letters = compute.lettered(compute.planar())
    assert letters["amplitude"].is_monotonic_increasing
    assert letters["stable"].tolist() == [False] * 5 + [True]
    spike = letters.iloc[-1]
    assert spike["period"] == pytest.approx(15.517462, abs=1e-5)
    assert [spike["V_min"], spike["V_max"]] == pytest.approx([-75.2326, 44.7021], abs=1e-3)


def test_the_series_meets_continuation_at_small_epsilon():
    fold = compute.folds(compute.planar(eps=0.1))[-1].parameters["I"]
    assert [compute.series().value(0.1), fold] == pytest.approx([6.5007673, 6.5007672], abs=1e-7)
