"""Cusps and Bogdanov–Takens points of equilibria, in three parameters.

Each is a fold at which one more linear system, J·u = r, can be solved.
"""

import numpy as np

from ...engine.compiled import compiled
from ...model.directional import directional
from ...model.expressions import Expr
from ...model.system import System
from ...results.solution import Solution
from ..tracing.variations import inner, linearised, names_for, symbols_for
from .degenerate import sized_rest
from .loci import EquilibriumLocus, extended, fold_system, jacobian_at


class Cusp(EquilibriumLocus):
    name = "cusp"
    own_code = "CP"


class BogdanovTakensPoint(EquilibriumLocus):
    name = "bogdanov_takens_point"
    own_code = "BT"


def cusp_guess(special: Solution) -> Solution:
    """r = B(v, v)."""
    model = special.base
    null, sizes = symbols_for(model, "null"), symbols_for(model, "size")
    along = {name: s * v for name, s, v in zip(model.variables, sizes, null, strict=True)}
    return _solvable(special, Cusp.name, list(directional(linearised(model, null), along)))


def bogdanov_takens_guess(special: Solution) -> Solution:
    """r = v."""
    return _solvable(special, BogdanovTakensPoint.name, symbols_for(special.base, "null"))


def _solvable(special: Solution, kind: str, target: list[Expr]) -> Solution:
    """The fold's equations with J·u = r and v·u = 0, and a guess for them."""
    model, fold = special.base, fold_system(special.base)
    null, second = symbols_for(model, "null"), symbols_for(model, "second")
    misses = (image - r for image, r in zip(linearised(model, second), target, strict=True))
    system = System(
        kind,
        "algebraic",
        (*fold.unknowns, *names_for(model, "second")),
        fold.parameters,
        (*fold.equations, *misses, inner(null, second)),
    )
    point = sized_rest(special)
    left, gains, right = np.linalg.svd(jacobian_at(model, point))
    point = extended(point, right[-1])
    r = compiled(target, fold.unknowns, fold.parameters)(point.values[0], point.parameters)
    return Solution(model, system, extended(point, (r @ left[:, :-1] / gains[:-1]) @ right[:-1]))
