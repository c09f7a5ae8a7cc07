"""Finds a model's file, and reads it once for each content."""

import json
import os
from importlib import resources
from pathlib import Path

from ..model.encoding import decode, encode
from ..model.errors import unknown_name
from ..model.frozen import Frozen
from ..model.model import Model
from .cache import cached_file
from .directives import with_directives


def built_in_models() -> dict[str, Path]:
    """The files of the models that `load_model` knows by name."""
    folder = Path(str(resources.files("autowrap.fortran_models")))
    return {file.stem: file for file in sorted(folder.glob("*.f90"))}


def load_model(name_or_path: str | os.PathLike[str]) -> Model:
    """A built-in model, or the one in an AUTO equations file or an XPPAUT `.ode` file."""
    path = built_in_models().get(str(name_or_path), Path(name_or_path))
    if not path.is_file():
        raise unknown_name("model or file", str(name_or_path), built_in_models())
    text = path.read_text()

    def make(scratch: Path) -> Path:
        from .fortran import read_fortran

        model = read_fortran(text, path)
        data = [model.variables, encode(model.equations), model.parameters, model.state]
        (scratch / "model").write_text(json.dumps(data))
        return scratch / "model"

    variables, equations, parameters, state = json.loads(cached_file("0" + text, make).read_text())
    model = Model(
        path.stem,
        tuple(variables),
        decode(equations),
        Frozen(parameters),
        Frozen(state),
        ignores_case=True,
    )
    return with_directives(model, text, path.name)
