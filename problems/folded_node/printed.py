"""Every result that the paper prints, beside ours."""

from collections.abc import Iterator

from autowrap.study import Estimate, Value, about, above, below, compared, located, values

from . import canard_compute, manifold_compute
from .sections import FAR, FEW_CANARDS, MANY_CANARDS


@values(figure=1)
def folded_node() -> Iterator[Value]:
    node = manifold_compute.node(FEW_CANARDS)
    yield Value("Folded singularity: type", "node", node.row["type"])
    ratio = located(node, "eigenvalue_ratio")
    name = "Folded singularity: ratio of eigenvalues, μ"
    yield Value(name, "9.2", 1 / ratio, error=ratio.error / ratio**2)


@values(figure=4)
def slow_trajectory() -> Iterator[Value]:
    slow = manifold_compute.trajectory()
    yield Value("Trajectory c: y at z = 30", "-73.8301", located(slow, "y_end"))
    own = manifold_compute.distance_from_sheet([slow])
    for kind, equation in (("stable", 25), ("unstable", 26)):
        families = (manifold_compute.printed_fibres(kind, fine) for fine in (True, False))
        repaired = max(map(manifold_compute.distance_from_sheet, manifold_compute.fibres(kind)))
        yield Value(
            f"Conditions ({equation}): greatest distance of their family from the sheet",
            f"they give the {kind} manifold of c",
            compared(*map(manifold_compute.distance_from_sheet, families)),
            corrected="1.1",
            note=f"The end that should be fast lies on a nullcline, so the family is c itself, cut "
            f"short; c stays within {own:.2f} of the sheet. With a section in place of that "
            f"nullcline the family reaches {repaired:.0f}. ({equation + 2}) has the same defect.",
        )


@values(figure=6)
def near_intersections() -> Iterator[Value]:
    gaps = manifold_compute.spiral_gaps()
    yield Value(
        "Slow manifolds in y = 0: least gap in w",
        above("0", "the curves do not meet"),
        min(gaps, key=lambda gap: gap - gap.error),
        note=f"Over their {len(gaps)} crossings in (x, z).",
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
        chosen="to gather is to come 50 times closer by ε = 1e-6",
        note=f"Their starts lie within {first:.2g} of it at ε = 0.01, and within {last:.2g} at "
        f"ε = {smallest:g}.",
    )


@values(figure=10)
def ends_in_mu() -> Iterator[Value]:
    misses = []
    for k, branch in enumerate(canard_compute.in_mu()[1:], 1):
        # The steps in μ shrink geometrically towards the end, so the last one estimates the rest.
        end = compared(*branch.table["mu"].iloc[:2])
        misses.append(Estimate(abs(end - (2 * k + 1)), end.error))
        yield Value(f"End of ξ{k}, μ", about(str(2 * k + 1)), end, note=branch.stop_reasons[0])
    yield Value(
        "Ends of ξ1–ξ8: greatest distance from μ = 2i + 1",
        below("0.05", "small"),
        max(misses, key=lambda miss: miss + miss.error),
        chosen="small means at most 0.05",
    )
    ratio = 1 / manifold_compute.node(MANY_CANARDS).row["eigenvalue_ratio"]
    yield Value(
        "Secondary canards predicted for μ = 100.1",
        "50",
        int((ratio - 1) // 2),
        corrected="49",
        note=f"ξi exists for μ > 2i + 1, as Figure 10 shows, so ξ50 needs a ratio above 101. The "
        f"node's is {ratio:.1f}.",
    )
