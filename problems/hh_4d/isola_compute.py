"""The bifurcation diagram in I, with its isolas of mixed-mode orbits."""

import autowrap as aw
from autowrap.study import shared

CURRENTS = {"I": (0, 200)}
MIXED_MODE_CURRENTS = {"I": (8, 15)}
SMOOTH = aw.Settings(max_step=0.01)  # for curves that are drawn enlarged
# There are isolas without end, so the figure shows a choice: patterns of one group, and the
# combinations of neighbours that the paper's text names.
SIMPLE = (*(f"1^{small}" for small in range(2, 10)), *(f"{large}^1" for large in range(2, 6)))
COMBINED = ("1^1 2^1", *(f"1^{small} 1^{small + 1}" for small in range(1, 5)))


@shared
def rest() -> aw.Branch:
    return aw.follow(aw.equilibrium(aw.load_model("hh_4d")), CURRENTS)


@shared
def primary() -> aw.Branch:
    """The cycles from one Hopf point to the other."""
    return aw.switch(rest()["HB1"], CURRENTS)


@shared
def primary_enlarged() -> aw.Branch:
    return aw.switch(rest()["HB1"], MIXED_MODE_CURRENTS, settings=SMOOTH)


@shared
def doubled() -> aw.Branch:
    return aw.switch(primary()["PD1"], MIXED_MODE_CURRENTS, settings=SMOOTH)


@shared
def isolas() -> aw.Isolas:
    model = aw.load_model("hh_4d")
    return aw.isolas(model, MIXED_MODE_CURRENTS, signatures=SIMPLE + COMBINED, simulations=800)


@shared
def coexisting() -> aw.Orbits:
    """At the model's own current, which the rest of the paper uses."""
    current = aw.load_model("hh_4d").parameters["I"]
    return aw.orbits_at([primary(), doubled(), isolas()], {"I": current})
