"""Names for the places in U and PAR."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from .constants import Constants
from .original import SLOTS
from .source import Unit

_PLACE = r"(\w+)\s*\(\s*(\d{1,9})\s*\)"
_READ = re.compile(rf"([A-Za-z]\w*)\s*=\s*{_PLACE}$")
_WRITTEN = re.compile(rf"{_PLACE}\s*=\s*([A-Za-z]\w*)$")
STATE, PARAMETERS, RATES = "u", "par", "f"
_ROLES = {"func": {1: STATE, 3: PARAMETERS, 5: RATES}, "stpnt": {1: STATE, 2: PARAMETERS}}


def name_places(
    units: list[Unit], constants: Constants, size: int
) -> tuple[dict[int, str], dict[int, str]]:
    """Names for U and for all of PAR. Those in the constants file come first."""
    taken: set[str] = set()
    of_state = (constants.variable_names, names_in_source(units, STATE))
    of_parameters = (constants.parameter_names, names_in_source(units, PARAMETERS))
    return _choose(range(1, size + 1), STATE, of_state, taken), _choose(
        range(1, SLOTS + 1), PARAMETERS, of_parameters, taken
    )


def array_name(unit: Unit, role: str) -> str:
    """What the unit calls one of AUTO's arrays."""
    places = [k for k, known in _ROLES.get(unit.name, {}).items() if known == role]
    return unit.arguments[places[0]] if places and places[0] < len(unit.arguments) else role


def mentioned(units: Iterable[Unit], role: str) -> set[int]:
    """The places of the array that the units spell out, as in PAR(3)."""
    return {
        int(place)
        for unit in units
        for statement in unit.statements
        for name, place in re.findall(rf"\b{_PLACE}", statement.text)
        if name.lower() == array_name(unit, role)
    }


def names_in_source(units: list[Unit], role: str) -> dict[int, str]:
    """From lines such as `v = U(1)`, first in FUNC; then from those such as `PAR(2) = eps`."""
    found: dict[int, str] = {}
    for unit in sorted(units, key=lambda unit: (unit.name != "func", unit.name == "stpnt")):
        array = array_name(unit, role)
        if role == STATE and unit.name not in _ROLES and not _is_given_the_state(unit, units):
            continue
        for statement in unit.statements:
            if (read := _READ.match(statement.text)) and read[2].lower() == array:
                found.setdefault(int(read[3]), read[1])
            written = _WRITTEN.match(statement.text)
            if written and written[1].lower() == array and role == PARAMETERS:
                found.setdefault(int(written[2]), written[3])
    return found


def _is_given_the_state(helper: Unit, units: list[Unit]) -> bool:
    """A helper's own U may be a part of the state, such as one point of a grid."""
    for func in (unit for unit in units if unit.name == "func"):
        state = re.escape(array_name(func, STATE))
        passed = re.compile(rf"\b{helper.name}\((.*,)?{state}(\(1(:\w*)?\))?[,)]")
        if any(
            passed.search(s.text.lower().replace(" ", "").removeprefix("call"))
            for s in func.statements
        ):
            return True
    return False


def _choose(
    places: Iterable[int], prefix: str, sources: Iterable[Mapping[Any, Any]], taken: set[str]
) -> dict[int, str]:
    """A different name for each place, from the first source that has one; else `u1` or `par1`."""
    places, chosen = list(places), {}
    for source in (*sources, {place: f"{prefix}{place}" for place in places}):
        for place in places:
            name = re.sub(r"\W+", "_", str(source.get(place, "")).strip()).strip("_")
            if place not in chosen and name.isidentifier() and name.lower() not in taken:
                chosen[place] = name
                taken.add(name.lower())
    for place in places:
        if place not in chosen:
            chosen[place] = f"{prefix}{place}"
            while chosen[place] in taken:
                chosen[place] += "_"
    return {place: chosen[place] for place in places}


def highest_rate(units: Iterable[Unit]) -> int:
    """The highest k in the lines `F(k) = …`."""
    assigned = re.compile(rf"{_PLACE}\s*=")
    places = (
        int(found[2])
        for unit in units
        for statement in unit.statements
        if (found := assigned.match(statement.text)) and found[1].lower() == array_name(unit, RATES)
    )
    return max(places, default=0)
