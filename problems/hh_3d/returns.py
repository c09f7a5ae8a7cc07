"""Sections 4.2 and 4.3: the singular return map, and the regimes that it predicts."""

import numpy as np
import pandas as pd

import autowrap as aw
from autowrap.study import Estimate, bisected, bracketed, shared

from .models import reduced
from .singularities import critical_current, on_lower_fold

VIEW = {"h": (0.0, 1.0), "n": (0.0, 1.4)}  # the upper fold has n > 1 at h = 1
NOT_SMALL = 0.05  # the paper leaves out h ≪ 1, where the folds turn to meet in a cusp
CROSSING_CURRENTS = (2, 4, 6, 8)
JUST = 1e-7  # below or above I_c
BRACKET = 1e-3  # the width at which a bisection stops
_LEAST_ERROR = 1e-6  # the first distance at which both sides of a boundary are tried


@shared
def flow(model: aw.Model) -> aw.ReducedFlow:
    """The reduced flow for physiological h."""
    return aw.reduced_flow(model, VIEW)


@shared
def folds(model: aw.Model) -> dict[str, pd.DataFrame]:
    """L⁻, L⁺ and their projections, in order of h. Each is a part of one curve through the cusp."""
    manifold = flow(model).manifold
    fold, landing = pd.concat(manifold.folds), pd.concat(manifold.landings)
    upper = (landing["v"] < fold["v"]).to_numpy()
    parts = {
        "L-": fold[~upper],
        "L+": fold[upper],
        "P(L-)": landing[~upper],
        "P(L+)": landing[upper],
    }
    return {name: part.dropna().sort_values("h") for name, part in parts.items()}


def fold_end(model: aw.Model) -> "pd.Series[float]":
    """The point of L⁻ with h = 1."""
    fold = pd.concat(flow(model).manifold.folds)
    return fold.iloc[int(fold["v"].argmin())]  # L⁻ falls as h grows


def loop(model: aw.Model, start: "aw.Solution | pd.Series[float]") -> aw.SingularOrbit:
    """Up from a point of L⁻, down from L⁺, and on through the silent phase."""
    return aw.singular_orbit(model, start, jumps=2)


def ending(model: aw.Model, start: "aw.Solution | pd.Series[float]") -> str:
    """Where that loop ends: at `rest`, in the `folded node` or at a `jump point`."""
    return str(loop(model, start).landings["ending"].iloc[-1])


@shared
def crossing_flow(current: float) -> pd.DataFrame:
    """The reduced flow's direction along P(L⁺) and P(L⁻), and the sine of its angle with them."""
    model, tables = reduced(I=current), []
    for name in ("P(L+)", "P(L-)"):
        curve = folds(model)[name].query(f"h > {NOT_SMALL}").drop_duplicates("h")
        rates, slope = flow(model).rates(curve), np.gradient(curve["v"], curve["h"])
        dh, dv = np.asarray(rates[["h", "v"]]).T / np.asarray(np.hypot(rates["h"], rates["v"]))
        sine = (dv - slope * dh) / np.hypot(1, slope)
        tables.append(curve.assign(I=current, curve=name, dh=dh, dv=dv, sine=sine))
    return pd.concat(tables, ignore_index=True)


@shared
def relaxation_onset(tau_h: float = 1, tau_n: float = 1) -> float:
    """I_r, I_{r,h} or I_{r,n}: the folded singularity returns onto its own canard."""
    return aw.regime_boundary(reduced(tau_h=tau_h, tau_n=tau_n), {"I": (3, 15)})


@shared
def excitable_limit(name: str, side: int = -1) -> float:
    """τ_h^e or τ_n^e: the time constant at which the regime just below (or above) I_c changes."""
    ends = {"tau_h": (1, 3), "tau_n": (3, 7)}[name]  # the paper's own cases
    return aw.regime_boundary(reduced(I=critical_current() + side * JUST), {name: ends})


@shared
def onset_with_error(tau_h: float = 1, tau_n: float = 1) -> Estimate:
    """`relaxation_onset`, with the distance at which the regimes on its two sides differ."""
    return _checked(reduced(tau_h=tau_h, tau_n=tau_n), "I", relaxation_onset(tau_h, tau_n))


def limit_with_error(name: str) -> Estimate:
    """The same for `excitable_limit`."""
    return _checked(reduced(I=critical_current() - JUST), name, excitable_limit(name))


def _checked(model: aw.Model, name: str, boundary: float) -> Estimate:
    def regime(value: float) -> str:
        return aw.predict_regime(model.with_parameters(**{name: value})).regime

    return bracketed(regime, boundary, _LEAST_ERROR)


@shared
def boundaries() -> dict[str, pd.DataFrame]:
    """In the (I, τ_h) plane: where rest is lost, and where relaxation oscillations begin."""
    onsets = [(relaxation_onset(tau_h), float(tau_h)) for tau_h in (1, 2, 3, 4, 5)]
    onsets.insert(1, (critical_current(), excitable_limit("tau_h")))
    vertical = pd.DataFrame({"I": critical_current(), "tau_h": (1, 5)})
    return {"critical": vertical, "onset": pd.DataFrame(onsets, columns=["I", "tau_h"])}


@shared
def fold_end_escapes() -> Estimate:
    """The current from which the point of L⁻ with h = 1 returns outside the basin of rest."""

    def rests(current: float) -> bool:
        return ending(reduced(I=current), fold_end(reduced(I=current))) == "rest"

    return bisected(rests, 3, relaxation_onset(), BRACKET)


def projection_end() -> "pd.Series[float]":
    """The point of P(L⁺) with h = 1. It hardly moves with I."""
    return folds(reduced(I=critical_current()))["P(L+)"].iloc[-1]


@shared
def canard_turns(tau_n: float) -> Estimate:
    """The current at which the strong or true canard, backward, meets P(L⁺) just at h = 1."""
    corner = projection_end()
    box = {"h": (0, corner["h"]), "n": (0, corner["n"])}

    def reaches_projection(current: float) -> bool:
        found = on_lower_fold(reduced(I=current, tau_n=tau_n))
        chosen = found.of_type("saddle" if current < critical_current() else "node")
        if not chosen or chosen[0].state["h"] >= corner["h"]:
            return False
        return bool(aw.singular_canard(chosen[0], within=box)["h"].iloc[0] < corner["h"] - JUST)

    low, high = (0, 4) if tau_n == 1 else (5, 9)
    return bisected(reaches_projection, low, high, BRACKET)
