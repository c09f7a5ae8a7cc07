"""Published bursters, typed from their equations."""

import autowrap as aw


def model(equations, parameters, state, slow):
    fast = [name for name in equations if name != slow]
    return aw.Model.from_equations(equations, parameters, state, fast=fast)


def boltzmann(half, slope, v="V"):
    return f"(1/(1 + exp((({half}) - {v})/({slope}))))"


def hindmarsh_rose(**changes):
    """Hindmarsh and Rose (1984)."""
    equations = {
        "x": "y - x**3 + b*x**2 - z + I",
        "y": "1 - 5*x**2 - y",
        "z": "r*(s*(x - x0) - z)",
    }
    values = {"b": 3, "I": 2, "r": 0.001, "s": 4, "x0": -1.6}
    return model(equations, values | changes, {"x": -1.5, "y": -10, "z": 2}, "z")


def fitzhugh_rinzel(**changes):
    """Rinzel (1987)."""
    equations = {
        "v": "v - v**3/3 - w + y + I",
        "w": "0.08*(v + 0.7 - 0.8*w)",
        "y": "eps*(c - v - y)",
    }
    return model(equations, {"I": 0.3125, "eps": 1e-4, "c": -0.775} | changes, {}, "y")


def beta_cell(**changes):
    """Sherman and Rinzel (1992), in millivolts and milliseconds."""
    equations = {
        "V": f"-(3.6*{boltzmann(-20, 12)}*(V - 25) + (10*n + gs*s)*(V + 75))/20",
        "n": f"lam*({boltzmann(-17, 5.6)} - n)/20",
        "s": f"({boltzmann(-38, 10)} - s)/35000",
    }
    return model(equations, {"gs": 4, "lam": 0.9} | changes, {"V": -60, "s": 0.18}, "s")


def pre_botzinger(**changes):
    """Model 1 of Butera, Rinzel and Smith (1999)."""
    sodium = f"(2.8*{boltzmann(-40, 6)}*h + 28*{boltzmann(-34, 5)}**3*(1 - n))*(V - 50)"
    equations = {
        "V": f"-({sodium} + 11.2*n**4*(V + 85) + 2.8*(V - EL))/21",
        "n": f"({boltzmann(-29, 4)} - n)*cosh((V + 29)/8)/10",
        "h": f"({boltzmann(-48, -6)} - h)*cosh((V + 48)/12)/10000",
    }
    return model(equations, {"EL": -59} | changes, {"V": -60, "h": 0.6}, "h")


def lactotroph(**changes):
    """Tabak, Toporikova, Freeman and Bertram (2007), with BK channels."""
    calcium = f"2*{boltzmann(-20, 12)}*(V - 50)"
    potassium = f"(4*n + 1.7*c**2/(c**2 + 0.25) + gBK*{boltzmann(-20, 5.6)})*(V + 75)"
    equations = {
        "V": f"-({calcium} + {potassium})/10",
        "n": f"0.7*({boltzmann(-5, 10)} - n)/30",
        "c": f"-f*(0.0015*{calcium} + 0.16*c)",
    }
    return model(equations, {"gBK": 0.4, "f": 0.01} | changes, {"V": -60, "c": 0.3}, "c")


def morris_lecar(**changes):
    """Rinzel and Ermentrout (1998), with a calcium-gated potassium current."""
    calcium = "gCa*(1 + tanh((V + 1.2)/18))/2*(V - 120)"
    equations = {
        "V": f"(I - {calcium} - (8*w + gKCa*Ca/(Ca + 1))*(V + 84) - 2*(V + 60))/20",
        "w": "phi*((1 + tanh((V - V3)/V4))/2 - w)*cosh((V - V3)/(2*V4))",
        "Ca": f"eps*(-mu*{calcium} - Ca)",
    }
    values = {"I": 45, "gCa": 4, "gKCa": 0.25, "phi": 0.23, "V3": 12, "V4": 17.4}
    values |= {"eps": 0.005, "mu": 0.02}
    return model(equations, values | changes, {"V": -40, "Ca": 0.5}, "Ca")


def bautin(**changes):
    """Izhikevich's (2000) canonical elliptic burster: a Hopf point at u = 0, a fold at u = −1."""
    growth = "(u + 2*(x**2 + y**2) - (x**2 + y**2)**2)"
    equations = {"x": f"{growth}*x - 3*y", "y": f"{growth}*y + 3*x", "u": "mu*(a - x**2 - y**2)"}
    return model(equations, {"mu": 0.05, "a": 0.8} | changes, {"x": 0.1}, "u")
