"""What Sections 5.6 and 5.8 print, beside ours."""

from collections.abc import Iterator

from autowrap.study import Estimate, Value, values

from . import canard_compute as compute
from . import canard_ends
from .canard_compute import CLOSING, INFERRED_P_M


@values(figure=16)
def fourth_canard() -> Iterator[Value]:
    canard = compute.canards().with_rotations(4)
    start = Estimate(canard.row["h_start"], (canard.error or {})["h_start"])
    note = "The print is cut, not rounded."
    yield Value("ξ4, h(0)", "0.135841", start, corrected="0.135842", chosen=INFERRED_P_M, note=note)
    for k in (0, 4, 8):
        yield Value(f"ξ{k}, v(1) of the longest segment", "-0.28", compute.longest_segment(k))


@values(figure=20)
def primaries_in_epsilon() -> Iterator[Value]:
    arrived = all(compute.arrives(k) for k in range(10))
    statement = "they converge on the strong singular canard"
    yield Value("ξ0–ξ9 as ε → 0", statement, arrived, chosen=CLOSING)
    least = compute.descents()[6, False].table["eps"].iloc[0]
    yield Value(
        "ξ6, least ε", "it reaches ε = 1.0e-8", bool(least < 1.05e-8)
    )  # to the printed digits
    yield Value(
        "Those of ξ10–ξ15 that go to the singular limit",
        "all six",
        ", ".join(f"ξ{k}" for k in compute.IN_DOUBT if compute.arrives(k)) or "none",
        corrected="ξ10",
        chosen=CLOSING,
        note="The folded node's ratio allows only 10 secondary canards. The findings give the ε at "
        "which each of the others ends.",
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
    chosen = f"they reach ε = {compute.LEAST_EPS:g} with a norm more than 0.01 from that of ξ6"
    statement = "they go to ε = 0, but not to the strong canard"
    yield Value("ξ′1–ξ′9 as ε → 0", statement, apart, chosen=chosen)


@values(figure=22)
def many_turns() -> Iterator[Value]:
    descents = compute.descents()
    yield Value("ξ111", "it exists at ε = 0.0083", (111, False) in descents)
    yield Value(
        "ξ111, ε at which h(0) = −21.897",
        "7.43657e-3",
        compute.final_eps(descents[111, False]),
        corrected="7.43658e-3",
        chosen=INFERRED_P_M,
    )
    yield Value(
        "ξ′111, ε at which h(0) = −21.897",
        "7.42810e-3",
        compute.final_eps(descents[111, True]),
        corrected="7.42812e-3",
        second=canard_ends.end_of_twin(111) if canard_ends.available() else None,
        chosen=INFERRED_P_M,
        note="The second method counts the turns of simulations in quadruple precision, and needs "
        "the package heyoka.",
    )
    ends = [descents[key] for key in descents if key[0] >= 16 + key[1]]
    finite = all(compute.fate(end) == compute.SADDLE_FOCUS for end in ends)
    yield Value("ξ16 and beyond, and their twins", "they end at a finite ε", finite)
