import numpy as np
import pytest

import autowrap as aw

FOLD = aw.Model.from_equations({"x": "a - x^2"}, {"a": 1, "c": 0.3}, {"x": 1})
CIRCLE = aw.Model.from_equations(
    {"x": "x*(a - x^2 - y^2) - y*(1 + a)", "y": "y*(a - x^2 - y^2) + x*(1 + a)"}, {"a": 1}, {"x": 1}
)


def test_zeros_of_equilibria_are_marked_and_poles_are_not():
    zeros = {"WAVE": "sin(8*x - 1)", "MEETS": "x = c*a", "POLE": "1/(x - 0.77)", "NIL": "a - x^2"}
    branch = aw.follow(aw.equilibrium(FOLD), {"a": (-1, 16)}, zeros=zeros)
    waves = branch.special("WAVE").sort_values("x")
    exact = (1 + np.pi * np.arange(-10, 10)) / 8
    assert waves["x"].to_numpy() == pytest.approx(exact, abs=1e-10)
    assert (np.abs(waves["a"] - exact**2) <= waves["error"]).all()
    assert waves["stable"].tolist() == (exact > 0).tolist()
    assert sorted(branch.special("MEETS")["x"]) == pytest.approx([0, 1 / 0.3], abs=1e-7)
    assert branch.doubts.empty
    assert set(branch.special()["kind"]) == {"EP", "LP", "WAVE", "MEETS"}
    assert "WAVE" not in set(aw.follow(branch["WAVE1"], {"a": (-1, 16)}).special()["kind"])


def test_a_zero_on_cycles_is_saved_refined_and_drawn(tmp_path):
    zeros = {"SLOW": "period - 2", "BIG": "x_max^2 - 3"}
    aw.follow(aw.periodic_orbit(CIRCLE), {"a": (0.5, 4)}, zeros=zeros).save(tmp_path / "b")
    branch = aw.load_branch(tmp_path / "b")
    for label, exact in (("SLOW1", np.pi - 1), ("BIG1", 3)):
        assert abs(branch[label].parameters["a"] - exact) <= branch[label].row["error"] < 1e-5
        assert aw.refine(branch[label]).parameters["a"] == pytest.approx(exact, abs=1e-7)
    assert "BIG1" in [text.get_text() for text in aw.plot.diagram(branch).texts]


def test_a_zero_on_a_locus():
    cusp = aw.Model.from_equations({"x": "a + b*x - x^3"}, {"a": 6, "b": 1}, {"x": 2})
    fold = aw.follow(aw.equilibrium(cusp), {"a": (-7, 7)})["LP1"]
    locus = aw.follow(fold, {"a": (-7, 7), "b": (-1, 4)}, zeros={"ONE": "x - 1"})
    assert dict(locus["ONE1"].parameters) == pytest.approx({"a": -2, "b": 3})


@pytest.mark.parametrize(
    ("zeros", "words"),
    [
        (["x"], "dict of formulas"),
        ({"LP": "x"}, "already names"),
        ({"Z1": "x"}, "add a number"),
        ({"Z": "2*pi"}, "constant"),
        ({"Z": 3}, "is a string"),
        ({"Z": "period"}, "period"),
    ],
)
def test_bad_zeros_are_explained(zeros, words):
    with pytest.raises(aw.AutowrapError, match=words):
        aw.follow(aw.equilibrium(FOLD), {"a": (-1, 2)}, zeros=zeros)
