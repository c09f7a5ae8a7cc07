"""A quick, seeded part of the trials of canards and folded singularities."""

import numpy as np
import pytest
from trial_suite import canards, folded_nodes, folded_singularities
from trial_suite.verdicts import RIGHT, WRONG, judged


def outcome(family, name, seed):
    return judged(name, lambda: family.trial(family.MEMBERS[name], np.random.default_rng(seed)))


@pytest.mark.parametrize("name", folded_singularities.MEMBERS)
@pytest.mark.parametrize("seed", range(3))
def test_a_folded_singularity_is_found_in_any_units(name, seed):
    found = outcome(folded_singularities, name, seed)
    assert (found.verdict, found.details) == (RIGHT, "")


@pytest.mark.parametrize(
    ("name", "seed"),
    [("folded node", [0, 0]), ("Koper 1995", [1, 2]), ("Vo and others 2010", [3, 6])],
)
def test_canards_are_found_in_any_units(name, seed):
    found = outcome(canards, name, seed)
    assert (found.verdict, found.details) == (RIGHT, "")


@pytest.mark.parametrize("family", [canards, folded_singularities])
def test_the_answer_of_a_slightly_different_model_is_silently_wrong(family, monkeypatch):
    disguised = folded_nodes.FoldedNode.disguised
    monkeypatch.setattr(
        folded_nodes.FoldedNode, "disguised", lambda node, a, r: disguised(node, 1.01 * a, r)
    )
    assert outcome(family, "folded node", 0).verdict == WRONG
