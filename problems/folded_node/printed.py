"""Every result that the paper prints, beside ours."""

from collections.abc import Iterator

import numpy as np

import autowrap as aw
from autowrap.study import Value, between, values

from . import canard_compute, manifold_compute
from .sections import FAR, FEW_CANARDS, MANY_CANARDS

_RESOLVED = 1e-5  # in w: well above the accuracy of the slow manifolds


@values(figure=1)
def folded_node() -> Iterator[Value]:
    row = manifold_compute.node(FEW_CANARDS).row
    yield Value("Folded singularity: type", "node", row["type"])
    yield Value("Folded singularity: ratio of eigenvalues, μ", "9.2", 1 / row["eigenvalue_ratio"])


@values(figure=4)
def slow_trajectory() -> Iterator[Value]:
    slow = manifold_compute.trajectory()
    error = (aw.refine(slow).error or {})["y_end"]
    yield Value("Trajectory c: y at z = 30", "-73.8301", slow.row["y_end"], error=error)
    own = manifold_compute.distance_from_sheet([slow])
    for kind, equation in (("stable", 25), ("unstable", 26)):
        reach = manifold_compute.distance_from_sheet(manifold_compute.printed_fibres(kind))
        repaired = max(map(manifold_compute.distance_from_sheet, manifold_compute.fibres(kind)))
        yield Value(
            f"Conditions ({equation})",
            f"they give the {kind} manifold of c",
            reach > 2 * own,
            corrected="does not hold",
            note=f"The end that should be fast lies on a nullcline, so the family is c itself, cut "
            f"short: it stays within {reach:.2f} of the sheet, and c within {own:.2f}. "
            f"With a section in place of that "
            f"nullcline it reaches {repaired:.0f}. ({equation + 2}) has the same defect.",
        )


@values(figure=6)
def near_intersections() -> Iterator[Value]:
    curve = manifold_compute.spiral_curves()["attracting"]
    # By the symmetry, the projections on (x, z) cross at z = 0, where the saddle curve has w = 0.
    z, w = curve["z"].to_numpy(), curve["w"].to_numpy()
    rows = np.flatnonzero(z[1:] * z[:-1] < 0)
    gaps = np.abs(w[rows] - z[rows] * (w[rows + 1] - w[rows]) / (z[rows + 1] - z[rows]))
    yield Value(
        "Slow manifolds in y = 0",
        "the curves do not meet",
        bool(gaps.min() > _RESOLVED),
        note=f"At their {len(gaps)} crossings in (x, z), w differs by at least {gaps.min():.1e}.",
    )


@values(figure=7)
def homotopy() -> Iterator[Value]:
    yield Value("Homotopy: turns of the canard", "4", canard_compute.homotopy().row["rotations"])


@values(figure=9)
def singular_limit() -> Iterator[Value]:
    strong = -2 * FAR / MANY_CANARDS
    tables = [branch.table for branch in canard_compute.in_epsilon()]
    first, last = (max(abs(t["y_start"].iloc[row] - strong) for t in tables) for row in (-1, 0))
    smallest = max(table["eps"].iloc[0] for table in tables)
    yield Value(
        "ξ0–ξ8 as ε → 0",
        "they gather on the strong canard",
        bool(smallest <= 1e-6 and last < first / 50),
        note=f"Their starts lie within {first:.2g} of it at ε = 0.01, and within {last:.2g} at "
        f"ε = {smallest:g}.",
    )


@values(figure=10)
def ends_in_mu() -> Iterator[Value]:
    branches = canard_compute.in_mu()
    for k, branch in enumerate(branches[1:], 1):
        near_odd = between(f"{2 * k + 0.95:.2f}", f"{2 * k + 1.05:.2f}")
        end = branch[0].parameters["mu"]
        yield Value(f"ξ{k} ends at μ ≈ {2 * k + 1}", near_odd, end, note=branch.stop_reasons[0])
    ratio = 1 / manifold_compute.node(MANY_CANARDS).row["eigenvalue_ratio"]
    yield Value(
        "Secondary canards predicted for μ = 100.1",
        "50",
        int((ratio - 1) // 2),
        corrected="49",
        note=f"ξi exists for μ > 2i + 1, as Figure 10 shows, so ξ50 needs a ratio above 101. The "
        f"node's is {ratio:.1f}.",
    )
