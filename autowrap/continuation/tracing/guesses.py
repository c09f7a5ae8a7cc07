"""What users may give as a guess: a state, a trajectory or a solution."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from ...engine.compiled import vector_field
from ...model.errors import AutowrapError
from ...model.model import Model
from ...results.columns import column_name
from ...results.point import Floats
from ...results.solution import Solution

Guess: TypeAlias = Mapping[str, float] | pd.DataFrame | Solution


def samples_of(model: Model, trajectory: pd.DataFrame) -> tuple[Floats, Floats]:
    """A table's times and states, checked."""
    names = ["t", *(column_name(name, model) for name in model.variables)]
    if absent := [name for name in names if name not in trajectory]:
        raise AutowrapError(
            f"The trajectory has no column {absent[0]!r}. It needs {', '.join(names)}, "
            "as simulate gives them."
        )
    numbers = trajectory[names].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    if len(numbers) < 2 or not np.isfinite(numbers).all() or (np.diff(numbers[:, 0]) < 0).any():
        raise AutowrapError("A trajectory needs two rows or more, finite numbers, and a rising t.")
    times, distinct = np.unique(numbers[:, 0], return_index=True)
    if len(times) < 2:
        raise AutowrapError("The trajectory takes no time. Give one in which t rises.")
    return times, numbers[distinct, 1:]


def state_of(model: Model, guess: object) -> Floats:
    """The model's state, changed by a dict of values."""
    if not isinstance(guess, Mapping | pd.Series | None):
        raise AutowrapError(
            f"A guess is a dict of variables, a trajectory or a solution, not {guess!r}."
        )
    changes = {} if guess is None else dict(guess)
    return np.array(list(model.with_state(**changes).state.values()))


def shortest_time_scale(model: Model, state: Floats) -> float:
    """1 / the fastest rate at this state: the unit in which to try durations."""
    jacobian = np.nan_to_num(vector_field(model).jacobian(state, model.parameters))
    return 1 / float(np.abs(np.linalg.eigvals(jacobian)).max() or 1.0)
