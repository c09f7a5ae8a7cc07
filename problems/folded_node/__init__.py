"""Hasan, Krauskopf and Osinga (2018), Sections 3 and 4: the folded node in four dimensions."""

from autowrap.study import Study

STUDY = Study(
    title="Slow manifolds and canards of a folded node in R⁴",
    paper="C. R. Hasan, B. Krauskopf and H. M. Osinga (2018). Saddle slow manifolds and canard "
    "orbits in R⁴ and application to the full Hodgkin–Huxley model. Journal of Mathematical "
    "Neuroscience 8:5.",
    summary="A second fast variable turns the repelling sheet of the folded node's normal form "
    "into a saddle. Boundary-value problems give its slow manifold, the fast manifolds of that, "
    "and the canards that follow it, which are then continued in ε and μ.",
    notes=(
        "The paper does not say how far each family of segments extends, so the ranges are "
        "chosen here. Figures 4 and 5 use repaired forms of (25)–(28).",
    ),
    minutes=1.6,
)
