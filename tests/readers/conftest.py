import textwrap

import numpy as np
import pytest

import autowrap as aw
from autowrap.model.numeric import evaluate


@pytest.fixture
def load(tmp_path):
    """Writes a model's file, with any others that it needs, and loads it."""

    def load_text(text, name="model.ode", **beside):
        for other, content in (beside | {name: text}).items():
            (tmp_path / other).write_text(textwrap.dedent(content), encoding="utf-8")
        return aw.load_model(tmp_path / name)

    return load_text


@pytest.fixture
def rates():
    """A model's right-hand side at its state, changed by the keywords, without a build."""

    def at(model, **values):
        return np.ravel(evaluate(model.equations, model.state | model.parameters | values)).tolist()

    return at
