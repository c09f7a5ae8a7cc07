"""Razvan and Shahidi: mixed-mode oscillations and bursts with one slow variable."""

from autowrap.study import Study

STUDY = Study(
    title="Mixed-mode oscillations in the FitzHugh–Rinzel model",
    paper="M. R. Razvan and S. Sh. Shahidi. Mixed-mode oscillations in the FitzHugh–Rinzel model "
    "(in Persian).",
    summary="With two fast variables and one slow one, the slow equation decides which of the fast "
    "subsystem's bifurcations an orbit passes. Changing it gives mixed-mode oscillations on one "
    "side or on both, bursts of several classes, and orbits that follow repelling cycles.",
    notes=(
        "The paper prints no slow equation for Figures 6 to 12, 15 and 17 to 19. Their "
        "coefficients were found here, and each caption gives them. They show the patterns that "
        "the paper names, and need not be the paper's own orbits.",
    ),
    minutes=2,
)
