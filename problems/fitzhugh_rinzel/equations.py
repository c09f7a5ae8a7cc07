"""The paper's slow equations, and those found here for the figures that print none."""

from dataclasses import dataclass

import autowrap as aw

# The coefficient c of equations (3) to (5), by figure. That of Figure 6 was found here.
C_OF_FIGURE = {3: 1.3, 4: 0.9, 5: 0.8, 6: 1.21}


def family(c: float) -> aw.Model:
    """Equations (3) to (5): z′ = 0.006·(5v − (cz − 1.1)/3.7), with a = 0.729."""
    return aw.load_model("fitzhugh_rinzel").with_parameters(c=c)


def burster(figure: int) -> aw.Model:
    """Equations (6), (7) and (8), and for Figure 15 the image of (7) under the symmetry."""
    seventh = {"a": 0.744, "alpha": 0.0035, "b": 1, "c": 1, "d": 3.9, "z0": 1.1}
    coefficients = {
        13: {"a": 0.743, "alpha": 0.0032, "b": 1.202, "c": 1, "d": 3.985, "z0": 1.1},
        14: seventh,
        15: seventh | {"z0": -2 * seventh["a"] * seventh["c"] - seventh["z0"]},
        # With the opposite sign to print, which is α = −0.08.
        16: {"a": 0.7, "alpha": 0.08, "b": 0.27, "c": 1.25, "d": 1, "z0": 0.316228 - 1.25 * 0.951},
    }
    return aw.load_model("fitzhugh_rinzel").with_parameters(**coefficients[figure])


def rinzel(eps: float) -> aw.Model:
    """Equation (1), with v³/3 for the printed v³."""
    return aw.load_model("rinzel_burster").with_parameters(eps=eps)


@dataclass(frozen=True)
class Found:
    """z′ = 0.01·(b·v − c·(z + a) + r), as in scripts/find_mixed_modes.py. Symmetric if r = 0."""

    a: float
    b: float
    c: float
    r: float
    start: tuple[float, float, float]  # (v, w, z) near the orbit, since attractors coexist

    @property
    def model(self) -> aw.Model:
        coefficients = {"a": self.a, "alpha": 0.01, "b": self.b, "c": self.c, "d": 1}
        model = aw.load_model("fitzhugh_rinzel")
        model = model.with_parameters(**coefficients, z0=self.r - self.a * self.c)
        return model.with_state(**dict(zip(model.variables, self.start, strict=True)))

    def __str__(self) -> str:
        feedback = f"{'+' if self.c < 0 else '−'} {abs(self.c):g}(z + a)"
        offset = f" + {self.r:g}" if self.r else ""
        return f"a = {self.a:g} and z′ = 0.01({self.b:g}v {feedback}{offset})"


FOUND = {
    7: Found(0.72381, 4, 1, 1.125, (0.95069, -1.64233, -0.82354)),
    8: Found(0.738, 1.17, -3.64, 0, (0.95335, -1.54236, -0.7927)),
    9: Found(0.744, 1.14, -3.19, 0, (0.95823, -1.51386, -0.81118)),
    10: Found(0.743, 1.6, 3, 0.4, (0.93283, -1.63473, -0.73098)),
    11: Found(0.7395, 2.6, -6.08, 0.0505, (0.96178, -1.50314, -0.81968)),
    12: Found(0.7637, 4.77, -11.46, 0.314, (0.98688, -1.37502, -0.94909)),
    17: Found(0.743, 0.7, -0.47, 0.1512, (0.93794, -1.69694, -0.8068)),
    18: Found(0.743, 0.76, 0.96, 0.136, (0.94277, -1.58407, -0.7595)),
    19: Found(0.743, 1.6, 8.7, 0.703, (0.92681, -1.69958, -0.73267)),
}
