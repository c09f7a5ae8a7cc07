"""What the paper prints about mixed modes and bursts, beside ours."""

import warnings
from collections.abc import Iterator

import autowrap as aw
from autowrap.study import Value, about, pattern, values

from . import compute, equations, fast_compute

FOUND_HERE = "The coefficients were found here, by a search for this pattern."
ORDER = "The paper names the end of spiking first."


def _signature(figure: int, printed: str) -> Value:
    note = FOUND_HERE if figure > 5 else ""
    found = compute.signature(figure)
    return Value(f"Figure {figure}: signature", pattern(printed), found, note=note)


@values(figure=3)
def equation_3() -> Iterator[Value]:
    yield _signature(3, "3^1")
    burst = aw.dissect_burst(compute.model_of(3))
    z = compute.orbit(3)["z"]
    yield _ends_at_big_loop(
        "Equation (3): class",
        burst,
        f"The class is nominal, for z ranges from {z.min():.3f} to {z.max():.3f}, and passes these "
        "bifurcations within one spike.",
    )


@values(figure=4)
def equation_4() -> Iterator[Value]:
    yield _signature(4, "4^1")


@values(figure=5)
def equation_5() -> Iterator[Value]:
    yield _signature(5, "5^1")
    found = compute.signature(5)
    evidence = f"The text says 5^1, and the orbit of equation (5) is {found}."
    yield Value("Figure 5: signature in the caption", "4^1", found, corrected="5^1", note=evidence)


@values(figure=6)
def between_two_patterns() -> Iterator[Value]:
    yield _signature(6, "3^1 4^1")


@values(figure=7)
def four_loops() -> Iterator[Value]:
    yield _signature(7, "2^5 2^4")
    z, special = compute.orbit(7)["z"], fast_compute.diagram(fast_compute.FOUR_LOOPS).special("HOM")
    passed = special.query("loop == 'big'")["z"].between(z.min(), z.max())
    yield Value("Figure 7: big homoclinic orbits that z passes", "4", int(passed.sum()))
    yield Value(
        "Figure 7: the orbit",
        "is symmetric",
        None,
        note="The orbit shown has the printed counts, all below the spikes. The search found none "
        "with 2^5 on one side and 2^4 on the other; the nearest two-sided orbit is 1^4 1^5.",
    )


@values(figure=8)
def symmetric_three() -> Iterator[Value]:
    yield from (_signature(8, "3^3"), _symmetry(8))


@values(figure=9)
def symmetric_four() -> Iterator[Value]:
    yield from (_signature(9, "4^4"), _symmetry(9))


@values(figure=10)
def unequal_halves() -> Iterator[Value]:
    yield _signature(10, "4^3 4^4")


@values(figure=11)
def long_transition() -> Iterator[Value]:
    yield _signature(11, "9^2 5^1")


@values(figure=12)
def short_transition() -> Iterator[Value]:
    yield _signature(12, "4^4 3^2")


@values(figure=13)
def equation_6() -> Iterator[Value]:
    burst = compute.burster(13)
    note = f"{ORDER} Its fold is a fold of cycles. Onset: {burst.onset}. Offset: {burst.offset}."
    yield Value("Equation (6): class", "fold–Hopf", burst.name == "subHopf/fold cycle", note=note)


@values(figure=14)
def equation_7() -> Iterator[Value]:
    yield _ends_at_big_loop("Equation (7): class", compute.burster(14), ORDER)


@values(figure=15)
def mirror_image() -> Iterator[Value]:
    yield _ends_at_big_loop("Mirror image of equation (7): class", compute.burster(15), ORDER)


@values(figure=16)
def equation_8() -> Iterator[Value]:
    model = equations.burster(16)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", aw.AutowrapWarning)
        end = aw.simulate(model.with_parameters(alpha=-model.parameters["alpha"]), 150).iloc[-1]
    evidence = f"It reaches z = {end['z']:.3g} by t = {end['t']:g}. With the other sign it bursts."
    yield _misprint("Equation (8) as printed", "is bounded", abs(end["z"]) < 100, evidence)
    yield Value("Equation (8), sign reversed: class", "subHopf/subHopf", compute.burster(16).name)


@values(figure=19)
def canard() -> Iterator[Value]:
    yield Value(
        "Figure 19: part of the period near the repelling cycles",
        about("0.3"),
        compute.canard_fraction(),
        note=f"Printed as about a third. {FOUND_HERE} Near is within a tenth of the cycle's size, "
        "for a whole turn or more.",
    )
    window = compute.canard_window().query(f"fraction >= {compute.CANARD_LIKE}")["a"]
    width = window.max() - window.min()
    core = compute.canard_window().query(f"fraction >= {2 * compute.CANARD_LIKE}")["a"]
    note = (
        f"The fraction is at least {compute.CANARD_LIKE} at the sampled a from {window.min():g} to "
        f"{window.max():g}. The verdict depends on that level, which was chosen here: for twice "
        f"the level, the window is only {core.min():g} to {core.max():g}."
    )
    yield Value("Figure 19: window in a", "of order 1e-3", bool(3e-4 < width < 3e-3), note=note)


@values(figure="elliptic")
def equation_1() -> Iterator[Value]:
    printed = aw.dissect_burst(equations.rinzel(0.001).with_parameters(k=1))
    evidence = f"With v³ the outcome is {printed.name}; with v³/3 it is {compute.elliptic().name}."
    yield _misprint("Equation (1) as printed", "bursts", printed.onset is not None, evidence)
    elliptic = compute.elliptic().name == "subHopf/fold cycle"
    note = f"Elliptic bursting is subHopf/fold cycle. Onset: {compute.elliptic().onset}."
    yield Value("Equation (1) with v³/3: class", "elliptic", elliptic, note=note)


@values()
def equation_2() -> Iterator[Value]:
    fast = {"v": "a*w - 4*v**3 + v - z", "w": "-(1 + 4*v + w)"}
    model = aw.Model.from_equations(fast, {"a": fast_compute.EXAMPLE, "z": -1})
    hopf = aw.follow(aw.equilibrium(model), fast_compute.LINE).special("HB")
    evidence = (
        f"With v for 4v the trace is −12v², and continuation finds {len(hopf)} Hopf points. The "
        "paper's own Jacobian has the 4."
    )
    yield _misprint("Equation (2) as printed", "has two Hopf points", len(hopf) == 2, evidence)


def _misprint(name: str, claim: str, holds: bool, evidence: str) -> Value:
    return Value(name, claim, bool(holds), corrected="does not hold", note=evidence)


def _ends_at_big_loop(name: str, burst: aw.Burst, remark: str) -> Value:
    """A Hopf point starts the spikes, and a big loop is among the candidates for their end."""
    assert burst.onset is not None and burst.offset is not None
    holds = burst.onset.name == "subHopf" and any(c.loop == "big" for c in burst.offset.candidates)
    note = f"{remark} Onset: {burst.onset}. Offset: {burst.offset}."
    return Value(name, "big homoclinic and Hopf", holds, note=note)


def _symmetry(figure: int) -> Value:
    z, a = compute.orbit(figure)["z"], compute.model_of(figure).parameters["a"]
    miss = abs(z.min() + z.max() + 2 * a)
    two_sided = len(set(compute.signature(figure).sides)) == 2
    note = f"Its extremes of z are images under z → −2a − z to {miss:.0e}."
    return Value(
        f"Figure {figure}: the orbit", "is symmetric", two_sided and bool(miss < 1e-4), note=note
    )
