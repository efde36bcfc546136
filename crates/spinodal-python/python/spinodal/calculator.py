"""Our Nequix as an ASE calculator."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from ase import Atoms
from ase.calculators.calculator import Calculator, all_changes
from ase.stress import full_3x3_to_voigt_6_stress

from . import _native

# Å of vacuum along an axis that is not periodic: beyond the cutoff of any Nequix model.
_VACUUM = 12.0


class Nequix(Calculator):
    """`model` is a .nqx file or the name of an installed model; by default nequix-oam-1."""

    implemented_properties = ["energy", "free_energy", "forces", "stress"]  # noqa: RUF012

    def __init__(self, model: str | os.PathLike[str] | None = None, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._model = _native.Nequix(None if model is None else os.fspath(model))

    def calculate(
        self,
        atoms: Atoms | None = None,
        properties: Sequence[str] = ("energy",),
        system_changes: Sequence[str] = all_changes,
    ) -> None:
        super().calculate(atoms, properties, system_changes)
        if self.atoms is None:
            raise ValueError("the calculator has no atoms")
        boxed = self.atoms.copy()
        if not boxed.pbc.all():
            boxed.center(vacuum=_VACUUM, axis=np.flatnonzero(~boxed.pbc))
        energy, forces, stress = self._model.evaluate(
            (boxed.get_chemical_symbols(), boxed.cell.tolist(), boxed.get_scaled_positions(wrap=False).tolist())
        )
        self.results = {"energy": energy, "free_energy": energy, "forces": np.array(forces)}
        if self.atoms.cell.rank == 3:
            scale = boxed.get_volume() / self.atoms.get_volume()
            self.results["stress"] = scale * full_3x3_to_voigt_6_stress(np.array(stress))
