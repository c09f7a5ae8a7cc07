"""What the canards show beyond the paper."""

from collections.abc import Iterable

import pandas as pd

from autowrap.study import finding

from . import canard_compute as compute
from . import canard_ends


@finding("Which canards reach the singular limit")
def fates() -> tuple[str, pd.DataFrame]:
    rows = [_fate(k, compute.descents()[k, False]) for k in compute.IN_DOUBT]
    finer = [_fate(k, descent) for k, descent in compute.finer_descents().items()]
    table = pd.DataFrame(rows).merge(pd.DataFrame(finer), on="turns", suffixes=("", ", finer mesh"))
    ends = table.groupby("fate, finer mesh")["turns"].agg(list)
    ratio = 1 / compute.folded_node().row["eigenvalue_ratio"]
    arriving = [k for k in range(16) if compute.arrives(k)]
    twins = [k for k in range(1, 17) if compute.descents()[k, True].table["eps"].iloc[0] < 2e-5]
    other = table.loc[table["fate"] != table["fate, finer mesh"], "turns"]
    same = f"the same fates, except for {_names(other)}" if len(other) else "the same fates"
    text = f"""
    The folded node's ratio is {ratio:.4f}, which allows {int((ratio - 1) / 2)} secondary canards
    as ε tends to 0. The computation agrees: {_names(arriving)} close in on the strong singular
    canard, at the rate √ε that theory gives, and no other does.

    {_names(ends.get(compute.SADDLE_FOCUS, []))} end on the saddle focus, like ξ16 and beyond: their
    start runs off along L while ε comes to a stop.

    {_names(ends.get(compute.LOST, []))} cannot be followed to their ends in double precision,
    because their smallest turns shrink to the size of rounding errors. They are then far from the
    strong canard, which starts at h = {compute.strong_canard_start():.4f}. The column “least h(0)”
    shows whether the start is still running off along L, or has turned back. The last rows of
    these branches are good to about two digits. The next finding gives their ends.

    These are the fates on the finer mesh. One with at most half as many intervals gives {same}.
    A twin shares the fate of the canard with one turn fewer, so the twins of
    {_names(twins)} reach ε = 0.
    """
    return text, table


@finding("Where the others end, in quadruple precision")
def ends() -> str | tuple[str, pd.DataFrame]:
    if not canard_ends.available():
        return "This was not computed. It needs the package heyoka, in the extra “quadruple”."
    rows = []
    for turns, (below, above) in canard_ends.brackets().items():
        descent = compute.finer_descents()[turns]
        followed = compute.fate(descent) == compute.SADDLE_FOCUS
        end = descent.table["eps"].iloc[0] if followed else None
        rows.append({"turns": turns, "above ε": below, "below ε": above, "by continuation": end})
    table = pd.DataFrame(rows)
    both = table.dropna()
    miss = (both["by continuation"] / both["below ε"] - 1).abs().max()
    text = f"""
    An orbit from the far end of L, at h = {compute.LEAST_H}, makes more than k turns for as long as
    ξk starts on L. Bisection on such simulations shows that each of {_names(table["turns"])} runs
    off along L at a finite ε, so none of them reaches the singular limit. Where continuation gets
    as far, for {_names(both["turns"])}, the two methods agree to {miss:.1%}.
    """
    table[table.columns[1:]] = table[table.columns[1:]].map(_four_digits)
    return text, table.rename(columns={"above ε": "ends above ε", "below ε": "and below ε"})


@finding("The automatic finder gives the same canards")
def automatic() -> tuple[str, pd.DataFrame]:
    given, chosen = compute.canards(), compute.automatic_canards()
    table = given.table[["rotations", "twin", "h_start", "duration", "error"]]
    crossings = pd.DataFrame([compute.last_crossing(canard) for canard in given])
    others = [chosen.with_rotations(c.row["rotations"], c.row["twin"]) for c in given]
    misses = (pd.DataFrame(map(compute.last_crossing, others)) - crossings).abs().max(axis=1)
    text = f"""
    Given only the model, the finder starts on “{chosen.start}” and ends on “{chosen.end}”. Its
    {len(chosen)} orbits pass v = −0.55 on the saddle sheet within {misses.max():.0e} of those
    between the paper's sections, which the table lists with h and n at that crossing.
    """
    return text, pd.concat([table, crossings, misses.rename("difference")], axis=1)


def _fate(turns: int, descent: compute.Descent) -> dict[str, object]:
    table = descent.table
    return {
        "turns": turns,
        "fate": compute.fate(descent),
        "last ε": _four_digits(table["eps"].iloc[0]),
        "last h(0)": _four_digits(table["h_start"].iloc[0]),
        "least h(0)": _four_digits(table["h_start"].min()),
    }


def _four_digits(value: float) -> float:
    return float(f"{value:.4g}")


def _names(numbers: Iterable[int]) -> str:
    """ξ3, or ξ3–ξ5 for a run."""
    listed = sorted(numbers)
    if len(listed) > 2 and listed == list(range(listed[0], listed[-1] + 1)):
        return f"ξ{listed[0]}–ξ{listed[-1]}"
    return " and ".join(f"ξ{k}" for k in listed) or "None"
