"""What the paper prints about the model and its Hopf points, beside ours."""

from collections.abc import Iterator

import autowrap as aw
from autowrap.study import Value, about, values

from . import firing, models
from .models import EPSILONS, full, reduced

HOPF_TABLE = {
    (1, 1): ("8.3", "7.8", "5.2", "4.9"),
    (10, 1): ("8.4", "7.8", "5.2", "4.9"),
    (1, 10): ("6.0", "5.9", "5.0", "4.9"),
}


@values(figure=2)
def firing_rates() -> Iterator[Value]:
    for tau_h, printed in ((1, "70"), (2, "7")):
        hertz = 1000 * firing.read(firing.trajectory(full(I=9.6, tau_h=tau_h))).firing_rate
        yield Value(f"Full model, I = 9.6, τ_h = {tau_h}: firing rate, Hz", about(printed), hertz)


@values(figure=3)
def time_scales() -> Iterator[Value]:
    for gate, printed in zip(models.GATES, ("10", "1", "1"), strict=True):
        yield Value(
            f"Largest rate of {gate}, 1/ms", about(printed), models.gating_rates()[gate].max()
        )
    yield Value("ε", "0.0083", reduced().parameters["eps"], note="It is 1/120.")


@values()
def onsets() -> Iterator[Value]:
    """Remarks 2 and 5."""
    still_stable = aw.equilibrium(full(I=9.77)).stable
    yield Value(
        "Full model: Hopf point, I",
        "9.75",
        models.rest(full())["HB1"].parameters["I"],
        corrected="9.78",
        note=f"The rest state at I = 9.77 is {'stable' if still_stable else 'unstable'}. "
        "Moehlis (2006) prints 9.78.",
    )
    yield Value("3D model: Hopf point, I", "7.75", models.rest(reduced())["HB1"].parameters["I"])
    planar = aw.load_model("hh_planar")
    cases = {"Full": (full(), "6.25"), "3D": (reduced(), "4.06"), "Planar": (planar, "6.3")}
    for name, (model, printed) in cases.items():
        fold = models.onset_of_spiking(model)
        error = (aw.refine(fold).error or {}).get("I")
        yield Value(f"{name} model: fold of cycles, I", printed, fold.parameters["I"], error=error)


@values()
def silent_phase_lines() -> Iterator[Value]:
    """Remark 5."""
    for name, make, printed in (
        ("Full", full, ("0.91", "-1.14")),
        ("3D", reduced, ("0.9", "-1.05")),
    ):
        near_onset, beyond = (firing.silent_phase_line(make(I=I)).coef for I in (7, 9.6))
        for k, part in enumerate(("intercept", "slope")):
            note = f"The paper names no current. This is for I = 7; at 9.6 it is {beyond[k]:.3f}."
            title = f"{name} model: {part} of h(n) in the silent phase"
            yield Value(title, printed[k], near_onset[k], note=note)


@values()
def hopf_table() -> Iterator[Value]:
    kinds = set()
    for (tau_h, tau_n), column in HOPF_TABLE.items():
        rows = models.hopf_locus(tau_h, tau_n).special("UZ").sort_values("eps", ascending=False)
        kinds |= set(rows["criticality"])
        for eps, printed, current in zip(EPSILONS, column, rows["I"], strict=True):
            yield Value(
                f"Hopf point at ε = {eps:.2g}, τ_h = {tau_h}, τ_n = {tau_n}", printed, current
            )
    yield Value("Kind of these Hopf points", "subcritical", " and ".join(sorted(kinds)))
    yield Value(
        "Hopf point at τ_h = 3", "7.8", models.rest(reduced(tau_h=3))["HB1"].parameters["I"]
    )
