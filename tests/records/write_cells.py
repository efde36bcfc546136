"""Writes one set of random Mo-W cells in every format of ASE and pymatgen, with their own writers.

Usage: write_cells.py FOLDER OMEGA. Beside the solution stand a slab, an atom and a B2 cell.
"""

import json
import sys
from pathlib import Path

import numpy as np
from ase import Atoms
from ase.build import bcc110, bulk
from ase.calculators.singlepoint import SinglePointCalculator
from ase.db import connect
from ase.io import write
from monty.json import MontyEncoder
from monty.serialization import dumpfn
from pymatgen.entries.computed_entries import ComputedEntry, ComputedStructureEntry
from pymatgen.io.ase import AseAtomsAdaptor


def computed(atoms: Atoms, energy: float, name: str) -> Atoms:
    forces = np.zeros((len(atoms), 3))
    forces[0, 0] = 0.5 if name == "sqs4" else 0.0
    atoms.calc = SinglePointCalculator(atoms, energy=energy, forces=forces)
    atoms.info = {"tag": name}
    return atoms


def main() -> None:
    folder, omega = Path(sys.argv[1]), float(sys.argv[2])
    random = np.random.default_rng(1)
    solution = []
    for step in range(7):
        # The large cells fill several pages of the database each.
        atoms, x = bulk("Mo", "bcc", 3.15 + 0.002 * step, cubic=True).repeat((3, 2, 2 + 2 * (step % 2))), step / 6
        atoms.symbols[random.permutation(len(atoms))[: round(x * len(atoms))]] = "W"
        solution.append(computed(atoms, len(atoms) * (omega * x * (1 - x) - 10.8 - 2.1 * x), f"sqs{step}"))
    slab = bcc110("Mo", (1, 1, 4), vacuum=6.0, periodic=True)
    cells = [
        *solution,
        computed(slab, -40.0, "slab"),
        computed(Atoms("W", cell=[12, 12, 12], pbc=True), -4.5, "atom"),
        computed(bulk("MoW", "cesiumchloride", 3.16), -23.9, "B2"),
    ]
    write(folder / "cells.traj", cells)
    write(folder / "cells.extxyz", cells)
    for name in ["cells.db", "ase.json"]:
        with connect(folder / name) as database:
            for atoms in cells:
                database.write(atoms, tag=atoms.info["tag"], data={"padding": "x" * 9000})
    entries = [
        ComputedStructureEntry(
            AseAtomsAdaptor.get_structure(atoms),
            atoms.get_potential_energy() - 0.01 * index**2,
            correction=0.01 * index**2,
            entry_id=atoms.info["tag"],
            data={"forces": atoms.get_forces(), "gap": float("nan")},
        )
        for index, atoms in enumerate(cells)
    ]
    dumpfn({"entries": entries}, folder / "entries.json.gz")
    bare = [ComputedEntry(entry.composition, entry.energy) for entry in entries[: len(solution)]]
    (folder / "bare.json").write_text(json.dumps([*bare, ComputedEntry("WO3", -35.0)], cls=MontyEncoder))


if __name__ == "__main__":
    main()
