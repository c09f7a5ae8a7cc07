"""Beyond the paper: where the unstable manifold of q meets the saddle slow manifold."""

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline
from scipy.signal import find_peaks

import autowrap as aw
from autowrap.study import shared

from .canard_compute import canard_end, model

CURRENT = 12.0  # orbits leave q in a dozen turns; at the paper's 9.74 they take hundreds
CURRENTS = {"I": (CURRENT, 15.0)}
CLIMBING = -0.5  # a v above all small oscillations
RETURNS = range(3)  # small oscillations between two climbs
TOP = -0.3  # about as high as the first climb goes at each tangency
_RTOL, _ENDLESS, _SETTLING, _HALF_TURN = 1e-10, 1e8, 2e5, 650
_HALVINGS, _MOST_STAGES = 16, 60
_PARTED, _SHORT_OF_TOP = 1e-5, 1e-3  # in v
_ROUGH = aw.Settings(accuracy=1e-6, max_step=0.04)
_STRIDING = aw.Settings(accuracy=1e-6, max_step=0.12)


@shared
def unstable_manifold() -> aw.Manifold:
    """Far enough for an orbit to fall back from the saddle sheet and return to it."""
    focus = aw.equilibrium(model().with_parameters(I=CURRENT))
    return aw.invariant_manifold(focus, "unstable", length=2, settings=_ROUGH)


@shared
def saddle_manifold() -> aw.Manifold:
    here, start = model().with_parameters(I=CURRENT), aw.Section("v = -0.55")
    return aw.slow_manifold(here, "saddle", start, canard_end(), {"h_start": (0.2, 0.55)})


@shared
def connections() -> aw.Intersections:
    """The direct one, and then those with 1, 2, … more maxima of v."""
    return aw.intersections(unstable_manifold(), saddle_manifold())


@shared
def branch(number: int) -> aw.Branch:
    return aw.follow(connections()[number], CURRENTS, settings=_STRIDING)


@shared
def tangency(turns: int) -> aw.Solution:
    """Where the two orbits that return with this many small oscillations meet."""
    return branch(turns + 1)["LP1"]


@shared
def cycles(turns: int) -> aw.Branch:
    """The periodic orbits that close a returning orbit's lap, from one climb to the next."""
    orbit = connections()[turns + 1].orbit
    rises = np.flatnonzero(np.diff((orbit["v"] > CLIMBING).astype(int)) > 0)
    lap = aw.periodic_orbit(saddle_manifold().model, orbit.iloc[rises[-2] : rises[-1] + 1])
    return aw.follow(lap, CURRENTS, settings=_STRIDING)


def maxima(orbit: pd.DataFrame) -> list[float]:
    v = orbit["v"].to_numpy()
    return [float(peak) for peak in v[find_peaks(v, prominence=_PARTED)[0]]]


@shared
def climb(current: float, offset: float = 2e-4) -> pd.DataFrame:
    """By simulation alone: the orbit from about this far beside q that turns back at v = `TOP`.

    Orbits from a line out of q get there after N or N − 1 turns, and it lies between the two. The
    sheet repels too fast for one bisection, so each next one starts where the last pair parts.
    """
    focus = aw.equilibrium(model().with_parameters(I=current))

    def run(state: "pd.Series[float]", duration: float = _ENDLESS) -> pd.DataFrame:
        start = focus.model.with_state(**state)
        return aw.simulate(start, duration, _RTOL, until=aw.Section(f"v = {TOP}"))

    # More than a turn's growth apart, and half a turn on, so that neither starts at a maximum.
    starts = (pd.Series({**focus.state, "v": focus.state["v"] + k * offset}) for k in (1, 3))
    inner, outer = (run(start, _HALF_TURN).iloc[-1].drop("t") for start in starts)
    turns, pieces, elapsed = len(maxima(run(inner))), list[pd.DataFrame](), 0.0
    for _ in range(_MOST_STAGES):
        for _ in range(_HALVINGS):
            middle = (inner + outer) / 2
            inner, outer = (middle, outer) if len(maxima(run(middle))) >= turns else (inner, middle)
        falling, rising = run(inner), run(outer)
        if max(maxima(falling)) > TOP - _SHORT_OF_TOP:
            whole = [*pieces, falling.assign(t=falling["t"] + elapsed)]
            return pd.concat(whole, ignore_index=True)
        rising = rising[rising["t"] < falling["t"].iloc[-1]].set_index("t")
        beside = make_interp_spline(falling["t"], falling[rising.columns], k=5)(rising.index)
        gaps = beside - rising
        time = float((gaps["v"].abs() > _PARTED).idxmax())
        pieces.append(falling.assign(t=falling["t"] + elapsed)[falling["t"] < time])
        # With room on both sides, since the solver's errors differ after a fresh start.
        inner, outer = (rising.loc[time] + share * gaps.loc[time] for share in (2, -1))
        turns, elapsed = len(maxima(run(outer))) + 1, elapsed + time
    raise RuntimeError(f"At I = {current} no orbit from q climbs to v = {TOP}.")


def turns_on_return(current: float) -> int:
    """How many maxima that orbit has after its climb, before it spikes."""
    peaks = maxima(climb(current))
    return len(peaks) - 1 - int(np.argmax(peaks))


def h_halfway(orbit: pd.DataFrame) -> float:
    """The h at which an orbit first rises through v = −0.45, well up the saddle sheet."""
    row = int((orbit["v"] > -0.45).to_numpy().argmax())
    near = orbit.iloc[row - 2 : row + 2]
    return float(make_interp_spline(near["v"], near["h"], k=3)(-0.45))


@shared
def settled_patterns() -> dict[float, str]:
    """What a spike settles on, up to the tangencies."""
    patterns = {}
    for current in (9.8, 10.0, 10.4, 10.6, 10.8, 11.0, 12.0, 13.0, 14.0):
        run = aw.simulate(model().with_parameters(I=current).with_state(v=0), _SETTLING)
        patterns[current] = str(aw.signature(run[run["t"] > _SETTLING / 2], "v"))
    return patterns
