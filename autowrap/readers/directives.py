"""Comments that declare time scales, ranges and angles, such as `! autowrap: fast v, m`."""

import math
import re

from ..model.errors import AutowrapError
from ..model.model import Model
from .text import Line

_DIRECTIVE = re.compile(r"(?:[ \t]*[!#%]|[c*])[ \t]*autowrap:(.*)", re.IGNORECASE)
_FORMS = "Write `fast v, m`, `epsilon eps`, `range v = -100:60, m = 0:1` or `angle x, y = 360`."


def with_directives(model: Model, lines: list[Line]) -> Model:
    """The model with what the comments in its file declare."""
    fast: list[str] = []
    epsilon, line = None, lines[0]
    try:
        for candidate in lines:
            if not (found := _DIRECTIVE.match(candidate.text)):
                continue
            line = candidate
            word, *rest = re.findall(r"[^\s,=:]+", found[1]) or [""]
            if word.lower() == "fast" and rest:
                fast += map(model.variable_name, rest)
            elif word.lower() == "epsilon" and len(rest) == 1:
                epsilon = model.parameter_name(rest[0])
            elif word.lower() == "range" and rest and len(rest) % 3 == 0:
                ends = zip(map(_number, rest[1::3]), map(_number, rest[2::3]), strict=True)
                model = model.with_ranges(**dict(zip(rest[::3], ends, strict=True)))
            elif word.lower() == "angle" and rest:
                model = model.with_angles(**_periods(rest))
            else:
                raise AutowrapError(f"{found[1].strip()!r} is not a directive. {_FORMS}")
        return model.with_time_scales(fast, epsilon) if fast or epsilon else model
    except AutowrapError as error:
        raise AutowrapError(f"{line.place}: {error}") from None


def _periods(words: list[str]) -> dict[str, float]:
    """Names, each of which may be followed by its period."""
    periods, name = {}, None
    for word in words:
        if name is None or word[0].isalpha():
            periods[name := word] = math.tau
        else:
            periods[name] = _number(word)
    return periods


def _number(text: str) -> float:
    try:
        return float(text.lower().replace("d", "e"))
    except ValueError:
        raise AutowrapError(f"{text!r} is not a number. {_FORMS}") from None
