"""Hasan, Krauskopf and Osinga (2018), Section 5: canards of the full Hodgkin–Huxley model."""

from autowrap.study import Study

STUDY = Study(
    title="Twin canards and ribbons in the full Hodgkin–Huxley model",
    paper="C. R. Hasan, B. Krauskopf and H. M. Osinga (2018). Saddle slow manifolds and canard "
    "orbits in R⁴ and application to the full Hodgkin–Huxley model. Journal of Mathematical "
    "Neuroscience.",
    summary="With two fast and two slow variables, the attracting slow manifold of the "
    "Hodgkin–Huxley equations meets a slow manifold of saddle type in canard orbits. They come in "
    "pairs, and each pair bounds a ribbon of orbits with one number of small oscillations. The "
    "ribbons organise the mixed-mode oscillations.",
    notes=(
        "The paper prints p_m = 120, but its bifurcation values and canards belong to "
        "p_m = 1/0.0083. That value is used here, and stays fixed while ε varies.",
    ),
    minutes=8,
)
