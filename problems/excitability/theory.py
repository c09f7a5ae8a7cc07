"""The examples of the paper's review of geometric singular perturbation theory."""

import pandas as pd

import autowrap as aw
from autowrap.study import Estimate, compared, shared

CURRENTS = {"I": (-1.9, -1.5)}
STATED_EPS = 0.08
# FitzHugh's v′ = v − v³/3 − w + I, w′ = 0.08·(v − 0.8w) takes the paper's form when w and I are
# tripled and time is divided by 3. That multiplies ε by 9.
RESCALED_EPS = 9 * STATED_EPS
_ASIDE = 1e-3  # in v: just off a branch or a fold


def enzyme() -> aw.Model:
    """Michaelis–Menten kinetics, equation (3.15)."""
    return aw.load_model("michaelis_menten")


def fitzhugh_nagumo(eps: float = STATED_EPS) -> aw.Model:
    """Equation (3.23)."""
    return aw.load_model("fitzhugh_nagumo").with_parameters(eps=eps)


@shared
def rest(eps: float) -> aw.Branch:
    """FitzHugh–Nagumo's equilibria."""
    return aw.follow(aw.equilibrium(fitzhugh_nagumo(eps)), CURRENTS)


@shared
def cycles(eps: float) -> aw.Branch:
    """FitzHugh–Nagumo's periodic orbits, through the canard explosion."""
    return aw.switch(rest(eps)["HB1"], CURRENTS)


def folds(model: aw.Model) -> list[dict[str, float]]:
    """The states at F⁻ and F⁺."""
    tables = aw.critical_manifold(model).folds
    return [{name: float(table[name].iloc[0]) for name in model.variables} for table in tables]


@shared
def canard_series(model: aw.Model) -> aw.CanardPoint:
    """The canard value of I at the lower fold, as a series in ε."""
    return aw.canard_point(model, "I", near=folds(model)[0], order=3)


def fold_current(model: aw.Model) -> Estimate:
    """The series' first term, with its change when Newton's method starts beside the fold."""
    series, aside = canard_series(model), {k: x + _ASIDE for k, x in folds(model)[0].items()}
    again = aw.canard_point(model, "I", near=aside, order=0)
    return compared(Estimate(series.coefficients[0], series.errors[0]), again.coefficients[0])


def on_the_fold(model: aw.Model) -> aw.Model:
    """The model at the current that puts an equilibrium on the lower fold."""
    return model.with_parameters(I=canard_series(model).coefficients[0])


def reduced_rates(model: aw.Model) -> pd.DataFrame:
    """The points of a one-dimensional critical manifold, with each variable's reduced rate."""
    manifold = aw.critical_manifold(model)
    points = manifold.table.sort_values(fast := model.fast[0], ignore_index=True)
    for fold in manifold.folds:  # the rate there is infinite, or 0/0
        points = points[(points[fast] - fold[fast].item()).abs() > _ASIDE].reset_index(drop=True)
    return points.join(aw.ReducedFlow(manifold).rates(points).add_suffix("_rate"))


def relaxation_cycle(model: aw.Model) -> pd.DataFrame:
    """The singular orbit that jumps from the lower fold and returns to it."""
    return aw.singular_orbit(model, folds(model)[0], jumps=2).table.query("piece < 4")


def canard_cycles(model: aw.Model) -> dict[str, pd.DataFrame]:
    """Singular cycles, from the largest in, for a model with an equilibrium on its lower fold."""
    curve = aw.critical_manifold(model).table.sort_values("v")
    repelling = curve.query("sheet == 'repelling'")

    def closed(fraction: float, side: int, pieces: int) -> pd.DataFrame:
        """It leaves the repelling branch at this fraction of its length."""
        last = repelling.iloc[int(fraction * len(repelling))]
        start = {"v": last["v"] + side * _ASIDE, "w": last["w"]}
        away = aw.singular_orbit(model, start).table.query(f"piece < {pieces}")
        canard = curve[curve["v"].between(away["v"].iloc[-1], last["v"])]
        return pd.concat([away, canard.assign(piece=pieces, speed="slow")], ignore_index=True)

    found = {
        "relaxation cycle": relaxation_cycle(model),
        "canard with head": closed(0.6, side=1, pieces=3),
        "canard without head": closed(0.35, side=-1, pieces=1),
    }
    return {name: table[["v", "w", "piece", "speed"]] for name, table in found.items()}


@shared
def folded_saddle() -> aw.ReducedFlow:
    """The reduced flow of the normal form."""
    return aw.reduced_flow(aw.load_model("folded_saddle"))
