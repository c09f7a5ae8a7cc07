"""The forms in which a paper prints a result, and which results of ours each form admits."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import TypeGuard

from ..model.errors import AutowrapError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_HALF = Decimal("0.5")


@dataclass(frozen=True)
class Printed:
    """Words in print. Ours are the same words, or a truth value if they make a statement."""

    text: str

    def admits(self, computed: object) -> bool:
        """Whether ours is what is printed."""
        return bool(computed) if is_truth(computed) else str(computed) == self.text


@dataclass(frozen=True)
class Numbers(Printed):
    """The numbers from `low` to `high`. A Decimal remembers its last digit."""

    low: Decimal
    high: Decimal
    rounded: bool  # a printed number is rounded; a bound is met or not

    def admits(self, computed: object) -> bool:
        if is_truth(computed) or not isinstance(computed, Real) or not math.isfinite(computed):
            return False
        return self.units_off(float(computed)) == 0

    def units_off(self, computed: float) -> int:
        """By how many units of the last printed digit ours misses."""
        ours = Decimal(repr(float(computed)))
        excess = max(self.low - ours, ours - self.high) / self._unit
        return max(math.ceil(excess - _HALF * self.rounded), 0)

    @property
    def unit(self) -> float:
        """That of the last printed digit."""
        return float(self._unit)

    @property
    def _unit(self) -> Decimal:
        ends = [end for end in (self.low, self.high) if end.is_finite()]
        return Decimal(1).scaleb(min(int(end.as_tuple().exponent) for end in ends))


@dataclass(frozen=True)
class _Pattern(Printed):
    def admits(self, computed: object) -> bool:
        theirs, ours = self.text.split(), str(computed).split()
        return any(ours == theirs[k:] + theirs[:k] for k in range(len(theirs)))


def about(number: str) -> Printed:
    """An approximate value, whose trailing zeros are no digits: 67 is about 70."""
    rough = _decimal(number) if "." in str(number) else _decimal(number).normalize()
    return Numbers(f"about {number}", rough, rough, rounded=True)


def between(low: str, high: str, words: str = "") -> Printed:
    """An interval. `words` are the paper's, where it states the interval without numbers."""
    lower, upper = sorted([_decimal(low), _decimal(high)])
    return Numbers(words or f"{low} to {high}", lower, upper, rounded=False)


def below(bound: str, words: str = "") -> Printed:
    """An upper bound."""
    return Numbers(words or f"at most {bound}", Decimal("-inf"), _decimal(bound), rounded=False)


def above(bound: str, words: str = "") -> Printed:
    """A lower bound."""
    return Numbers(words or f"at least {bound}", _decimal(bound), Decimal("inf"), rounded=False)


def pattern(blocks: str) -> Printed:
    """A repeating pattern such as `2^1 2^2`, which may be read from any of its blocks."""
    return _Pattern(blocks)


def read(printed: str | Printed) -> Printed:
    """Text as a number if it is one, and else as words."""
    if isinstance(printed, Printed):
        return printed
    if not isinstance(printed, str):
        raise AutowrapError(f"Give the printed value as text, '{printed}', to keep its digits.")
    if _NUMBER.fullmatch(text := printed.replace("−", "-")):
        return Numbers(text, _decimal(text), _decimal(text), rounded=True)
    return Printed(printed)


def is_truth(computed: object) -> bool:
    """Whether it is Python's or NumPy's truth value."""
    return type(computed).__name__ in ("bool", "bool_")


def is_real(computed: object) -> TypeGuard[float]:
    """Whether it is a number, and not a count."""
    return isinstance(computed, Real) and not isinstance(computed, Integral)


def _decimal(number: str) -> Decimal:
    if not isinstance(number, str) or not _NUMBER.fullmatch(number.replace("−", "-")):
        raise AutowrapError(f"Give a printed number as text, such as '6.30', not {number!r}.")
    return Decimal(number.replace("−", "-"))
