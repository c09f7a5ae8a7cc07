"""Taylor's method in quadruple precision, by heyoka, for tolerances beyond double precision."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy

from ..engine.compiled import Compiled
from ..model.errors import AutowrapError
from ..model.expressions import Expr, nodes, symbol
from ..model.rates import Bernoulli
from ..results.point import Floats
from .stepper import BLOW_UP, InitialValueProblem, Status

_ROWS_A_STEP = 8  # a step of high order can span a good part of an oscillation
_SAME_NAME = (
    *("exp", "log", "erf", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh"),
)


class Quadruple:
    """A `Stepper` whose events have no direction. Only its rows are rounded to double precision."""

    def __init__(self, problem: InitialValueProblem) -> None:
        self.library = heyoka = _heyoka()
        self.number, field, events = heyoka.real128, problem.field, problem.events
        unknowns = [heyoka.expression(f"u{k}") for k in range(len(field.inputs))]
        values = problem.parameters.tolist()
        rates, levels = _translated(heyoka, field, unknowns, first_parameter=0), []
        if events is not None:
            levels = _translated(heyoka, events, unknowns, first_parameter=len(values))
            values += problem.event_parameters.tolist()
        self.solver = heyoka.taylor_adaptive(
            list(zip(unknowns, rates, strict=True)),
            np.zeros(len(unknowns), dtype=self.number),
            tol=self.number(problem.rtol),
            t_events=[heyoka.t_event(level, fp_type=self.number) for level in levels],
            fp_type=self.number,
            compact_mode=True,  # compiles far sooner
        )
        self.solver.pars[:] = values[: len(self.solver.pars)]
        self.goal, self.event = self.number(0), 0

    def start(self, time: float, state: Floats, goal: float) -> None:
        solver, self.goal = self.solver, self.number(goal)
        # Where it only goes on, the digits that the last row lacks must be kept.
        if time == 0 or time != float(solver.time):
            solver.time, solver.state[:] = self.number(float(time)), state

    def advance(self, most_steps: int) -> tuple[Floats, Status]:
        rows: list[list[float]] = []
        status: Status = "paused"
        while status == "paused" and len(rows) < most_steps:
            status = self._step(rows)
        return np.reshape(rows, (len(rows), len(self.solver.state) + 1)), status

    def crossed(self) -> list[int]:
        return [self.event]

    def close(self) -> None:
        """The solver's memory goes with it."""

    def _step(self, rows: list[list[float]]) -> Status:
        solver, outcomes, before = self.solver, self.library.taylor_outcome, self.solver.time
        outcome, length = solver.step(self.goal - before, write_tc=True)
        if outcome == outcomes.err_nf_state:
            return "undefined"
        at_event = outcome not in (outcomes.success, outcomes.time_limit)
        if float(solver.time) == float(before) and outcome != outcomes.time_limit:
            return "paused" if at_event else "stalled"  # a zero at the very start is no crossing
        for part in range(1, _ROWS_A_STEP + 1):
            time = before + length * part / _ROWS_A_STEP
            rows.append([float(time), *solver.update_d_output(time).astype(float)])
        if not max(map(abs, rows[-1][1:])) < BLOW_UP:
            return "blow-up"
        if at_event:
            self.event = -int(outcome) - 1
            return "crossing"
        return "finished" if outcome == outcomes.time_limit else "paused"


def _heyoka() -> Any:
    try:
        import heyoka
    except ImportError:
        heyoka = None
    if not hasattr(heyoka, "real128"):
        raise AutowrapError(
            "An rtol below 1e-14 needs quadruple precision, from the package heyoka, on Linux for "
            "x86-64. Run `pip install --only-binary :all: heyoka`, or raise rtol."
        )
    return heyoka


def _translated(
    heyoka: Any, function: Compiled, unknowns: Sequence[Any], first_parameter: int
) -> list[Any]:
    done = dict(zip(map(symbol, function.inputs), unknowns, strict=True))
    for slot, name in enumerate(function.parameters, first_parameter):
        done[symbol(name)] = heyoka.par[slot]
    for node in nodes(function.expressions, known=set(done)):
        done[node] = _operation(heyoka, node, [done[argument] for argument in node.args])
    return [done[expression] for expression in function.expressions]


def _operation(heyoka: Any, node: Expr, arguments: list[Any]) -> Any:
    name = type(node).__name__
    if node.is_Number or node.is_NumberSymbol:
        return heyoka.expression(heyoka.real128(str(sympy.N(node, 40))))
    if node.is_Add:
        return heyoka.sum(arguments)
    if node.is_Mul:
        return heyoka.prod(arguments)
    if node.is_Pow and node.exp.is_Integer and 0 < node.exp < 10:
        return math.prod([arguments[0]] * int(node.exp))  # a general power divides by its base
    if node.is_Pow:
        return arguments[0] ** arguments[1]
    if isinstance(node, Bernoulli) and node.args[0] == 0:
        return arguments[1] / (heyoka.exp(arguments[1]) - 1.0)
    if name in _SAME_NAME:
        return getattr(heyoka, name)(*arguments)
    raise AutowrapError(
        "An rtol below 1e-14 needs smooth formulas in the elementary functions, without branches, "
        f"but the equations contain {name}. Smooth them, or raise rtol."
    )
