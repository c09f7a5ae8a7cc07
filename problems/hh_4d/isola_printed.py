"""What Section 5.1 prints, beside ours, and a check of the isolas' stability."""

from collections.abc import Iterator

import pandas as pd

import autowrap as aw
from autowrap.study import Value, above, finding, pattern, values

from . import isola_compute as compute

_LAPS = 40  # long enough for a multiplier of 1.5 to lift the integrator's error into view


@values(figure=11)
def bifurcations() -> Iterator[Value]:
    rest, primary = compute.rest(), compute.primary()
    hopf_points = {"HB1": ("9.70009", "subcritical"), "HB2": ("170.609", "supercritical")}
    for label, (current, kind) in hopf_points.items():
        yield Value(f"Hopf point {label}, I", current, rest[label].parameters["I"])
        yield Value(f"Kind of Hopf point {label}", kind, rest[label].row["criticality"])
    joined = abs(primary[-1].parameters["I"] - rest["HB2"].parameters["I"]) < 1e-6
    yield Value("Primary cycles", "connect HB1 with HB2", joined)
    doubling, fold = aw.refine(primary["PD1"]), primary["LP2"]
    error = (doubling.error or {})["I"]
    yield Value("Period doubling, I", "8.80514", doubling.parameters["I"], error=error)
    end = compute.doubled()[-1]
    yield Value(
        "End of the doubled branch (BP), I",
        "14.4103",
        end.parameters["I"],
        error=(aw.refine(fold).error or {})["I"],
        note=f"It ends on the primary branch's fold at I = {fold.parameters['I']:.6f}, with "
        f"{end.row['period'] / fold.row['period']:.5f} times the period there.",
    )


@values(figure=11)
def isolas() -> Iterator[Value]:
    found, orbits = compute.isolas(), compute.coexisting()
    signatures = list(found.table["signature"])
    # A window narrower than the sweep's spacing can be missed. That is reported, not hidden.
    absent = sorted({*compute.SIMPLE, *compute.COMBINED} - {*signatures})
    tried = "".join(f"{s}: {found.missing.get(s, 'its branch does not close.')} " for s in absent)
    seen = found.sweep.dropna()["signature"].nunique()
    choice = f"These are a choice: the simulations settle on {seen} patterns."
    yield Value("Isolas", "17", None if absent else len(found), note=tried or choice)
    for name in ("5^1", *compute.COMBINED):
        ours = next((text for text in signatures if text == name), None)
        yield Value(
            f"Isola {name}: stable signature", pattern(name), ours, note="" if ours else tried
        )
    if "5^1" in signatures:
        along = found[signatures.index("5^1")].table["signature"].unique()
        totals = {sum(map(int, text.replace("^", " ").split())) for text in along}
        note = f"Its rows have the signatures {', '.join(along)}."
        yield Value("Isola 5^1: oscillations in a lap", "always 6", totals == {6}, note=note)
    count = None if absent else len(orbits)
    yield Value("Periodic orbits at I = 9.74", above("26"), count, note=tried)
    stable = [orbit for orbit in orbits if orbit.stable]
    yield Value(
        "Signature of the stable orbit at I = 9.74",
        "1^6",
        ", ".join(orbit.row["signature"] for orbit in stable) or None,
        note="".join(f"Its period is {orbit.row['period']:.2f}." for orbit in stable) or tried,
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
