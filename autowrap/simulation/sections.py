"""An orbit up to a crossing of a section. The solver looks for one only where its steps end."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from ..engine.compiled import Compiled, compiled, vector_field
from ..model.directional import directional
from ..model.expressions import names_in, nodes, symbol
from ..model.model import Model
from ..model.section import Section
from .integrate import Halted, Trajectory, integrate

_ON_SECTION = 1e-12  # of its terms: a start that misses a section by less lies on it
_POLE = 10  # times the greatest height at a plain step: a change of sign there is no zero
_WAVES = (sympy.sin, sympy.cos, sympy.tan)


def height_above(model: Model, section: Section) -> tuple[Compiled, dict[str, float]]:
    """The function of the state that vanishes on a section, and its parameters."""
    (condition,) = section.conditions
    parameters = {**model.parameters, "@level": condition.level}
    height = model.spelled(condition.expression) - symbol("@level")
    return compiled([height], model.variables, parameters), parameters


def run_until(
    model: Model,
    section: Section,
    duration: float,
    direction: int,
    count: int,
    **options: Any,
) -> Trajectory:
    """`integrate` from the model's state, with the crossings as its only events."""
    height, parameters = height_above(model, section)
    state = np.array([model.state[name] for name in model.variables])
    (miss,), (slopes,), _ = height.linearise(state, parameters)
    if 0 < abs(miss) <= (blur := _ON_SECTION * np.abs(slopes) @ np.abs(state)):
        # The start is no crossing, on whichever side rounding has put it.
        rate = slopes @ vector_field(model)(state, parameters)
        parameters["@level"] += miss - np.sign(rate * duration) * blur / 1000
    field, events = _watching(model, height)
    start = np.append(state, np.full(len(field.inputs) - len(state), 3.0))
    others = [0] * (len(events.expressions) - 1)
    options |= {"events": events, "direction": [direction if duration > 0 else -direction, *others]}
    changes = count
    while True:  # again with more changes of sign, if some were no crossings
        try:
            path = integrate(
                field, start, parameters, duration, terminal=[changes, *others], **options
            )
        except Halted as halt:
            raise Halted(_plain(halt.trajectory, height, parameters, count)) from None
        found = _plain(
            _one_way(model, path, height, parameters, direction), height, parameters, count
        )
        if path.outcome != "event" or len(found.event_rows) == count:
            return found
        changes *= 2


def _watching(model: Model, height: Compiled) -> tuple[Compiled, Compiled]:
    """The field and the events, such that no two crossings can cancel within a step.

    The height's extremes and poles are events too. Each wave in it gets a variable that follows
    it, since the steps would otherwise outgrow an angle that turns evenly.
    """
    flow = dict(zip(model.variables, model.equations, strict=True))
    parts = list(nodes(height.expressions))
    phases = dict.fromkeys(part.args[0] for part in parts if isinstance(part, _WAVES))
    rates = [rate for rate in directional([sympy.sin(p) for p in phases], flow) if rate != 0]
    inputs = (*model.variables, *(f"@wave{k}" for k in range(len(rates))))
    field = compiled([*model.equations, *rates], inputs, model.parameters)
    divisors = [part.base for part in parts if part.is_Pow and part.exp.is_negative]
    divisors += [sympy.cos(part.args[0]) for part in parts if isinstance(part, sympy.tan)]
    splits = [*directional(height.expressions, flow), *divisors]
    watched = [*height.expressions, *(s for s in splits if names_in([s]) & set(flow))]
    return field, compiled(watched, inputs, height.parameters)


def _one_way(
    model: Model, path: Trajectory, height: Compiled, values: Mapping[str, float], direction: int
) -> Trajectory:
    """With crossings the other way as another event. Taylor's method does not tell them apart."""
    states = path.states[path.event_rows, : len(height.inputs)]
    rises = (height.jacobian(states, values)[:, 0] * vector_field(model)(states, values)).sum(
        axis=1
    )
    return replace(path, event_numbers=np.where(rises * direction < 0, 1, path.event_numbers))


def _plain(
    path: Trajectory, height: Compiled, parameters: Mapping[str, float], count: int
) -> Trajectory:
    """Up to the crossing that is wanted, and without what `_watching` added."""
    rows = path.rows[:, : 1 + len(height.inputs)]
    changes = path.event_rows[path.event_numbers == 0]
    sizes = np.abs(height(rows[:, 1:], parameters)[:, 0])
    usual = np.nan_to_num(np.delete(sizes, path.event_rows), posinf=0).max(initial=0.0)
    crossings = changes[sizes[changes] <= _POLE * usual][:count]
    path = replace(path, rows=rows, event_rows=crossings, event_numbers=0 * crossings)
    if len(crossings) < count:
        return path
    return replace(path, rows=rows[: crossings[-1] + 1], outcome="event", stopped_by=0)
