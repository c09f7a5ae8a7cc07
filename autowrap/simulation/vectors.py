"""Faster vector operations for CVODE. Debian builds SUNDIALS without optimisation.

Each vector carries a table of its operations, which its clones copy. The table's layout changes
between versions, so entries are found by their addresses, and any that is not found stays as it is.
"""

import ctypes
import functools
import sys
from ctypes import c_void_p
from pathlib import Path
from typing import Any

from ..engine.build import build

_OURS = {
    "N_VLinearSum_Serial": "linear_sum",
    "N_VConst_Serial": "fill",
    "N_VScale_Serial": "scale_vector",
    "N_VWrmsNorm_Serial": "weighted_norm",
    "N_VLinearCombination_Serial": "combination",
    "N_VScaleAddMulti_Serial": "scale_add_many",
    "N_VScaleVectorArray_Serial": "scale_many",
}
_TABLE_ENTRIES = 36  # every version's table is longer, and has ours before this
_SOURCES = ("vectors.f90", "stepping.f90")


def speed_up(library: ctypes.CDLL, vector: int, data: int) -> None:
    """Give our operations to a serial vector whose numbers are at `data`."""
    content, table = (ctypes.c_size_t * 2).from_address(vector)
    word = next((k for k in (1, 2) if c_void_p.from_address(content + 8 * k).value == data), None)
    if word is None or sys.byteorder != "little" or ctypes.sizeof(c_void_p) != 8:
        return
    library.N_VEnableFusedOps_Serial(c_void_p(vector), 1)
    entries, ours = (c_void_p * _TABLE_ENTRIES).from_address(table), _replacements(library, word)
    entries[:] = [ours.get(entry, entry) for entry in entries[:]]


def address(function: Any) -> int | None:
    """Where a library's function is."""
    return c_void_p.from_buffer(function).value


@functools.cache
def native() -> ctypes.CDLL:
    """These operations and the stepping loop, compiled."""
    files = (Path(__file__).with_name(name) for name in _SOURCES)
    source = "".join(file.read_text() for file in files)
    flags = ["-shared", "-fPIC", "-fno-semantic-interposition"]
    return ctypes.CDLL(str(build(source, lambda: source, flags)))


@functools.cache
def _replacements(library: ctypes.CDLL, word: int) -> dict[int | None, int | None]:
    native().set_layout(word)
    return {address(library[theirs]): address(native()[ours]) for theirs, ours in _OURS.items()}
