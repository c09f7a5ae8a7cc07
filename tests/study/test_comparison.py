import numpy as np
import pytest

import autowrap as aw
from autowrap.study import Value, about, above, below, between, pattern


@pytest.mark.parametrize(
    ("printed", "computed", "verdict"),
    [
        ("8.82", 8.816673, "agrees"),
        ("8.820", 8.816673, "differs"),
        ("7.8", 7.7468, "rounding"),
        ("7.8", 7.64, "differs"),
        ("−0.21", np.float64(-0.2146), "agrees"),
        ("-0.21", 0.21, "differs"),
        ("7.4366e-3", 0.00743664, "agrees"),
        ("7.4366e-3", 0.00743674, "rounding"),
        ("0.13", 0.125, "agrees"),
        ("70", 67.3, "differs"),
        (about("70"), 67.3, "agrees"),
        (about("7"), 6.3, "rounding"),
        (about("0.50"), 0.53, "differs"),
        ("17", 17, "agrees"),
        ("17", np.int64(16), "differs"),
        (between("6.4", "6.5"), 6.387, "agrees"),
        (between("6.9", "7.0"), 6.796, "rounding"),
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


@pytest.mark.parametrize(
    ("computed", "verdict"), [(3.906956, "erratum"), (3.908, "differs"), (4.1, "agrees")]
)
def test_an_erratum_must_equal_its_correction(computed, verdict):
    assert Value("x", "4.1", computed, corrected="3.907", note="Evidence.").verdict == verdict


def test_a_row_shows_both_values_and_the_correction():
    value = Value("I", "4.1", 3.906956, error=-2e-8, corrected="3.907", note="It fires at 3.95.")
    assert value.row() == {
        "name": "I",
        "printed": "4.1",
        "computed": "3.906956",
        "error": "2.0e-08",
        "verdict": "erratum",
        "note": "Corrected value: 3.907. It fires at 3.95.",
    }


def test_no_value_of_ours_is_not_reproduced():
    assert Value("x", "1", None, note="Tried a grid.").verdict == "not-reproduced"


@pytest.mark.parametrize(
    ("declare", "words"),
    [
        (lambda: Value("x", 6.3, 6.3), "keep its digits"),
        (lambda: Value("x", "1", None), "what was tried"),
        (lambda: Value("x", "1", 5.0, corrected="5"), "evidence"),
        (lambda: about(70), "as text"),
    ],
)
def test_an_incomplete_declaration_is_refused(declare, words):
    with pytest.raises(aw.AutowrapError, match=words):
        declare()
