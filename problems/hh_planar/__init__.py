"""Moehlis (2006): the canard explosion of a planar Hodgkin–Huxley model."""

from autowrap.study import Study

STUDY = Study(
    title="Canards in a planar Hodgkin–Huxley model",
    paper="J. Moehlis (2006). Canards for a reduction of the Hodgkin-Huxley equations. "
    "Journal of Mathematical Biology.",
    summary="With m at its steady state and h = 0.8 − n, the Hodgkin–Huxley equations become "
    "planar. Their small cycles grow into spikes through canards, at a current that a series in ε "
    "predicts. In the full model the same change is spread over a wide range of currents.",
    notes=(
        "Figure 4 is a sketch and is left out. The paper's text places only the orbit (f), at "
        "I = 6.5, so the orbits (a) to (e) are chosen here by their amplitude.",
    ),
    minutes=0.2,
)
