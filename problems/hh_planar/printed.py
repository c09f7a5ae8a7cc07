"""Every result that the paper prints, beside ours."""

from collections.abc import Iterator

import autowrap as aw
from autowrap.study import Estimate, Value, compared, located, values

from . import compute
from .compute import full, planar


@values(figure=1)
def planar_bifurcations() -> Iterator[Value]:
    yield from _hopf("Planar model", planar(), "8.82")
    fold = compute.folds(planar())[-1]
    yield Value("Planar model: fold of cycles, I", "6.36", located(fold, "I"))
    yield from _bistability("Planar model", planar(), "6.36", "8.82")


@values(figure=5)
def canard_series() -> Iterator[Value]:
    series = compute.series()
    again = aw.canard_point(planar(), "I", order=1)  # Newton's method from another start
    first, second = (
        compared(Estimate(series.coefficients[k], series.errors[k]), again.coefficients[k])
        for k in (0, 1)
    )
    yield Value("Canard point: I₀", "6.52", first)
    yield Value("Canard point: V", "-61.12", compared(series.state["V"], again.state["V"]))
    yield Value("Canard series: I₁", "-0.21", second)
    yield Value("Canard series: I₀ + I₁", "6.31", first + second, error=first.error + second.error)


@values(figure=6)
def full_bifurcations() -> Iterator[Value]:
    yield from _hopf("Full model", full(), "9.78")
    folds = compute.folds(full())
    yield Value("Full model: number of folds of cycles", "3", len(folds))
    for k, (printed, fold) in enumerate(zip(["7.85", "7.92", "6.26"], folds, strict=True), 1):
        yield Value(f"Full model: fold of cycles {k}, I", printed, located(fold, "I"))
    yield from _bistability("Full model", full(), "6.26", "9.78")


@values(figure=10)
def other_reductions() -> Iterator[Value]:
    for total, printed in ((1.0, "3.36"), (0.9, "6.14")):
        fold = compute.folds(planar(a=total, b=1.25))[-1]
        yield Value(f"With 5n/4 + h = {total:g}: fold of cycles, I", printed, located(fold, "I"))


def _hopf(title: str, model: aw.Model, printed: str) -> Iterator[Value]:
    hopf = compute.rest(model)["HB1"]
    yield Value(f"{title}: Hopf point, I", printed, located(hopf, "I"))
    yield Value(f"{title}: kind of Hopf point", "subcritical", hopf.row["criticality"])


def _bistability(title: str, model: aw.Model, low: str, high: str) -> Iterator[Value]:
    """Rest and spiking coexist if each is stable at every step between the fold and Hopf point."""
    rest, cycles = compute.rest(model), compute.cycles(model)
    hopf, fold = rest.special("HB").index[0], cycles.special("LP").index[-1]
    steps = (rest.table.iloc[:hopf], cycles.table.iloc[fold + 1 :])
    holds = all(len(table) and table["stable"].fillna(False).all() for table in steps)
    ends = f"{cycles[fold].parameters['I']:.4f} to {rest[hopf].parameters['I']:.4f}"
    statement = f"both stable for {low} ≤ I ≤ {high}"
    yield Value(f"{title}: rest and spiking", statement, holds, note=f"Here from {ends}.")
