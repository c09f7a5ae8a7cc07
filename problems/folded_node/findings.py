"""What the computations show beyond the paper."""

import numpy as np
import pandas as pd

from autowrap.study import finding

from . import canard_compute
from .sections import FEW_CANARDS


@finding("All five canards for μ = 9.2")
def few_canards() -> tuple[str, pd.DataFrame]:
    found = canard_compute.canards(FEW_CANARDS, 5)
    mu, eps = (found.model.parameters[name] for name in ("mu", "eps"))
    primary = found[0].orbit
    miss = abs(np.interp(0, primary["y"], primary["w"]) + eps * mu / 2)
    text = f"""
    The paper computes canards only for μ = 100.1. These are the strong canard and the four
    secondary ones of Figures 1 to 5, between the sections of (30). The error is the change in the
    start on a finer mesh. ξ0 has the closed form z = μy/2, w = z − εμ/2, which the computed orbit
    meets to {miss:.0e} at y = 0. ξ4 is the hardest: μ is just above 9, where it is born.
    """
    return text, found.table[["rotations", "y_start", "duration", "error"]]
