"""What Sections 5.6 and 5.8 print, beside ours."""

from collections.abc import Iterator

from autowrap.study import Value, values

from . import canard_compute as compute


@values(figure=16)
def fourth_canard() -> Iterator[Value]:
    canard = compute.canards().with_rotations(4)
    start, error = canard.row["h_start"], (canard.error or {})["h_start"]
    yield Value("ξ4, h(0)", "0.135841", start, error=error, note="The print is cut, not rounded.")
    for k in (0, 4, 8):
        yield Value(f"ξ{k}, v(1) of the longest segment", "-0.28", compute.longest_segment(k))


@values(figure=20)
def primaries_in_epsilon() -> Iterator[Value]:
    arrived = all(compute.arrives(k) for k in range(10))
    yield Value("ξ0–ξ9 as ε → 0", "they converge on the strong singular canard", arrived)
    yield Value("ξ6, least ε", "1.0e-8", compute.descents()[6, False].table["eps"].iloc[0])
    astray = [k for k in compute.IN_DOUBT if not compute.arrives(k)]
    yield Value(
        "ξ10–ξ15 as ε → 0",
        "they go to the singular limit too",
        not astray,
        corrected="does not hold",
        note=f"Those with {', '.join(map(str, astray))} turns do not approach the strong canard, "
        "and the folded node's ratio allows only 10 secondary canards. See the findings.",
    )


@values(figure=21)
def twins_in_epsilon() -> Iterator[Value]:
    descents = compute.descents()
    least = descents[6, True].table["eps"].iloc[0]
    yield Value("ξ′6, least ε", "it reaches ε = 3.52578e-8", bool(least <= 3.52578e-8))
    limit = descents[6, False].table.iloc[0]
    apart = all(
        descents[k, True].table["eps"].iloc[0] <= compute.LEAST_EPS
        and abs(descents[k, True].table["norm"].iloc[0] - limit["norm"]) > 0.01
        for k in range(1, 10)
    )
    yield Value("ξ′1–ξ′9 as ε → 0", "they go to ε = 0, but not to the strong canard", apart)


@values(figure=22)
def many_turns() -> Iterator[Value]:
    descents = compute.descents()
    yield Value("ξ111", "it exists at ε = 0.0083", (111, False) in descents)
    eps = descents[111, False].table["eps"].iloc[0]
    yield Value("ξ111, ε at which h(0) = −21.897", "7.43657e-3", eps)
    table = descents[111, True].table
    eps = table["eps"].iloc[0]
    error = abs(compute.finer_end(descents[111, True]) - eps)
    spread = table.loc[table["h_start"] < compute.LEAST_H / 3, "eps"].max() - eps
    yield Value(
        "ξ′111, ε at which h(0) = −21.897",
        "7.42810e-3",
        eps,
        error=error,
        corrected="7.42812e-3",
        note=f"Halving every mesh interval moves ours by {error:.0e}. The branch is almost "
        f"vertical there: ε changes by {spread:.0e} over the last two thirds of the way along L.",
    )
    ends = [descents[key] for key in descents if key[0] >= 16 + key[1]]
    finite = all(compute.fate(end) == compute.SADDLE_FOCUS for end in ends)
    yield Value("ξ16 and beyond, and their twins", "they end at a finite ε", finite)
