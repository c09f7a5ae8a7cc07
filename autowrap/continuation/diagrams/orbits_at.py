"""The periodic orbits that branches have at one value of their parameter."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...engine.run import Halt, Step
from ...engine.stream import steps_of
from ...model.errors import AutowrapError, warn
from ...model.model import finite
from ...results.branch import Branch
from ...results.columns import column_name
from ...results.cycle_lists import Orbits
from ...results.point import Point
from ..cycles.cycle import PeriodicOrbit
from ..tracing.course import Course
from ..tracing.plan import plan
from ..tracing.settings import Settings
from ..tracing.tabulate import make_solution
from .signatures import signal_of, signature_on

_SAME_ORBIT = 1e-6  # in the fingerprint, which meshes change far less
_ON_VALUE = 1e-6  # of the way from a row
_SAME_END = 1e-4  # a fold is located less sharply along its branch


def orbits_at(branches: Any, at: Mapping[str, float], *, variable: str | None = None) -> Orbits:
    """Every periodic orbit that the branches have at one value, such as `{"I": 9.74}`, once.

    `branches` is a branch, a diagram, isolas, or a list of these. Each orbit is solved for at the
    value itself. Its signature is that of `variable`: by default the first, or first fast, one.
    """
    if not isinstance(at, Mapping) or len(at) != 1:
        raise AutowrapError("Give one parameter and its value as a dict, such as {'I': 9.74}.")
    [(given, value)] = at.items()
    value, numbered = finite(given, value), list(enumerate(_flattened(branches)))
    cycles = [(number, branch) for number, branch in numbered if has_cycles(branch)]
    if not cycles:
        raise AutowrapError(
            "None of these branches holds periodic orbits. Switch from a Hopf point, or give "
            "the result of diagram(…) or isolas(…)."
        )
    found, prints = [], list[np.ndarray]()
    for number, branch in cycles:
        name, signal = branch.model.parameter_name(given), signal_of(branch.model, variable)
        if (column := column_name(name, branch.model)) not in branch.varied:
            raise AutowrapError(f"Branch {number} varies {branch.varied[0]}, not {name}.")
        course = _course(branch, name, value)
        for point in _crossings(course, branch, value):
            if point is None:
                warn(f"An orbit of branch {number} at {name} = {value:g} could not be solved for.")
                continue
            own = _unscaled(course).fingerprint(point)
            if not any(np.allclose(own, other, _SAME_ORBIT, _SAME_ORBIT) for other in prints):
                orbit = make_solution(branch.model, branch.system, point)
                labels = {"branch": number, "signature": signature_on(branch, signal)(orbit)}
                found.append(replace(orbit, row={**labels, column: value, **orbit.row}))
                prints.append(own)
    return Orbits(tuple(sorted(found, key=lambda orbit: orbit.row["period"])), column, value)


def has_cycles(branch: Branch) -> bool:
    """Whether its rows are plain periodic orbits."""
    return branch.system.kind == PeriodicOrbit.name


def is_closed(branch: Branch, name: str) -> bool:
    """Whether it ends on the orbit that it starts on."""
    first, last = branch.points[0], branch.points[-1]
    fingerprint = _course(branch, name, first.parameters[name]).fingerprint
    return len(branch) > 2 and np.abs(fingerprint(first) - fingerprint(last)).max() < _SAME_END


def lies_on(branch: Branch, name: str, orbit: Point, within: float) -> bool:
    """Whether the branch has an orbit with this parameter value, period, mean and spread."""
    value = orbit.parameters[name]
    course = _course(branch, name, value)
    own = course.fingerprint(orbit)

    def passes_near(a: Point, b: Point) -> bool:
        ends = course.fingerprint(a), course.fingerprint(b)
        reach = np.abs(ends[1] - ends[0]).max() + within
        return bool(np.abs(own - (ends[0] + ends[1]) / 2).max() < reach)

    return any(
        point is not None and np.abs(course.fingerprint(point) - own).max() < within
        for point in _crossings(course, branch, value, passes_near)
    )


def _flattened(given: Any) -> Iterator[Branch]:
    members = getattr(given, "branches", given)
    if isinstance(given, Branch):
        yield given
    elif isinstance(members, Iterable) and not isinstance(members, str):
        yield from itertools.chain.from_iterable(map(_flattened, members))
    else:
        raise AutowrapError(f"Give a branch, a diagram or a list of branches, not {given!r}.")


def _course(branch: Branch, name: str, value: float) -> Course:
    """Along the branch, with a mark at the value."""
    values = branch.rows[column_name(name, branch.model)]
    width = 2 * max(float(np.abs(values - value).max()), abs(value)) or 1.0
    middle, ranges = branch.points[len(branch) // 2], {name: (value - width, value + width)}
    settings = Settings(degree=middle.degree)
    return plan(branch.model, branch.system, middle, ranges, {name: value}, settings)[0]


def _unscaled(course: Course) -> Course:
    """Its fingerprints can be compared with those of another branch."""
    axes = tuple(replace(axis, scale=1.0) for axis in course.axes)
    return replace(course, axes=axes, scales=np.ones_like(course.scales))


def _crossings(
    course: Course,
    branch: Branch,
    value: float,
    wanted: Callable[[Point, Point], bool] | None = None,
) -> Iterator[Point | None]:
    offsets, kinds = branch.rows[next(iter(course.varied))].to_numpy() - value, branch.rows["kind"]
    for row in np.flatnonzero(offsets == 0).tolist():
        if np.ptp(branch.points[row].values, axis=0).any():  # else it is a Hopf point
            yield branch.points[row]
    for row in np.flatnonzero(offsets[:-1] * offsets[1:] < 0).tolist():
        a, b = branch.points[row], branch.points[row + 1]
        if wanted is None or wanted(a, b):
            # Best from a plain row, since two branches may cross at a special one.
            backwards = pd.notna(kinds.iloc[row]) and pd.isna(kinds.iloc[row + 1])
            yield _between(course, b, a, value) if backwards else _between(course, a, b, value)


def _between(course: Course, a: Point, b: Point, value: float) -> Point | None:
    """One run of AUTO usually stops on the value. If it does not, a slower search follows."""
    name, length = course.axes[0].name, course.distance(a, b)

    def share(step: Step) -> float:
        """Of the way from a to the value that is still to go."""
        return (value - step.point.parameters[name]) / (value - a.parameters[name])

    for parts in (2, 32):  # beside a fold, a long step can pass the value twice
        run = course.run(
            a,
            length / (1 - share(Step(b))) / (parts + 1),  # AUTO sees no mark in its first step
            towards=b,
            max_step=length / parts,
            max_steps=20 + 2 * parts,
            intervals=max(a.intervals, b.intervals),
            detects=frozenset(),
        )
        with contextlib.suppress(Halt), contextlib.closing(steps_of(run)) as steps:
            for step in steps:
                if course.distance(a, step.point) > 1.2 * length or share(step) < -_ON_VALUE:
                    break
                if share(step) < _ON_VALUE:
                    return step.point.with_parameters({name: value})
    found = course.locate(Step(a), Step(b), share)
    return None if found is None else found.point.with_parameters({name: value})
