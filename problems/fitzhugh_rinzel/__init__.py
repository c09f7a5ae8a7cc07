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
        "The search covered z′ = 0.01(bv − c(z + a) + r) for 0.70 ≤ a ≤ 0.85, 0.1 ≤ b ≤ 30, "
        "−3.6 ≤ c/b ≤ 14 and 0 ≤ r/b ≤ 0.55. It found every signature that a caption names. For "
        "Figure 7 it found the counts only on one side; the nearest two-sided orbit is 1^4 1^5.",
        "Equation (2) is read with 4v for v and cz − z₀ for cz − z, equation (1) with v³/3 for v³, "
        "and equation (8) with the opposite sign.",
    ),
    minutes=2,
)
