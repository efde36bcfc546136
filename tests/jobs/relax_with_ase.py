"""Prints the energy per atom of each tile of a job, relaxed with EMT by ASE's own optimiser."""

import json
import sys
from pathlib import Path
from typing import Any

import ase.filters
import ase.optimize
import numpy as np
from ase.calculators import emt

# Parts of ASE have no annotations.
EMT: Any = emt.EMT
CellFilter: Any = ase.filters.UnitCellFilter
BFGS: Any = ase.optimize.BFGS

for tile in json.loads(Path(sys.argv[1]).read_text())["tiles"]:
    ideal = tile["ideal"]
    cell, positions = np.reshape(ideal["cell"], (3, 3)), ideal["fractional"]
    atoms: Any = ase.Atoms(ideal["species"], cell=cell, scaled_positions=positions, pbc=True)
    atoms.calc = EMT()
    assert BFGS(CellFilter(atoms), logfile=None).run(fmax=5e-4, steps=500)
    print(atoms.get_potential_energy() / len(atoms))
