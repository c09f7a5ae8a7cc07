"""What the paper prints about the fast subsystem, beside ours, and what it leaves out."""

import math
from collections.abc import Iterator

import pandas as pd

import autowrap as aw
from autowrap.study import Value, compared, finding, located, values

from . import fast_compute as compute


@values(figure=1)
def two_parameter_curves() -> Iterator[Value]:
    loops = compute.crossings("big homoclinic", compute.FOUR_LOOPS)
    places = ", ".join(f"{z:.7f}" for z in loops)
    yield Value("a = 0.72381: big homoclinic orbits", "4", len(loops), note=f"At z = {places}.")
    curves = compute.curves()
    followed = all(any(len(branch) > 2 for branch in branches) for branches in curves.values())
    yield Value("Fast subsystem: its curves", ", ".join(curves), followed)
    hopf = pd.concat(branch.table for branch in curves["Hopf"])
    criticality = " and ".join(hopf["criticality"].dropna().unique())
    yield Value("Fast subsystem: kind of the Hopf curves", "subcritical", criticality)


@values(figure=20)
def one_parameter_diagram() -> Iterator[Value]:
    lower, upper = compute.points("HB")
    for name, printed, hopf in (("lower", "-0.757", lower), ("upper", "-0.729", upper)):
        yield Value(f"a = 0.743: {name} Hopf point, z", printed, located(hopf, "z"))
        yield Value(f"a = 0.743: kind of {name} Hopf point", "subcritical", hopf.row["criticality"])
    order = "The paper gives the point as (1, −0.5), in the order (w, v)."
    # The same point once more, as the row of its curve in (a, z).
    rows = (b[k] for b in compute.curves()["Hopf"] for k in b.special("UZ").index)
    again = min(rows, key=lambda row: math.dist(row.parameters.values(), lower.parameters.values()))
    for name, printed in (("v", "-0.5"), ("w", "1")):
        ours = compared(lower.state[name], again.state[name])
        yield Value(f"a = 0.743: lower Hopf point, {name}", printed, ours, note=order)
    small = next(b for b in compute.diagram().branches[1:] if _starts_at(b, lower))
    frequency = compared(*(2 * math.pi / point.row["period"] for point in (small[0], again)))
    yield Value("a = 0.743: frequency at the Hopf point", "1.40428", frequency)
    on_curve = compute.crossings("small homoclinic", compute.EXAMPLE)[-1]
    end = compared(located(small["HOM1"], "z"), on_curve)
    yield Value("a = 0.743: the small cycles end, z", "-0.704", end)
    inner = small.table["stable"].iloc[1:-1]
    repelling = len(inner) > 0 and not inner.fillna(True).any()
    yield Value("a = 0.743: the small cycles", "repel for -0.757 < z < -0.704", repelling)


@finding("The fast subsystem's cycles at each of the paper's values of a")
def cycles_at_each_a() -> tuple[str, pd.DataFrame]:
    names = ("Hopf", "small homoclinic", "big homoclinic", "fold of cycles")
    rows = [
        {"a": a} | {name: _right_of_centre(name, a) for name in names} for a in compute.LEVELS["a"]
    ]
    big, fold = (compute.crossings(name, compute.EXAMPLE)[-1] for name in names[2:])
    snic = compute.curves()["SNIC"][0].table["a"]
    text = f"""
    The table gives the z of each bifurcation with z > −a; its mirror image is at −2a − z. At
    a = 0.743 the stable large cycles end at a fold only {fold - big:.0e} beyond the big homoclinic
    orbit, so no simulation can tell the two apart. The SNIC curves span just
    {snic.min():.6f} < a < {snic.max():.6f}.
    """
    return text, pd.DataFrame(rows)


def _right_of_centre(name: str, a: float) -> str:
    return ", ".join(f"{z:.6f}" for z in compute.crossings(name, a) if z > -a) or "none"


def _starts_at(cycles: aw.Branch, hopf: aw.Solution) -> bool:
    return cycles[0].parameters == hopf.parameters
