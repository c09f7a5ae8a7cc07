"""The two-point boundary-value problem u′ = T·f(u), u(0) ∈ start, u(1) ∈ end."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..continuation.equilibria.search import require_model
from ..continuation.tracing.guesses import Guess
from ..continuation.tracing.settings import Settings, checked
from ..continuation.tracing.tabulate import make_solution
from ..model.errors import AutowrapError
from ..model.expressions import symbol
from ..model.frozen import Frozen
from ..model.model import Model
from ..model.section import Section
from ..model.system import DURATION, ENDS, System, at_end, end_name
from ..results.solution import Solution
from .homotopy import homotopy
from .seed import seed_orbit


@dataclass(frozen=True, init=False, repr=False)
class Segment:
    """Orbits from one section to another, in a free time T.

    With n variables, n + 1 conditions single out an orbit and n give a one-parameter family.
    Each parameter in `free` is solved for, and allows one condition more.
    """

    model: Model
    start: Section
    end: Section
    free: tuple[str, ...]

    def __init__(
        self, model: Model, start: Section, end: Section, *, free: Iterable[str] | str = ()
    ) -> None:
        require_model(model, "Segment")
        for name, section in zip(ENDS, (start, end), strict=True):
            if not isinstance(section, Section):
                raise AutowrapError(f"`{name}` is a section, such as Section('z = 30').")
            object.__setattr__(self, name, section)
        names = [free] if isinstance(free, str) else free
        object.__setattr__(self, "model", model)
        object.__setattr__(self, "free", tuple(dict.fromkeys(map(model.parameter_name, names))))
        if self.system.parameters_needed not in (0, 1):
            raise AutowrapError(self._miscount())

    def solve(self, guess: Guess, settings: Settings | None = None) -> Solution:
        """The segment reached from a state, a trajectory or an earlier solution.

        Conditions that the guess does not meet are reached by homotopy, one at a time, in the
        order written. The result's `.steps` holds each step's branch.
        """
        settings = checked(settings)
        seed = seed_orbit(self, guess, settings)
        point, steps = homotopy(self, seed, settings)
        return make_solution(self.model, self.system, point, steps=tuple(steps))

    @cached_property
    def system(self) -> System:
        """Each end's coordinates are quantities too, so any of them can be held or followed."""
        model, variables = self.model, self.model.variables
        conditions = {
            name: at_end(model.spelled(condition.expression), variables, end)
            for name, (end, condition) in self._conditions.items()
        }
        coordinates = {
            f"@{variable}_{word}": symbol(end_name(variable, end))
            for end, word in enumerate(ENDS)
            for variable in variables
        }
        return System(
            "segment",
            "boundary",
            variables,
            (*model.parameters, DURATION),
            equations=tuple(symbol(DURATION) * equation for equation in model.equations),
            free=(DURATION, *self.free),
            quantities=Frozen(coordinates | conditions),
            conditions=tuple(conditions),
        )

    @property
    def targets(self) -> dict[str, tuple[float, str]]:
        """The level and description of each of the system's conditions, in the order written."""
        return {
            name: (condition.level, f"{condition.description} at the {ENDS[end]}")
            for name, (end, condition) in self._conditions.items()
        }

    @property
    def _conditions(self) -> dict[str, tuple[int, Any]]:
        return {
            f"{ENDS[end]}@{k}": (end, condition)
            for end, section in enumerate((self.start, self.end))
            for k, condition in enumerate(section.conditions, 1)
        }

    def _miscount(self) -> str:
        count, size = len(self.system.conditions), len(self.model.variables)
        allowed = size + 1 + len(self.free)
        unknowns = f"{size} variables and a free {', '.join(['duration', *self.free])}"
        verdict, remedy = f"allow {allowed}", "Drop a condition, or free a parameter."
        if count < allowed:
            verdict = f"need {allowed} for one orbit, or {allowed - 1} for a family"
            remedy = "Add a condition."
        head = f"This segment has {count} condition{'s' * (count != 1)}, but {unknowns} {verdict}."
        return "\n".join([head, *self._listing(), remedy])

    def _listing(self) -> list[str]:
        lines = []
        for name, section in zip(ENDS, (self.start, self.end), strict=True):
            parts = ", ".join(f"{text}: {count}" for text, count in section.counts().items())
            lines.append(f"  {name + ':':6} {section.codimension} ({parts or 'anywhere'})")
        return lines

    def __repr__(self) -> str:
        what = "one orbit" if self.system.parameters_needed else "a one-parameter family"
        return "\n".join([f"Segment of {self.model.name}: {what}", *self._listing()])
