"""Several segments, solved together."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..continuation.tracing.guesses import Guess
from ..continuation.tracing.settings import Settings, checked
from ..model.errors import AutowrapError
from ..model.frozen import Frozen
from ..model.model import Model
from ..results.solution import Solution
from .homotopy import solution_of
from .seed import seed_orbit
from .segment import Segment
from .statement import Leg, Statement
from .ties import ties_from


class Chain(Statement):
    """Named segments, possibly of different models, with conditions that tie them.

    Each segment's name comes before its own: `"up_x_end = down_x_start"`, `"up_duration = 1"`.
    `duration` is the sum. A parameter is shared if it has one value in all the models that have
    it; otherwise each segment keeps its own, such as `up_I`.
    """

    def __init__(
        self,
        segments: Sequence[Segment],
        conditions: Iterable[str] | str = (),
        *,
        free: Iterable[str] | str = (),
    ) -> None:
        legs = _legs(segments)
        model = _side_by_side(legs)
        freed = [
            leg.renamed[name]
            for leg, segment in zip(legs, segments, strict=True)
            for name in segment.free
        ]
        freed += map(model.parameter_name, [free] if isinstance(free, str) else free)
        durations = {f"{leg.name}_duration": leg.duration for leg in legs}
        ties = ties_from(conditions, model, durations)
        vars(self).update(model=model, free=tuple(dict.fromkeys(freed)), legs=legs, ties=ties)
        self.check_count("chain")

    def solve(
        self, guess: Guess | Mapping[str, Guess] | None = None, settings: Settings | None = None
    ) -> Solution:
        """The chain reached from a guess for each segment, by name, or from an earlier solution.

        A segment without a guess starts where the one before it ends. So one guess, for the first
        segment, may do. Unmet conditions are reached by homotopy, as a segment's are.
        """
        settings = checked(settings)
        return solution_of(self, seed_orbit(self, guess, settings), settings)

    def __repr__(self) -> str:
        return self.summary(f"Chain of {', '.join(leg.name for leg in self.legs)}")


def _legs(segments: Sequence[Segment]) -> tuple[Leg, ...]:
    listed = isinstance(segments, Sequence) and len(segments) > 0
    if not (listed and all(isinstance(s, Segment) and s.name for s in segments)):
        raise AutowrapError(
            "A chain takes a list of segments with names, such as "
            "[Segment(model, start, end, name='up'), Segment(other, name='down')]."
        )
    values: dict[str, set[float]] = {}
    for segment in segments:
        for name, value in segment.model.parameters.items():
            values.setdefault(name, set()).add(value)
    legs = []
    for segment in segments:
        model, prefix = segment.model, f"{segment.name}_"
        renamed = {name: prefix + name for name in model.variables}
        renamed |= {name: prefix * (len(values[name]) > 1) + name for name in model.parameters}
        legs.append(replace(segment.legs[0], name=str(segment.name), renamed=Frozen(renamed)))
    names = Counter(leg.name for leg in legs)
    own = Counter(new for leg in legs for old, new in leg.renamed.items() if new != old)
    own.update(name for name in values if len(values[name]) == 1)
    if twice := [name for name, count in (*names.items(), *own.items()) if count > 1]:
        raise AutowrapError(f"In this chain {twice[0]} names two things. Rename a segment.")
    return tuple(legs)


def _side_by_side(legs: Sequence[Leg]) -> Model:
    """The legs' models as one, each in its own time."""
    return Model(
        name=" and ".join(dict.fromkeys(leg.model.name for leg in legs)),
        variables=tuple(name for leg in legs for name in leg.variables),
        equations=tuple(rate for leg in legs for rate in leg.translated(leg.model.equations)),
        parameters=Frozen(
            {leg.renamed[k]: v for leg in legs for k, v in leg.model.parameters.items()}
        ),
        state=Frozen({leg.renamed[k]: v for leg in legs for k, v in leg.model.state.items()}),
        ranges=Frozen({leg.renamed[k]: v for leg in legs for k, v in leg.model.ranges.items()}),
        ignores_case=all(leg.model.ignores_case for leg in legs),
    )
