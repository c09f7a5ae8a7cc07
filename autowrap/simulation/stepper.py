"""What `integrate` asks of a solver."""

from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..engine.compiled import Compiled
from ..results.point import Floats
from .tolerances import Tolerances

# Why a solver hands back control. Only after `paused` and `crossing` can it go on.
Status: TypeAlias = Literal["paused", "crossing", "finished", "blow-up", "undefined", "stalled"]

# Far beyond any model's units, yet powers of such a value do not overflow.
BLOW_UP = 1e30


@dataclass(frozen=True, eq=False)
class InitialValueProblem:
    """u′ = field(u, parameters), with the functions whose zeros are watched."""

    field: Compiled
    parameters: Floats
    rtol: float
    tolerances: Tolerances
    max_step: float
    events: Compiled | None
    event_parameters: Floats
    directions: NDArray[np.intc]


class Stepper(Protocol):
    """A solver at work on one problem."""

    def start(self, time: float, state: Floats, goal: float) -> None:
        """Begin afresh, with no memory of earlier steps. No step will pass the goal."""

    def advance(self, most_steps: int) -> tuple[Floats, Status]:
        """Rows of time and state, one for each step, and why there are no more."""

    def crossed(self) -> list[int]:
        """After a `crossing`, the events that vanish in the last row."""

    def close(self) -> None:
        """Release the solver's memory."""
