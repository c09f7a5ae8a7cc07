import numpy as np
import pytest

import autowrap as aw
from autowrap.study import Estimate, Value, about, above, below, between, pattern


@pytest.mark.parametrize(
    ("printed", "computed", "verdict"),
    [
        ("8.82", 8.816673, "agrees"),
        ("8.820", 8.816673, "differs"),
        ("7.8", 7.7468, "differs"),
        ("−0.21", np.float64(-0.2146), "agrees"),
        ("-0.21", 0.21, "differs"),
        ("7.4366e-3", 0.00743664, "agrees"),
        ("7.4366e-3", 0.00743674, "differs"),
        ("0.13", 0.125, "agrees"),
        ("70", 67.3, "differs"),
        (about("70"), 67.3, "agrees"),
        (about("7"), 6.3, "differs"),
        (about("0.50"), 0.53, "differs"),
        ("17", 17, "agrees"),
        ("17", np.int64(16), "differs"),
        (between("6.4", "6.5"), 6.41, "agrees"),
        (between("6.4", "6.5"), 6.387, "differs"),
        (between("7.3", "7.4"), 7.14, "differs"),
        (below("0.1"), 0.1001, "differs"),
        (below("0.1"), -5.0, "agrees"),
        (above("26"), 26, "agrees"),
        (above("26"), 25, "differs"),
        ("subcritical", "subcritical", "agrees"),
        ("1^6", "1^7", "differs"),
        (pattern("2^1 2^2 2^2"), "2^2 2^1 2^2", "agrees"),
        (pattern("2^1 2^2 2^2"), "2^1 2^2", "differs"),
        ("2.2 fires", np.True_, "agrees"),
        ("2.2 fires", False, "differs"),
        ("1", True, "differs"),
        ("1.0", float("nan"), "differs"),
    ],
)
def test_the_verdict_follows_from_the_printed_digits(printed, computed, verdict):
    assert Value("x", printed, computed).verdict == verdict


def judged(printed, computed, error=1e-9, **declared):
    return Value("x", printed, computed, error=error, note="Evidence.", **declared).verdict


@pytest.mark.parametrize(
    ("printed", "computed", "corrected", "expected"),
    [
        ("4.83", 5.01252, "5.0125", "erratum"),
        ("4.83", 5.014, "5.0125", "differs"),
        ("4.83", 4.83, "5.0125", "differs"),
        ("4.83", 4.83, "4.8", "differs"),
        ("50", 49, "49", "erratum"),
        ("50", 50, "49", "differs"),
        ("bursts", "rest", "rest", "erratum"),
        ("bursts", "bursts", "rest", "differs"),
        ("bursts", "tonic spiking", "rest", "differs"),
        ("7.8", 7.7468, "7.7", "rounding"),
        ("7.8", 7.86, "7.7", "differs"),
        ("7.8", 7.8, "7.7", "differs"),
    ],
)
def test_ours_must_stay_at_its_correction(printed, computed, corrected, expected):
    assert judged(printed, computed, corrected=corrected) == expected


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (None, "unsettled"),
        (Estimate(7.428119e-3, 1e-9), "erratum"),
        (Estimate(7.428101e-3, 1e-9), "differs"),
        (Estimate(7.428139e-3, 1e-9), "differs"),
        (Estimate(7.428119e-3, 1e-8), "differs"),
    ],
)
def test_an_erratum_in_the_last_digit_needs_a_second_method(second, expected):
    declared = {"corrected": "7.42812e-3", "second": second}
    assert judged("7.42810e-3", 7.428118e-3, 1e-10, **declared) == expected


@pytest.mark.parametrize(
    ("second", "expected"),
    [(None, "unsettled"), (Estimate(6.389, 1e-3), "erratum"), (Estimate(6.401, 1e-4), "differs")],
)
def test_so_does_a_bound_that_is_just_missed(second, expected):
    assert judged(above("6.4"), 6.387, corrected="6.39", second=second) == expected


@pytest.mark.parametrize(
    ("printed", "computed", "error", "undeclared", "declared"),
    [
        ("6.30", 6.301, 1e-3, "agrees", "differs"),
        ("6.30", 6.301, 0.02, "differs", "unsettled"),
        ("6.30", 6.304, 2e-3, "differs", "unsettled"),
        ("6.30", 6.31, 0.02, "differs", "unsettled"),
        ("6.30", 6.4, 0.02, "differs", "differs"),
        ("6.30", float("nan"), 0.02, "differs", "differs"),
        (above("0"), 1e-5, 1e-4, "differs", "unsettled"),
        (below("1"), 1.5, 1.0, "differs", "unsettled"),
    ],
)
def test_a_verdict_holds_throughout_the_error(printed, computed, error, undeclared, declared):
    assert judged(printed, computed, error) == undeclared
    assert judged(printed, computed, error, unsettled="A coarse grid.") == declared


@pytest.mark.parametrize(
    ("computed", "corrected", "expected"),
    [(0.83, None, "chosen"), (0.84, "0.84", "chosen"), (0.84, None, "differs")],
)
def test_a_match_that_rests_on_our_choice_is_set_apart(computed, corrected, expected):
    assert judged("0.83", computed, corrected=corrected, chosen="ε = 0.001") == expected


@pytest.mark.parametrize(
    ("computed", "tried", "expected"),
    [
        (None, "", "differs"),
        (None, "A grid.", "not-reproduced"),
        (False, "A grid.", "not-reproduced"),
        (True, "A grid.", "differs"),
    ],
)
def test_not_reproduced_passes_only_as_declared(computed, tried, expected):
    assert Value("x", "is symmetric", computed, not_reproduced=tried).verdict == expected


def test_a_row_shows_both_values_and_the_correction():
    ours, second = Estimate(3.906956, -2e-8), Estimate(3.92, 4e-4)
    value = Value("I", "4.1", ours, corrected="3.907", second=second, note="It fires at 3.95.")
    assert value.row() == {
        "name": "I",
        "printed": "4.1",
        "computed": "3.906956",
        "error": "2.0e-08",
        "verdict": "erratum",
        "note": "Corrected value: 3.907. A second method gives 3.92 ± 4.0e-04. It fires at 3.95.",
    }


@pytest.mark.parametrize(
    ("declare", "words"),
    [
        (lambda: Value("x", 6.3, 6.3), "keep its digits"),
        (lambda: Value("x", "1.00", 5.0, corrected="5"), "evidence"),
        (lambda: about(70), "as text"),
        (lambda: judged("it fires", False, corrected="does not hold"), "truth value"),
        (lambda: judged("it fires", np.False_, corrected="it rests"), "truth value"),
        (lambda: judged("it fires", "False", corrected="False"), "truth value"),
        (lambda: judged("it fires", "rest", corrected=False), "truth value"),
        (lambda: judged("6.9", 6.8, corrected=above("6.7")), "by a bound"),
        (lambda: judged("6.9", 6.9, error=float("nan")), "estimated"),
        (lambda: judged("6.9", 6.5, corrected="6.5", second=6.5), "needs an Estimate"),
        (lambda: Value("x", "6.3", 6.3).row(), "needs an error"),
        (lambda: Value("x", "6.3", np.float32(6.3)).row(), "needs an error"),
        (lambda: Value("x", "6.3", 2 * Estimate(3.15, 1e-3)).row(), "needs an error"),
    ],
)
def test_an_incomplete_declaration_is_refused(declare, words):
    with pytest.raises(aw.AutowrapError, match=words):
        declare()
