"""Section 4.4: simulations at positive ε."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

import autowrap as aw
from autowrap.study import Estimate, bisected, bracketed, compared, shared

from .models import reduced
from .returns import BRACKET, VIEW, fold_end, projection_end

SPIKE = {"v": -0.2, "V": -20.0}  # what an action potential crosses, in either model's units
LONG = 2000  # ms: eight of the longest periods in the paper's captions
RTOL, FINER = 1e-9, 1e-10  # of a simulation, and of the second one that gives its error
NEAR_LIMIT = 1e-4  # ε, for a check of the singular limit by simulation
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


def after_a_spike(model: aw.Model, duration: float = LONG, rtol: float = RTOL) -> pd.DataFrame:
    """A run that starts with a kick to 0 mV, and so finds firing where rest is stable too."""
    return aw.simulate(model.with_state(**{model.variables[0]: 0}), duration, rtol)


@shared
def trajectory(model: aw.Model, rtol: float = RTOL) -> pd.DataFrame:
    """The run behind a figure."""
    if model in panels(27):
        return after_a_spike(model, 2 * LONG, rtol=FINEST)
    return after_a_spike(model, rtol=rtol)


def read(run: pd.DataFrame) -> aw.Signature:
    """The signature of a run's voltage."""
    voltage = run.columns[1]
    return aw.signature(run, voltage, level=SPIKE[voltage])


def spike_times(run: pd.DataFrame) -> "pd.Series[float]":
    """When the voltage rises through the level of a spike."""
    voltage = run.columns[1]
    return run["t"][(run[voltage] > SPIKE[voltage]).astype(int).diff() > 0]


def last_periods(model: aw.Model, count: int, rtol: float = RTOL) -> pd.DataFrame:
    """So many periods of the settled pattern, or intervals between spikes if there is none."""
    run = trajectory(model, rtol)
    spikes, period = spike_times(run), read(run).period
    span = count * period if period else spikes.iloc[-1] - spikes.iloc[-1 - count]
    margin = span / 50
    end = spikes[spikes < run["t"].iloc[-1] - margin].iloc[-1] + margin
    part = run[run["t"].between(end - span - 2 * margin, end)]
    return part.assign(t=part["t"] - part["t"].iloc[0])


def hertz(model: aw.Model) -> Estimate:
    """The firing rate."""
    return compared(*(1000 * read(trajectory(model, rtol)).firing_rate for rtol in (RTOL, FINER)))


def switch(holds: Callable[[float, float], bool], low: float, high: float) -> Estimate:
    """Where holds(value, rtol) changes. The bracket is widened until a finer tolerance keeps it."""
    found = bisected(lambda value: holds(value, RTOL), low, high, BRACKET)
    return bracketed(lambda value: holds(value, FINER), found, found.error)


@shared
def firing_onset(model: aw.Model, low: float, high: float, name: str = "I") -> Estimate:
    """The value, between these two, at which spikes begin or cease to go on."""

    def keeps_firing(value: float, rtol: float) -> bool:
        run = after_a_spike(model.with_parameters(**{name: value}), LONG, rtol)
        return bool((spike_times(run) > LONG / 2).any())

    return switch(keeps_firing, low, high)


@shared
def tonic_onset(model: aw.Model, low: float, high: float) -> Estimate:
    """The current, between these two, at which the last small oscillations go."""

    def tonic(current: float, rtol: float) -> bool:
        return read(after_a_spike(model.with_parameters(I=current), LONG / 2, rtol)) == "1^0"

    return switch(tonic, low, high)


def second_spike_onset() -> Estimate:
    """`returns.fold_end_escapes` by simulation: a spike from L⁻ at h = 1 is followed by another."""

    def fires_again(current: float, rtol: float) -> bool:
        model = reduced(I=current, eps=NEAR_LIMIT)
        start = fold_end(reduced(I=current))
        rising = model.with_state(v=-0.3, h=start["h"], n=start["n"])  # part-way up the fast fibre
        return len(spike_times(aw.simulate(rising, LONG / 10, rtol))) > 1

    return switch(fires_again, 3, 4.5)


def funnel_exit(tau_n: float) -> Estimate:
    """`returns.canard_turns` by simulation: the orbit from P(L⁺) at h = 1 leaves the funnel."""
    start = projection_end()[list(reduced().variables)]

    def fires_at_once(current: float, rtol: float) -> bool:
        model = reduced(I=current, tau_n=tau_n, eps=NEAR_LIMIT).with_state(**start)
        v = aw.simulate(model, LONG, rtol, until=aw.Section(f"v = {SPIKE['v']}"))["v"]
        return bool(v.iloc[v.argmin() :].is_monotonic_increasing)

    return switch(fires_at_once, 5, 9)


@shared
def transient(h: float) -> pd.DataFrame:
    """The classical model at I = 8, from the point of the critical manifold with v = −0.7."""
    model = reduced(I=8)
    start = aw.critical_manifold(model, VIEW).nearest({"v": -0.7, "h": h}, keeping=["v", "h"])
    return aw.simulate(model.with_state(**start[list(model.variables)].iloc[0]), 160)


def silent_phase_line(model: aw.Model) -> list[Estimate]:
    """The intercept and slope of h(n)."""
    lines = (_fitted_line(last_periods(model, 1, rtol)).coef for rtol in (RTOL, FINER))
    return [compared(*pair) for pair in zip(*lines, strict=True)]


def _fitted_line(run: pd.DataFrame) -> np.polynomial.Polynomial:
    """h(n) by least squares in time, from the voltage's minimum until it has risen to −55 mV."""
    millivolts = run["V"] if "V" in run else 100 * run["v"]
    voltage = CubicSpline(run["t"], millivolts)
    start = min(voltage.derivative().roots(extrapolate=False), key=voltage)
    end = min(t for t in voltage.solve(-55, extrapolate=False) if t > start)
    edges = np.linspace(start, end, len(run))
    n, h = CubicSpline(run["t"], run[["n", "h"]])((edges[1:] + edges[:-1]) / 2).T
    return np.polynomial.Polynomial.fit(n, h, 1).convert()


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
