"""The canards of Section 5.6, between the paper's sections."""

import autowrap as aw
from autowrap.study import shared

RIBBON_ROTATIONS = range(9)


def model() -> aw.Model:
    return aw.load_model("hh_4d")


def canard_start() -> aw.Section:
    """L^a_2 of (41): a line on the attracting sheet, where spikes land."""
    return model().critical_manifold & aw.Section("v = -0.754")


def canard_end() -> aw.Section:
    """Σ̂1 ∩ Σ1 of (48): a maximum of v, high on the saddle sheet."""
    return model().nullcline("v") & aw.Section("v = -0.28")


@shared
def canards(rotations: range | tuple[int, ...] = RIBBON_ROTATIONS) -> aw.Canards:
    """These canards and their twins; by default ξ0–ξ8."""
    return aw.canards(model(), rotations, start=canard_start(), end=canard_end())
