"""Section 4.4: simulations at positive ε."""

import numpy as np
import pandas as pd

import autowrap as aw
from autowrap.study import shared

from .models import reduced
from .returns import VIEW, switch

SPIKE = {"v": -0.2, "V": -20.0}  # what an action potential crosses, in either model's units
LONG = 2000  # ms: eight of the longest periods in the paper's captions
FINEST = 1e-13  # the tolerance for Figure 27, whose small oscillations all but die out
TONIC_RANGES = {"tau_h": (8.0, 12.0), "tau_n": (5.75, 7.0)}  # from mixed modes to tonic firing
# The figures' parameters, panel by panel.
PATTERNS: dict[int, list[dict[str, float]]] = {
    22: [{"I": 8, "tau_h": 3}],
    26: [{"I": current, "tau_n": 7} for current in (5.9, 6.1)],
    27: [{"I": 4.9, "tau_h": 3, "eps": 1e-4}, {"I": 4.9, "tau_n": 7, "eps": 1e-4}],
    28: [{"I": current, "tau_h": 3} for current in (9, 9.13, 9.22, 9.254)],
    29: [{"I": current, "tau_h": 3, "eps": 1e-3} for current in (8.5, 8.7, 9.0, 9.4)],
    30: [{"I": current, "tau_n": 7} for current in (5.7, 5.725, 5.75, 5.8)],
}


def panels(figure: int) -> list[aw.Model]:
    """The model of each of a figure's simulations."""
    return [reduced(**parameters) for parameters in PATTERNS[figure]]


def after_a_spike(model: aw.Model, duration: float = LONG, rtol: float = 1e-9) -> pd.DataFrame:
    """A run that starts with a kick to 0 mV, and so finds firing where rest is stable too."""
    return aw.simulate(model.with_state(**{model.variables[0]: 0}), duration, rtol)


@shared
def trajectory(model: aw.Model) -> pd.DataFrame:
    """The run behind a figure."""
    if model in panels(27):
        return after_a_spike(model, 2 * LONG, rtol=FINEST)
    return after_a_spike(model)


def read(run: pd.DataFrame) -> aw.Signature:
    """The signature of a run's voltage."""
    voltage = run.columns[1]
    return aw.signature(run, voltage, level=SPIKE[voltage])


def spike_times(run: pd.DataFrame) -> "pd.Series[float]":
    """When the voltage rises through the level of a spike."""
    voltage = run.columns[1]
    return run["t"][(run[voltage] > SPIKE[voltage]).astype(int).diff() > 0]


def last_periods(model: aw.Model, count: int) -> pd.DataFrame:
    """So many periods of the settled pattern, or intervals between spikes if there is none."""
    run = trajectory(model)
    spikes, period = spike_times(run), read(run).period
    span = count * period if period else spikes.iloc[-1] - spikes.iloc[-1 - count]
    margin = span / 50
    end = spikes[spikes < run["t"].iloc[-1] - margin].iloc[-1] + margin
    part = run[run["t"].between(end - span - 2 * margin, end)]
    return part.assign(t=part["t"] - part["t"].iloc[0])


def keeps_firing(model: aw.Model, duration: float = LONG) -> bool:
    """Whether a spike falls in the second half of a run."""
    return bool((spike_times(after_a_spike(model, duration)) > duration / 2).any())


@shared
def firing_onset(model: aw.Model, low: float, high: float) -> float:
    """The current, between these two, from which spikes go on."""
    return switch(lambda current: keeps_firing(model.with_parameters(I=current)), low, high)


@shared
def tonic_onset(model: aw.Model, low: float, high: float) -> float:
    """The current, between these two, at which the last small oscillations go."""

    def tonic(current: float) -> bool:
        return read(after_a_spike(model.with_parameters(I=current), LONG / 2)) == "1^0"

    return switch(tonic, low, high)


@shared
def transient(h: float) -> pd.DataFrame:
    """The classical model at I = 8, from the point of the critical manifold with v = −0.7."""
    model = reduced(I=8)
    start = aw.critical_manifold(model, VIEW).nearest({"v": -0.7, "h": h}, keeping=["v", "h"])
    return aw.simulate(model.with_state(**start[list(model.variables)].iloc[0]), 160)


def silent_phase_line(model: aw.Model) -> np.polynomial.Polynomial:
    """h(n) by least squares in time, from the voltage's minimum until it has risen to −55 mV."""
    run = last_periods(model, 1)
    millivolts = run["V"] if "V" in run else 100 * run["v"]
    lowest = millivolts.argmin()
    silent = run.iloc[lowest : lowest + (millivolts.iloc[lowest:] > -55).argmax()]
    weights = np.sqrt(np.gradient(silent["t"]))
    return np.polynomial.Polynomial.fit(silent["n"], silent["h"], 1, w=weights).convert()


@shared
def signature_map() -> pd.DataFrame:
    """The simulated signature and firing rate over the (I, τ_h) plane."""

    def measure(**point: float) -> dict[str, object]:
        pattern = read(after_a_spike(reduced(**point), LONG / 5))
        if not pattern.period or not pattern.firing_rate:  # a long pause may look like rest
            pattern = read(after_a_spike(reduced(**point), 2 * LONG))
        return {"signature": pattern, "class": _class_of(pattern), "Hz": 1000 * pattern.firing_rate}

    return aw.sweep(measure, {"I": np.linspace(3, 14, 45), "tau_h": np.linspace(1, 5, 17)})


def _class_of(pattern: aw.Signature) -> str:
    """Few enough words for a legend."""
    large, small = pattern.table["large"], pattern.table["small"]
    if not pattern.firing_rate:
        return "rest"
    if not small.any():
        return "1^0"
    if large.max() > 1:
        return "several spikes in a row"
    bands = {4: "1^1 to 1^4", 9: "1^5 to 1^9", 19: "1^10 to 1^19"}
    return next((name for most, name in bands.items() if small.max() <= most), "1^20 and more")
