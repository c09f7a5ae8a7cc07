"""Singular canards, funnels, singular orbits and the regimes that they predict."""

import re

import numpy as np
import pytest
from folded_node_models import koper, lactotroph, normal_form

import autowrap as aw

MU = 9.2
BOX = {"x": (-1, 1), "y": (-1, 1), "z": (-1, 1)}


def van_der_pol(a=0.0):
    equations = {"x": "y - x**3/3 + x", "y": "eps*(a - x)"}
    return aw.Model.from_equations(equations, {"a": a, "eps": 0.01}, {"x": 2}, "x", "eps")


def on_sheet(y, z):
    return {"x": -(z**2), "y": y, "z": z}


@pytest.mark.parametrize(
    ("mu", "name", "slope"),
    [(MU, "strong", MU / 2), (-3, "true", 1 / 2), (-3, "faux", -3 / 2)],
)
def test_the_normal_forms_canards_are_its_parabolas(mu, name, slope):
    (singularity,) = aw.folded_singularities(normal_form(mu), BOX)
    canard = aw.singular_canard(singularity, name, BOX)
    assert canard["z"].min() < -0.05 < 0.05 < canard["z"].max()
    assert canard["z"].to_numpy() == pytest.approx(slope * canard["y"].to_numpy(), abs=1e-6)
    assert canard["t"].to_numpy() == pytest.approx(canard["y"].to_numpy(), abs=1e-4)
    assert canard["sheet"][0] == ("repelling" if name == "faux" else "attracting")


def test_the_weak_canard_is_tangent_to_the_weak_direction():
    (node,) = aw.folded_singularities(normal_form(), BOX)
    near = aw.singular_canard(node, "weak", BOX).query("1e-3 < z.abs() < 0.05")
    assert set(near["sheet"]) == {"attracting", "repelling"}
    assert (near["z"] / near["y"]).to_numpy() == pytest.approx(1 / 2, abs=1e-6)


def test_the_funnel_lies_between_the_strong_canard_and_the_fold():
    funnel = aw.funnel(aw.folded_singularities(normal_form(), BOX)[0], BOX)
    edge = -0.5 * 2 / MU
    near, far, outside = (funnel.distance(on_sheet(edge - d, -0.5)) for d in (1e-6, 2e-6, -1e-6))
    assert near > 0
    assert [far, outside] == pytest.approx([2 * near, -near], rel=0.01)
    assert not funnel.contains(on_sheet(-0.5, 0.5) | {"z": 0.6})  # its fibre escapes
    table = funnel.table.query("distance.abs() > 1e-3")
    assert ((table["distance"] > 0) == (table["y"] < 2 * table["z"] / MU)).all()
    assert table["y"].min() == pytest.approx(-1)


def test_a_focus_has_no_canard_and_no_funnel():
    (focus,) = aw.folded_singularities(koper()).of_type("focus")
    for analysis in (aw.singular_canard, aw.funnel):
        with pytest.raises(aw.AutowrapError, match="Choose a"):
            analysis(focus)


def test_the_singular_period_of_van_der_pol():
    orbit = aw.singular_orbit(van_der_pol())
    assert orbit.fate == "periodic"
    assert orbit.period == pytest.approx(3 - 2 * np.log(2), rel=1e-6)
    assert sorted(orbit.cycle.landings["x"]) == pytest.approx([-2, 2])
    assert aw.singular_orbit(van_der_pol(a=1.5)).fate == "rest"


def test_the_return_map_is_the_limit_of_simulations():
    start = {"x": -2, "y": -0.5, "z": -1.2}
    returned = aw.singular_return_map(koper(), [start]).iloc[0]
    assert returned["x_end"] == pytest.approx(-2)

    def miss(eps):
        run = aw.simulate(koper(eps=eps).with_state(**start), 3)
        down = run[(run["x"] < 0) & (run["x"].shift() > 0)]
        return abs(down["z"].iloc[0] - returned["z_end"])

    assert miss(1e-4) / miss(1e-7) == pytest.approx(1000 ** (2 / 3), rel=0.1)


@pytest.mark.parametrize(
    ("model", "regime", "pattern"),
    [
        (koper(lam=9, eps=1e-3), "excitable", r"rest"),
        (koper(lam=7.3, eps=1e-3), "mixed-mode", r"1\^[1-9]"),
        (koper(lam=5, eps=1e-3), "relaxation", r"1\^0"),
        (lactotroph(C=0.5), "mixed-mode", r"1\^[1-9]"),
        (lactotroph(C=0.5, gK=5.1), "relaxation", r"1\^0"),
    ],
)
def test_the_prediction_agrees_with_simulation(model, regime, pattern):
    prediction = aw.predict_regime(model)
    assert prediction.regime == regime
    assert (prediction.distance < 0) == (regime == "relaxation")
    run = aw.simulate(model, 20_000 if "V" in model.variables else 100)
    assert re.match(pattern, aw.signature(run, model.variables[0]))


@pytest.mark.parametrize(
    ("parameters", "ranges", "boundary"),
    [({}, {"I": (3.9, 3.92)}, 3.906956), ({"tau_h": 3}, {"I": (9.6, 9.7)}, 9.679578)],
)
def test_boundaries_of_the_hodgkin_huxley_model(parameters, ranges, boundary):
    model = aw.load_model("hh_3d").with_parameters(**parameters)
    assert aw.regime_boundary(model, ranges) == pytest.approx(boundary, abs=1e-6)


def test_rest_that_coexists_with_a_cycle_is_reported():
    prediction = aw.predict_regime(aw.load_model("hh_3d").with_parameters(I=4.5))
    assert (prediction.regime, prediction.coexisting) == ("relaxation", ("excitable",))


def test_an_orbit_that_never_returns_leaves_the_regime_undetermined():
    assert "undetermined (the singular orbit's fate is: escaped" in repr(
        aw.predict_regime(normal_form())
    )
    with pytest.raises(aw.AutowrapError, match="different regimes"):
        aw.regime_boundary(van_der_pol(), {"a": (0, 0.5)})
