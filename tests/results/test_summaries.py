"""What a terminal and a notebook show."""

import pytest

import autowrap as aw


@pytest.fixture(scope="module")
def model():
    equations = {"x": "y - x**3/3 + x", "y": "eps*(a - x)"}
    values = {"a": 2, "eps": 0.1}
    return aw.Model.from_equations(equations, values, fast="x", epsilon="eps", name="<b>&")


@pytest.fixture(scope="module")
def rest(model):
    return aw.follow(aw.equilibrium(model), {"a": (0, 2)})


def test_equations_and_sections_are_typeset(model):
    assert r"\dot{y} &= \varepsilon\,\left(a - x\right)" in model._repr_latex_()
    line = model.critical_manifold & aw.Section("x = 2")
    assert r"- \frac{x^{3}}{3} + x + y &= 0 \\ x &= 2" in line._repr_latex_()
    assert repr(line) == "<Section critical manifold & x = 2, codimension 2>"


def test_a_power_of_a_step_is_typeset():
    typeset = aw.Model.from_equations({"x": "heav(x)**2"}, {})._repr_latex_()
    assert r"\end{cases}\right)^{2}" in typeset


def test_a_branch_shows_its_special_points_and_no_other_rows(rest):
    assert len(repr(rest).splitlines()) == 5
    page = rest._repr_html_()
    assert page.count("<tr>") == 3
    assert "<td>HB1</td>" in page
    assert "Reached a = 2" in page


def test_a_refined_solution_shows_its_errors(rest):
    assert "<th>error</th>" not in rest["HB1"]._repr_html_()
    assert "<th>error</th>" in aw.refine(rest["HB1"])._repr_html_()


def test_a_name_stays_text(rest):
    for result in (rest, rest["HB1"]):
        assert "&lt;b&gt;&amp;" in result._repr_html_()
        assert "<b>&" not in result._repr_html_()
