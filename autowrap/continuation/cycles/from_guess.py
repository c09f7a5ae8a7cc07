"""A periodic orbit from a rough guess."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...model.errors import NoSolution
from ...model.model import Model, listing
from ...model.system import PERIOD
from ...results.point import Floats, Point
from ...results.solution import Solution
from ..equilibria.search import require_model
from ..tracing.correct import NotConverged, correct
from ..tracing.guesses import Guess, samples_of, state_of
from ..tracing.mesh import fitted_orbit
from ..tracing.scales import logarithmic_in, swings
from ..tracing.settings import Settings, checked
from ..tracing.tabulate import make_solution
from ..tracing.tolerances import CLOSED, ROUGH, TINY
from .cycle import PeriodicOrbit, cycle_system
from .recurrence import Lap, first_lap, last_lap
from .settling import stretches

_STEP_BUDGETS = (4_000, 16_000, 64_000, 256_000)  # of the integrator, in turn


def periodic_orbit(
    model: Model, guess: Guess | None = None, settings: Settings | None = None
) -> Solution:
    """The periodic orbit near a trajectory or solution, or that a state leads to.

    The default guess is the model's state. For an unstable orbit, give about one lap of it.
    """
    require_model(model, "periodic_orbit")
    settings = checked(settings)
    for lap in _laps(model, guess):
        with contextlib.suppress(NotConverged):
            if (point := orbit_from_lap(model, lap, settings)) is not None:
                return make_solution(model, cycle_system(model), point)
    source = "the guess" if guess is not None else listing(model.state)
    raise NoSolution(
        f"Found no periodic orbit of {model.name} from {source}: it comes to rest, runs away or "
        "never repeats. Give another guess or other parameters, or switch from a Hopf point."
    )


def orbit_from_lap(model: Model, lap: Lap, settings: Settings) -> Point | None:
    """The orbit that Newton's method finds from a lap; None if it shrinks to an equilibrium."""
    system, period = cycle_system(model), float(lap.times[-1] - lap.times[0])
    fractions = (lap.times - lap.times[0]) / period
    kind, samples = PeriodicOrbit(), Point(model.parameters, lap.states)
    samples = replace(samples, logarithmic=logarithmic_in(model, samples))
    values = samples.polynomial_values
    closed = samples.from_polynomials(values - np.outer(fractions, values[-1] - values[0]))
    scales = kind.scales(model, system, Point({PERIOD: period}, closed))
    fitted = fitted_orbit(
        lap.times,
        closed,
        scales,
        settings.accuracy or kind.accuracy,
        settings.degree,
        settings.most_intervals,
        samples.logarithmic,
    )
    guess = replace(fitted, parameters={**model.parameters, PERIOD: period})
    point = correct(model, system, guess, settings)
    shares = swings(model, point) / scales
    if point.parameters[PERIOD] <= 0 or shares.max() < ROUGH:
        return None
    swing = kind.scales(model, system, point)
    above = (heights := point.values[:, shares.argmax()]) > heights.mean()
    rises = int(np.sum(above[1:] & ~above[:-1]))
    # Slow convergence can make several laps close better than one.
    for laps in (k for k in range(rises, 1, -1) if rises % k == 0):
        if (np.abs(point.at((point.times + 1 / laps) % 1) - point.values) <= CLOSED * swing).all():
            times = np.append(point.times[point.times < 0.999 / laps], 1 / laps)
            single = Lap(times * point.parameters[PERIOD], point.at(times), 0.0)
            return orbit_from_lap(model, single, settings)
    return point


def _laps(model: Model, guess: Guess | None) -> Iterator[Lap]:
    if isinstance(guess, Solution):
        guess = guess.state if guess.point.mesh is None else guess.orbit
    if not isinstance(guess, pd.DataFrame):
        yield from _simulated_laps(model, state_of(model, guess))
        return
    times, states = samples_of(model, guess)
    lap = last_lap(times, states)
    whole_gap = np.abs(states[-1] - states[0]) / (np.ptp(states, axis=0) + TINY)
    whole = Lap(times, states, float(whole_gap.max()))
    yield from sorted((c for c in (lap, whole) if c and c.gap < 0.5), key=lambda c: c.gap)
    yield from filter(None, [first_lap(times, states)])
    yield from _simulated_laps(model, states[-1])


def _simulated_laps(model: Model, start: Floats) -> Iterator[Lap]:
    # In the plane, a repelling cycle attracts in backward time.
    for sense in (1, -1) if len(start) == 2 else (1,):
        for count, path in enumerate(stretches(model, start, _STEP_BUDGETS, sense), 1):
            if count == 1 and sense > 0:  # the guess may lie on an orbit, stable or not
                yield from filter(None, [first_lap(path.times, path.states, CLOSED)])
            lap = last_lap(sense * path.times, path.states) if path.outcome == "steps" else None
            if lap is not None and (lap.gap < CLOSED or count == len(_STEP_BUDGETS)):
                yield lap if sense > 0 else Lap(-lap.times[::-1], lap.states[::-1], lap.gap)
