"""What the computations show beyond the paper."""

import pandas as pd

from autowrap.study import finding

from . import firing, returns
from .models import EPSILONS, reduced


@finding("Mixed modes and relaxation oscillations can coexist in the singular limit")
def coexistence() -> str:
    born, lost = (returns.excitable_limit("tau_n", side) for side in (1, -1))
    return f"""
    With τ_n as the parameter, two different returns matter at I_c. The folded node comes back into
    its own funnel from τ_n = {born:.5f}. The relaxation oscillation is lost only at τ_n^e =
    {lost:.5f}, where the folded saddle on its right returns onto its own canard. Between the two,
    just above I_c, both kinds of oscillation are stable.
    """


@finding("The end of the mixed modes converges to the singular limit's")
def convergence() -> tuple[str, pd.DataFrame]:
    table = pd.DataFrame({"ε": [*EPSILONS, 0.0]})
    for name, tau in (("tau_h", 3), ("tau_n", 7)):
        cases = (reduced(eps=eps, **{name: tau}) for eps in EPSILONS)
        simulated = [firing.tonic_onset(model, *firing.TONIC_RANGES[name]) for model in cases]
        limit = returns.relaxation_onset(**{name: tau})
        table[f"I at τ_{name[-1]} = {tau}"] = [*(round(I, 3) for I in simulated), round(limit, 6)]
    text = """
    The current from which firing is tonic, by bisection on simulated signatures, and for ε = 0 from
    the singular return map. The paper leaves out the entry for τ_n = 7 at ε = 0.0001, where its
    integration lost accuracy.
    """
    return text, table
