"""Noticing that a branch has come back to its start."""

from ..engine.run import Step
from ..results.point import Floats
from .course import Course
from .kinds import Ending

_SAME = 2e-5  # fingerprints of one orbit differ by this much between meshes


class LapCounter:
    """Watches for the branch to cross, forwards, the plane through its start, at its start."""

    def __init__(self, course: Course) -> None:
        self.course = course
        self.known: dict[int, tuple[Step, Floats, Floats]] = {}

    def watch(self, steps: list[Step]) -> Ending | None:
        if len(steps) < 6:
            return None
        start, before, now = (self._print(steps, k) for k in (0, -2, -1))
        heading = self._print(steps, 1) - start
        behind, ahead = (before - start) @ heading, (now - start) @ heading
        if not behind < 0 <= ahead:
            return None
        chord = now - before
        miss = before + chord * behind / (behind - ahead) - start
        if miss @ miss > 0.1 * chord @ chord + _SAME**2:
            return None
        fingerprint = self.course.fingerprint
        crossing = self.course.locate(
            *steps[-2:], lambda step: (fingerprint(step.point) - start) @ heading, _SAME / 100
        )
        if crossing is None or abs(fingerprint(crossing.point) - start).max() > _SAME:
            return None
        steps[-1] = steps[0]
        return Ending("The branch is a closed curve: its last row is its first.", closed=True)

    def _print(self, steps: list[Step], place: int) -> Floats:
        step, scales = steps[place], self.course.scales
        for known, known_scales, fingerprint in self.known.values():
            if known is step and known_scales is scales:
                break
        else:
            fingerprint = self.course.fingerprint(step.point)
        self.known[place] = step, scales, fingerprint
        return fingerprint
