"""A quick, seeded part of the trials of bursts and thresholds."""

from dataclasses import replace

import numpy as np
import pytest
from trial_suite import bursts, thresholds
from trial_suite.burst_truth import true_losses
from trial_suite.verdicts import RIGHT, WRONG, judged

import autowrap as aw


def outcome(module, member, seed):
    return judged("", lambda: module.trial(member, np.random.default_rng(seed)))


@pytest.mark.parametrize(
    ("module", "name", "seed"),
    [
        (bursts, "Bautin", 0),
        (bursts, "switch and Hopf point", 1),
        (bursts, "Sherman, Rinzel and Keizer 1988", 40),  # it falls off before the loop
        (bursts, "Stern, Osinga, LeBeau and Sherman 2008", 8),
        (bursts, "Wilson–Cowan–Izhikevich", 15),
        (thresholds, "ramp", 135),  # its last silent orbit ends on the folded saddle
        *[(thresholds, name, seed) for seed, name in enumerate(thresholds.MEMBERS)],
    ],
    ids=lambda value: getattr(value, "__name__", None),
)
def test_a_trial_comes_out_right_with_no_warning(module, name, seed):
    found = outcome(module, module.MEMBERS[name], seed)
    assert (found.verdict, found.details) == (RIGHT, "")


def test_the_simulated_truth_agrees_with_a_closed_form():
    """x′ = a·(x³/2 − x²) − y − z, y′ = x² − y folds at 0, and its trace vanishes on the plateau."""
    a = -2.6
    x = (2 + np.sqrt(4 + 6 / a)) / 3
    (onset,), (offset,) = true_losses(bursts.MEMBERS["polynomial pseudo-plateau"], a)
    assert (onset.word, offset.word) == ("fold", "subHopf")
    assert (onset.value, offset.value) == pytest.approx((0, a * (x**3 / 2 - x**2) - x**2), abs=1e-7)


@pytest.mark.parametrize("change", ["name", "value"])
@pytest.mark.parametrize("name", ["Bautin", "Wilson–Cowan–Izhikevich"])
def test_a_wrong_offset_is_silently_wrong(name, change, monkeypatch):
    def spoiled(model, dissect=aw.dissect_burst):
        burst = dissect(model)
        wrong = {"name": "circle", "value": burst.offset.observed}
        return replace(burst, offset=replace(burst.offset, **{change: wrong[change]}))

    monkeypatch.setattr(aw, "dissect_burst", spoiled)
    found = outcome(bursts, bursts.MEMBERS[name], 15)
    assert (found.verdict, "it finds" in found.details) == (WRONG, True)


@pytest.mark.parametrize("name", ["ramp", "Oregonator"])
def test_a_threshold_that_is_slightly_off_is_silently_wrong(name, monkeypatch):
    def spoiled(model, ranges, *rest, find=aw.firing_threshold, **options):
        found, (ends,) = find(model, ranges, *rest, **options), ranges.values()
        return replace(found, value=found.value + 1e-4 * np.ptp(ends))

    monkeypatch.setattr(aw, "firing_threshold", spoiled)
    found = outcome(thresholds, thresholds.MEMBERS[name], 0)
    assert (found.verdict, "It finds" in found.details) == (WRONG, True)
