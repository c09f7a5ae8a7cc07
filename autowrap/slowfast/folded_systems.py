"""The defining systems of folded singularities and folded saddle-nodes."""

import numpy as np
import sympy

from ..model.expressions import number, symbol
from ..model.model import Model
from ..model.section import Section
from ..model.system import System
from ..results.point import Floats
from .desingularisation import desingularise, dot
from .region import Region
from .singular_limit import SingularLimit


def folded_system(model: Model, on: Section, region: Region) -> System:
    """f = 0, ℓ·fₓ = 0, |ℓ| = 1 and ℓ·f_y·g = 0."""
    parts, count = desingularise(model), len(model.fast)
    names = [f"@left{k}" for k in range(count)] if count > 1 else []
    left = [symbol(name) for name in names] or [sympy.S.One]
    equations = [
        *model.standard_form.layer,
        *(dot(left, column) for column in zip(*parts.layer_jacobian, strict=True)),
        *([dot(left, left) - 1] if names else []),
        dot(left, parts.forcing),
        *(c.expression - number(c.level) for c in on.conditions),
    ]
    unknowns = (*model.variables, *names)
    return System(
        "folded_singularity", "algebraic", unknowns, tuple(model.parameters), tuple(equations)
    )


def left_null_vector(limit: SingularLimit, point: Floats) -> Floats:
    """ℓ; with one fast variable it is 1, and is left out."""
    if len(limit.fast) == 1:
        return np.zeros(0)
    return np.asarray(np.linalg.svd(limit.layer_jacobian(point))[0][:, -1])
