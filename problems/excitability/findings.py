"""What the computations show beyond the paper."""

import pandas as pd

import autowrap as aw
from autowrap.study import finding

from . import drives, steps


@finding("Which ε the paper used")
def inferred_epsilon() -> tuple[str, pd.DataFrame]:
    (silent, firing), ramp = drives.WIDTHS["pulse"], drives.WIDTHS["ramp"][1]
    ranges = {"eps": (1e-3, 1e-2), "I": steps.CURRENTS["I"]}
    hopf = aw.follow(steps.onset("II"), ranges, at={"I": [0.1095]})["UZ1"]
    rows = [
        (
            f"the pulse with s₁ = {silent} is silent",
            ">",
            drives.greatest_epsilon("pulse", silent).value,
        ),
        (
            f"the pulse with s₁ = {firing} fires",
            "<",
            drives.greatest_epsilon("pulse", firing).value,
        ),
        (f"the ramp with s₁ = {ramp} fires", "<", drives.greatest_epsilon("ramp", ramp).value),
        ("the Hopf point rounds to 0.109", "<", hopf.parameters["eps"]),
    ]
    table = pd.DataFrame(rows, columns=["printed result", "needs ε", "bound"])
    low, high = table["bound"].iloc[0], table["bound"].iloc[1:].min()
    text = f"""
    The paper never states ε for the hybrid model, but four of its results bound it. Together they
    need {low:.6f} < ε < {high:.6f}. We infer 0.001, the only power of ten in that interval.
    """
    return text, table


@finding("From slow ramps to the step")
def ramps_and_steps() -> tuple[str, pd.DataFrame]:
    limits = {"I₁ at ε = 0": True, "I₁ at ε = 0.001": False}
    rows = [
        {"s₁": s1} | {name: drives.least_height(s1, flag).value for name, flag in limits.items()}
        for s1 in (0.4, 0.1, 0.02)
    ]
    step = {name: steps.step_threshold("II", flag).value for name, flag in limits.items()}
    table = pd.DataFrame([*rows, {"s₁": 0.0} | step])
    falls = all(table[name].is_monotonic_decreasing for name in limits)
    text = f"""
    The paper reports that no ramp lower than the step threshold gives a spike. The table has the
    least height that fires the type II neuron, and the step as s₁ = 0. As the ramp steepens, that
    height {"falls" if falls else "does not fall"} steadily to the step's.
    """
    return text, table


@finding("Points of codimension two on normal forms")
def normal_forms() -> tuple[str, pd.DataFrame]:
    # Each has its point at a = 0.1, b = 0.2. The start is a value of a and b, and of x.
    forms = {
        "CP": ({"x": "a - 0.1 + (b - 0.2)*x - x**3"}, (-0.9, 0.8, -1.3), "LP1"),
        "BT": ({"x": "y", "y": "a - 0.1 + (b - 0.2)*x + x**2 - x*y"}, (-0.5, -0.6, -0.5), "HB1"),
        "GH": (
            {"x": "(a - 0.1)*x - y + (b - 0.2)*x**3", "y": "x + (a - 0.1)*y"},
            (-0.5, 0.8, 0.0),
            "HB1",
        ),
    }
    rows = []
    for kind, (equations, (a, b, x), start) in forms.items():
        model = aw.Model.from_equations(equations, {"a": a, "b": b}, {"x": x})
        special = aw.follow(aw.equilibrium(model), {"a": (-1, 1)})[start]
        rows.append(aw.follow(special, {"a": (-1, 1), "b": (-1, 1)}).special(kind))
    table = pd.concat(rows, ignore_index=True)[["kind", "a", "b"]]
    table["error"] = (table[["a", "b"]] - [0.1, 0.2]).abs().max(axis=1)
    text = f"""
    Figure 3.5 rests on locating a cusp. As a check, the cusp (CP), Bogdanov–Takens (BT) and
    generalised Hopf (GH) normal forms are shifted to a = 0.1, b = 0.2. Continuation finds
    {len(table)} points in all, with a largest error of {table["error"].max():.0e}.
    """
    return text, table
