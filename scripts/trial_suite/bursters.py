"""Bursters for the trials. The last variable is slow, and the parameter that varies is `a`."""

from collections.abc import Callable
from dataclasses import dataclass

from .twofold import cosh, exp, sigmoid, tanh


@dataclass(frozen=True)
class Burster:
    """Its spikes point upwards in the first variable."""

    rates: Callable
    state: tuple[float, ...]
    sizes: tuple[float, ...]
    span: tuple[float, float]  # of `a`
    pause: float = 0  # quiet phases are longer than this, and the gaps between spikes shorter
    plateau: bool = False  # whether its spikes are published as ringing round an equilibrium
    known: tuple | None = None  # of a normal form: the word and slow value of onset and offset


def chay_keizer(V, m, h, n, c, a):
    calcium = 6.5 * m**3 * h * (100 - V)
    gates = (
        (m, 0.1 * (V + 25) / (1 - exp(-(V + 25) / 10)), 4 * exp(-(V + 50) / 18)),
        (h, 0.07 * exp(-(V + 50) / 20), sigmoid(V, -20, 10)),
        (n, 0.01 * (V + 20) / (1 - exp(-(V + 20) / 10)), 0.125 * exp(-(V + 30) / 80)),
    )
    return (
        2 * calcium - (12 * n**4 + 0.09 * c / (c + 1)) * (V + 75) - 0.04 * (V + 40),
        *[4.505 * (opening * (1 - u) - closing * u) for u, opening, closing in gates],
        0.004 * (0.03493 * calcium - a * c),
    )


def sherman_rinzel_keizer(V, n, c, a):
    calcium = 1400 * sigmoid(V, 4, 14) * sigmoid(V, -10, -10) * (V - 110)
    return (
        -(calcium + (2500 * n + 30000 * c / (100 + c)) * (V + 75)) / 5309.3,
        a * (sigmoid(V, -15, 5.6) - n) * (exp((V + 75) / 65) + exp(-(V + 75) / 20)) / 60,
        0.001 * (-4.506e-6 * calcium - 0.03 * c),
    )


def chay_cook(V, n, c, speed, free, removal):
    """As in Bertram, Butte, Kiemel and Sherman (1995), with the gate s at its steady state."""
    calcium = (250 * sigmoid(V, -22, 7.5) + 10 / (1 + c * exp(-(V + 22) / 10))) * (100 - V)
    return (
        (calcium - 1300 * n * (V + 80) - 50 * (V + 60)) / 4524,
        speed * (sigmoid(V, -9, 10) - n) * (1 + exp((V + 9) / 10)) / 9.09,
        free * (5.727e-6 * calcium - removal * c),
    )


def stern(V, m, n, c, a):
    """`a` multiplies the rate of calcium, and is 1 in the paper."""
    calcium = (1.366 * m**2 + 0.001 * sigmoid(V, -45, 8) ** 2 * sigmoid(V, -52, -5)) * (V - 60)
    potassium = (4.1 * n + 0.25 * c**4 / (c**4 + 0.0625)) * (V + 80)
    return (
        -(calcium + potassium + 0.3 * (V + 50)) / 0.003142,
        (sigmoid(V, -25, 12) - m) * (exp((V + 60) / 22) + 2 * exp(-(V + 60) / 11)) / 0.027,
        (sigmoid(V, 5, 8) - n) / 0.02,
        a * ((0.1 - c) / 0.5 - 0.006 * (16.49 * calcium + 40 * c**2 / (c**2 + 0.0064))),
    )


def lactotroph(V, n, c, a):
    calcium = 2 * sigmoid(V, -20, 12) * (V - 50)
    potassium = (4 * n + 1.7 * c**2 / (c**2 + 0.25) + 0.4 * sigmoid(V, -20, 5.6)) * (V + 75)
    return (
        -(calcium + potassium) / a,
        (sigmoid(V, -5, 10) - n) / 43,
        -0.01 * (0.0015 * calcium + 0.16 * c),
    )


def polynomial(x, y, z, a):
    return a * (x**3 / 2 - x**2) - y - z, x**2 - y, 0.01 * (-0.1 * a * x - 0.015 - 0.2 * z)


def butera(V, n, h, a):
    sodium = (2.8 * sigmoid(V, -40, 6) * h + 28 * sigmoid(V, -34, 5) ** 3 * (1 - n)) * (V - 50)
    return (
        -(sodium + 11.2 * n**4 * (V + 85) + 2.8 * (V - a)) / 21,
        (sigmoid(V, -29, 4) - n) * cosh((V + 29) / 8) / 10,
        (sigmoid(V, -48, -6) - h) * cosh((V + 48) / 12) / 10000,
    )


def rinzel_ermentrout(V, w, c, a):
    calcium = 2 * (1 + tanh((V + 1.2) / 18)) * (V - 120)
    return (
        (45 - calcium - (8 * w + 0.25 * c / (c + 1)) * (V + 84) - 2 * (V + 60)) / 20,
        0.23 * ((1 + tanh((V - 12) / 17.4)) / 2 - w) * cosh((V - 12) / 34.8),
        a * (-0.02 * calcium - c),
    )


def morris_lecar_terman(V, w, y, a):
    calcium = 0.625 * (1 + tanh((V + 0.01) / 0.15)) * (V - 1)
    return (
        y - (V + 0.5) / 2 - 2 * w * (V + 0.7) - calcium,
        ((1 + tanh((V - 0.1) / 0.16)) / 2 - w) * cosh((V - 0.1) / 0.32) / 3,
        0.003 * (a - V),
    )


def wilson_cowan_izhikevich(x, y, u, a):
    return (
        sigmoid(10.5 * x - 10 * y + u, 4.76, 1) - x,
        sigmoid(10 * x + 2 * y + 0.3 * u, 9.7, 1) - y,
        0.03 * (a - x),
    )


def leech_heart(V, h, m, a):
    sodium = 200 * sigmoid(V, -0.0305, 1 / 150) ** 3 * h * (V - 0.045)
    return (
        -2 * (30 * m**2 * (V + 0.07) + 8 * (V + 0.046) + sodium),
        24.69 * (sigmoid(V, -0.0333, -0.002) - h),
        4 * (sigmoid(V + a, -0.018, 1 / 83) - m),
    )


def persistent_sodium(V, n, m, a):
    return (
        a - 8 * (V + 80) - 20 * sigmoid(V, -20, 15) * (V - 60) - (9 * n + 5 * m) * (V + 90),
        (sigmoid(V, -25, 5) - n) / 0.152,
        (sigmoid(V, -20, 5) - m) / 20,
    )


def bautin(x, y, u, a):
    """r′ = r·(u + 2r² − r⁴)."""
    square = x**2 + y**2
    growth = u + 2 * square - square**2
    return growth * x - 3 * y, growth * y + 3 * x, 0.05 * (a - square)


def switched_oscillator(x, y, s, u, a, least):
    """A cusp's switch, with folds at u = ±2/3, carries a Hopf form, active for s > least."""
    growth = s - least - (x - s) ** 2 - y**2
    return growth * (x - s) - 3 * y, growth * y + 3 * (x - s), u + s - s**3 / 3, 0.005 * (a - s)


_BETA = (-52.7, 0.0125, 0.29), (50, 0.2, 0.1)
_SWITCH = (-2, 0, -2, 0), (1, 1, 1, 1), (-0.6, 0.6)

BURSTERS = {
    "Bautin": Burster(
        bautin, (0.1, 0, 0), (1, 1, 1), (0.3, 0.9), known=(("subHopf", 0), ("fold cycle", -1))
    ),
    "switch and Hopf point": Burster(
        lambda x, y, s, u, a: switched_oscillator(x, y, s, u, a, 1.5),
        *_SWITCH, known=(("fold", 2 / 3), ("Hopf", -3 / 8)),
    ),
    "switch of cycles": Burster(
        lambda x, y, s, u, a: switched_oscillator(x, y, s, u, a, 0.5),
        *_SWITCH, known=(("fold", 2 / 3), ("fold cycle", -2 / 3)),
    ),
    "Chay and Keizer 1983": Burster(
        chay_keizer, (-54.8, 0.028, 0.6, 0.06, 0.6), (50, 1, 1, 1, 0.5), (0.02, 0.04), 1000
    ),
    "Sherman, Rinzel and Keizer 1988": Burster(
        sherman_rinzel_keizer, (-65, 0.001, 0.55), (50, 0.2, 0.2), (1.5, 1.7), 3000
    ),
    "Chay and Cook 1988, type Ia": Burster(
        lambda V, n, c, a: chay_cook(V, n, c, a, 0.002, 0.027), *_BETA, (0.9, 1.0), 4000
    ),
    "Chay and Cook 1988, type Ib": Burster(
        lambda V, n, c, a: chay_cook(V, n, c, 0.17, 5e-5, a), *_BETA, (0.0268, 0.0273), 8000
    ),
    "Chay and Cook 1988, type III": Burster(
        lambda V, n, c, a: chay_cook(V, n, c, 0.1, 0.002, a), *_BETA, (0.022, 0.0235), 8000
    ),
    "Stern, Osinga, LeBeau and Sherman 2008": Burster(
        stern, (-57.3, 0.06, 0.0004, 0.49), (50, 1, 0.2, 1), (0.4, 1.05), 0.3, plateau=True
    ),
    "Teka, Tabak, Vo, Wechselberger and Bertram 2011": Burster(
        lactotroph, (-60, 0.1, 0.3), (50, 0.2, 0.3), (3, 10), 130, plateau=True
    ),
    "polynomial plateau": Burster(polynomial, (0, 0, 0), (1, 1, 0.1), (-1.61, -1.53), 40),
    "polynomial pseudo-plateau": Burster(
        polynomial, (0, 0, 0), (1, 1, 0.3), (-2.8, -2.4), 60, plateau=True
    ),
    "Butera, Rinzel and Smith 1999": Burster(
        butera, (-60, 0, 0.6), (50, 1, 0.2), (-60, -57.2), 600
    ),
    "Rinzel and Ermentrout 1998": Burster(
        rinzel_ermentrout, (-40, 0, 0.5), (50, 0.5, 1), (0.001, 0.005), 300
    ),
    "Morris–Lecar–Terman": Burster(
        morris_lecar_terman, (-0.3, 0, 0.08), (0.5, 0.5, 0.1), (-0.03, 0.05), 20
    ),
    "Wilson–Cowan–Izhikevich": Burster(
        wilson_cowan_izhikevich, (0.1, 0, 1), (1, 1, 3), (0.3, 0.7), 40
    ),
    "leech heart interneuron": Burster(
        leech_heart, (-0.045, 0.9, 0.2), (0.05, 1, 0.3), (-0.024, -0.021), 0.25
    ),
    "persistent sodium and M current": Burster(
        persistent_sodium, (-65, 0, 0.02), (50, 0.5, 0.05), (4.6, 7), 15
    ),
}  # fmt: skip
