"""A user's section, checked and evaluated."""

from dataclasses import replace

from ...engine.compiled import compiled
from ...model.errors import AutowrapError
from ...model.model import Model
from ...model.section import Section
from ...results.point import Floats


def spelled(model: Model, section: Section, argument: str) -> Section:
    """A user's section, in the model's spelling of its names."""
    if not isinstance(section, Section) or not section.codimension:
        raise AutowrapError(f"`{argument}` is a section, such as Section('z = 30'): {section!r}.")
    if section.attachments:
        raise AutowrapError(
            f"`{argument}` is a section of equations in the variables, such as Section('z = 30'), "
            f"not ({section}). Only a Segment takes that."
        )
    return Section(
        *(replace(c, expression=model.spelled(c.expression)) for c in section.conditions)
    )


def residuals(model: Model, section: Section, points: Floats) -> tuple[Floats, Floats]:
    """By how much the points miss each of a section's conditions, and the gradients."""
    expressions = [condition.expression for condition in section.conditions]
    conditions = compiled(expressions, model.variables, model.parameters)
    values, slopes, _ = conditions.linearise(points, model.parameters)
    return values - [condition.level for condition in section.conditions], slopes
