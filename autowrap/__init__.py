"""Continuation for slow-fast systems, on AUTO-07p. The public names stand in `__init__.pyi`."""

import os as _os

import lazy_loader

# Python started in a clone imports this folder, where the models and studies lie beside it.
if not _os.path.isdir(_os.path.join(__path__[0], "fortran_models")):
    __path__.append(_os.path.dirname(__path__[0]))

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
