"""States as users give and get them: dicts, solutions and tables."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ...model.errors import AutowrapError
from ...model.model import Model
from ...results.columns import column_name
from ...results.point import Floats
from ...results.solution import Solution
from .region import state_array

State: TypeAlias = "Mapping[str, float] | pd.Series[Any] | Solution"


def read_state(model: Model, state: "State | None") -> Floats:
    """A dict, a table's row or a solution as an array. What is left out is the model's own."""
    if isinstance(state, pd.Series):
        columns = {name: column_name(name, model) for name in model.variables}
        state = {name: state[column] for name, column in columns.items() if column in state}
    values = state.state if isinstance(state, Solution) else {} if state is None else state
    if not isinstance(values, Mapping):
        example = {model.variables[0]: 0.5}
        raise AutowrapError(f"A state is a dict such as {example}, a table's row or a solution.")
    return state_array(model.with_state(**values))


def read_states(model: Model, states: Any) -> Floats:
    """A table, a list of states or one state, as (point, variable)."""
    if isinstance(states, pd.DataFrame):
        states = [row for _, row in states.iterrows()]
    listed = states if isinstance(states, list | tuple) else [states]
    return np.array([read_state(model, state) for state in listed]).reshape(-1, len(model.state))


def state_table(
    model: Model, states: Floats, times: Floats | None = None, **more: Any
) -> pd.DataFrame:
    """Any `t`, the variables, then further columns, which give way to the model's names."""
    names = [column_name(name, model) for name in model.variables]
    table = pd.DataFrame(np.reshape(states, (-1, len(names))), columns=names)
    if times is not None:
        table.insert(0, "t", times)
    for name, values in more.items():
        text = np.asarray(values).dtype.kind in "UO"
        cells = pd.array(values, dtype="string") if text else values
        table[f"{name}_" if name in table else name] = cells
    return table
