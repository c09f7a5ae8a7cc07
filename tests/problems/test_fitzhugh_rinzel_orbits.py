"""The study's mixed-mode orbits, against periods from SciPy's DOP853 and the paper's captions."""

import pytest
from autowrap.problems.fitzhugh_rinzel import compute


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
