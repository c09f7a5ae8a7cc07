"""What the computations show beyond the paper."""

import pandas as pd

from autowrap.study import finding

from . import compute
from .compute import planar


@finding("The series beyond first order")
def series_against_continuation() -> tuple[str, pd.DataFrame]:
    series = compute.series()
    table = series.table[["order", "coefficient"]]
    folds = {eps: compute.folds(planar(eps=eps))[-1].parameters["I"] for eps in (1.0, 0.5, 0.1)}
    for eps in folds:
        table[f"sum at ε = {eps:g}"] = (table["coefficient"] * eps ** table["order"]).cumsum()
    misses = {eps: abs(series.value(eps) - fold) for eps, fold in folds.items()}
    first, second = (abs(table["sum at ε = 1"][order] - folds[1.0]) for order in (1, 2))
    text = f"""
    The paper stops at first order. To order {table["order"].max()}, the series misses the fold of
    cycles, found by continuation, by {misses[0.1]:.0e} at ε = 0.1 and by {misses[0.5]:.0e} at
    ε = 0.5. At the neuron's own ε = 1 the sums do not settle: the paper's estimate is off by
    {first:.3f}, and the next term makes that {second:.3f}.
    """
    last_row = pd.DataFrame([["continuation", None, *folds.values()]], columns=table.columns)
    return text, pd.concat([table.astype(object), last_row], ignore_index=True)
