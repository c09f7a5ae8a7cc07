"""Every result that the paper prints, beside ours."""

from collections.abc import Iterator

import autowrap as aw
from autowrap.study import Value, below, between, values

from . import drives, steps, theory
from .theory import RESCALED_EPS, STATED_EPS

INFERRED_EPS = "At the inferred ε = 0.001."
INFERRED_RAMP = "With the inferred ramp tanh((s − s₀)/s₁)."


@values(figure=1)
def michaelis_menten() -> Iterator[Value]:
    rates = theory.reduced_rates(theory.enzyme())
    law = aw.evaluate(theory.enzyme(), "-a2*s/(s + a1 + a2)", rates)
    miss = float((rates["s_rate"] - law).abs().max())
    yield Value(
        "Michaelis–Menten: reduced flow",
        "ds/dτ = −α₂s/(s + α₁ + α₂)",
        miss < 1e-9,
        note=f"To {miss:.0e} at {len(rates)} points of the critical manifold.",
    )


@values(figure=2)
def fitzhugh_nagumo() -> Iterator[Value]:
    series = theory.canard_series(theory.fitzhugh_nagumo())
    yield Value("FitzHugh–Nagumo: I_f", "-1.75", series.coefficients[0], note="Printed as −7/4.")
    for name, printed, corrected, branch, label in (
        ("Hopf point", "-1.632", "-1.736681", theory.rest, "HB1"),
        ("fold of cycles", "-1.653", "-1.739167", theory.cycles, "LP1"),
    ):
        stated, rescaled = (branch(eps)[label] for eps in (STATED_EPS, RESCALED_EPS))
        third = rescaled.parameters["I"] / 3
        yield Value(
            f"FitzHugh–Nagumo: {name} at the stated ε = 0.08, I",
            printed,
            stated.parameters["I"],
            error=(aw.refine(stated).error or {}).get("I"),
            corrected=corrected,
            note=f"The printed value belongs to ε = 0.72, where we find {3 * third:.6f}.",
        )
        yield Value(
            f"FitzHugh–Nagumo: {name} at the inferred ε = 0.72, I",
            printed,
            rescaled.parameters["I"],
            note=f"This is FitzHugh's own model at 0.08, with I tripled. Its value, {third:.6f}, "
            f"rounds to {third:.3f}, and three times that is {3 * round(third, 3):.3f}.",
        )
    criticality = theory.rest(STATED_EPS)["HB1"].row["criticality"]
    yield Value("FitzHugh–Nagumo: kind of Hopf point", "subcritical", criticality)


@values()
def morris_lecar() -> Iterator[Value]:
    model, found = aw.load_model("morris_lecar"), steps.morris_lecar_equilibria()
    ratio = model.parameters["C"] / model.parameters["gf"] * model.parameters["phi"]
    yield Value("Morris–Lecar: ε = φC/g", "0.01", ratio)
    yield Value("Morris–Lecar: folds of the critical manifold", "2", len(theory.folds(model)))
    where = f"At V = {', '.join(f'{v:.6f}' for v in found['V'])} mV."
    yield Value("Morris–Lecar: equilibria at I = 0", "3", len(found), note=where)
    sheets = ", ".join(found["sheet"])
    yield Value("Morris–Lecar: their branches", "attracting, repelling, repelling", sheets)
    neurons = {V3: steps.morris_lecar(V3) for V3 in (0.0, -13.0, -25.0)}
    yield Value(
        "Morris–Lecar: types that its parameters can give",
        "I, II, III",
        ", ".join(neuron.type for neuron in neurons.values()),
        note="The paper's own set has V₃ = 0; the other two are our choice. "
        + " ".join(f"V₃ = {V3:g}: type {n.type}, {n.reason}." for V3, n in neurons.items()),
    )


@values(figure=4)
def three_types() -> Iterator[Value]:
    for kind, v3 in steps.TYPES.items():
        neuron = steps.neuron(kind)
        yield Value(
            f"Hybrid: type at v₃ = {v3}", kind, neuron.type, note=f"It has {neuron.reason}."
        )
    end = steps.neuron("I").table.sort_values("period").iloc[-1]
    yield Value("Type I: end of the cycles", "SNIC", end["kind"])
    yield Value("Type I: SNIC, I", "0.079", end["I"])
    hopf = steps.onset("II")
    yield Value("Type II: Hopf point, I", "0.109", hopf.parameters["I"], note=INFERRED_EPS)
    yield Value("Type II: kind of Hopf point", "supercritical", hopf.row["criticality"])
    special = steps.neuron("III").rest.special().query("kind != 'EP'")
    yield Value("Type III: bifurcations for I in [−0.4, 0.4]", "0", len(special))


@values(figure=5)
def type_map() -> Iterator[Value]:
    note = "The interval is that between the paper's dots."
    for name, branch, dots in (
        ("I and II (cusp)", steps.on_the_folds("CP1"), between("-0.1", "0.3")),
        ("II and III (Hopf point at I = 0.4)", steps.last_hopf_points(), between("-0.3", "-0.1")),
    ):
        crossing = branch["UZ1"].parameters["v3"]
        yield Value(f"Boundary of types {name} at v₄ = 0.1, v₃", dots, crossing, note=note)


@values(figure=6)
def singular_onsets() -> Iterator[Value]:
    for kind, printed in (("I", "0.079"), ("II", "0.109")):
        current = theory.on_the_fold(steps.hybrid(kind)).parameters["I"]
        yield Value(f"Type {kind}: I_bif in the singular limit", printed, current)


@values(figure=7)
def step_thresholds() -> Iterator[Value]:
    one, two, three = (steps.step_threshold(kind, singular=True) for kind in steps.TYPES)
    gap = steps.onset("I").parameters["I"] - one.value
    note = f"Printed as equal to I_bif. It is {gap:.1e} lower, since w is not quite 0 at rest."
    yield Value("Type I: I_thr in the singular limit", "0.079", one.value, note=note)
    yield Value("Type II: I_thr in the singular limit", below("0.09"), two.value)
    yield Value("Type III: I_thr in the singular limit", below("0.4"), three.value)


@values(figure=10)
def slope_thresholds() -> Iterator[Value]:
    for protocol, printed, note in (
        ("ramp", between("0.4", "0.5"), f"{INFERRED_EPS} {INFERRED_RAMP}"),
        ("pulse", between("2.2", "2.3"), INFERRED_EPS),
    ):
        found, title = drives.threshold(protocol, singular=False), protocol.capitalize()
        yield Value(f"{title}: threshold, s₁", printed, found.value, error=found.error, note=note)
        silent, firing = drives.WIDTHS[protocol]
        upper_fold = theory.folds(steps.hybrid("II"))[1]["v"]
        peaks = [drives.response(protocol, s1)["v"].max() for s1 in (silent, firing)]
        statement = f"s₁ = {firing} fires and {silent} does not"
        yield Value(f"{title}: responses", statement, peaks[0] < upper_fold < peaks[1], note=note)


@values(figure=13)
def folded_singularities() -> Iterator[Value]:
    for s1 in drives.WIDTHS["ramp"]:
        table = drives.flow("ramp", s1).folded_singularities.table.sort_values("s")
        name = f"Ramp with s₁ = {s1}: folded singularities"
        yield Value(name, "focus, saddle", ", ".join(table["type"]), note=INFERRED_RAMP)


@values(figure=14)
def singular_pulse() -> Iterator[Value]:
    limit, finite = (drives.threshold("pulse", singular) for singular in (True, False))
    yield Value(
        "Pulse: the reduced flow",
        "s₁ = 2.2 fires and 2.3 does not",
        2.2 < limit.value < 2.3,
        corrected="does not hold",
        note=f"The singular threshold is s₁ = {limit.value:.6f}, so both pulses fire. Only a "
        f"finite ε parts them: at 0.001 the threshold is {finite.value:.6f}.",
    )


@values(figure=15)
def folded_saddle_node() -> Iterator[Value]:
    def results(protocol: str) -> tuple[float, float]:
        fold = drives.folded_branch(protocol)["FSN-I1"]
        return fold.parameters["s1"], drives.threshold(protocol, singular=True).value

    names = ("folded saddle-node", "threshold in the singular limit")
    for name, printed, corrected, ours, literal in zip(
        names,
        ("0.83", "0.47"),
        ("1.66", "0.94"),
        *map(results, ("ramp", "ramp as printed")),
        strict=True,
    ):
        yield Value(f"Ramp: {name}, s₁", printed, ours, note=INFERRED_RAMP)
        yield Value(
            f"Ramp (3.43) as printed, with its factor 2: {name}, s₁",
            printed,
            literal,
            corrected=corrected,
            note=f"That is {literal / ours:.6f} times the result without the factor, {ours:.6f}, "
            "which is what the paper prints. The result does not depend on ε.",
        )
    branch = drives.folded_branch("ramp")
    types = branch.table["type"].dropna()
    order = types[types != types.shift(fill_value="")]
    in_order = ", ".join(order if order.iloc[0] == "saddle" else order[::-1])
    note = f"The node becomes a focus at s₁ = {branch['DFN1'].parameters['s1']:.6f}."
    yield Value("Ramp: types along the branch", "saddle, node, focus", in_order, note=note)
