# The whole public surface. Each name is imported when it is first used.
from . import plot as plot
from .model.errors import AutowrapError as AutowrapError
from .model.errors import AutowrapWarning as AutowrapWarning
from .model.model import Model as Model
from .model.section import Section as Section
from .results.branch import Branch as Branch
from .results.solution import Solution as Solution
