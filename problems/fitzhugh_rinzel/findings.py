"""What the mixed modes and bursts show beyond the paper."""

import pandas as pd

from autowrap.study import finding

from . import compute
from .equations import C_OF_FIGURE


@finding("The mixed-mode patterns as periodic orbits")
def periods_and_windows() -> tuple[str, pd.DataFrame]:
    rows = []
    for figure, c in C_OF_FIGURE.items():
        orbit, window = compute.periodic(figure), compute.stable_window(figure)
        ends = [f"{row.c:.6f} ({row.kind})" for row in window.itertuples()]
        rows.append(
            {"signature": str(compute.signature(figure)), "c": c}
            | {"period": f"{orbit.row['period']:.6f}", "stable from": ends[0], "to": ends[-1]}
        )
    miss = max(
        abs(compute.periodic(figure).row["period"] - (compute.signature(figure).period or 0))
        for figure in C_OF_FIGURE
    )
    text = f"""
    Each orbit of Figures 3 to 6 was solved for as a periodic orbit and followed in c. It loses
    stability at a fold (LP) or a period doubling (PD); EP is where we stopped. The periods agree
    with those of the simulations to {miss:.0e}. The window of 3^1 4^1 lies between those of 4^1
    and 3^1, and slightly overlaps the first.
    """
    return text, pd.DataFrame(rows)


@finding("The bursters, classed by computation")
def classes() -> tuple[str, pd.DataFrame]:
    bursts = {"(1)": compute.elliptic()}
    bursts |= {f"({figure - 7})": compute.burster(figure) for figure in (13, 14)}
    bursts["(8), sign reversed"] = compute.burster(16)
    rows = [
        {"equation": name, "class": burst.name}
        | {"onset": str(burst.onset), "offset": str(burst.offset)}
        | {"spikes": " to ".join(map(str, burst.table["spikes"].agg(["min", "max"]).unique()))}
        | {"mean period": round(burst.table["period"].mean(), 1)}
        for name, burst in bursts.items()
    ]
    text = """
    The paper gives equations (6) and (7) different names, but one mechanism drives both: a delayed
    passage through the subcritical Hopf point starts the spikes, and they end at a fold of cycles
    right beside a big homoclinic orbit. Neither reaches a fold of equilibria.
    """
    return text, pd.DataFrame(rows)
