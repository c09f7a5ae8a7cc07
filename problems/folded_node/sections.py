"""The model (11), and the paper's lines and sections."""

import autowrap as aw

FEW_CANARDS, MANY_CANARDS = 9.2, 100.1  # μ in Figures 1–5, and in Figures 6–10
FAR, NEAR = 30, 0.1  # distances in z from the fold

THROUGH_NODE = aw.Section("y = 0")


def normal_form(mu: float = FEW_CANARDS) -> aw.Model:
    return aw.load_model("folded_node").with_parameters(mu=mu, eps=0.01)


def height(z: float) -> aw.Section:
    return aw.Section(f"z = {z}")


def line(z: float = -FAR) -> aw.Section:
    """L^a of (20)–(22) and (30): a line on the attracting sheet."""
    return normal_form().critical_manifold & height(z)


def entry(place: aw.Section) -> aw.Section:
    """Σ̂0 ∩ Σ0 of (10) and (16): transverse to the stable manifold of the saddle sheet."""
    return normal_form().nullcline("w") & place


def departure(place: aw.Section) -> aw.Section:
    """Σ1 ∩ Σ̂1 of (10) and (16): transverse to its unstable manifold."""
    return place & normal_form().nullcline("z")
