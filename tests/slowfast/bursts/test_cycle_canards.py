"""Against circles: the repelling cycles have r² = 1 − √(1 + u), the stable ones 1 + √(1 + u)."""

from dataclasses import replace

import bursters
import numpy as np
import pandas as pd
import pytest

import autowrap as aw
from autowrap.continuation.tracing.chord import Chord
from autowrap.engine.run import Stuck

pytestmark = pytest.mark.filterwarnings("error::autowrap.AutowrapWarning")

TIMES = np.linspace(0, 100, 20_001)
SLOW = -0.9 + 0.007 * TIMES
REPELLING, STABLE = (np.sqrt(1 + sign * np.sqrt(1 + SLOW)) for sign in (-1, 1))


@pytest.fixture(scope="module")
def cycles():
    fast, span = bursters.bautin().with_state(x=0).freeze("u"), {"u": (-1.5, 0.5)}
    return aw.switch(aw.follow(aw.equilibrium(fast), span)["HB1"], span)


def spiral(radius):
    x, y = radius * np.cos(3 * TIMES), radius * np.sin(3 * TIMES)
    return pd.DataFrame({"t": TIMES, "x": x, "y": y, "u": SLOW})


@pytest.mark.parametrize(
    ("radius", "distance", "expected"),
    [
        (np.where(TIMES < 30, REPELLING, STABLE), 0.1, 0.3),
        (REPELLING * (1 - TIMES / 100), 0.1, 0.2),  # a tenth of the diameter
        (REPELLING * (1 - TIMES / 100), 0.2, 0.4),
        (np.where(TIMES % 10 < 1.5, REPELLING, STABLE), 0.1, 0),  # a turn takes 2.09
    ],
)
def test_the_fraction_near_repelling_circles(cycles, radius, distance, expected):
    found = aw.fraction_near_cycles(spiral(radius), cycles, distance)
    assert found == pytest.approx(expected, abs=0.005)


def test_bad_input_is_explained(cycles):
    with pytest.raises(aw.AutowrapError, match="u is a variable"):
        aw.fraction_near_cycles(cycles[3], cycles)
    with pytest.raises(aw.AutowrapError, match="branch of periodic orbits"):
        aw.fraction_near_cycles(spiral(STABLE), cycles.table)


def sparse(cycles):
    """Only the ends of the repelling family, and one row between them."""
    fold = cycles.special("LP").index[0]
    kept = [0, fold // 2, fold]
    rows = cycles.rows.iloc[kept].reset_index(drop=True)
    return replace(cycles, rows=rows, points=[cycles.points[row] for row in kept])


@pytest.mark.parametrize("distance", [0.1, 0.02])
def test_the_fraction_does_not_depend_on_the_steps_of_the_branch(cycles, distance):
    found = aw.fraction_near_cycles(spiral(REPELLING * (1 - TIMES / 100)), sparse(cycles), distance)
    assert found == pytest.approx(2 * distance, abs=0.003)


def test_cycles_that_cannot_be_filled_in_are_reported(cycles, monkeypatch):
    def stuck(*_):
        raise Stuck("diverged")

    monkeypatch.setattr(Chord, "at", stuck)
    with pytest.warns(aw.AutowrapWarning, match="too far apart"):
        aw.fraction_near_cycles(spiral(REPELLING), sparse(cycles))
