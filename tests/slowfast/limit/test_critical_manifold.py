"""Sheets, folds, fibres and the reduced flow, against closed forms."""

import numpy as np
import pytest
from folded_node_models import koper, normal_form

import autowrap as aw

CUBE = dict.fromkeys("xyz", (-1.5, 1.5))


def van_der_pol():
    equations = {"x": "y - x**3/3 + x", "y": "eps*(a - x)"}
    return aw.Model.from_equations(equations, {"a": 0, "eps": 0.01}, {"x": 2}, "x", "eps")


def sphere():
    """No variable can be solved for, and the fold is a closed curve."""
    equations = {"x": "1 - x**2 - y**2 - z**2", "y": "eps*(1 + x)", "z": "0*eps"}
    return aw.Model.from_equations(equations, {"eps": 0.01}, {"x": 1}, "x", "eps")


def with_passive_variables(count):
    """The normal form's sheets, with further fast variables that only follow z."""
    equations = {"x": "eps*(mu*y/2 - (mu + 1)*z)", "y": "eps", "z": "x + z**2"}
    equations |= {f"w{k}": f"z - {k + 1}*w{k}" for k in range(count)}
    fast = list(equations)[2:]
    return aw.Model.from_equations(equations, {"mu": 9.2, "eps": 0.01}, {"x": -1}, fast, "eps")


def test_a_sphere_has_its_area_two_sheets_and_one_closed_fold():
    manifold = aw.critical_manifold(sphere(), CUBE, resolution=20)
    table = manifold.table
    points = table[["x", "y", "z"]].to_numpy()
    assert np.linalg.norm(points, axis=1) == pytest.approx(1, abs=1e-9)
    a, b, c = points[manifold.cells.T]
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
    for sheet, side in (("attracting", 1), ("repelling", -1)):
        assert areas[manifold.cell_sheets == sheet].sum() == pytest.approx(2 * np.pi, rel=0.02)
        assert (side * table["x"][table["sheet"] == sheet] > 0).all()
    (fold,) = manifold.folds
    assert fold["x"].abs().max() < 1e-8
    turned = np.ptp(np.unwrap(np.arctan2(fold["z"], fold["y"])))
    assert turned == pytest.approx(2 * np.pi, abs=0.05)


def test_jumps_from_the_folds_of_a_cubic_land_twice_as_far_out():
    manifold = aw.critical_manifold(van_der_pol())
    assert [fold["x"][0] for fold in manifold.folds] == pytest.approx([-1, 1])
    assert [landing["x"][0] for landing in manifold.landings] == pytest.approx([2, -2])
    fibre = aw.fast_fibre(van_der_pol(), {"x": 0.1, "y": 0})
    assert fibre["x"].iloc[-1] == pytest.approx(np.sqrt(3))
    assert (fibre["y"] == 0).all()


def test_two_fast_variables_give_all_three_classes_of_sheet():
    equations = {"u": "(1 - u**2)*u - y", "w": "(u + 0.3)*(0.3 - u)*w", "y": "eps"}
    model = aw.Model.from_equations(equations, {"eps": 0.1}, fast=["u", "w"], epsilon="eps")
    manifold = aw.critical_manifold(model, {"u": (-2, 2), "w": (-1, 1), "y": (-2, 2)})
    states = [{"u": u, "y": u - u**3} for u in (1, 0.4, 0)]
    assert manifold.nearest(states)["sheet"].tolist() == ["attracting", "saddle", "repelling"]


def test_a_default_region_fits_the_manifold_though_the_simulation_blows_up():
    manifold = aw.critical_manifold(normal_form(), resolution=12)
    assert set(manifold.table["sheet"]) == {"attracting", "fold", "repelling"}
    assert np.ptp(manifold.table["z"]) > np.ptp(manifold.region["z"]) / 2


@pytest.mark.parametrize("passive", [0, 1, 2])
def test_the_flows_are_oriented_rightly_for_any_number_of_fast_variables(passive):
    model, y = with_passive_variables(passive), -0.7
    flow = aw.reduced_flow(model, dict.fromkeys(model.variables, (-2, 2)))
    for z in (-1.0, 1.0):
        state = {"x": -1, "y": y, "z": z} | {f"w{k}": z / (k + 1) for k in range(passive)}
        reduced, rescaled = (flow.rates(state, way).iloc[0] for way in (False, True))
        assert reduced["y"] == pytest.approx(1)
        assert reduced["z"] == pytest.approx((9.2 * y / 2 - 10.2 * z) / (-2 * z))
        assert np.sign(rescaled["y"]) == -z  # with time on the attracting sheet, against it beyond


def test_an_orbit_of_the_reduced_flow_is_the_limit_of_simulations():
    start = {"x": -2, "y": -0.5, "z": -1}
    orbit = aw.reduced_flow(koper()).orbit(start)
    row = orbit.iloc[int(np.searchsorted(orbit["t"], 0.1))]
    runs = (aw.simulate(koper(eps=eps).with_state(**start), row["t"]) for eps in (1e-3, 1e-4))
    coarse, fine = (abs(run["x"].iloc[-1] - row["x"]) for run in runs)
    assert coarse / fine == pytest.approx(10, rel=0.1)


def test_equilibria_and_nullclines_of_the_reduced_flow():
    flow = aw.reduced_flow(koper(lam=22))
    (rest,) = flow.equilibria.to_dict("records")
    assert [rest[name] for name in "xyz"] == pytest.approx([-2] * 3)
    assert rest["attract"]
    (curve,) = flow.nullclines("z")
    assert curve["z"].to_numpy() == pytest.approx(curve["y"].to_numpy(), abs=1e-7)


def test_the_wrong_number_of_slow_variables_is_explained():
    with pytest.raises(aw.AutowrapError, match="two slow variables"):
        aw.reduced_flow(van_der_pol())
    with pytest.raises(aw.AutowrapError, match="freeze"):
        aw.critical_manifold(aw.load_model("hh").with_time_scales(fast="V"))
