"""Find a slow equation that gives the FitzHugh–Rinzel model a wanted mixed-mode pattern.

The slow equation is z′ = 0.01·(b·v − c·(z + a) + r), and r = 0 makes the model symmetric. A sweep
measures the signature on a grid. Continuation in r then gives the window in which an orbit with
the pattern is stable, which can be far narrower than the grid.

    python scripts/find_mixed_modes.py
    python scripts/find_mixed_modes.py "3^3" --a 0.738 --b 1.17 --c=-3.7:-3.6:6 --r 0
"""

import argparse
import warnings

import numpy as np

import autowrap as aw

DURATION = 2000
REACH = 0.03  # how far to follow the orbit in r

# With c < 0 many orbits run away, and the branches are cut short on purpose.
warnings.simplefilter("ignore", aw.AutowrapWarning)


def model(a: float, b: float, c: float, r: float) -> aw.Model:
    coefficients = {"a": a, "alpha": 0.01, "b": b, "c": c, "d": 1, "z0": r - a * c}
    return aw.load_model("fitzhugh_rinzel").with_parameters(**coefficients).with_state(v=0.1, z=-a)


def measure(a: float, b: float, c: float, r: float) -> dict[str, object]:
    found = aw.signature(aw.simulate(model(a, b, c, r), DURATION), "v")
    return {"signature": found, "sides": len(set(found.sides)), "period": found.period}


def stable_window(a: float, b: float, c: float, r: float) -> tuple[float, float]:
    """The least and greatest r of the stable periodic orbits with this point's pattern; or NaN."""
    trajectory = aw.simulate(model(a, b, c, r), DURATION)
    pattern = aw.signature(trajectory, "v")
    lap = trajectory[trajectory["t"] >= DURATION - pattern.period]
    orbit, z0 = aw.periodic_orbit(model(a, b, c, r), guess=lap), r - a * c
    branch = aw.follow(orbit, {"z0": (z0 - REACH, z0 + REACH)}, settings=aw.Settings(max_steps=60))
    stable = [one for one in branch if one.stable and aw.signature(one, "v") == pattern]
    values = [one.parameters["z0"] + a * c for one in stable]
    return min(values, default=np.nan), max(values, default=np.nan)


def blocks(pattern: str) -> set[tuple[str, ...]]:
    """A cyclic pattern, read from each of its blocks."""
    parts = pattern.split()
    return {(*parts[k:], *parts[:k]) for k in range(len(parts))}


def grid_values(text: str) -> list[float]:
    """A number, or `low:high:count`."""
    if ":" not in text:
        return [float(text)]
    low, high, count = text.split(":")
    return np.linspace(float(low), float(high), int(count)).round(10).tolist()


parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("pattern", nargs="?", default="4^3 4^4")
for name, default in {"a": "0.743", "b": "1.6", "c": "3", "r": "0.38:0.42:5"}.items():
    parser.add_argument(f"--{name}", type=grid_values, default=default, help=grid_values.__doc__)
grid = vars(parser.parse_args())
wanted = grid.pop("pattern")

table = aw.sweep(measure, grid)
print(table.drop(columns="failure").to_string(max_rows=60))
hits = table[[blocks(str(found)) == blocks(wanted) for found in table["signature"]]]
if hits.empty:
    raise SystemExit(f"No point of this grid gives {wanted}. Refine it between similar patterns.")
middle = hits.iloc[len(hits) // 2][list(grid)].to_dict()
low, high = stable_window(**middle)
print(f"\n{wanted} at {middle} is stable at least from r = {low:.6g} to {high:.6g}.")
