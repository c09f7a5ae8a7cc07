"""A whole bifurcation diagram in one call."""

import numpy as np

from ...model.errors import AutowrapError
from ...model.interruption import Interrupted, survives_interruption
from ...model.model import Model
from ...results.diagram import Diagram
from ..equilibria.search import require_model
from ..tracing.directions import warn_once
from ..tracing.plan import Ranges
from ..tracing.settings import Settings, checked
from .explorer import Explorer, FirstLook
from .first_solution import first_solution
from .plane.area import Area, parameters_among
from .plane.slices import Reach
from .plane.survey import plane

_USUAL_DEPTH = 3


@survives_interruption
def diagram(
    model: Model,
    ranges: Ranges,
    depth: int | None = None,
    settings: Settings | None = None,
    *,
    isolas: bool = False,
) -> Diagram:
    """The equilibria that can be found in the range, and the branches born from them.

    With the ranges of two parameters, the curves of bifurcations in their plane.
    A range of a column, such as `period`, limits the branches that have that column.
    `depth` bounds the switches in a row: 1 gives the cycles at Hopf points, 2 their doublings.
    The default is 3, but leaves out the doublings of cycles that are unstable on both sides.
    From depth 1, simulations also look for cycles that no Hopf point leads to.
    With neither `depth` nor `settings`, work on cycles has a limit; a warning says if it is met.
    `isolas` adds what `isolas(…)` finds, and a column `signature`.
    """
    require_model(model, "diagram")
    unlimited = isolas or depth is not None or settings is not None
    saddles, depth = depth is not None, _USUAL_DEPTH if depth is None else depth
    if not isinstance(depth, int | np.integer) or depth < 0:
        raise AutowrapError(f"depth is a whole number from 0 up, not {depth!r}.")
    settings = checked(settings) if unlimited else FirstLook()
    if len(parameters_among(model, ranges)) > 1:
        if isolas:
            raise AutowrapError(
                "Isolas are looked for in one parameter. Find them there, and follow their folds."
            )
        return plane(Area.of(model, ranges), Reach(settings, depth, saddles))
    explorer = Explorer(first_solution(model, ranges), ranges, settings, depth, saddles)
    try:
        explorer.add_equilibria()
        if depth:
            explorer.add_detached_cycles()
        if isolas:
            explorer.add_isolas(model)
    except KeyboardInterrupt as interruption:
        if isinstance(interruption, Interrupted):
            explorer.add(interruption.result, [], level=0)
        if not explorer.branches:
            raise
        raise Interrupted(
            explorer.result(), str(interruption) or "Interrupted by Ctrl-C."
        ) from None
    warn_once(explorer.endings, explorer.branches)
    return explorer.result()
