"""The three types of neuron under constant currents and steps."""

import pandas as pd

import autowrap as aw
from autowrap.study import shared

from . import theory

TYPES = {"I": 0.3, "II": -0.1, "III": -0.3}  # the paper's v3 for each
CURRENTS = {"I": (-0.4, 0.4)}
PLANE = {"v3": (-0.6, 0.6), "v4": (0.02, 0.3)}
DURATION = 10_000  # ten units of slow time


def hybrid(kind: str, **values: float) -> aw.Model:
    """Equation (3.36), starting from its rest state at I = 0."""
    model = aw.load_model("ml_fhn").with_parameters(v3=TYPES[kind])
    return aw.equilibrium(model).model.with_parameters(**values)


@shared
def neuron(kind: str) -> aw.Excitability:
    """The equilibria, the onset of firing and the cycles."""
    # On the default mesh, the long cycles of type I are lost just before their SNIC.
    settings = aw.Settings(accuracy=1e-8) if kind == "I" else None
    return aw.excitability(hybrid(kind), CURRENTS, settings)


def onset(kind: str) -> aw.Solution:
    """The fold or Hopf point at which rest is lost."""
    found = neuron(kind).onset
    if found is None:
        raise aw.AutowrapError(f"The neuron of type {kind} does not fire: {neuron(kind)!r}")
    return found


@shared
def on_the_folds(label: str) -> aw.Branch:
    """The curve of a point on the folds of equilibria: CP1, where two of them merge, or BT1."""
    any_current, cut = {"I": (-1.0, 1.0)}, {"v4": [hybrid("I").parameters["v4"]]}
    point = aw.follow(onset("I"), any_current | {"v3": PLANE["v3"]})[label]
    return aw.follow(point, {"v4": PLANE["v4"], "v3": PLANE["v3"]} | any_current, at=cut)


@shared
def last_hopf_points() -> aw.Branch:
    """The boundary of type III: a Hopf point at the greatest current."""
    model = hybrid("III", I=CURRENTS["I"][1])
    hopf = aw.follow(aw.equilibrium(model), {"v3": (TYPES["III"], TYPES["II"])})["HB1"]
    return aw.follow(hopf, dict(reversed(PLANE.items())), at={"v4": [model.parameters["v4"]]})


@shared
def step_threshold(kind: str, singular: bool) -> aw.Threshold:
    """I_thr: the least step from I = 0 that gives a spike."""
    return aw.firing_threshold(hybrid(kind), {"I": (0, 0.15)}, 10 * DURATION, singular=singular)


def step_response(kind: str, current: float, delay: float) -> pd.DataFrame:
    """The response to a step that comes after a delay."""
    model = hybrid(kind).with_input("I", "I1*heav(t - t0)", I1=current, t0=delay)
    return aw.simulate(model, DURATION)[["t", "v", "w"]]


def threshold_manifold(model: aw.Model, lowest: float) -> pd.DataFrame:
    """The repelling slow manifold, which attracts in backward time, from F⁺ down to v = lowest."""
    upper_fold = model.with_state(**theory.folds(model)[1])
    return aw.simulate(upper_fold, -DURATION, until=aw.Section(f"v = {lowest}"))


@shared
def morris_lecar(V3: float = 0.0) -> aw.Excitability:
    """Equation (3.32), for currents up to 100 µA/cm²."""
    return aw.excitability(aw.load_model("morris_lecar").with_parameters(V3=V3), {"I": (0, 100)})


@shared
def morris_lecar_equilibria() -> pd.DataFrame:
    """Those at I = 0, with the `sheet` of the critical manifold that each lies on."""
    model = aw.load_model("morris_lecar")
    found = aw.follow(aw.equilibrium(model), {"I": (-500, 500)}, at={"I": [0]}).special("UZ")
    return aw.critical_manifold(model).nearest(found)
