"""A good branch is corrupted in each way that the audit looks for, and the audit speaks."""

from dataclasses import replace

import numpy as np
import pytest

import autowrap as aw
from autowrap.continuation.tracing import directions
from autowrap.continuation.tracing.audit import audit
from autowrap.continuation.tracing.chord import Chord
from autowrap.continuation.tracing.confirm import confirmed
from autowrap.engine.run import Halt, Stuck

SPAN = {"a": (-1, 1)}
CUBIC = aw.Model.from_equations({"x": "a + x - x^3"}, {"a": -0.9}, {"x": -1.3})
CIRCLE = aw.Model.from_equations({"x": "0.25 - x^2 - a^2"}, {"a": 0.1}, {"x": 0.5})
GROWTH = "(a + x^2 + y^2 - (x^2 + y^2)^2)"
BAUTIN = aw.Model.from_equations({"x": f"{GROWTH}*x - y", "y": f"{GROWTH}*y + x"}, {"a": -0.5})


def rests(model):
    return aw.follow(aw.equilibrium(model), SPAN)


def cycles():
    return aw.switch(rests(BAUTIN)["HB1"], SPAN)


@pytest.fixture
def audited(monkeypatch):
    """Gives the course, the steps and the endings of a branch that passed its audit."""

    def capture(compute):
        seen = []
        with monkeypatch.context() as patch:
            patch.setattr(directions, "audit", lambda *given: seen.append(given) or audit(*given))
            assert compute().doubts.empty
        course, steps, ends = seen[-1]
        return course, list(steps), ends

    return capture


def rows_of(steps, code):
    return [row for row, step in enumerate(steps) if step.code == code]


def says(doubts, row, words):
    return any(abs(at - row) <= 1 and words in reason for at, reason in doubts)


def moved(step, change):
    return replace(step, point=replace(step.point, values=step.point.values + change))


def test_a_state_off_its_curve(audited):
    course, steps, ends = audited(lambda: rests(CUBIC))
    steps[20] = moved(steps[20], 1e-3)
    assert says(audit(course, steps, ends), 20, "misses its equations")


def test_an_orbit_that_is_wrong_only_between_its_collocation_points(audited):
    course, steps, ends = audited(cycles)
    # This polynomial vanishes at both ends of an interval, and its slope at the Gauss points.
    bump = np.polynomial.Legendre.basis(4, [0, 1]).integ(lbnd=0)(np.linspace(0, 1, 5))
    change = np.zeros_like(steps[20].point.values)
    change[8:13, 0] = 0.1 * bump
    steps[20] = moved(steps[20], change)
    assert says(audit(course, steps, ends), 20, "misses its equations")


@pytest.mark.parametrize(
    ("compute", "code"),
    [(lambda: rests(CUBIC), "LP"), (lambda: rests(BAUTIN), "HB"), (cycles, "LP")],
)
def test_a_special_point_that_is_lost(audited, compute, code):
    course, steps, ends = audited(compute)
    del steps[row := rows_of(steps, code)[0]]
    doubts = audit(course, steps, ends)
    assert says(doubts, row, "number of unstable directions")
    assert says(doubts, row, "no fold is marked") == (code == "LP")


@pytest.mark.parametrize("code", ["LP", "BP", "HB"])
def test_a_mark_on_a_plain_row(audited, code):
    course, steps, ends = audited(lambda: rests(BAUTIN))
    steps[20] = replace(steps[20], code=code)
    assert says(audit(course, steps, ends), 20, f"This {code} has no critical")


def test_a_mark_on_a_locus_where_its_test_does_not_vanish(audited):
    cusp = aw.Model.from_equations({"x": "a + b*x - x^3"}, {"a": -0.9, "b": 0.5}, {"x": -1.1})
    course, steps, ends = audited(lambda: aw.follow(rests(cusp)["LP1"], SPAN | {"b": (-1, 1)}))
    steps[10] = replace(steps[10], code="CP")
    assert says(audit(course, steps, ends), 10, "This CP has no critical")


def test_a_branch_point_where_the_branches_miss_each_other(audited):
    model = aw.Model.from_equations({"x": "a*x - x^2 + b"}, {"a": -0.5, "b": 0})
    course, steps, ends = audited(lambda: rests(model))
    (row,) = rows_of(steps, "BP")
    steps[row] = replace(steps[row], point=steps[row].point.with_parameters({"b": 1e-9}))
    assert says(audit(course, steps, ends), row, "may not cross")


def test_a_special_orbit_that_moves_on_a_finer_mesh(audited):
    course, steps, _ = audited(cycles)
    (row,) = rows_of(steps, "LP")
    fold = steps[row]
    for shift, doubted in ((1e-4, False), (0.1, True)):
        off = replace(fold, point=fold.point.with_parameters({"a": -0.25 + shift}))
        steps[row] = replace(off, witness=replace(fold.witness, step=off), error=0.0)
        checked = confirmed(course, steps, row)
        miss = abs(checked.point.parameters["a"] + 0.25)
        assert miss <= checked.error
        assert (miss < 1e-8) != doubted  # a small shift is mended
        assert ("finer mesh" in (checked.doubt or "")) == doubted


def test_an_eigenvalue_that_comes_within_its_error_of_zero(audited):
    course, steps, ends = audited(lambda: rests(CUBIC))
    spectrum = steps[20].spectrum
    steps[20] = replace(steps[20], spectrum=replace(spectrum, values=spectrum.errors + 0j))
    assert says(audit(course, steps, ends), 20, "two special points may be missed")


def test_an_eigenvalue_that_passes_zero_within_its_error_at_the_end(audited):
    course, steps, ends = audited(lambda: rests(CUBIC))
    for row in range(-5, 0):
        spectrum = steps[row].spectrum
        steps[row] = replace(steps[row], spectrum=replace(spectrum, values=spectrum.errors + 0j))
    assert says(audit(course, steps, ends), len(steps) - 6, "from here to the end")


def test_cycles_on_the_wrong_side_of_their_hopf_point(audited):
    course, steps, (origin, end) = audited(cycles)
    assert origin.side == -1
    assert says(audit(course, steps, (replace(origin, side=1), end)), 0, "By its criticality")


def test_a_stretch_that_is_travelled_twice(audited):
    course, steps, ends = audited(lambda: rests(CIRCLE))
    twice = [*steps[:-1], replace(steps[-1], code=None), *steps[1:]]
    assert any("travelled twice" in reason for _, reason in audit(course, twice, ends))
    back = steps[:41] + steps[39:20:-1]
    assert says(audit(course, back, ends), 40, "goes back the way it came")


def test_a_closed_curve_that_does_not_close(audited):
    course, steps, ends = audited(lambda: rests(CIRCLE))
    assert says(audit(course, steps[:-9], ends), len(steps) - 10, "said to close")


def test_a_stop_reason_that_is_untrue_and_a_row_beyond_the_range(audited):
    course, steps, ends = audited(lambda: rests(CUBIC))
    assert says(audit(course, steps[:-5], ends), len(steps) - 6, "Reached a = 1")
    beyond = aw.equilibrium(CUBIC.with_parameters(a=1.1), {"x": 1.3}).point
    assert says(audit(course, [*steps, course.step(beyond)], ends), len(steps), "beyond the end")


@pytest.mark.parametrize(
    ("halt", "words"), [(Stuck("diverged"), "Newton's"), (Halt("crashed", "killed"), "crashed")]
)
def test_a_point_that_cannot_be_located_is_kept_with_its_bracket(
    monkeypatch, tmp_path, halt, words
):
    def fail(*_):
        raise halt

    hopf = rests(BAUTIN)["HB1"]
    monkeypatch.setattr(Chord, "across", fail)
    with pytest.warns(aw.AutowrapWarning, match="see .doubts") as warnings:
        branch = aw.switch(hopf, SPAN)
    assert len(warnings) == 1
    ((row, fold),) = branch.special("LP").iterrows()
    bracket = branch.table["a"][row - 2 : row + 3]
    assert 1e-9 < abs(fold["a"] + 0.25) <= fold["error"] <= np.ptp(bracket) * (1 + 1e-9)
    assert words in branch.doubts.set_index("row")["reason"][row]
    assert words in repr(branch)
    branch.save(tmp_path / "doubted.branch")
    assert aw.load_branch(tmp_path / "doubted.branch").doubts.equals(branch.doubts)
    whole = aw.Diagram((rests(CUBIC), branch), None)
    assert "LP" in set(whole.table["kind"][whole.doubts["row"]])


@pytest.mark.parametrize("gap", [1e-6, 1e-9, 1e-11])
def test_a_near_miss_is_mended_by_computing_the_stretch_again(gap):
    model = aw.Model.from_equations({"x": "a*x - x^3 + d"}, {"a": 0.5, "d": gap}, {"x": -0.7})
    branch = rests(model)
    assert list(branch.special()["kind"]) == ["EP", "LP", "EP"]
    assert branch["LP1"].parameters["a"] == pytest.approx(3 * (gap / 2) ** (2 / 3), rel=1e-6)
    assert branch.doubts.empty


def test_a_branch_point_of_segments_that_is_marked_twice(audited):
    beam = aw.Model.from_equations({"u": "v", "v": "u^2 - (a + pi^2)*u"}, {"a": -0.9})
    ends = aw.Section("u = 0")
    flat = aw.Segment(beam, ends, ends, conditions=["duration = 1"]).solve()
    course, steps, endings = audited(lambda: aw.follow(flat, SPAN))
    (row,) = rows_of(steps, "BP")
    steps.insert(row, steps[row])
    doubts = audit(course, steps, endings)
    assert says(doubts, row, "marked twice")
    assert says(doubts, row, "one is missed or false")
