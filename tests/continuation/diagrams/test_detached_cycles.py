"""A diagram holds the cycles that no Hopf point leads to, each once."""

import pytest

import autowrap as aw
from autowrap.continuation.diagrams import explorer
from autowrap.model.errors import NoSolution

GROWTH = "(0.25 - a**2 - (x**2 + y**2 - 1)**2)"
RING = aw.Model.from_equations({"x": f"{GROWTH}*x - y", "y": f"{GROWTH}*y + x"}, {"a": -1})


def test_an_isolated_ring_of_cycles_round_a_stable_rest_state():
    found = aw.diagram(RING, {"a": (-1, 1)})
    assert len(found.branches) == 2
    assert sorted(found.special("LP")["a"]) == pytest.approx([-0.5, 0.5], abs=1e-8)
    assert len(aw.diagram(RING, {"a": (-1, 1)}, depth=0).branches) == 1


def test_a_cycle_that_cannot_be_followed_is_listed(monkeypatch):
    follow = explorer.follow_quietly

    def only_equilibria(start, *arguments):
        if start.point.mesh is not None:
            raise NoSolution("It diverged.")
        return follow(start, *arguments)

    monkeypatch.setattr(explorer, "follow_quietly", only_equilibria)
    reasons = aw.diagram(RING, {"a": (-1, 1)}).unexplored["reason"]
    assert len(reasons) > 0
    assert reasons.str.contains("cannot be followed: It diverged").all()


def test_small_and_big_loops_of_the_fast_fitzhugh_rinzel_system():
    # The values come from shooting along the saddle's manifolds; the mirror of z is −2a − z.
    model = aw.load_model("fitzhugh_rinzel").freeze("z").with_parameters(a=0.743)
    found = aw.diagram(model, {"z": (-1, -0.5)})
    loops = found.special("HOM").sort_values("z")
    assert loops["loop"].tolist() == ["big", "small", "small", "big"]
    expected = [-1.486 + 0.700693, -1.486 + 0.703831, -0.703831, -0.700693]
    assert loops["z"].tolist() == pytest.approx(expected, abs=1e-6)

    big = found.branches[-1]["HOM2"]
    curve = aw.follow(big, {"a": (0.7, 0.75), "z": (-0.9, -0.6)}, at={"a": [0.72381]})
    assert sorted(curve.special("UZ")["z"]) == pytest.approx([-0.722750, -0.721455], abs=1e-6)
    assert curve[0].row["loop"] == "double"
    assert curve[0].parameters["a"] == pytest.approx(0.724315, abs=2e-5)
