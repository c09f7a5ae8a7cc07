"""A quick, seeded part of scripts/trials."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from trial_suite import forms, normal_forms, seeded
from trial_suite.verdicts import DOUBTED, RIGHT, WRONG, judged

import autowrap as aw


@pytest.mark.parametrize("seed", range(40))
def test_a_trial_comes_out_right_with_no_warning(seed):
    outcome = seeded.outcome_of(seed)
    assert (outcome.verdict, outcome.details) == (RIGHT, "")


@pytest.mark.parametrize(
    "change",
    [
        {"points": [("LP", 1e-5)]},
        {"points": [("BP", 0)]},
        {"points": []},
        {"counts": (0, 0)},
        {"free_ends": 1},
    ],
    ids=str,
)
def test_an_answer_that_differs_is_silently_wrong(change):
    form = replace(forms.EQUILIBRIA["fold"], beside=None, **change)
    assert judged("", lambda: normal_forms.trial(form, np.random.default_rng(0))).verdict == WRONG


def test_a_warning_on_a_right_answer_is_not_right():
    def attempt():
        warnings.warn("Perhaps not.", aw.AutowrapWarning, stacklevel=1)
        return []

    assert judged("", attempt).verdict == DOUBTED


def test_a_branch_point_located_to_the_last_digit_makes_no_folds():
    """Its own tangent is only rounding, and here points backwards."""
    outcome = seeded.outcome_of(100281)
    assert (outcome.name, outcome.verdict) == ("transcritical", "right")
