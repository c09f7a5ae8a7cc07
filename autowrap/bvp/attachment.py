"""What a section brings into a problem besides its conditions, such as an equilibrium."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

from ..model.expressions import Expr
from ..model.model import Model
from ..results.point import Floats, Point


@dataclass(frozen=True)
class Equations:
    """More unknowns, and the equations that fix them. Their own names begin with @."""

    data: tuple[str, ...]  # parameters that stay as they are
    free: tuple[str, ...]
    equations: tuple[Expr, ...]  # in the state at this end, and the ends of `rates`' unknowns
    rates: tuple[tuple[str, Expr], ...] = ()  # functions on [0, 1], each with its derivative
    integrals: tuple[Expr, ...] = ()


class Attachment(ABC):
    """Its equations always hold; only its section's conditions are reached by homotopy."""

    @property
    @abstractmethod
    def model(self) -> Model:
        """At the parameters for which its values hold."""

    @property
    @abstractmethod
    def parts(self) -> Equations: ...

    @property
    def surplus(self) -> int:
        """How many more equations it has than unknowns."""
        parts = self.parts
        return len(parts.equations) + len(parts.integrals) - len(parts.free) - len(parts.rates)

    @abstractmethod
    def fitted(self, state: Floats) -> Point:
        """Its parameters, and any orbit of its own, for a segment that ends in this state."""

    @abstractmethod
    def nearest(self, state: Floats) -> Floats:
        """The state on the section that lies towards this one."""

    @abstractmethod
    def distances(self, states: Floats) -> Floats:
        """Roughly how far each state is from the section, in its own sizes."""

    @abstractmethod
    def moved(self, parameters: Mapping[str, float]) -> "Attachment":
        """The same, at other values of the model's parameters."""
