"""What Section 5.1 prints, beside ours, and a check of the isolas' stability."""

from collections.abc import Iterator

import pandas as pd

import autowrap as aw
from autowrap.study import Value, above, compared, finding, located, values

from . import isola_compute as compute
from .canard_compute import INFERRED_P_M

_LAPS = 40  # long enough for a multiplier of 1.5 to lift the integrator's error into view


@values(figure=11)
def bifurcations() -> Iterator[Value]:
    rest, primary = compute.rest(), compute.primary()
    hopf_points = {"HB1": ("9.70009", "subcritical"), "HB2": ("170.609", "supercritical")}
    for label, (current, kind) in hopf_points.items():
        ours = located(rest[label], "I")
        yield Value(f"Hopf point {label}, I", current, ours, chosen=INFERRED_P_M)
        yield Value(f"Kind of Hopf point {label}", kind, rest[label].row["criticality"])
    as_printed = aw.equilibrium(rest.model.with_parameters(p_m=120))
    yield Value(
        "Hopf point HB1 with the printed p_m = 120, I",
        hopf_points["HB1"][0],
        located(aw.follow(as_printed, compute.MIXED_MODE_CURRENTS)["HB1"], "I"),
        corrected="9.68827",
        note=f"With p_m = 1/0.0083 it is {rest['HB1'].parameters['I']:.6f}.",
    )
    second_hopf = located(rest["HB2"], "I")
    joined = abs(primary[-1].parameters["I"] - second_hopf) <= second_hopf.error
    yield Value("Primary cycles", "connect HB1 with HB2", joined)
    # The branch's own bound on this point is wider than the last printed digit.
    doubling = compared(aw.refine(primary["PD1"]).parameters["I"], primary["PD1"].parameters["I"])
    yield Value("Period doubling, I", "8.80514", doubling, chosen=INFERRED_P_M)
    end, fold = compute.doubled()[-1], primary["LP2"]
    yield Value(
        "End of the doubled branch (BP), I",
        "14.4103",
        compared(located(fold, "I"), end.parameters["I"]),
        corrected="14.4104",
        chosen=INFERRED_P_M,
        note="This is the primary branch's fold, and the error covers the distance from it. The "
        f"doubled branch ends with {end.row['period'] / fold.row['period']:.5f} times its period.",
    )


@values(figure=11)
def isolas() -> Iterator[Value]:
    found, orbits = compute.isolas(), compute.coexisting()
    signatures = list(found.table["signature"])
    # A window narrower than the sweep's spacing can be missed. The run then fails, and says which.
    absent = sorted({*compute.SIMPLE, *compute.COMBINED} - {*signatures})
    missed = "".join(f"{s}: {found.missing.get(s, 'its branch does not close.')} " for s in absent)
    seen = found.sweep.dropna()["signature"].nunique()
    yield Value(
        "Isolas",
        "17",
        len(found),
        chosen="the signatures that are followed, so this shows only that each has a closed branch",
        note=f"{missed}The simulations settle on {seen} patterns.",
    )
    for name in ("5^1", *compute.COMBINED):
        statement = f"a closed branch is stable with the signature {name}"
        yield Value(f"Isola {name}", statement, name in signatures, note=missed * (name in absent))
    if "5^1" in signatures:
        along = found[signatures.index("5^1")].table["signature"].unique()
        totals = {sum(map(int, text.replace("^", " ").split())) for text in along}
        note = f"Its rows have the signatures {', '.join(along)}."
        yield Value("Isola 5^1: oscillations in a lap", "always 6", totals == {6}, note=note)
    chosen = "the isolas on which they are counted"
    yield Value("Periodic orbits at I = 9.74", above("26"), len(orbits), chosen=chosen, note=missed)
    stable = [orbit for orbit in orbits if orbit.stable]
    yield Value(
        "Signature of the stable orbit at I = 9.74",
        "1^6",
        ", ".join(orbit.row["signature"] for orbit in stable) or None,
        chosen=INFERRED_P_M,
        note="".join(f"Its period is {orbit.row['period']:.2f}." for orbit in stable) or missed,
    )


@finding("The periodic orbits at I = 9.74, and their stability against simulation")
def stability_against_simulation() -> tuple[str, pd.DataFrame]:
    orbits = compute.coexisting()
    table = orbits.table[["signature", "period", "norm", "stable"]].assign(
        largest_multiplier=[f"{aw.floquet_multipliers(o)['modulus'][0]:.3g}" for o in orbits],
        simulation_stays=[_stays(orbit) for orbit in orbits],
    )
    agreeing = int((table["stable"] == table["simulation_stays"]).sum())
    text = f"""
    The branches of Figure 11 have {len(table)} distinct orbits at this current. Their multipliers
    are recomputed from the stored orbits, since the largest are far beyond what collocation
    resolves. As a check, each orbit is the start of a simulation of {_LAPS} periods, which either
    stays on it or leaves. The two verdicts agree for {agreeing} of the {len(table)} orbits.
    """
    return text, table


def _stays(orbit: aw.Solution) -> bool:
    period = orbit.row["period"]
    settled = aw.signature(aw.simulate(orbit.model, _LAPS * period), "v")
    return settled.period is not None and abs(settled.period / period - 1) < 1e-4
