"""Checks with spglib that each folder's KPOINTS has the symmetry of its POSCAR.

Usage: mesh_symmetry.py FOLDER...
Prints the k-points of all folders, over those of the plain meshes of their shortest cells.
"""

import sys
from pathlib import Path
from typing import Any

import ase.io
import numpy as np
import spglib

K_SPACING = 0.2


def plain(cell: Any) -> Any:
    return np.ceil(2 * np.pi * cell.reciprocal().lengths() / K_SPACING - 1e-6)


def main() -> None:
    points, least = 0, 0
    for folder in map(Path, sys.argv[1:]):
        atoms: Any = ase.io.read(folder / "POSCAR", format="vasp")
        mesh = np.array((folder / "KPOINTS").read_text().splitlines()[3].split(), dtype=int)
        crystal: Any = (atoms.cell.array, atoms.get_scaled_positions(), atoms.numbers)
        symmetry: Any = spglib.get_symmetry(crystal, symprec=1e-4)
        # The images of the mesh's three steps, counted in steps.
        images = symmetry["rotations"].transpose(0, 2, 1) * mesh[:, None] / mesh
        assert np.allclose(images, images.round()), folder
        assert all(mesh >= plain(atoms.cell)), folder
        points += mesh.prod()
        least += plain(atoms.cell.minkowski_reduce()[0]).prod()
    print(points / least)


if __name__ == "__main__":
    main()
