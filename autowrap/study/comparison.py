"""What a paper prints beside what we compute, and the verdict that follows from the two.

A study declares the one outcome that it expects of each value. Any other outcome `differs`.
"""

import math
from dataclasses import KW_ONLY, dataclass

from ..model.errors import AutowrapError
from .estimates import Estimate
from .printed import Numbers, Printed, is_real, is_truth, read

# In the report's order: what needs attention comes first.
VERDICTS = {
    "differs": "Ours is not what the study declares; the note says how. This fails the run.",
    "not-reproduced": "We could not reproduce it; the note says what was tried.",
    "unsettled": "Our error is too large to decide, or ours differs only in the last printed digit "
    "and no second method confirms that.",
    "erratum": "Ours differs and equals a corrected value; the note gives the evidence.",
    "chosen": "Ours matches, but with a parameter that we searched for or inferred, or a threshold "
    "that we chose. That is weaker than agreement; the note names the choice.",
    "rounding": "One unit off in the last printed digit.",
    "agrees": "Ours rounds to the printed value, anywhere within its error.",
}
_TRUTHS = ("holds", "does not hold", "true", "false", "yes", "no")
_LAST_DIGIT = 9  # the most units by which a number can be off in its last digit alone


@dataclass(frozen=True)
class Value:
    """One result that a paper prints, and ours. `computed=None` says that we have none."""

    name: str
    printed: str | Printed
    computed: object
    _: KW_ONLY
    error: float | None = None  # the numerical uncertainty of ours; an `Estimate` brings its own
    corrected: str | Printed | None = None  # what the paper should have printed
    second: Estimate | None = None  # ours by another method, for an erratum in the last digit
    chosen: str = ""  # the parameter or threshold of ours on which the result rests
    unsettled: str = ""  # why our error is too large to decide
    not_reproduced: str = ""  # what was tried
    note: str = ""

    def __post_init__(self) -> None:
        read(self.printed)
        if self.error is None and isinstance(self.computed, Estimate):
            object.__setattr__(self, "error", self.computed.error)
        if fault := self._fault():
            raise AutowrapError(f"The value {self.name!r} {fault}.")

    @property
    def verdict(self) -> str:
        """One of `VERDICTS`."""
        if self._surprise():
            return "differs"
        if self.not_reproduced:
            return "not-reproduced"
        if self.unsettled or self._unconfirmed:
            return "unsettled"
        if self.corrected is not None and not self._one_unit_off:
            return "erratum"
        return "chosen" if self.chosen else "agrees" if self.corrected is None else "rounding"

    def row(self) -> dict[str, str]:
        """Its row of values.csv. A real number without an error has none."""
        if is_real(self.computed) and self.error is None:
            raise AutowrapError(
                f"The value {self.name!r} is a real number and needs an error. Give `error=`, or "
                "an Estimate, such as located(point, 'I') or compared(ours, on_a_finer_mesh)."
            )
        second = self.second
        sentences = [
            self._surprise(),
            self.corrected is not None and f"Corrected value: {read(self.corrected).text}.",
            second is not None and f"A second method gives {second:.9g} ± {second.error:.1e}.",
            self._unconfirmed and "No second method confirms this last digit.",
            self.chosen and f"Our choice: {self.chosen}.",
            *(self.unsettled, self.not_reproduced, self.note),
        ]
        return {
            "name": self.name,
            "printed": read(self.printed).text,
            "computed": _spell(self.computed),
            "error": "" if self.error is None else f"{self._error:.1e}",
            "verdict": self.verdict,
            "note": " ".join(sentence for sentence in sentences if sentence),
        }

    def _fault(self) -> str:
        """What is wrong with the declaration itself."""
        if self.error is not None and not math.isfinite(self.error):
            return f"has the error {self.error}. Give one that was estimated"
        if self.second is not None and not isinstance(self.second, Estimate):
            return "needs an Estimate, with its error, as `second`"
        if self.corrected is None:
            return "" if self.second is None else "has a `second` method but nothing `corrected`"
        if (
            is_truth(self.computed)
            or is_truth(self.corrected)
            or (corrected := read(self.corrected)).text.lower().strip(". ") in _TRUTHS
        ):
            return "is corrected by a truth value. Compute a quantity, and state it in `corrected`"
        if isinstance(corrected, Numbers) and not corrected.rounded:
            return "is corrected by a bound. State the number itself in `corrected`"
        if not self.note and not self._surprise() and not self._one_unit_off:
            return "needs a `note` that gives the evidence for the erratum"
        return ""

    def _surprise(self) -> str:
        """How the outcome departs from the declared one; empty if it does not."""
        printed = read(self.printed)
        if self.not_reproduced:
            return "It is reproduced after all." if self._touches(printed) else ""
        if self.computed is None:
            return "Nothing was computed, and the study does not declare `not_reproduced`."
        expected = printed if self.corrected is None else read(self.corrected)
        if not self._touches(expected):
            if self.corrected is None:
                return "Ours is not the printed value."
            back = ", but the printed one" if self._touches(printed) else ""
            return f"Ours is not the corrected value{back}."
        if self.corrected is not None and self._fills(printed):
            return "Ours is the printed value, so there is nothing to correct."
        settled = self._fills(expected) and (self.corrected is None or not self._touches(printed))
        if settled and self.unsettled:
            return "It is settled after all."
        if not settled and not self.unsettled:
            return "Our error is too large to decide, and the study does not declare `unsettled`."
        return "" if self._second_concurs() else "The second method does not confirm ours."

    def _second_concurs(self) -> bool:
        """It must contradict the print too, and be within half a printed unit of ours."""
        printed, second = read(self.printed), self.second
        if second is None:
            return True
        if not isinstance(printed, Numbers) or not is_real(self.computed):
            return False
        close = abs(second - self.computed) + second.error <= printed.unit / 2
        return close and not Value(self.name, printed, second)._touches(printed)

    @property
    def _error(self) -> float:
        if self.error is None:
            return 0.0
        # Two computations can agree to the last bit; neither is then exact.
        return max(abs(self.error), math.ulp(self.computed) if is_real(self.computed) else 0)

    def _fills(self, form: Printed) -> bool:
        """Whether the form admits ours everywhere within its error."""
        if not is_real(self.computed):
            return form.admits(self.computed)
        return all(form.admits(self.computed + side * self._error) for side in (-1, 1))

    def _touches(self, form: Printed) -> bool:
        """Whether it does so anywhere within the error."""
        if not is_real(self.computed) or not isinstance(form, Numbers):
            return form.admits(self.computed)
        low, high = self.computed - self._error, self.computed + self._error
        return math.isfinite(self.computed) and form.admits(min(max(float(form.low), low), high))

    @property
    def _units_off(self) -> float:
        """Infinite for words and counts, which have no last digit."""
        printed = read(self.printed)
        if isinstance(printed, Numbers) and is_real(self.computed) and math.isfinite(self.computed):
            return printed.units_off(self.computed)
        return math.inf

    @property
    def _one_unit_off(self) -> bool:
        printed = read(self.printed)
        return isinstance(printed, Numbers) and printed.rounded and self._units_off <= 1

    @property
    def _unconfirmed(self) -> bool:
        alone = self.corrected is not None and self.second is None
        return alone and not self._one_unit_off and self._units_off <= _LAST_DIGIT


def _spell(computed: object) -> str:
    if is_truth(computed):
        return "holds" if computed else "does not hold"
    if is_real(computed):
        return f"{float(computed):.10g}"
    return "" if computed is None else str(computed)
