import pytest

import autowrap as aw


@pytest.mark.parametrize("label", ["LP1", "LP2"])
def test_an_isola_that_is_followed_from_its_fold_has_no_branch_point(label):
    equations = {"u": "F*(1 - u) - u*v^2", "v": "u*v^2 - (F + 0.028553)*v"}
    model, ranges = aw.Model.from_equations(equations, {"F": 0.04}), {"F": (0, 0.3)}
    isola = aw.follow(aw.equilibrium(model, {"u": 0.1, "v": 0.5}), ranges)
    again = aw.follow(isola[label], ranges)
    assert sorted(again.special()["kind"]) == ["EP", "EP", "HB", "LP", "LP"]
    assert again.doubts.empty
