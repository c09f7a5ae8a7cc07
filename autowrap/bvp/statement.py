"""What seeding and homotopy need to know of a boundary-value problem."""

from typing import Protocol

from ..model.model import Model
from ..model.section import Section
from ..model.system import System


class Statement(Protocol):
    @property
    def model(self) -> Model: ...
    @property
    def start(self) -> Section: ...
    @property
    def end(self) -> Section: ...
    @property
    def system(self) -> System: ...
    @property
    def targets(self) -> dict[str, tuple[float, str]]: ...
