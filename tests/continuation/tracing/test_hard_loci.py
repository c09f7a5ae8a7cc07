"""Curves in two parameters, in odd units and near their ends."""

import pytest
from pytest import approx

import autowrap as aw

build = aw.Model.from_equations


@pytest.mark.parametrize(("unit", "offset"), [(1e-3, 0), (1e6, 0), (1, 1000)])
def test_the_fold_of_bautins_normal_form_ends_at_its_gh(unit, offset):
    x = "((X - X0)/s)"
    growth = f"(p + q*({x}^2 + y^2) - ({x}^2 + y^2)^2)"
    model = build(
        {"X": f"s*({growth}*{x} - y)", "y": f"{x} + {growth}*y"},
        {"p": -0.5, "q": 1, "s": unit, "X0": offset},
        {"X": 0.1 * unit + offset, "y": 0.1},
    )
    span = {"p": (-1, 0.9)}
    cycles = aw.switch(aw.follow(aw.equilibrium(model), span)["HB1"], span)
    assert sorted(aw.follow(cycles["LP1"], span | {"q": (-1, 1.5)}).special()["kind"]) == [
        "EP",
        "GH",
    ]


def test_a_straight_hopf_curve_is_not_closed():
    model = build(
        {"x": "y", "y": "a/k + b*x + x^2 - x*y"}, {"a": -5e5, "b": -0.8, "k": 1e6}, {"x": -0.5}
    )
    span = {"a": (-1e6, 9e5)}
    curve = aw.follow(aw.follow(aw.equilibrium(model), span)["HB1"], span | {"b": (-1, 1)})
    assert (curve.table["b"].min(), *curve.special("BT")["b"]) == approx((-1, 0), abs=1e-8)


def test_a_locus_does_not_turn_round_and_retrace_itself():
    """The A → B → C reactor. In plain AUTO, at NTST = 150, alpha rises to 1.226 at least."""
    model = build(
        {
            "a": "-a + D*(1 - a)*exp(T)",
            "b": "-b + D*exp(T)*(1 - a - 0.04*b)",
            "T": "-2.55*T + 8*D*exp(T)*(1 - a + alpha*0.04*b)",
        },
        {"D": 0, "alpha": 1},
    )
    fold = aw.diagram(model, {"D": (0, 1)}, depth=1).branches[1]["LP2"]
    with pytest.warns(aw.AutowrapWarning, match="incomplete"):  # the folds become canards
        locus = aw.follow(fold, {"D": (0, 1), "alpha": (0.5, 2)})
    assert len(locus.special("GH")) == 1
    assert locus.table["alpha"].max() > 1.22


def test_an_arnold_tongue_reaches_its_tip():
    """Both sides end at the tip, 2π over the free period."""
    model = build(
        {
            "x": "v",
            "v": "0.5*(1 - x^2)*v - x + g*c",
            "c": "c - w*s - c*(c^2 + s^2)",
            "s": "s + w*c - s*(c^2 + s^2)",
        },
        {"g": 0.2, "w": 0.985},
        {"x": 2, "c": 1},
    )
    locked = aw.follow(aw.periodic_orbit(model), {"w": (0.6, 1.4)})
    tongue = aw.follow(locked["LP1"], {"w": (0.6, 1.4), "g": (0, 1.2)})
    for end in (tongue[0], tongue[-1]):
        assert (end.parameters["g"], end.parameters["w"]) == approx((0, 0.98472), abs=1e-3)


def test_slow_units_of_time_make_no_folded_saddle_node():
    koper = build(
        {"x": "r*(-10*y - x^3 + 3*x - lam)/eps", "y": "r*(x - 2*y + z)", "z": "r*(y - z)"},
        {"lam": 7, "eps": 0.01, "r": 1e-6},
        {"x": -2},
        fast="x",
        epsilon="eps",
    )
    locus = aw.follow(aw.folded_singularities(koper).of_type("node")[0], {"lam": (0, 10)})
    assert list(locus.special("FSN-II")["lam"]) == approx([8])


def test_a_folded_saddle_node_is_marked_with_three_slow_variables():
    """A calcium model after Atri's. The locus's own eigenvalue_ratio passes through 0 there."""
    membrane = "0.01*(1 + 2.5*nu - 24*c^2/(0.16 + c^2))"
    release = "6*(0.567 + 0.433*p/(p + 4))*n*(0.111 + 0.889*c/(1.1 + c))*(5.405*ct - 6.405*c)"
    model = build(
        {
            "c": f"({release} - 20*c/(0.06 + c) + {membrane})/eps",
            "ct": membrane,
            "n": "(0.49/(0.49 + c^2) - n)/2",
            "p": "nu - 0.08*p",
        },
        {"eps": 1, "nu": 0.4},
        {"c": 0.1, "ct": 3, "n": 0.9, "p": 5},
        fast="c",
        epsilon="eps",
    )
    marked = aw.follow(
        aw.folded_singularities(model, on=aw.Section("p = 5"))[0], {"nu": (0.05, 1)}
    ).special()
    assert list(marked[marked["kind"].str.startswith("FSN")]["nu"]) == approx([0.38815], abs=1e-3)


def test_the_error_covers_the_way_left_to_a_neutral_saddles_loop():
    """Gray and Scott's reactor. The value is by shooting separatrices in SciPy, along trace 0."""
    equations = {"a": "(1 - a)/T - a*b^2", "b": "(1/15 - b)/T + a*b^2 - k*b"}
    model, span = build(equations, {"T": 20, "k": 0.05}, {"a": 0.9, "b": 0.05}), {"T": (1, 1000)}
    fold = aw.diagram(model, span).branches[1]["LP1"]
    end = aw.follow(fold, span | {"k": (0.001, 0.1)})["HOM1"].row
    assert abs(end["T"] - 68.798552) < end["error"] < 3
