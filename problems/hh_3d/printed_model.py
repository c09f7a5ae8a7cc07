"""What the paper prints about the model and its Hopf points, beside ours."""

import math
from collections.abc import Iterator

import autowrap as aw
from autowrap.study import Value, about, located, values

from . import firing, models
from .models import EPSILONS, full, reduced

HOPF_TABLE = {
    (1, 1): ("8.3", "7.8", "5.2", "4.9"),
    (10, 1): ("8.4", "7.8", "5.2", "4.9"),
    (1, 10): ("6.0", "5.9", "5.0", "4.9"),
}
# (τ_h, τ_n, ε): ours, where it is one unit off.
HOPF_ROUNDED = {(1, 1, 1 / 120): "7.7", (1, 10, 1 / 120): "5.8", (1, 10, 0.0001): "4.8"}


@values(figure=2)
def firing_rates() -> Iterator[Value]:
    for tau_h, printed, rounded in ((1, "70", None), (2, "7", "6.3")):
        name = f"Full model, I = 9.6, τ_h = {tau_h}: firing rate, Hz"
        yield Value(name, about(printed), firing.hertz(full(I=9.6, tau_h=tau_h)), corrected=rounded)


@values(figure=3)
def time_scales() -> Iterator[Value]:
    for gate, printed in zip(models.GATES, ("10", "1", "1"), strict=True):
        yield Value(f"Largest rate of {gate}, 1/ms", about(printed), models.largest_rate(gate))
    eps = full().parameters["C"] / full().parameters["gNa"]
    yield Value("ε = C/(g_Na · 1 ms)", "0.0083", eps, error=math.ulp(eps))  # one rounding


@values()
def onsets() -> Iterator[Value]:
    """Remarks 2 and 5."""
    yield Value(
        "Full model: Hopf point, I",
        "9.75",
        _hopf(full()),
        corrected="9.7793",
        second=models.loss_of_stability(full()),
        note="The second is bisection on the eigenvalues at rest. Moehlis (2006) prints 9.78.",
    )
    yield Value("3D model: Hopf point, I", "7.75", _hopf(reduced()))
    for name, model, printed, rounded in (
        ("Full", full(), "6.25", "6.26"),
        ("3D", reduced(), "4.06", None),
        ("Planar", aw.load_model("hh_planar"), "6.3", "6.4"),
    ):
        fold = located(models.onset_of_spiking(model), "I")
        yield Value(f"{name} model: fold of cycles, I", printed, fold, corrected=rounded)


@values()
def silent_phase_lines() -> Iterator[Value]:
    """Remark 5."""
    for name, make, printed, rounded in (
        ("Full", full, ("0.91", "-1.14"), (None, None)),
        ("3D", reduced, ("0.9", "-1.05"), (None, "-1.04")),
    ):
        near_onset, beyond = (firing.silent_phase_line(make(I=I)) for I in (7, 9.6))
        for k, part in enumerate(("intercept", "slope")):
            yield Value(
                f"{name} model: {part} of h(n) in the silent phase",
                printed[k],
                near_onset[k],
                corrected=rounded[k],
                chosen="I = 7, where the lines come closest to print; the phase ends at −55 mV",
                note=f"The paper names no current. At I = 9.6 it is {beyond[k]:.3f}.",
            )


@values()
def hopf_table() -> Iterator[Value]:
    kinds = set()
    for (tau_h, tau_n), column in HOPF_TABLE.items():
        locus = models.hopf_locus(tau_h, tau_n)
        rows = locus.special("UZ").sort_values("eps", ascending=False)
        kinds |= set(rows["criticality"])
        for eps, printed, row in zip(EPSILONS, column, rows.index, strict=True):
            name = f"Hopf point at ε = {eps:.2g}, τ_h = {tau_h}, τ_n = {tau_n}"
            rounded = HOPF_ROUNDED.get((tau_h, tau_n, eps))
            yield Value(name, printed, located(locus[row], "I"), corrected=rounded)
    yield Value("Kind of these Hopf points", "subcritical", " and ".join(sorted(kinds)))
    yield Value("Hopf point at τ_h = 3", "7.8", _hopf(reduced(tau_h=3)))


def _hopf(model: aw.Model) -> float:
    return located(models.rest(model)["HB1"], "I")
