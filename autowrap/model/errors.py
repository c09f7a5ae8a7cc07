"""The errors and warnings that users see."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import FrameType

_LIBRARY = f"{Path(__file__).parents[1]}/"
_MOST_LISTED = 40


class AutowrapError(Exception):
    """Something that the user can mend. The message names the cause and the remedy."""


class NoSolution(AutowrapError):
    """A search ran as it should, and found nothing. Only this may be taken for an absence."""


class UnknownNameError(AutowrapError, KeyError):
    """A name or label that is not among the known ones."""

    __str__ = Exception.__str__  # KeyError would quote the message


class AutowrapWarning(UserWarning):
    """A result that is usable but incomplete, or that may be wrong."""


def unknown_name(what: str, name: object, known: Iterable[str]) -> UnknownNameError:
    """The error for a name that is absent, with those that are present."""
    names = list(known)
    listing = ", ".join(names[:_MOST_LISTED]) + (", …" if len(names) > _MOST_LISTED else "")
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.75)
    hint = f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""
    return UnknownNameError(f"There is no {what} {name!r}. Known: {listing or 'none'}.{hint}")


def inside_library(frame: FrameType) -> bool:
    """Whether this is the library's code, and not a user's."""
    return frame.f_code.co_filename.startswith(_LIBRARY)


def warn(message: str) -> None:
    """Warn at the user's line, however deep in the library the cause lies."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and inside_library(frame):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, AutowrapWarning, stacklevel=level)
