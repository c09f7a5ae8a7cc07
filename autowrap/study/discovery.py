"""Finds the studies in `problems/` at run time."""

import importlib
import pkgutil
from types import ModuleType

from ..model.errors import AutowrapError, unknown_name
from .declarations import Part, Study

PROBLEMS = "autowrap.problems"
_ROLES = ("figure", "values", "finding")


def study_names() -> list[str]:
    """The packages in `problems/`."""
    folders = importlib.import_module(PROBLEMS).__path__
    return sorted(module.name for module in pkgutil.iter_modules(folders) if module.ispkg)


def find_study(name: str) -> Study:
    """The heading of a study, without importing its computations."""
    study = getattr(_package(name), "STUDY", None)
    if not isinstance(study, Study):
        raise AutowrapError(f"problems/{name}/__init__.py must set STUDY = Study(…).")
    return study


def find_parts(name: str, figure: str | None = None) -> list[Part]:
    """The parts in all modules of a study, in the report's order, or those of one figure."""
    package = _package(name)
    modules = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    members = [m for module in modules for m in vars(importlib.import_module(module.name)).values()]
    parts = sorted(dict.fromkeys(m for m in members if isinstance(m, Part)), key=_order)
    figures = [part.figure for part in parts if part.role == "figure" and part.figure]
    if twice := [number for number in figures if figures.count(number) > 1]:
        raise AutowrapError(f"{name} declares figure {twice[0]} twice. Keep one.")
    if figure is None:
        return parts
    number = figure.removeprefix(find_study(name).figure_prefix).removeprefix("fig").lstrip("0")
    chosen = figure if figure in figures else number
    if chosen not in figures:
        raise unknown_name(f"figure of {name} called", figure, figures)
    return [part for part in parts if part.figure == chosen]


def _package(name: str) -> ModuleType:
    if name not in study_names():
        raise unknown_name("study", name, study_names())
    return importlib.import_module(f"{PROBLEMS}.{name}")


def _order(part: Part) -> tuple[int, float]:
    """Figures by number, extra ones last; values and findings as they are written."""
    if part.role != "figure":
        return _ROLES.index(part.role), 0
    return 0, int(part.figure) if part.figure and part.figure.isdigit() else float("inf")
