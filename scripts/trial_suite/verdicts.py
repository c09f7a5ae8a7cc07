"""What a trial can come to."""

import warnings
from dataclasses import dataclass

import autowrap as aw

RIGHT, DOUBTED, WRONG = "right", "doubted", "silently wrong"


@dataclass(frozen=True)
class Outcome:
    name: str
    verdict: str
    details: str = ""


def judged(name, attempt):
    """`attempt` gives a list of faults. A warning or a refusal counts as doubted, right or not."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", aw.AutowrapWarning)
        try:
            faults = attempt()
        except aw.AutowrapError as error:
            if "no label" in str(error):  # the trial's own request, for a point that is missing
                faults = [str(error)]
            else:
                return Outcome(name, DOUBTED, f"Refused: {error}")
        except Exception as error:  # a crash is loud, but it is a fault of the worst sort
            return Outcome(name, WRONG, f"Crashed: {error!r}")
    said = [str(w.message) for w in caught if issubclass(w.category, aw.AutowrapWarning)]
    return Outcome(name, DOUBTED if said else WRONG if faults else RIGHT, " ".join(faults + said))


def special_points(table, columns):
    """The kind, place and `error` of each bifurcation."""
    rows = table[table["kind"].notna() & ~table["kind"].isin(["EP", "UZ"])]
    return list(rows[["kind", *columns, "error"]].itertuples(index=False, name=None))


def mismatches(found, expected, tolerance, rounding):
    """Points that are missing, false, or further off than their own `error` and the rounding."""
    faults, left = [], list(found)
    for kind, *place in expected:
        alike = [point for point in left if point[0] == kind]
        misses = [max(abs(a - b) for a, b in zip(p[1:], place, strict=False)) for p in alike]
        if not alike or min(misses) > tolerance:
            faults.append(f"No {kind} at {place}.")
            continue
        left.remove(point := alike[misses.index(min(misses))])
        if not (miss := abs(point[1] - place[0])) <= point[-1] + rounding:
            faults.append(f"The {kind} is off by {miss:.1e}, but its error is {point[-1]:.1e}.")
    return faults + [f"A false {kind} at {place[:-1]}." for kind, *place in left]
