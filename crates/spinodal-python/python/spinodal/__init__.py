"""At what temperature, and on what length scale, does a solid solution unmix?

Temperatures are in K, energies in eV per atom and wavelengths in nm.
"""

from ._api import Options, SpinodalWarning, analyze, estimate, predict, run, tiles
from ._native import InputError, WaitingError, __version__
from ._result import Figure, Result, Section, Table, Tiles

__all__ = [
    "Figure",
    "InputError",
    "Options",
    "Result",
    "Section",
    "SpinodalWarning",
    "Table",
    "Tiles",
    "WaitingError",
    "__version__",
    "analyze",
    "estimate",
    "predict",
    "run",
    "tiles",
]
