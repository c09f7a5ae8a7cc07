"""Where a curve that has left a range turns, at a fold outside, and comes back into it."""

from dataclasses import replace

import numpy as np

from ...model.errors import NoSolution
from ...model.forcing import forcing_of
from ...results.solution import Solution
from ..equilibria.search import polished
from ..tracing.follow import follow_quietly
from ..tracing.plan import Ranges, parameters_in
from ..tracing.settings import Settings
from ..tracing.tolerances import ROUGH

# For equilibria and for orbits.
_REACH = {False: 5, True: 2}  # widths of the range
_MOST_STEPS = {False: 400, True: 100}


def return_of(end: Solution, ranges: Ranges, settings: Settings) -> Solution | None:
    """The next solution in range beyond a branch's end, if the curve soon comes back."""
    name, *limits = ranges
    if limits or not (freed := parameters_in(end.base, end.system, ranges)):
        return None
    (low, high), value = sorted(ranges[name]), end.parameters[freed[0]]
    if value not in (low, high):
        return None
    orbits = end.point.mesh is not None
    reach = _REACH[orbits] * (high - low) * (1 if value == high else -1)
    while orbits and _slows_much(end, freed[0], value + reach):
        reach /= 2
    beyond, brief = value + reach, replace(settings, max_steps=_MOST_STEPS[orbits])
    try:
        detour, _ = follow_quietly(end, {name: (value, beyond)}, None, brief)
    except NoSolution:  # the model need not make sense out there
        return None
    ends = (detour[0], detour[-1])
    if len(detour) < 3 or any(each.parameters[freed[0]] != value for each in ends):
        return None
    if orbits:
        return max(ends, key=lambda each: abs(each.row["norm"] - end.row["norm"]))
    back = max(ends, key=lambda each: abs(each.point.values - end.point.values).max())
    # A curve can also reach the range's end at a pole, which is no equilibrium.
    root, state = polished(back.model, back.point.values[0]), back.point.values[0]
    spread = np.ptp([point.values[0] for point in detour.points], axis=0)
    stays = root is not None and (np.abs(root - state) <= ROUGH * (spread + np.abs(state))).all()
    return back if stays else None


def _slows_much(orbit: Solution, name: str, value: float) -> bool:
    """Whether on the way to this value the input's period doubles, which makes orbits dear."""
    if not (forcing := orbit.base.plain and forcing_of(orbit.base.plain)):
        return False
    way = np.linspace(orbit.parameters[name], value, 33)
    periods = [forcing.period({**orbit.parameters, name: each}) for each in way]
    return max(periods) > 2 * periods[0]
