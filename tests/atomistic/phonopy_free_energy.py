"""Prints phonopy's free energy of relaxed.vasp at 300 and 1000 K, in eV/atom, from our forces."""

import json
import subprocess
import sys

from phonopy import Phonopy
from phonopy.interface.vasp import read_vasp, write_vasp

KILOJOULE_PER_MOL_PER_EV = 96.48533212

cell = read_vasp("relaxed.vasp")
phonons = Phonopy(cell, supercell_matrix=[3, 2, 2], primitive_matrix="P")
phonons.generate_displacements(distance=0.01)
forces = []
for supercell in phonons.supercells_with_displacements:
    write_vasp("displaced.vasp", supercell)
    command = [sys.argv[1], "energy", "displaced.vasp", "--energy", "eam", "--json"]
    forces.append(json.loads(subprocess.check_output(command))["forces"])
phonons.forces = forces
phonons.produce_force_constants()
phonons.run_mesh([16, 12, 12])
phonons.run_thermal_properties(temperatures=[300, 1000])
per_cell = phonons.thermal_properties.free_energy / KILOJOULE_PER_MOL_PER_EV
print(json.dumps(list(per_cell / len(cell))))
