"""What a paper prints beside what we compute, and the verdict that follows from the two."""

import math
import re
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from numbers import Integral, Real

from ..model.errors import AutowrapError

# In the report's order: what needs attention comes first.
VERDICTS = {
    "not-reproduced": "We could not compute it; the note says what was tried.",
    "differs": "Ours differs, and nothing explains it. This fails the run.",
    "erratum": "Ours differs and equals a corrected value; the note gives the evidence.",
    "rounding": "One unit off in the last printed digit.",
    "agrees": "Ours rounds to the printed value.",
}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_HALF = Decimal("0.5")


@dataclass(frozen=True)
class Printed:
    """Words in print. Ours are the same words, or a truth value if they make a statement."""

    text: str

    def units_off(self, computed: object) -> float:
        """By how many units of the last printed digit ours misses; infinite if unlike in kind."""
        return 0 if _spell(computed) in (self.text, "holds") else math.inf


@dataclass(frozen=True)
class _Numbers(Printed):
    """The numbers that round into [low, high]. A Decimal remembers its last digit."""

    low: Decimal | None
    high: Decimal | None
    exact_ends: bool = False  # a bound is met or not; nothing rounds into it

    def units_off(self, computed: object) -> float:
        if isinstance(computed, bool) or not isinstance(computed, Real):
            return math.inf
        if not math.isfinite(computed):
            return math.inf
        ours = Decimal(repr(float(computed)))
        for end, outwards in ((self.low, -1), (self.high, 1)):
            if end is not None and (excess := outwards * (ours - end)) > 0:
                units = math.ceil(excess.scaleb(-int(end.as_tuple().exponent)) - _HALF)
                # A count has no last digit to be rounded.
                counted = isinstance(computed, Integral) and end.as_tuple().exponent == 0
                return math.inf if self.exact_ends or counted else units
        return 0


@dataclass(frozen=True)
class _Pattern(Printed):
    def units_off(self, computed: object) -> float:
        theirs, ours = self.text.split(), str(computed).split()
        return 0 if any(ours == theirs[k:] + theirs[:k] for k in range(len(theirs))) else math.inf


def about(number: str) -> Printed:
    """An approximate value, whose trailing zeros are no digits: 67 is about 70."""
    rough = _decimal(number) if "." in str(number) else _decimal(number).normalize()
    return _Numbers(f"about {number}", rough, rough)


def between(low: str, high: str) -> Printed:
    """An interval, with its ends as printed."""
    lower, upper = sorted([_decimal(low), _decimal(high)])
    return _Numbers(f"{low} to {high}", lower, upper)


def below(bound: str) -> Printed:
    """An upper bound."""
    return _Numbers(f"at most {bound}", None, _decimal(bound), exact_ends=True)


def above(bound: str) -> Printed:
    """A lower bound."""
    return _Numbers(f"at least {bound}", _decimal(bound), None, exact_ends=True)


def pattern(blocks: str) -> Printed:
    """A repeating pattern such as `2^1 2^2`, which may be read from any of its blocks."""
    return _Pattern(blocks)


@dataclass(frozen=True)
class Value:
    """One result that a paper prints, and ours. `computed=None` says that we have none."""

    name: str
    printed: str | Printed
    computed: object
    _: KW_ONLY
    error: float | None = None  # the numerical uncertainty of ours
    corrected: str | Printed | None = None  # what the paper should have printed
    note: str = ""

    def __post_init__(self) -> None:
        _read(self.printed)
        if (self.corrected is not None or self.computed is None) and not self.note:
            needed = "what was tried" if self.computed is None else "the evidence for the erratum"
            raise AutowrapError(f"The value {self.name!r} needs a `note` that gives {needed}.")

    @property
    def verdict(self) -> str:
        """One of `VERDICTS`."""
        if self.computed is None:
            return "not-reproduced"
        units = _read(self.printed).units_off(self.computed)
        if units <= 1:
            return "rounding" if units else "agrees"
        if self.corrected is not None and _read(self.corrected).units_off(self.computed) == 0:
            return "erratum"
        return "differs"

    def row(self) -> dict[str, str]:
        """Its row of values.csv."""
        verdict, note = self.verdict, self.note
        if self.corrected is not None and verdict in ("erratum", "differs"):
            note = f"Corrected value: {_read(self.corrected).text}. {note}"
        return {
            "name": self.name,
            "printed": _read(self.printed).text,
            "computed": _spell(self.computed),
            "error": self._error(),
            "verdict": verdict,
            "note": note,
        }

    def _error(self) -> str:
        if self.error is None:
            return ""
        # Two computations can agree to the last bit; neither is then exact.
        rounding = math.ulp(self.computed) if isinstance(self.computed, float) else 0
        return f"{max(abs(self.error), rounding):.1e}"


def _read(printed: str | Printed) -> Printed:
    if isinstance(printed, Printed):
        return printed
    if not isinstance(printed, str):
        raise AutowrapError(f"Give the printed value as text, '{printed}', to keep its digits.")
    if _NUMBER.fullmatch(printed.replace("−", "-")):
        return _Numbers(printed.replace("−", "-"), _decimal(printed), _decimal(printed))
    return Printed(printed)


def _decimal(number: str) -> Decimal:
    if not isinstance(number, str) or not _NUMBER.fullmatch(number.replace("−", "-")):
        raise AutowrapError(f"Give a printed number as text, such as '6.30', not {number!r}.")
    return Decimal(number.replace("−", "-"))


def _spell(computed: object) -> str:
    if type(computed).__name__ == "bool":  # NumPy's too
        return "holds" if computed else "does not hold"
    if isinstance(computed, Real) and not isinstance(computed, Integral):
        return f"{float(computed):.10g}"
    return "" if computed is None else str(computed)
