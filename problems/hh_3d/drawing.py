"""What the figures have in common."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import autowrap as aw

CURRENT, TIME = "I (µA/cm²)", "t (ms)"
TAU_H, TAU_N = r"$\tau_h$", r"$\tau_n$"
COLORS = aw.plot.COLORS
CURVE_NAMES = {"L-": "$L^-$", "L+": "$L^+$", "P(L-)": "$P(L^-)$", "P(L+)": "$P(L^+)$"}
_SYMBOLS = {"I": "I", "tau_h": TAU_H, "tau_n": TAU_N}


def title(ax: Any, model: aw.Model, extra: str = "") -> None:
    """The current, and any time constant that is not 1, above a panel."""
    shown = {k: model.parameters[k] for k in _SYMBOLS if k == "I" or model.parameters[k] != 1}
    text = ", ".join(f"{_SYMBOLS[name]} = {value:g}" for name, value in shown.items())
    ax.set_title(f"{text}: {extra}" if extra else text, loc="right", fontsize=9.5)


def look_along_folds(ax: Any) -> None:
    """The view of (h, n, v) that shows all three sheets."""
    ax.view_init(elev=16, azim=-25)
    ax.set_box_aspect((1, 1, 1), zoom=0.98)
    ax.set(xticks=[0, 0.5, 1], yticks=[0.4, 0.8, 1.2])


def one_legend(figure: Figure, columns: int = 5) -> None:
    """Every label of every panel, once, under the figure."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
        if legend := ax.get_legend():
            legend.remove()
    look: dict[str, Any] = {"ncols": columns, "fontsize": 8.5, "frameon": False}
    figure.legend(list(entries.values()), list(entries), loc="outside lower center", **look)


def stacked(tables: Mapping[Any, pd.DataFrame], key: str) -> pd.DataFrame:
    """One table, with a column that tells the parts apart."""
    return pd.DataFrame(pd.concat(tables, names=[key, None]).droplevel(1).reset_index())
