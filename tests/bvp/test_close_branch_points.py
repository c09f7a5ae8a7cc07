"""Branch points that share a step: each is marked once, within its error."""

import numpy as np
import pytest

import autowrap as aw

EULER = np.pi**2


def rod(stiffnesses, loads):
    """A pinned rod buckles in each plane where the load is n²π² times that plane's stiffness."""
    equations = {}
    for k in range(len(stiffnesses)):
        equations |= {f"a{k}": f"m{k}", f"m{k}": f"-P/r{k}*sin(a{k})"}
    parameters = {"P": loads[0]} | {f"r{k}": r for k, r in enumerate(stiffnesses)}
    pinned = aw.Section(*(f"m{k} = 0" for k in range(len(stiffnesses))))
    model = aw.Model.from_equations(equations, parameters)
    straight = aw.Segment(model, pinned, pinned, conditions=["duration = 1"]).solve()
    return aw.follow(straight, {"P": loads})


def assert_each_once(branch, expected):
    """A row stands for as many zeros as its multiplicity."""
    rows = branch.special("BP")
    counts = [branch[label].point.parameters.get("@multiplicity", 1) for label in rows["label"]]
    found, errors = (np.repeat(rows[column], np.int_(counts)) for column in ("P", "error"))
    assert len(found) == len(expected)
    assert (abs(found - np.sort(expected)) <= errors).all()
    assert (errors < 1e-5 * found).all()
    assert branch.doubts.empty


@pytest.mark.parametrize("gap", [0.1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 0])
def test_two_close_buckling_loads(gap):
    branch = rod([1, 1 + gap], (1, 50))
    assert_each_once(branch, EULER * np.array([1, 1 + gap, 4, 4 + 4 * gap]))
    if gap >= 1e-6:
        assert len(branch.special("BP")) == 4


@pytest.mark.parametrize("stiffnesses", [(1, 1.00001, 1.0001), (1, 1, 1.0065), (1, 1, 1)])
def test_three_close_buckling_loads(stiffnesses):
    assert_each_once(rod(stiffnesses, (3.7, 26)), EULER * np.array(stiffnesses))


def test_a_pair_in_the_step_after_a_third():
    stiffnesses = np.array([1, 1.0841668, 1.0867731])
    assert_each_once(rod(stiffnesses.tolist(), (2.8753, 38.283)), EULER * stiffnesses)


@pytest.mark.parametrize("loads", [(9.86, 30), (1, 9.89)])
def test_a_pair_in_the_first_or_last_step(loads):
    assert_each_once(rod([1, 1.001], loads), [EULER, 1.001 * EULER])


def test_each_of_a_pair_is_refined_and_left_in_its_own_plane():
    branch = rod([1, 1.001], (1, 20))
    for plane, load in enumerate([EULER, 1.001 * EULER]):
        crossing = branch[f"BP{plane + 1}"]
        assert aw.refine(crossing).parameters["P"] == pytest.approx(load, rel=1e-7)
        bent = aw.switch(crossing, {"P": (9, 11)})[-1].row
        assert abs(bent[f"a{plane}_start"]) > 0.5
        assert abs(bent[f"a{1 - plane}_start"]) < 1e-6
