"""The solution of the variational equation that belongs to a Floquet multiplier."""

from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from ...engine.compiled import vector_field
from ...model.model import Model
from ...model.system import PERIOD
from ...results.point import Complexes, Floats, Point, to_monomials
from ..tracing.tolerances import ELIMINATION
from ..tracing.variations import scaled_jacobian, sizes_at


def floquet_mode(model: Model, orbit: Point, multiplier: complex) -> tuple[Complexes, complex]:
    """v and β with v′ = T·J·v + β·u′, v(1) = μ·v(0) and ∫ (v − β·u′/2)·u′ = 0.

    β takes up the trivial multiplier. One step of inverse iteration on the whole collocation
    system finds them even on a canard, where integrating the equation would not.
    """
    from scipy.sparse import bmat, bsr_array
    from scipy.sparse.linalg import splu

    assert orbit.mesh is not None
    count, degree, rows = len(model.variables), orbit.degree, len(orbit.values)
    levels, slopes = _at_gauss_points(degree)
    states = levels @ orbit.pieces
    widths = np.diff(orbit.mesh)[:, None, None]
    jacobians = orbit.parameters[PERIOD] * widths[..., None] * scaled_jacobian(model, orbit, states)
    # One block for each interval, Gauss point and node of that interval.
    blocks = (
        slopes[..., None, None] * np.eye(count) - levels[..., None, None] * jacobians[:, :, None]
    )
    nodes = degree * (np.arange(rows - 1) // degree)[:, None] + np.arange(degree + 1)
    starts = (degree + 1) * np.arange(rows)
    collocation = bsr_array((blocks.reshape(-1, count, count), nodes.ravel(), starts))

    flow = velocity(model, orbit, orbit.values)
    weighted = orbit.weights[:, None] * flow
    closure = np.zeros((count, rows * count), dtype=complex)
    closure[:, :count] = -multiplier * (1 + ELIMINATION) * np.eye(count)
    closure[:, -count:] = np.eye(count)
    parts: Any = [
        [collocation, -(widths * velocity(model, orbit, states)).reshape(-1, 1)],
        [closure, None],
        [weighted.reshape(1, -1), [[-(weighted * flow).sum() / 2]]],
    ]
    matrix = bmat(parts, format="csc")
    solution = splu(matrix).solve(np.random.default_rng(0).normal(size=rows * count + 1) + 0j)
    solution /= solution[np.argmax(np.abs(solution))]  # real, if the multiplier is
    return solution[:-1].reshape(rows, count), complex(solution[-1])


def velocity(model: Model, orbit: Point, states: Floats) -> Floats:
    """u′ = T·f at these states of the orbit, in each variable's size."""
    rates = vector_field(model)(states, orbit.parameters)
    return orbit.parameters[PERIOD] * rates / sizes_at(model, orbit)


def _at_gauss_points(degree: int) -> tuple[Floats, Floats]:
    """The matrices from an interval's nodes to its values and its slopes at the Gauss points."""
    powers = np.vander((leggauss(degree)[0] + 1) / 2, degree + 1, increasing=True)
    slopes = np.roll(powers, 1, axis=1) * np.arange(degree + 1)
    return powers @ to_monomials(degree), slopes @ to_monomials(degree)
