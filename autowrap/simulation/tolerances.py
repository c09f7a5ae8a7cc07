"""The absolute part of a simulation's error test, which follows each variable's own size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..engine.compiled import Compiled
from ..results.point import Floats
from .signs import one_signed, vanishing_together
from .sizes import magnitudes, own_sizes, pushed

_SHARE = 1e-2  # of rtol, times a variable's recent size
_FADING = 0.95  # of that size, for each step: it forgets a decade about as fast as the solver falls
_QUICK_FADING = 0.5  # where only a start at zero needs a size at all
_LEAST = 1e-14  # of a variable's greatest size: rounding in its rate can be as large
_NONE = 1e-280


@dataclass(frozen=True, eq=False)
class Tolerances:
    """A variable u may err by rtol·|u| + max(recent, floor).

    After each step, recent = max(fading·recent, share·|u|) and floor = max(floor, least·|u|).
    """

    recent: Floats
    fading: Floats
    floor: Floats
    least: Floats
    share: float
    first: Floats  # for a solver whose tolerances cannot change

    @classmethod
    def fixed(cls, atol: ArrayLike, count: int) -> "Tolerances":
        zeros, floor = np.zeros(count), np.full(count, atol, dtype=float)
        return cls(zeros, zeros, floor, zeros, 0.0, floor)

    @classmethod
    def own(cls, field: Compiled, state: Floats, parameters: Floats, rtol: float) -> "Tolerances":
        """Variables that can regrow from any smallness keep a relative error, as in logarithms."""
        sizes, share = own_sizes(field, state, parameters), _SHARE * rtol
        # The size of a variable at zero is a guess, which may only tighten its tolerance.
        sizes = np.where(state, sizes, np.minimum(sizes, 1))
        relative = vanishing_together(field, state, parameters, sizes)
        relative |= one_signed(field, state, parameters)
        slopes = magnitudes(field.jacobian(state, parameters))
        least = np.where(relative, 0.0, min(_LEAST, share))
        floor = least * np.maximum(sizes, _SHARE * pushed(slopes, sizes)) + _NONE
        recent = share * sizes * ~(relative & (state != 0))
        fading = np.where(relative, _QUICK_FADING, _FADING)
        return cls(recent, fading, floor, least, share, np.maximum(recent, floor))
