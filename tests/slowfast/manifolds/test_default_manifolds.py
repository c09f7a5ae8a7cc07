"""With no sections, the manifolds stay where the model lives, and cross at its canards."""

import folded_node_models as models
import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import autowrap as aw


def edge(manifold, word):
    """The curve that one end of the segments traces, finely sampled."""
    ends = manifold.table[[f"{name}_{word}" for name in manifold.model.variables]].to_numpy()
    steps = np.linalg.norm(np.diff(ends, axis=0) / (np.ptp(ends, axis=0) + 1e-9), axis=1)
    places, rows = np.unique(np.append(0, np.cumsum(steps)), return_index=True)
    return CubicSpline(places, ends[rows])(np.linspace(0, places[-1], 200_000))


def crossing(canard, name, level):
    """Its first state on a level of a variable."""
    orbit = canard.orbit
    spline = CubicSpline(orbit["t"], orbit[list(canard.model.variables)])
    return spline(CubicSpline(orbit["t"], orbit[name]).solve(level, extrapolate=False)[0])


@pytest.mark.parametrize(
    ("build", "other", "gates"),
    [
        (models.afterdepolarisations, "repelling", {"f": 3, "x": 1}),  # its canards start at f > 1
        (models.luo_rudy, "saddle", {"d": 1, "f": 1, "x": 1}),
        (models.koper, "repelling", {}),
    ],
)
def test_their_curves_in_the_default_section_cross_at_the_canards(build, other, gates):
    model = build()
    attracting, opposite = (aw.slow_manifold(model, kind) for kind in ("attracting", other))
    name, level = str(attracting.end).split(" = ")
    assert str(opposite.start).endswith(str(attracting.end))
    canards = aw.canards(model, twins=False)
    points = np.array([crossing(canard, name, float(level)) for canard in canards])
    moving = [variable != name for variable in model.variables]
    size = np.ptp(points, axis=0)[moving]
    assert len(points) >= 3
    for manifold, word in ((attracting, "end"), (opposite, "start")):
        curve = edge(manifold, word)
        for point in points:
            assert np.abs((curve - point)[:, moving] / size).max(axis=1).min() < 2e-3
        for gate, most in gates.items():
            assert 0 <= manifold.surface[gate].min() < manifold.surface[gate].max() < most


def test_a_piece_that_lacks_a_canard_says_so():
    """Orbits between its first two canards jump before they reach any section across the turns."""
    with pytest.warns(aw.AutowrapWarning, match="lacks the canards with 0 turns"):
        piece = aw.slow_manifold(models.singular_hopf(), "attracting")
    assert len(piece.doubts) == 1


def test_a_node_with_no_canard_is_not_left_in_silence():
    with pytest.warns(aw.AutowrapWarning, match="No canard of the folded node"):
        aw.slow_manifold(models.singular_hopf(), start=aw.Section("x = 0.06"))
