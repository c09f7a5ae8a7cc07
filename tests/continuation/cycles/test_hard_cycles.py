"""Branches of cycles with symmetry, stiffness, odd units and long periods."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import autowrap as aw
from autowrap.continuation.cycles import shrinking
from autowrap.continuation.tracing.trace import Tracer
from autowrap.engine.run import Halt, Stuck

build = aw.Model.from_equations


def from_hopf(model, span, label="HB1", near=None):
    return aw.switch(aw.follow(aw.equilibrium(model, near), span)[label], span)


@pytest.mark.parametrize("span", [(200, 400), (250, 350), (220, 360), (300, 350)])
def test_a_symmetric_cycle_passes_its_pitchfork(span):
    """The value is plain AUTO's, at NTST = 50."""
    lorenz = build(
        {"x": "10*(y - x)", "y": "r*x - y - x*z", "z": "x*y - 8/3*z"},
        {"r": 350},
        {"x": 1, "y": 1, "z": 300},
    )
    branch = aw.follow(aw.periodic_orbit(lorenz), {"r": span})
    table = branch.table
    assert list(branch.special("BP")["r"]) == approx([312.9735], abs=2e-4)
    assert (table["x_max"] + table["x_min"]).abs().max() < 1e-3
    assert table["r"].is_monotonic_increasing


@pytest.mark.parametrize("span", [(0.5, 4), (1, 3), (0.2, 5)])
def test_two_circles_that_cross_have_a_branch_point(span):
    """r′ = −r (r − a)(r − 2)."""
    growth = "(sqrt(x^2 + y^2) - a)*(sqrt(x^2 + y^2) - 2)"
    model = build({"x": f"-x*{growth} - y", "y": f"-y*{growth} + x"}, {"a": 1}, {"x": 1})
    t = np.linspace(0, 2 * np.pi, 60)
    branch = aw.follow(
        aw.periodic_orbit(model, pd.DataFrame({"t": t, "x": np.cos(t), "y": np.sin(t)})),
        {"a": span},
    )
    assert list(branch.special()["kind"]) == ["EP", "BP", "EP"]
    assert branch[-1].row["norm"] == approx(span[1])


@pytest.mark.parametrize("high", [250, 300])
def test_doublings_do_not_depend_on_the_range(high):
    doublings = from_hopf(aw.load_model("hh"), {"I": (0, high)}).special("PD")["I"]
    assert list(doublings) == approx([7.8492374, 7.9216777], abs=1e-6)


def test_a_time_limit_takes_nothing_from_the_rows_that_it_leaves(monkeypatch):
    span = {"I": (0, 20)}
    hopf = aw.follow(aw.equilibrium(aw.load_model("hh")), span)["HB1"]
    whole, accept = aw.switch(hopf, span).table, Tracer._accept

    def expiring(tracer, stride):
        if stride.step.point.parameters["I"] < 7:  # it has passed both doublings
            raise Halt("late")
        return accept(tracer, stride)

    monkeypatch.setattr(Tracer, "_accept", expiring)
    with pytest.warns(aw.AutowrapWarning, match="time limit"):
        part = aw.switch(hopf, span).table
    assert (part["kind"] == "PD").sum() == 2
    assert part[:-1].equals(whole[: len(part) - 1])


def test_a_supercritical_branch_has_no_fold_beside_its_hopf_point():
    """Jansen and Rit's neural mass."""

    def rate(v):
        return f"(2*e0/(1 + exp(r*(v0 - ({v})))))"

    model = build(
        {
            "y0": "y3",
            "y1": "y4",
            "y2": "y5",
            "y3": f"A*a*{rate('y1 - y2')} - 2*a*y3 - a^2*y0",
            "y4": f"A*a*(p + 0.8*C*{rate('C*y0')}) - 2*a*y4 - a^2*y1",
            "y5": f"B*b*0.25*C*{rate('0.25*C*y0')} - 2*b*y5 - b^2*y2",
        },
        {"A": 3.25, "B": 22, "a": 100, "b": 50, "C": 135, "e0": 2.5, "r": 0.56, "v0": 6, "p": 0},
    )
    folds = aw.diagram(model, {"p": (-100, 400)}).special("LP")["p"]
    assert not any(abs(p - 89.829) < 0.1 for p in folds)


@pytest.mark.parametrize(
    ("width", "tau", "loop"),
    [(0.002, 1, 0.866884), (0.002, 1000, 0.866884), (0.01, 1000, 0.866877)],
)
def test_a_steep_gate_and_a_passive_variable(width, tau, loop):
    """q = 1 on every cycle, so tau changes nothing. The homoclinic value is from SciPy."""
    model = build(
        {
            "x": "y - x^3 + 3*x^2 + I - q - 0.3*c",
            "y": "1 - 5*x^2 - y",
            "c": f"(1 + tanh((x - 0.5)/{width}))/2 - c",
            "q": "(1 - q)/tau",
        },
        {"I": 0, "tau": tau},
        {"x": -1.5, "y": -10, "q": 1},
    )
    cycles = from_hopf(model, {"I": (-2, 20)}, "HB2")
    assert list(cycles.special()["kind"]) == ["EP", "HOM"]
    assert cycles["HOM1"].parameters["I"] == approx(loop, abs=2e-6)


def test_a_relaxation_cycle_along_an_invariant_axis():
    """Rosenzweig and MacArthur's model. The period is SciPy's, in ln u."""
    model = build(
        {"u": "u*(1 - u) - u*v/(u + 0.3)", "v": "0.01*v*(u/(u + 0.3) - d)"},
        {"d": 0.6},
        {"u": 0.45, "v": 0.41},
    )
    last = from_hopf(model, {"d": (0.3, 0.7)})[-1].row
    assert (last["d"], last["period"]) == approx((0.3, 530.1586), abs=1e-3)
    assert last["u_min"] > 0
    assert aw.simulate(model.with_parameters(d=0.3).with_state(u=0.8, v=0.2), 3000)["u"].min() > 0


def test_a_branch_ends_at_its_shilnikov_orbit():
    """The singular Hopf normal form. Folds close in on the loop geometrically, each met once."""
    b, x = -1.650823, -0.03
    model = build(
        {"x": "(y - x^2 - x^3)/0.01", "y": "z - x", "z": "-nu - a*x - b*y - z"},
        {"nu": -0.7484652 * x - b * (x**2 + x**3), "a": -0.2315348, "b": b},
        {"x": 0.1, "y": 0.01},
    )
    branch = aw.follow(aw.periodic_orbit(model), {"a": (-0.35, -0.15)})
    folds = branch.special("LP")
    assert (folds[folds["period"] > 40]["a"] + 0.2515348).abs().le(1e-6).all()
    assert (folds["a"] + 0.279096).abs().lt(2e-4).sum() == 1
    assert list(branch.special("HOM")["a"]) == approx(
        [-0.2515348] * len(branch.special("HOM")), abs=1e-6
    )


def test_a_conservative_family_has_no_folds_and_no_stable_cycle():
    spring = build({"u": "v", "v": "-damping*v - u - u^3"}, {"damping": 0.1})
    cycles = aw.diagram(spring, {"damping": (-1, 1)}).branches[1]
    assert cycles.special("LP").empty
    assert not cycles.table["stable"].fillna(False).any()


@pytest.mark.parametrize(("unit", "more"), [(1, {"w": "0.01*(1 - w)"}), (1e-9, {})])
def test_plainly_stable_cycles_are_called_stable(unit, more):
    model = build(
        {"x": "s*y", "y": "a - 0.8*x/s + (x/s)^2 - x/s*y", **more},
        {"a": -0.5, "s": unit},
        {"x": -0.5 * unit, **dict.fromkeys(more, 1)},
    )
    table = from_hopf(model, {"a": (-1, 0.9)}).table
    assert table[table["kind"].isna()]["stable"].fillna(False).all()


def test_a_nanomolar_oscillator():
    model = build(
        {"x": "s*(1.5 - 5*x/s + (x/s)^2*y/s)", "y": "s*(4*x/s - (x/s)^2*y/s)"},
        {"s": 1e-9},
        {"x": 1e-9, "y": 1e-9},
    )
    assert aw.signature(aw.simulate(model, 200), "x").period == approx(5.000761, abs=1e-4)
    assert aw.periodic_orbit(model).row["period"] == approx(5.000761, abs=1e-6)


def test_cycles_that_come_near_a_square_root_go_on():
    """SciPy has a large stable cycle at j = 0.7."""
    flux = "s*(0.005 + p^2)/(1 + p^2)"
    model = build(
        {"s": f"0.01*(j - {flux})", "p": f"{flux} - sqrt(p)"}, {"j": 0.9}, {"s": 2, "p": 0.8}
    )
    with pytest.warns(aw.AutowrapWarning, match="sharp front.* at j = 1.31175"):
        cycles = aw.diagram(model, {"j": (0, 2)}, depth=1).branches[1:]
    assert any(b.table["j"].min() < 0.7 < b.table["j"].max() for b in cycles)


def test_refining_the_largest_default_mesh():
    """AUTO's solution file has five places for the number of intervals, and no space before."""
    model = build({"x": "y", "y": "(1 - x^2)*y - x"}, {}, {"x": 2})
    orbit = aw.periodic_orbit(model, settings=aw.Settings(intervals=5000))
    assert aw.refine(orbit).row["period"] == approx(6.66328686)


@pytest.mark.parametrize("width", [1e-4, 1e-6])
def test_cycles_leave_a_hopf_point_in_a_very_narrow_range(width):
    """Goodwin's loop of three equal steps oscillates once its gain passes 8."""
    model = build(
        {"x": "a/(1 + z^10) - x", "y": "x - y", "z": "y - z"}, {"a": 2}, dict.fromkeys("xyz", 1)
    )
    hopf = 5 * 4**0.1
    cycles = from_hopf(model, {"a": (hopf - width, hopf + 2 * width)})
    assert list(cycles.special()["kind"]) == ["EP", "EP"] and cycles.doubts.empty
    assert cycles[-1].parameters["a"] == hopf + 2 * width
    assert cycles[-1].row["period"] == approx(2 * np.pi / 3**0.5, rel=1e-4)


@pytest.mark.parametrize("cubic", [1e-1, 1e-2, 1e-3])
def test_a_fold_at_small_amplitude_is_found_in_the_first_long_step(cubic):
    growth = f"(a + {cubic}*(x^2 + y^2) - (x^2 + y^2)^2)"
    model = build({"x": f"{growth}*x - y", "y": f"{growth}*y + x"}, {"a": -0.5})
    [(fold, error)] = from_hopf(model, {"a": (-1, 1)}).special("LP")[["a", "error"]].to_numpy()
    assert abs(fold + cubic**2 / 4) <= error < cubic**2 / 100


def test_an_end_with_no_small_cycle_before_it_is_in_doubt(monkeypatch):
    class Failing(shrinking.Chord):
        def at(self, fraction):
            raise Stuck("diverged")

    monkeypatch.setattr(shrinking, "Chord", Failing)
    growth = "(0.25 - a^2 - x^2 - y^2)"
    model = build({"x": f"{growth}*x - y", "y": f"{growth}*y + x"}, {"a": -0.8})
    with pytest.warns(aw.AutowrapWarning, match="No small cycle"):
        cycles = from_hopf(model, {"a": (-1, 1)})
    assert list(cycles.doubts["row"]) == [len(cycles) - 1]


FOOD_CHAIN = {  # Hastings and Powell, Ecology 72 (1991)
    "x": "x*(1 - x) - 5*x*y/(1 + b*x)",
    "y": "5*x*y/(1 + b*x) - 0.1*y*z/(1 + 2*y) - 0.4*y",
    "z": "0.1*y*z/(1 + 2*y) - d*z",
}
# Lengyel and Epstein's model has its generalised Hopf point at this value of a.
IODIDE = {"u": "a - u - 4*u*v/(1 + u^2)", "v": "b*(u - u*v/(1 + u^2))"}
DEGENERATE = 2.5 * (27 + 769**0.5) ** 0.5


@pytest.mark.parametrize(
    ("death", "folds"), [(0.00604, [1.7925003, 1.7924844]), (0.006032, [1.7915238, 1.7915227])]
)
def test_two_folds_beside_a_cusp_of_cycles(death, folds):
    """The values are by multiple shooting in SciPy."""
    model = build(FOOD_CHAIN, {"b": 1.5, "d": death}, {"x": 0.76, "y": 0.125, "z": 13})
    marked = from_hopf(model, {"b": (1.2, 1.9)}).special()
    assert list(marked["kind"]) == ["EP", "LP", "LP", "EP"]
    assert list(marked["b"].iloc[1:3]) == approx(folds, abs=2e-7)


def test_cycles_keep_to_an_invariant_plane():
    planar = {name: FOOD_CHAIN[name].replace("*z", "*0") for name in "xy"}
    whole, flat = (
        from_hopf(build(equations, {"b": 1, "d": 0.03}, {"x": 0.087, "y": 0.2}), {"b": (0.5, 3)})
        for equations in (FOOD_CHAIN, planar)
    )
    assert whole[-1].row["period"] == approx(flat[-1].row["period"], rel=1e-6)
    assert (whole.table[["z_min", "z_max"]] == 0).all().all()


def test_a_fold_too_close_to_its_hopf_point_is_doubted_until_the_range_is_narrow():
    model = build(IODIDE, {"a": 18.498, "b": 9.745}, {"u": 4, "v": 17})
    with pytest.warns(aw.AutowrapWarning, match="By its criticality"):
        assert from_hopf(model, {"b": (5, 15)}).special("LP").empty
    narrow = from_hopf(model, {"b": (9.74, 9.75)})
    assert (len(narrow.special("LP")), len(narrow.doubts)) == (1, 0)


def test_the_error_of_a_generalised_hopf_point_covers_its_closed_form():
    cycles = from_hopf(build(IODIDE, {"a": 19, "b": 12}, {"u": 4, "v": 17}), {"b": (5, 20)})
    end = aw.follow(cycles["LP1"], {"a": (18, 20), "b": (9, 11)})["GH1"].row
    assert abs(end["a"] - DEGENERATE) <= end["error"] < 1e-6
