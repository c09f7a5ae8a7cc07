"""The paper's branches, orbits and series."""

import numpy as np
import pandas as pd

import autowrap as aw
from autowrap.study import shared

CURRENTS = {"I": (0.0, 12.0)}  # µA/cm²
SPIKING_CURRENT = 6.5  # of orbit (f)
AMPLITUDES = {"a": 8, "b": 20, "c": 45, "d": 75, "e": 95}  # mV, from small cycles to spikes


def planar(a: float = 0.8, b: float = 1.0, eps: float = 1.0) -> aw.Model:
    """Equations (7) and (8), with h = a − b·n. The neuron itself has ε = 1."""
    return aw.load_model("hh_planar").with_parameters(a=a, b=b, eps=eps)


def full() -> aw.Model:
    """The four Hodgkin–Huxley equations."""
    return aw.load_model("hh")


@shared
def rest(model: aw.Model) -> aw.Branch:
    """The equilibria."""
    return aw.follow(aw.equilibrium(model), CURRENTS)


@shared
def cycles(model: aw.Model) -> aw.Branch:
    """The periodic orbits, from the Hopf point through the canards to spiking."""
    return aw.switch(rest(model)["HB1"], CURRENTS, at={"I": [SPIKING_CURRENT]})


def folds(model: aw.Model) -> list[aw.Solution]:
    """The folds of cycles, in order from the Hopf point. Spiking sets in at the last."""
    return [cycles(model)[row] for row in cycles(model).special("LP").index]


def with_amplitude(branch: aw.Branch) -> pd.DataFrame:
    """The branch's table, with the paper's measure: the maximum of V less its minimum."""
    table = branch.table
    return table.assign(amplitude=table["V_max"] - table["V_min"] if "period" in table else 0.0)


def lettered(model: aw.Model) -> pd.DataFrame:
    """The rows of the orbits (a) to (f), each with its letter."""
    table = with_amplitude(cycles(model))
    rows = {key: (table["amplitude"] - size).abs().idxmin() for key, size in AMPLITUDES.items()}
    rows["f"] = cycles(model).special("UZ").query("stable").index[0]
    return table.loc[list(rows.values())].assign(orbit=list(rows))


@shared
def orbits(model: aw.Model) -> dict[str, aw.Solution]:
    """The orbits (a) to (f)."""
    table = lettered(model)
    return {key: cycles(model)[row] for key, row in zip(table["orbit"], table.index, strict=True)}


def knee(model: aw.Model) -> aw.Solution:
    """M, the local minimum of the V-nullcline: the fold of the V equation, with n frozen."""
    layer = aw.equilibrium(model).model.freeze("n")
    return aw.follow(aw.equilibrium(layer), {"n": (0.3, 0.5)})["LP1"]


@shared
def gating() -> dict[str, pd.DataFrame]:
    """The full model's orbits, peaking at t/T = 0.5, with what the reductions assume of them."""
    m_alone = aw.equilibrium(full().freeze("V", "h", "n"))
    steady = aw.follow(m_alone, {"V": (-80, 50)}).table
    tables = {}
    for key, solution in orbits(full()).items():
        orbit = solution.orbit
        period, peak = orbit["t"].iloc[-1], orbit["t"].iloc[orbit["V"].argmax()]
        orbit["t/T"] = ((orbit["t"] - peak) / period + 0.5) % 1
        orbit["m∞(V)"] = np.interp(orbit["V"], steady["V"], steady["m"])
        orbit["n + h"] = orbit["n"] + orbit["h"]
        orbit["5n/4 + h"] = 1.25 * orbit["n"] + orbit["h"]
        tables[key] = orbit.sort_values("t/T")
    return tables


def misfit(name: str, assumed: float) -> dict[str, float]:
    """On each orbit, the root mean square over time of a quantity less its assumed value."""
    return {
        key: float(np.sqrt(np.trapezoid((table[name] - assumed) ** 2, table["t/T"])))
        for key, table in gating().items()
    }


@shared
def series() -> aw.CanardPoint:
    """I = I₀ + εI₁ + …, at which the attracting and repelling slow manifolds join."""
    hopf = rest(planar())["HB1"]
    return aw.canard_point(hopf.model, "I", near=hopf.state, order=6)


@shared
def first_order_nearby() -> tuple[pd.DataFrame, np.polynomial.Polynomial]:
    """The paper's way to I₁: the zeros of g₁ − f₁·dn₁/dV beside M, and a quadratic through them."""
    voltages = series().state["V"] + np.array([-5, -4, -3, -2, -1, 1, 2, 3, 4, 5]) / 10
    zeros = pd.DataFrame({"V": voltages, "I1": series().coefficient_at(1, voltages)})
    return zeros, np.polynomial.Polynomial.fit(zeros["V"], zeros["I1"], deg=2)
