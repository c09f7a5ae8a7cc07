"""A solution on a finer mesh, and what that changes."""

from dataclasses import replace

from ...model.errors import AutowrapError
from ...model.frozen import Frozen
from ...results.columns import column_name
from ...results.point import Point
from ...results.solution import Solution
from ..cycles.homoclinic import refined_end
from ..tracing.correct import correct
from ..tracing.follow import column_varies
from ..tracing.mesh import halved
from ..tracing.plan import measure, plan
from ..tracing.settings import Settings
from ..tracing.tabulate import make_solution
from ..tracing.trace import Departure, Tracer

_NOT_QUANTITIES = ("multiplier_error",)


def refine(solution: Solution) -> Solution:
    """The solution with every mesh interval halved. `.error` has the change in each quantity.

    A fold or other special point of a branch is located afresh, so its parameter has an error too.
    """
    if not isinstance(solution, Solution):
        raise AutowrapError(f"refine takes a solution, not {type(solution).__name__}.")
    varied = [name for name in solution.parameters if column_varies(solution, name)]
    special = solution.kind not in (None, "UZ", "EP") and all(solution.neighbours)
    if solution.kind in ("HOM", "SNIC") and solution.system.form == "periodic":
        special, point = True, refined_end(solution)
    else:
        point = _relocated(solution, varied) if special else _resolved(solution, varied)
    if solution.kind == "SNL":  # the orbit of finite period lies beside the fold, on any mesh
        point = point.with_parameters(solution.point.parameters)
    finer = make_solution(solution.base, solution.system, point)
    row = {**solution.row, **{k: v for k, v in finer.row.items() if v is not None}}
    row |= {column_name(name, solution.base): point.parameters[name] for name in varied}
    if special:
        row["stable"] = None
    error = {
        name: abs(value - solution.row[name])
        for name, value in row.items()
        if isinstance(value, float) and name not in _NOT_QUANTITIES
        if solution.row.get(name) is not None
    }
    return replace(solution, point=point, row=row, error=Frozen(error))


def _resolved(solution: Solution, varied: list[str]) -> Point:
    system, guess = solution.system, halved(solution.point)
    if guess.mesh is not None and not (guess.values != guess.values[0]).any():
        return guess  # the cycle of no amplitude at a Hopf point is exact on every mesh
    settings = Settings(degree=guess.degree or 4)
    free = [name for name in varied if name not in system.free]
    if system.parameters_needed == 0:  # one of a family: hold the quantity that singled it out
        values = measure(system, guess)
        held = next(n for n in values if n in guess.parameters and n not in system.conditions)
        system = replace(system, conditions=(*system.conditions, held))
        guess = guess.with_parameters({held: values[held]})
    free = free[: system.parameters_needed - 1]
    return correct(solution.base, system, guess, settings, free, keep_mesh=True)


def _relocated(solution: Solution, varied: list[str]) -> Point:
    """Goes through the special point's neighbourhood again, on the finer mesh."""
    model, here = solution.base, solution.point
    before, after = solution.neighbours
    assert before is not None and after is not None
    if here.mesh is None:
        return here  # no mesh, and already located to the tolerance
    columns = [name for name in solution.row if f"@{name}" in solution.system.quantities]
    swept = [c for c in columns if f"@{c}" in here.parameters] if not varied else []
    values = {name: here.parameters[name] for name in varied} | {c: solution.row[c] for c in swept}
    ranges = {n: (v - max(abs(v), 1e-3), v + max(abs(v), 1e-3)) for n, v in values.items()}
    course, _ = plan(model, solution.system, here, ranges, None, Settings())
    reach = max(course.distance(here, before), course.distance(here, after), 1e-3)
    course.settings = Settings(intervals=2 * here.intervals, degree=here.degree, max_steps=4)
    course.max_step = reach / 4
    away = Tracer(course, Departure(halved(here), -1, after, first_step=reach / 4))
    away.trace()
    # Come back across the point from one side, since AUTO sees nothing in its first step.
    near, far = (step.point for step in [away.steps[0], *away.steps][-2:])
    course.settings = replace(course.settings, max_steps=12)
    crossing = Tracer(course, Departure(far, 1, near, first_step=reach / 5))
    crossing.trace()
    found = [s.point for s in course.kind.review(course, crossing.steps) if s.code == solution.kind]
    found = found or [s.point for s in crossing.steps if s.code == solution.kind]
    if not found:
        raise AutowrapError(
            f"On a finer mesh there is no {solution.kind} here, so it may be false. "
            "Follow the branch again with a smaller accuracy in Settings."
        )
    return min(found, key=lambda point: course.distance(here, point))
