"""Rubin and Wechselberger (2007): the three-dimensional geometry of the Hodgkin–Huxley model."""

from autowrap.study import Study

STUDY = Study(
    title="Folded singularities and mixed modes in the Hodgkin–Huxley model",
    paper="J. Rubin and M. Wechselberger (2007). Giant squid-hidden canard: the 3D geometry of the "
    "Hodgkin–Huxley model. Biological Cybernetics.",
    summary="With m at its steady state, the Hodgkin–Huxley equations have one fast variable and "
    "two slow ones. Above a critical current the lower fold carries a folded node. Slowing h or n "
    "returns each spike into its funnel, which gives mixed-mode oscillations and very slow firing.",
    notes=(
        "Figures 5 to 7 and 16 are sketches and are left out. The voltage v is in units of 100 mV, "
        "time is in ms, and the current I is in µA/cm².",
        "The paper writes ε as 0.008 and as 0.0083. Its signatures need the exact 1/120, which is "
        "used here. Its formula for ∂F/∂h lacks the cube on m∞; all derivatives here come from the "
        "equations themselves.",
    ),
    minutes=3.5,
)
