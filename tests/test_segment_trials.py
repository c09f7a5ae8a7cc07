"""One seed of each trial of segments, phase responses and return maps."""

import numpy as np
import pytest
from trial_suite import segments
from trial_suite.verdicts import RIGHT, WRONG, judged


def outcome(name, seed):
    return judged(name, lambda: segments.MEMBERS[name](np.random.default_rng([seed, len(name)])))


@pytest.mark.parametrize("name", segments.MEMBERS)
def test_a_trial_comes_out_right(name):
    found = outcome(name, 3)
    assert (found.verdict, found.details) == (RIGHT, "")


def test_a_fold_elsewhere_is_silently_wrong(monkeypatch):
    monkeypatch.setattr(segments, "FOLD", segments.FOLD + 1e-6)
    assert outcome("fold", 3).verdict == WRONG
