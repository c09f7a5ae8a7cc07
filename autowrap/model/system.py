"""The defining system of a problem: what AUTO solves, as data that is saved with a branch."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from .expressions import Expr, substitute, symbol
from .frozen import Frozen

# Names that a problem adds contain @, so that they never meet a model's names.
PERIOD = "@period"
DURATION = "@duration"
ENDS = ("start", "end")
# The trace of the Jacobian, averaged over an orbit. Every system can watch it as an event.
DIVERGENCE = "@divergence"


@dataclass(frozen=True)
class System:
    """Equations in `unknowns` and `parameters`, each list beginning with the model's own.

    - `algebraic`: equations = 0. Each equation beyond the unknowns needs one more free parameter.
    - `periodic`: u′ = equations, with the period as the parameter `PERIOD`.
    - `boundary`: u′ = equations on [0, 1], with `conditions` and `integrals`.
    """

    kind: str  # looks up what the problem adds to its table
    form: Literal["algebraic", "periodic", "boundary"]
    unknowns: tuple[str, ...]
    parameters: tuple[str, ...]
    equations: tuple[Expr, ...]
    # Parameters that are always solved for, such as a period.
    free: tuple[str, ...] = ()
    # Named functions of an algebraic solution, or of an orbit's two ends (see `at_end`).
    quantities: Frozen[Expr] = field(default_factory=Frozen)
    # Named integrals over [0, 1] of functions of the orbit, which are watched but not imposed.
    averages: Frozen[Expr] = field(default_factory=Frozen)
    # The quantities imposed as boundary conditions. Each equals the point's parameter of its name.
    conditions: tuple[str, ...] = ()
    # Integrands whose integrals vanish. They may use `previous` and `previous_rate`.
    integrals: tuple[Expr, ...] = ()
    # Quantities or averages whose zeros are special points, with the code for the table.
    events: Frozen[str] = field(default_factory=Frozen)
    # Whatever else the kind must remember.
    details: Frozen[str | float | int | bool] = field(default_factory=Frozen)

    @property
    def parameters_needed(self) -> int:
        """How many more parameters must be freed for a curve of solutions; 0 for a family."""
        if self.form == "algebraic":
            surplus = len(self.equations) - len(self.unknowns)
        elif self.form == "periodic":
            surplus = 1
        else:
            surplus = len(self.conditions) + len(self.integrals) - len(self.unknowns)
        return surplus + 1 - len(self.free)


def end_name(unknown: str, end: int) -> str:
    """The name of an unknown's value at time 0 or 1."""
    return f"{unknown}@{end}"


def at_end(expression: Expr, unknowns: Iterable[str], end: int) -> Expr:
    """A function of the state, taken at time 0 or 1."""
    return substitute([expression], {symbol(u): symbol(end_name(u, end)) for u in unknowns})[0]


def previous(unknown: str) -> Expr:
    """The unknown on the branch's previous orbit, for integral conditions."""
    return symbol(f"{unknown}@previous")


def previous_rate(unknown: str) -> Expr:
    """The unknown's time derivative on the branch's previous orbit, for phase conditions."""
    return symbol(f"{unknown}@previous_rate")
