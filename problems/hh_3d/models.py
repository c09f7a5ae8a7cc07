"""The paper's two models, and what it quotes of their equilibria and cycles."""

import numpy as np
import pandas as pd

import autowrap as aw
from autowrap.study import Estimate, bisected, compared, shared

CURRENTS = {"I": (0.0, 12.0)}
EPSILONS = (0.01, 1 / 120, 0.001, 0.0001)  # the rows of the paper's tables
GATES = ("m", "h", "n")
PHYSIOLOGICAL = {"V": (-77.0, 50.0)}  # mV, between the Nernst potentials


def reduced(**parameters: float) -> aw.Model:
    """System (2.16). Unless given, τ_h = τ_n = 1 and ε = 1/120."""
    return aw.load_model("hh_3d").with_parameters(**parameters)


def full(**parameters: float) -> aw.Model:
    """System (1.5), in mV."""
    return aw.load_model("hh").with_parameters(**parameters)


@shared
def rest(model: aw.Model) -> aw.Branch:
    """The equilibria."""
    return aw.follow(aw.equilibrium(model), CURRENTS)


@shared
def onset_of_spiking(model: aw.Model) -> aw.Solution:
    """The last fold of the cycles that are born at the Hopf point."""
    cycles = aw.switch(rest(model)["HB1"], CURRENTS)
    return cycles[cycles.special("LP").index[-1]]


@shared
def hopf_locus(tau_h: float, tau_n: float) -> aw.Branch:
    """The Hopf point as ε falls, with a row at each of `EPSILONS`."""
    hopf = rest(reduced(tau_h=tau_h, tau_n=tau_n))["HB1"]
    ranges = {"eps": (min(EPSILONS) / 2, max(EPSILONS) * 1.1), **CURRENTS}
    return aw.follow(hopf, ranges, at={"eps": EPSILONS})


def loss_of_stability(model: aw.Model) -> Estimate:
    """The Hopf point without continuation: by bisection on the eigenvalues at rest."""

    def stable(current: float) -> bool:
        return bool(aw.eigenvalues(aw.equilibrium(model.with_parameters(I=current)))[0].real < 0)

    return bisected(stable, *CURRENTS["I"], width=1e-4)


@shared
def gating_rates(count: int = 128, instant: float = 0.05) -> pd.DataFrame:
    """α + β for each gate: the rate at which it relaxes when the voltage is clamped.

    The `instant`, in ms, is short of the fastest gate's time constant.
    """
    voltages, clamped = np.linspace(*PHYSIOLOGICAL["V"], count), full().freeze("V")

    def rates(voltage: float) -> "pd.Series[float]":
        """The gates are linear, so an open and a shut one approach each other at just that rate."""
        held = clamped.with_parameters(V=voltage)
        opened, shut = (
            aw.simulate(held.with_state(**dict.fromkeys(GATES, start)), instant).iloc[-1]
            for start in (1, 0)
        )
        return -(opened - shut)[list(GATES)].map(np.log) / instant

    return pd.DataFrame([rates(voltage) for voltage in voltages]).assign(v=voltages / 100)


def largest_rate(gate: str) -> Estimate:
    """With its change on a coarser grid, over another time."""
    return compared(gating_rates()[gate].max(), gating_rates(32, 0.025)[gate].max())
