"""Wechselberger, Mitry and Rinzel (2013): canards as the firing threshold of a driven neuron."""

from autowrap.study import Study

STUDY = Study(
    title="Canard theory and excitability",
    paper="M. Wechselberger, J. Mitry and J. Rinzel (2013). Canard theory and excitability. "
    "In Nonautonomous Dynamical Systems in the Life Sciences, chapter 3. Springer.",
    summary="A hybrid of the Morris–Lecar and FitzHugh–Nagumo models shows Hodgkin's three types "
    "of excitability. Under a slow ramp or pulse it fires only if the input rises steeply enough, "
    "and the canard of a folded saddle is the threshold.",
    notes=(
        "Inferred: the paper does not state ε for the hybrid model. We use ε = 0.001, which lies "
        "in the narrow interval that its results allow; see the findings.",
        "Inferred: the paper's ramp results belong to tanh((s − s₀)/s₁), without the factor 2 of "
        "its equation (3.43). The pulse keeps its factor 2. Both are centred here on s₀ = 0.",
        "Chosen here, since the text gives none: the Michaelis–Menten constants, the normal form "
        "of Figure 3.3, the currents of Figures 3.8 and 3.9, and every plot's ranges.",
    ),
    figure_prefix="3.",
    minutes=0.8,
)
