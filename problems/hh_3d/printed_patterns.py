"""What the paper prints about its simulations, beside ours."""

from collections.abc import Iterator

from autowrap.study import Value, pattern, values

from . import firing
from .models import EPSILONS, full, reduced

SIGNATURES = {
    22: ("1^19",),
    26: ("1^1", "1^0"),
    28: ("2^3", "2^1 2^2 2^2", "3^1", "3^1 4^1"),
    29: ("1^4", "1^3", "1^2", "1^1"),
    30: ("1^8", "1^5", "1^3", "1^2"),
}
TONIC_TABLE = {("tau_h", 3): ("9.2", "9.3", "9.7", "9.7"), ("tau_n", 7): ("6.0", "6.0", "5.9")}
TONIC_ROUNDED = {("tau_h", 0.001): "9.6"}  # ours, where it is one unit off


@values(figure=20)
def transient() -> Iterator[Value]:
    run = firing.transient(0.0)
    spikes = firing.spike_times(run)
    early = run["v"][run["t"] < spikes.iloc[0]]
    small = int(((early.diff() > 0) & (early.diff(-1) > 0)).sum())
    holds = small > 0 and firing.read(firing.trajectory(reduced(I=8))) == "1^0"
    note = f"{small} small oscillations come before the first spike, at {spikes.iloc[0]:.1f} ms."
    yield Value("Start in the funnel, I = 8", "a delay, then tonic firing", holds, note=note)


@values(figure=22)
def signature_of_figure_22() -> Iterator[Value]:
    return _signatures(22)


@values(figure=26)
def signatures_of_figure_26() -> Iterator[Value]:
    return _signatures(26)


@values(figure=27)
def close_to_the_limit() -> Iterator[Value]:
    for model, case in zip(firing.panels(27), ("τ_h = 3", "τ_n = 7"), strict=True):
        groups = firing.read(firing.trajectory(model)).table
        mixed = len(groups) > 0 and bool((groups[["large", "small"]] > 0).all(axis=None))
        yield Value(f"I = 4.9, {case}, ε = 0.0001", "mixed-mode oscillations", mixed)


@values(figure=28)
def signatures_of_figure_28() -> Iterator[Value]:
    return _signatures(28)


@values(figure=29)
def signatures_of_figure_29() -> Iterator[Value]:
    return _signatures(29)


@values(figure=30)
def signatures_of_figure_30() -> Iterator[Value]:
    return _signatures(30)


@values()
def mixed_mode_ranges() -> Iterator[Value]:
    for name, printed, model, highest in (
        ("Mixed modes begin, τ_h = 3: I", "7.8", reduced(tau_h=3), 9),
        ("Mixed modes begin, τ_n = 7: I", "5.7", reduced(tau_n=7), 9),
        ("Full model: mixed modes begin, τ_h = 3: I", "9.8", full(tau_h=3), 12),
    ):
        yield Value(name, printed, firing.firing_onset(model, 5, highest))
    end = firing.tonic_onset(full(tau_h=3), 12, 20)
    yield Value("Full model: mixed modes end, τ_h = 3: I", "16.2", end, corrected="16.3")
    for (name, tau), column in TONIC_TABLE.items():
        for eps, printed in zip(EPSILONS, column, strict=False):
            end = firing.tonic_onset(reduced(eps=eps, **{name: tau}), *firing.TONIC_RANGES[name])
            title = f"Mixed modes end, τ_{name[-1]} = {tau}, ε = {eps:.2g}: I"
            yield Value(title, printed, end, corrected=TONIC_ROUNDED.get((name, eps)))


def _signatures(figure: int) -> Iterator[Value]:
    for model, printed in zip(firing.panels(figure), SIGNATURES[figure], strict=True):
        ours = firing.read(firing.trajectory(model))
        name = f"Figure {figure}, I = {model.parameters['I']:g}: signature"
        note = f"The period is {ours.period:.3f} ms." if ours.period else ""
        yield Value(name, pattern(printed), ours, note=note)
