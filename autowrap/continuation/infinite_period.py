"""Where the period of a branch of cycles grows without bound."""

from ..engine.run import Step
from ..model.system import PERIOD
from .course import Course
from .kinds import Ending
from .marks import describe_place


def unbounded_period(course: Course, steps: list[Step]) -> Ending | None:
    """Ends a branch whose period has grown a thousandfold."""
    if steps[-1].point.parameters[PERIOD] < 1e3 * steps[0].point.parameters[PERIOD]:
        return None
    return Ending(f"The period grows without bound {describe_place(course, steps[-1])}.")
