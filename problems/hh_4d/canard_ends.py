"""The ε at which a canard leaves the far end of L, by simulation in quadruple precision.

Orbits from that end make one turn more than the canard for as long as the canard starts on L.
"""

import importlib.util
import math

import autowrap as aw
from autowrap.study import Estimate, bisected, shared

from . import canard_compute as compute

_RTOL = 1e-26  # the smallest turns are about 1e-18 across
# Errors made before this section have died away at the node, so double precision serves up to it.
_BEFORE_THE_NODE = aw.Section("h = -0.5")
_JUMP = aw.Section("v = -0.45")
_SLOW_TIME = 10_000  # far longer than any passage; 111 turns take about 1300
_STRIDE, _PRECISION = 1.25, 1.002  # ratios of ε
_REACH, _BRACKET = 1e-7, 1e-9  # in ε: ten units of the paper's last digit, and a tenth of one


def available() -> bool:
    """Whether the optional package for quadruple precision is installed."""
    return importlib.util.find_spec("heyoka") is not None


@shared
def brackets() -> dict[int, tuple[float, float]]:
    """For each canard in doubt that does not arrive, an ε below its end and one above."""
    astray = [k for k in compute.IN_DOUBT if not compute.arrives(k)]
    least = {k: compute.descents()[k, False].table["eps"].iloc[0] for k in astray}
    model = _from_far_end()
    found = aw.map_parallel(lambda k: _bracket(model, k, 1.1 * least[k]), astray)
    return dict(zip(astray, found, strict=True))


def end_of_twin(rotations: int) -> Estimate:
    """Where the orbits gain that number of turns, near the end that continuation gives."""
    model, near = _from_far_end(), compute.descents()[rotations, True].table["eps"].iloc[0]
    low, high = near - _REACH, near + 2 * _REACH  # lopsided, so that no trial falls on `near`
    return bisected(lambda eps: _turns(model, eps) >= rotations, low, high, _BRACKET)


def _from_far_end() -> aw.Model:
    return compute.model().with_state(**compute.descents()[compute.FAR[-1], False].orbits[0].state)


def _bracket(model: aw.Model, rotations: int, eps: float) -> tuple[float, float]:
    """Search downwards from an ε at which the canard exists."""
    below = eps
    while _turns(model, below) > rotations:
        above, below = below, below / _STRIDE
        if below < compute.LEAST_EPS:
            raise aw.AutowrapError(f"ξ{rotations} is still on L at ε = {above:.3g}.")
    if below == eps:
        raise aw.AutowrapError(f"Simulations do not show ξ{rotations} at ε = {eps:.3g}.")
    while above / below > _PRECISION:
        middle = math.sqrt(above * below)
        exists = _turns(model, middle) > rotations
        below, above = (below, middle) if exists else (middle, above)
    return below, above


def _turns(model: aw.Model, eps: float) -> int:
    model = model.with_parameters(eps=eps)
    approach = aw.simulate(model, _SLOW_TIME / eps, until=_BEFORE_THE_NODE)
    near = model.with_state(**approach.iloc[-1].drop("t"))
    return aw.count_rotations(model, aw.simulate(near, _SLOW_TIME / eps, _RTOL, until=_JUMP))
