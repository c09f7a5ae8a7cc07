"""What the paper prints about the singular limit, beside ours."""

from collections.abc import Iterator

import autowrap as aw
from autowrap.study import Estimate, Value, above, below, between, located, values

from . import firing, models, returns, singularities
from .firing import NEAR_LIMIT
from .models import reduced
from .returns import limit_with_error, onset_with_error, relaxation_onset
from .singularities import folded_node, locus, on_lower_fold

SIMULATED = f"The second is simulation at ε = {NEAR_LIMIT}."
# τ_n: the printed I_{h→0} and I_{h→1}, and our current where it is below the former.
TURN_TABLE = {
    6: ("5.4", "5.5", None),
    7: ("5.9", "6.0", None),
    8: ("6.4", "6.5", "6.39"),
    9: ("6.9", "7.0", "6.8"),
    10: ("7.3", "7.4", "7.16"),
}


@values(figure=8)
def critical() -> Iterator[Value]:
    currents = [located(locus(*taus)["FSN-II1"], "I") for taus in ((1, 1), (15, 1), (1, 7))]
    yield Value("I_c", "4.83", currents[0])
    same = max(I - I.error for I in currents) <= min(I + I.error for I in currents)
    note = f"Three cases differ by {max(currents) - min(currents):.0e}; their errors must overlap."
    yield Value("I_c for other time constants", "independent of τ_h and τ_n", same, note=note)


@values(figure=10)
def classical_types() -> Iterator[Value]:
    yield from _types(1, {1: "saddle", 10: "node"})


@values(figure=11)
def focus_enters() -> Iterator[Value]:
    entry = located(singularities.focus()["UZ1"], "tau_h")
    yield Value("τ_h^f", "1.4", entry, chosen="the current I_c, since the paper names none")


@values(figure=12)
def types_below_pitchfork() -> Iterator[Value]:
    yield from _types(3, {1: "saddle, saddle", 7: "node, saddle", 10: "none"})


@values(figure=13)
def types_above_pitchfork() -> Iterator[Value]:
    yield from _types(7, {1: "saddle", 6: "node, saddle", 7: "node, saddle", 10: "none"})


@values(figure=14)
def saddle_nodes() -> Iterator[Value]:
    branch = singularities.saddle_nodes()
    yield Value("τ_n^c", "4.75", located(branch["FSN-III1"], "tau_n"))
    yield Value("τ_n*", "10.5", located(branch["CP1"], "tau_n"))
    yield Value("τ_n^−", "5.75", located(branch["UZ1"], "tau_n"), corrected="5.74")
    note = f"A turning point at h = {branch['CP2'].state['h']:.1f}, and not an asymptote."
    yield Value("τ_n^∞", "4.2", located(branch["CP2"], "tau_n"), note=note)
    for tau_n in (3, 7):
        folded = locus(tau_n=tau_n)
        upper = max(located(folded[row], "I") for row in folded.special("FSN-I").index)
        yield Value(f"I_SN⁺ at τ_n = {tau_n}", between("7", "10"), upper)


@values(figure=15)
def transversality() -> Iterator[Value]:
    tables = [returns.crossing_flow(current) for current in returns.CROSSING_CURRENTS]
    least = min((t["sine"] * t["curve"].map({"P(L+)": 1, "P(L-)": -1})).min() for t in tables)
    yield Value(
        "Proposition 3",
        "the flow crosses P(L±) towards the folds",
        least > 0,
        chosen=f"h > {returns.NOT_SMALL}, for the paper's h that is not too small",
        note=f"The sine of the angle is at least {least:.3f}.",
    )


@values(figure=17)
def returns_of_figure_17() -> Iterator[Value]:
    model, escape = reduced(I=3.5), returns.fold_end_escapes()
    yield _return(model, "rest")
    fate = aw.singular_orbit(model, returns.fold_end(model)).fate
    evidence = (
        f"The point with h = 1 returns right of the canard from I = {escape:.3f}, and the saddle "
        f"from {relaxation_onset():.3f}. At I = 3.5 the former's eventual fate is still {fate}."
    )
    ending = returns.ending(model, returns.fold_end(model))
    name = "I = 3.5: the return from h = 1 ends at"
    yield Value(name, "rest", ending, corrected="jump point", note=evidence)
    yield Value(
        "Least I at which the two returns straddle the canard",
        above("3.8"),
        escape,
        corrected="3.46",
        second=firing.second_spike_onset(),
        note=f"{SIMULATED} {evidence}",
    )


@values(figure=18)
def classical_onset() -> Iterator[Value]:
    folds = [models.onset_of_spiking(reduced(eps=eps)) for eps in (1 / 120, 1 / 240, 1e-3)]
    currents = ", ".join(f"{fold.parameters['I']:.4f}" for fold in folds)
    yield Value(
        "I_r",
        "4.1",
        onset_with_error(),
        corrected="3.907",
        second=_simulated_onset(tau_n=1),
        note=f"{SIMULATED} The fold of cycles is at {currents} for ε = 1/120, 1/240 and 0.001.",
    )
    yield _return(reduced(I=4.1), "jump point")
    chosen = "I_h is taken as the current at which the canard meets P(L⁺) at h = 1"
    yield Value("I_h", "1.1", returns.canard_turns(1), corrected="1.0", chosen=chosen)


@values(figure=19)
def classical_return() -> Iterator[Value]:
    yield _return(reduced(I=5.5), "jump point")


@values(figure=22)
def slow_inactivation() -> Iterator[Value]:
    yield Value("τ_h^e", "1.3", limit_with_error("tau_h"))
    yield Value("I_{r,h} at τ_h = 3", "9.7", onset_with_error(tau_h=3))
    for current, printed in ((4, "rest"), (8, "folded node"), (12, "jump point")):
        yield _return(reduced(I=current, tau_h=3), printed)
    yield Value("μ at τ_h = 3, I = 7.8", "0.02", _ratio(reduced(I=7.8, tau_h=3)))


@values(figure=24)
def slow_activation_below_pitchfork() -> Iterator[Value]:
    onsets = {tau_n: onset_with_error(tau_n=tau_n) for tau_n in (1, 2, 3)}
    yield Value("I_{r,n} at τ_n = 3", between("3.5", "4.5"), onsets[3])
    for current, printed in ((3.5, "rest"), (4.5, "jump point"), (7, "jump point")):
        yield _return(reduced(I=current, tau_n=3), printed)
    currents = ", ".join(f"{I:.3f}" for I in onsets.values())
    yield Value(
        "I_{r,n}: its change from τ_n = 1 to 2",
        above("0.0", "it increases with τ_n"),
        _difference(onsets[2], onsets[1]),
        corrected="-0.666",
        second=_difference(_simulated_onset(tau_n=2), _simulated_onset(tau_n=1)),
        note=f"{SIMULATED} I_{{r,n}} is {currents} at τ_n = 1, 2, 3.",
    )


@values(figure=26)
def slow_activation_above_pitchfork() -> Iterator[Value]:
    last = firing.firing_onset(reduced(I=4.83, eps=NEAR_LIMIT), 4, 6, "tau_n")
    evidence = (
        f"Simulated just below I_c, at I = 4.83 and ε = {NEAR_LIMIT}, firing goes on up to "
        f"τ_n = {last:.3f}. The printed digits are those of I_c."
    )
    yield Value("τ_n^e", "4.83", limit_with_error("tau_n"), corrected="5.0125", note=evidence)
    onset = onset_with_error(tau_n=7)
    yield Value("I_{r,n} at τ_n = 7", "5.9", onset)
    simulated = firing.tonic_onset(reduced(tau_n=7, eps=NEAR_LIMIT), *firing.TONIC_RANGES["tau_n"])
    evidence = (
        f"5.9 exceeds I_{{r,n}} = {onset:.4f}. Simulated at ε = {NEAR_LIMIT}, mixed modes end at "
        f"{simulated:.3f}."
    )
    yield _return(reduced(I=5.9, tau_n=7), "folded node", "jump point", evidence)
    yield _return(reduced(I=6.1, tau_n=7), "jump point")
    yield Value("μ at τ_n = 7, I = 5.7", "0.07", _ratio(reduced(I=5.7, tau_n=7)), corrected="0.06")


@values()
def canard_turn_table() -> Iterator[Value]:
    for tau_n, (low, high, corrected) in TURN_TABLE.items():
        turn, second, note = returns.canard_turns(tau_n), None, ""
        if corrected:
            node = folded_node(reduced(I=float(low), tau_n=tau_n))
            first = aw.singular_canard(node, within=returns.VIEW).iloc[0]
            second = firing.funnel_exit(tau_n)
            note = (
                f"{SIMULATED} At I = {low} the canard comes from h = {first['h']:.2f} at "
                f"n = {first['n']:.2f}, far short of P(L⁺)."
            )
        name = f"Current up to which the strong canard comes from P(L⁺), τ_n = {tau_n}"
        yield Value(
            f"{name}: I_{{h→0}}", above(low), turn, corrected=corrected, second=second, note=note
        )
        yield Value(f"{name}: I_{{h→1}}", below(high), turn)


def _types(tau_n: float, printed: dict[int, str]) -> Iterator[Value]:
    for current, types in printed.items():
        found = on_lower_fold(reduced(I=current, tau_n=tau_n)).table["type"]
        name = f"Folded singularities at τ_n = {tau_n}, I = {current}"
        yield Value(name, types, ", ".join(sorted(found)) or "none")


def _return(model: aw.Model, printed: str, corrected: str | None = None, note: str = "") -> Value:
    """Where the return of the folded node ends, or else that of the rightmost folded saddle."""
    found = on_lower_fold(model)
    ending = returns.ending(model, (found.of_type("node") or found)[0])
    case = "I = {I:g}, τ_h = {tau_h:g}, τ_n = {tau_n:g}".format(**model.parameters)
    name = f"{case}: the folded singularity's return ends at"
    return Value(name, printed, ending, corrected=corrected, note=note)


def _ratio(model: aw.Model) -> Estimate:
    return located(folded_node(model), "eigenvalue_ratio")


def _simulated_onset(tau_n: float) -> Estimate:
    return firing.firing_onset(reduced(tau_n=tau_n, eps=NEAR_LIMIT), 3, 4.5)


def _difference(first: Estimate, second: Estimate) -> Estimate:
    return Estimate(first - second, first.error + second.error)
