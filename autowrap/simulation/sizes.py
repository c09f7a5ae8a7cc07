"""What a model's own values say about the size of each variable."""

import numpy as np

from ..engine.compiled import Compiled
from ..results.point import Floats


def magnitudes(jacobian: Floats) -> Floats:
    return np.abs(np.nan_to_num(jacobian, posinf=0, neginf=0))


def fastest_rate(slopes: Floats) -> float:
    """From a Jacobian's magnitudes. It changes with no unit but that of time."""
    return float(np.sqrt((slopes * slopes.T).max()))


def pushed(slopes: Floats, sizes: Floats) -> Floats:
    """How far variables of these sizes move each one, in the shortest time scale."""
    return slopes @ sizes / (fastest_rate(slopes) or np.inf)


def filled(sizes: Floats, jacobian: Floats) -> Floats:
    """The sizes, with each zero replaced by what couples that variable to the others.

    That is how far the others can push it, or else how far it must move to push them.
    """
    sizes, slopes = sizes.copy(), magnitudes(jacobian)
    if sizes.all():
        return sizes
    rate = fastest_rate(slopes) or 1.0
    while not sizes.all():
        driven = slopes @ sizes / rate
        strength = (slopes[sizes > 0] / sizes[sizes > 0, None]).max(axis=0, initial=0.0)
        pushing = np.divide(rate, strength, out=np.zeros_like(sizes), where=strength > 0)
        found = np.where(sizes > 0, 0.0, np.where(driven > 0, driven, pushing))
        if not found.any():  # nothing ties the rest to a size, so one of them sets its own unit
            found[np.argmin(sizes)] = sizes.max() or 1.0
        sizes += found
    return sizes


def own_sizes(field: Compiled, state: Floats, parameters: Floats) -> Floats:
    """Each variable's value, or where that is zero, how far it moves in the shortest time scale."""
    if state.all():
        return np.abs(state)
    rates, jacobian, _ = field.linearise(state, parameters)
    moved = magnitudes(rates) / (fastest_rate(magnitudes(jacobian)) or np.inf)
    return filled(np.where(state, np.abs(state), moved), jacobian)
