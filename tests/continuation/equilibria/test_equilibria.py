import numpy as np
import pytest

import autowrap as aw


def model(equations, state=None, **parameters):
    return aw.Model.from_equations(equations, parameters, state)


def test_hodgkin_huxley_has_two_hopf_points():
    rest = aw.follow(aw.equilibrium(aw.load_model("hh")), {"I": (0, 200)})
    special = rest.special()
    assert list(special["label"]) == ["EP1", "HB1", "HB2", "EP2"]
    assert special["I"].to_numpy() == pytest.approx([0, 9.77934, 154.526, 200], rel=4e-6)
    table = rest.table[rest.table["kind"] != "HB"]
    assert list(table["stable"]) == list(~table["I"].between(*special["I"].iloc[1:3]))


def test_labels_do_not_depend_on_the_start():
    cubic = model({"x": "a + x - x**3/3"}, a=0)
    for x in (-2, 0, 2):
        branch = aw.follow(aw.equilibrium(cubic, {"x": x}), {"a": (-2, 2)})
        assert branch.special("LP")["a"].to_numpy() == pytest.approx([2 / 3, -2 / 3], abs=1e-10)
        assert branch.table["a"].iloc[[0, -1]].tolist() == [-2, 2]


def test_wanted_values_are_hit_exactly_each_time_they_are_passed():
    cubic = model({"x": "a + x - x**3/3"}, {"x": -2}, a=0)
    branch = aw.follow(aw.equilibrium(cubic), {"a": (-2, 2)}, at={"a": [0, 0.1, 2]})
    wanted = branch.special("UZ")
    assert wanted["a"].tolist() == [0, 0.1, 0.1, 0, 0, 0.1, 2]
    assert np.abs(wanted["a"] + wanted["x"] - wanted["x"] ** 3 / 3).max() < 1e-8


def test_hundreds_of_values_can_be_wanted():
    values = np.linspace(0.001, 0.999, 700).tolist()
    branch = aw.follow(aw.equilibrium(model({"x": "a - x"}, a=0)), {"a": (0, 1)}, at={"a": values})
    assert branch.special("UZ")["a"].tolist() == values


def test_a_closed_curve_is_one_lap():
    circle = aw.follow(aw.equilibrium(model({"x": "1 - x^2 - a^2"}, {"x": 1}, a=0)), {"a": (-3, 3)})
    angle = np.unwrap(np.arctan2(circle.table["x"], circle.table["a"]))
    assert abs(angle[-1] - angle[0]) == pytest.approx(2 * np.pi)
    assert sorted(circle.special("LP")["a"]) == pytest.approx([-1, 1])


def test_a_start_outside_the_range_is_carried_into_it():
    branch = aw.follow(aw.equilibrium(model({"x": "a - x"}, a=0)), {"a": (5, 6)})
    assert branch.table["x"].iloc[[0, -1]].tolist() == pytest.approx([5, 6])


def test_a_range_that_the_branch_never_reaches_is_an_error():
    with pytest.raises(aw.AutowrapError, match="does not reach the range"):
        aw.follow(aw.equilibrium(model({"x": "1 - x^2 - a^2"}, {"x": 1}, a=0)), {"a": (2, 3)})


def test_a_variable_can_limit_the_branch():
    branch = aw.follow(aw.equilibrium(model({"x": "a - 2*x"}, a=0)), {"a": (-9, 9), "x": (-1, 2)})
    assert branch.table["a"].iloc[[0, -1]].tolist() == pytest.approx([-2, 4])


@pytest.mark.parametrize("unit", [1e-7, 1, 1e6])
def test_units_do_not_matter(unit):
    cubic = model({"x": f"a + x/{unit} - (x/{unit})**3/3"}, {"x": -2 * unit}, a=0)
    branch = aw.follow(aw.equilibrium(cubic), {"a": (-2, 2)})
    assert branch.special("LP")["x"].to_numpy() == pytest.approx([-unit, unit], rel=1e-7)
    assert len(branch) < 400


@pytest.mark.parametrize("eps", [1e-3, 1e-8])
def test_a_singular_hopf_point_is_not_stepped_over(eps):
    van_der_pol = model({"x": "y - x**3/3 + x", "y": "eps*(a - x)"}, a=0, eps=eps)
    branch = aw.follow(aw.equilibrium(van_der_pol), {"a": (-2, 3)})
    assert branch.special("HB")["a"].to_numpy() == pytest.approx([-1, 1], abs=1e-7)


def test_an_arm_passes_a_pitchfork_as_a_branch_point():
    arm = aw.equilibrium(model({"x": "a*x - x^3"}, {"x": 1}, a=1))
    special = aw.follow(arm, {"a": (-1, 2)}).special()
    assert list(special["kind"]) == ["EP", "BP", "EP"]
    assert special["a"].iloc[1] == pytest.approx(0, abs=1e-7)


def test_a_branch_that_runs_to_infinity_ends():
    branch = aw.follow(aw.equilibrium(model({"x": "1 - a*x"}, {"x": 1}, a=1)), {"a": (-1, 2)})
    assert "without bound" in branch.stop_reasons[0]


def test_a_poor_guess_is_enough():
    rest = aw.equilibrium(aw.load_model("hh"), near={"V": 30, "m": 0, "h": 0, "n": 0})
    assert rest.state["V"] == pytest.approx(-65, abs=1e-3)
    assert rest.stable is True


def test_a_model_name_gives_way_to_a_fixed_column():
    branch = aw.follow(aw.equilibrium(model({"norm": "kind - norm"}, kind=0)), {"kind": (0, 1)})
    assert branch.table[["kind_", "norm_", "norm"]].iloc[-1].tolist() == pytest.approx([1, 1, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rest: aw.follow(rest, {"J": (0, 1)}), r"no parameter 'J'. Known: a, b"),
        (lambda rest: aw.follow(rest, {"a": (1, 1)}), "range of a is empty"),
        (lambda rest: aw.follow(rest, {"a": 3}), "is a pair"),
        (lambda rest: aw.follow(rest, {"a": (0, 1), "b": (0, 1)}), "Drop a range"),
        (lambda rest: aw.follow(rest, {"a": (0, 1)}, at={"b": [1]}), "does not vary"),
        (lambda rest: aw.follow(rest.model, {"a": (0, 1)}), r"equilibrium\(model\)"),
        (lambda rest: aw.follow(rest, {"a": (0, 1)})["HB1"], "Known: EP1, EP2"),
        (lambda rest: aw.switch(rest, {"a": (0, 1)}), "only at an HB, BP or PD"),
        (lambda rest: aw.equilibrium(model({"x": "1 + x^2"})), "Found no equilibrium"),
        (lambda rest: aw.Settings(degree=9), "from 2 to 7"),
        (lambda rest: aw.Settings(auto={"NDIM": 3}), "no adjustable AUTO constant"),
    ],
)
def test_mistakes_get_a_message(call, message):
    with pytest.raises(aw.AutowrapError, match=message):
        call(aw.equilibrium(model({"x": "a + b - x"}, a=0, b=0)))


def test_eigenvalues_are_those_of_the_row():
    focus = model({"x": "a*x - 2*y", "y": "2*x + a*y", "z": "-3*z"}, a=-1)
    branch = aw.follow(aw.equilibrium(focus), {"a": (-1, 1)})
    assert aw.eigenvalues(branch[-1]) == pytest.approx([1 + 2j, 1 - 2j, -3])
    assert aw.eigenvalues(branch["HB1"]) == pytest.approx([2j, -2j, -3], abs=1e-8)
    with pytest.raises(aw.AutowrapError, match="takes an equilibrium"):
        aw.eigenvalues(branch)


def test_eigenvalues_along_a_locus_of_hopf_points():
    focus = model({"x": "a*x - w*y", "y": "w*x + a*y"}, a=-1, w=1)
    hopf = aw.follow(aw.equilibrium(focus), {"a": (-1, 1)})["HB1"]
    locus = aw.follow(hopf, {"w": (1, 3), "a": (-1, 1)})
    assert aw.eigenvalues(locus[-1]) == pytest.approx([3j, -3j], abs=1e-8)
