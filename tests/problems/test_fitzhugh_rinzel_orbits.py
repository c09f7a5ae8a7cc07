"""The study's mixed-mode orbits, against periods from SciPy's DOP853 and the paper's captions."""

import numpy as np
import pandas as pd
import pytest
from autowrap.problems.fitzhugh_rinzel import compute

import autowrap as aw


@pytest.mark.parametrize(("figure", "period"), [(3, 30.322953), (4, 38.950460), (5, 48.012924)])
def test_the_printed_equations_have_stable_periodic_orbits(figure, period):
    assert compute.periodic(figure).stable
    assert compute.periodic(figure).row["period"] == pytest.approx(period, abs=1e-6)


@pytest.mark.parametrize(
    ("figure", "caption"),
    [
        *[(6, "3^1 4^1"), (7, "2^5 2^4"), (8, "3^3"), (9, "4^4")],
        *[(10, "4^3 4^4"), (11, "9^2 5^1"), (12, "4^4 3^2")],
    ],
)
def test_the_coefficients_found_give_the_captions_patterns(figure, caption):
    assert sorted(compute.signature(figure).split()) == sorted(caption.split())


def sampled(monkeypatch, inside):
    """A window in which the samples at these steps from Figure 19's a are canard-like."""
    steps = np.arange(-5, 60)
    a = (0.743 + compute.SPACING * steps).round(6)
    table = pd.DataFrame({"a": a, "fraction": 0.3 * np.isin(steps, inside)})
    monkeypatch.setattr(compute, "canard_window", lambda: table)


@pytest.mark.parametrize(
    ("inside", "least", "most"),
    [(range(-1, 4), 4e-4, 6e-4), ([0, 1, 2, 30], 2e-4, 32e-4), (range(50), 49e-4, 51e-4)],
)
def test_the_width_of_a_window_is_bracketed(monkeypatch, inside, least, most):
    sampled(monkeypatch, list(inside))
    width = compute.window_width(0.1)
    assert [width - width.error, width + width.error] == pytest.approx([least, most])


def test_a_window_wider_than_its_grid_has_no_width(monkeypatch):
    sampled(monkeypatch, list(range(60)))
    with pytest.raises(aw.AutowrapError, match="does not hold a window"):
        compute.window_width(0.1)
