import numpy as np
import pandas as pd

from autowrap.results.curves import repeated_points


def test_a_point_found_from_two_sides_of_a_steep_curve_is_listed_once():
    places, errors = np.array([[0.3, 0.5], [0.3001, 0.5009]]), np.full(2, 1e-4)
    two_curves = pd.DataFrame({"kind": ["SNL", "SNL"], "branch": [0, 1]})
    assert repeated_points(two_curves, places, errors) == [1]
    assert repeated_points(two_curves.assign(branch=0), places, errors) == []
    assert repeated_points(two_curves, places, errors / 100) == []
