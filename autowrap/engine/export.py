"""A run as a folder that AUTO alone reruns."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from .fortran_program import program_source
from .inputs import auto_slots, write_constants, write_inputs
from .run import Axis, Frame, Run

_SCRIPT = 'run(e="model", c="run", s="start", sv="run")\n'
_README = """Run `auto-07p run.auto` here (`auto run.auto` with your own build of AUTO).
It writes b.run, s.run and d.run, in the model's units.

model.f90  the equations, with exact derivatives
c.run      AUTO's constants
s.start    the first solution, with its direction
job.txt    numbers that model.f90 reads; the second line has the parameters' values, for:
           {names}
"""


def export_run(run: Run, folder: Path) -> None:
    """Write the folder. AUTO gets unscaled numbers, and the scales as weights of its arclength."""
    system, slots = run.system, auto_slots(run)
    # Along a logarithmic axis, the present value is the best single scale.
    sizes = [axis.rate(run.start.parameters[axis.name]) for axis in run.axes]
    weights = [axis.weight / size**2 for axis, size in zip(run.axes, sizes, strict=True)]
    widths = run.frame.scales
    unscaled = Frame(np.zeros_like(widths), np.ones_like(widths), np.ones_like(widths))
    plain = replace(run, axes=tuple(Axis(a.name) for a in run.axes), frame=unscaled)
    constants = write_inputs(plain, folder)
    places = list(zip(slots, run.axes, weights, strict=True))
    in_state = [(-slot, axis.name, weight) for slot, axis, weight in places if slot < 0]
    in_state[:0] = zip(range(1, len(widths) + 1), system.unknowns, widths**-2.0, strict=True)
    constants |= {
        "THL": {slot: float(weight) for slot, _, weight in places if slot > 0},
        "THU": {place: float(weight) for place, _, weight in in_state},
        "parnames": {slot: _plain(axis.name) for slot, axis, _ in places if slot > 0},
        "unames": {place: _plain(name) for place, name, _ in in_state},
        "IID": 2,
        "IIS": 3,
    }
    write_constants(constants, folder)
    (folder / "model.f90").write_text(program_source(system))
    (folder / "run.auto").write_text(_SCRIPT)
    names = " ".join(_plain(name) for name in system.parameters)
    (folder / "README.txt").write_text(_README.format(names=names))


def _plain(name: str) -> str:
    """A name that AUTO's constants file can hold."""
    return re.sub(r"[^A-Za-z0-9_]", "_", name.removeprefix("@"))[:13]
