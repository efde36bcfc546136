"""Checks VASP's inputs with ASE's readers, and answers with the OUTCAR of a regular solution.

Usage: stand_in_for_vasp.py STRAIN CUTOFF_OF_PURE_COPPER FOLDER...
"""

import itertools
import sys
from pathlib import Path
from typing import Any

import ase.io
import ase.neighborlist
import numpy as np
from ase.calculators.vasp import create_input

# Parts of ASE have no annotations.
GenerateVaspInput: Any = create_input.GenerateVaspInput
neighbor_list: Any = ase.neighborlist.neighbor_list

OMEGA = 0.2
K_SPACING = 0.2


def check(folder: Path, atoms: Any, kinds: list[tuple[str, int]]) -> None:
    inputs = GenerateVaspInput()
    inputs.read_incar(folder / "INCAR")
    inputs.read_kpoints(folder / "KPOINTS")
    numbers = inputs.float_params | inputs.int_params
    assert [numbers[tag] for tag in ("encut", "isif", "ispin")] == [400, 3, 2]
    moments = [0.6 if symbol == "Ni" else 1 for symbol in atoms.symbols]
    assert list(inputs.list_float_params["magmom"]) == moments

    # A mesh that is fine enough for the tile as it started; restarts keep it.
    first = folder.parent if folder.name.startswith("restart") else folder
    start: Any = ase.io.read(first / "POSCAR", format="vasp")
    mesh = np.ceil(2 * np.pi * start.cell.reciprocal().lengths() / K_SPACING)
    assert all(inputs.input_params["kpts"] >= mesh)
    assert (folder / "KPOINTS").read_text() == (first / "KPOINTS").read_text()
    assert inputs.input_params["gamma"]

    # A right-handed cell of fcc, in which every atom has twelve nearest neighbours.
    assert np.linalg.det(atoms.cell.array) > 0
    distance = (2**0.5 * atoms.get_volume() / len(atoms)) ** (1 / 3)
    firsts = neighbor_list("i", atoms, 1.001 * distance)
    assert len(firsts) == 12 * len(atoms)

    potcar = (folder / "POTCAR").read_text().splitlines()
    titles = [line.split()[1] for line in potcar if line.startswith("PAW_PBE")]
    assert titles == [{"Cu": "Cu_pv", "Ni": "Ni"}[symbol] for symbol, _ in kinds]


def table(rows: Any) -> str:
    return "\n".join(" ".join(f"{value:14.9f}" for value in row) for row in rows)


def outcar(atoms: Any, kinds: list[tuple[str, int]], strain: float, cutoff: float) -> str:
    x = atoms.symbols.count("Ni") / len(atoms)
    energy = len(atoms) * (-3.5 - 2 * x + OMEGA * x * (1 - x))
    lines = [" vasp.6.4.2", " executed on a stand-in"]
    lines += [f" POTCAR: PAW_PBE {symbol}" for symbol, _ in kinds]
    lines += [" ions per type = " + " ".join(str(count) for _, count in kinds)]
    lines += [f" ENCUT = {cutoff if x == 0 else 400}", " NSW = 50", " IBRION = 2"]
    lines += [" direct lattice vectors", table(atoms.cell.array)]
    lines += [
        " position of ions in fractional coordinates",
        table(atoms.get_scaled_positions()),
    ]
    lines += [
        "--- Iteration 1( 9) ---",
        " total energy-change (2. order) : 0.1E-07 ( 0.1E-07)",
    ]
    lines += [" direct lattice vectors", table((1 + strain) * atoms.cell.array)]
    lines += [
        " POSITION TOTAL-FORCE",
        table([*(1 + strain) * r, 0, 0, 0] for r in atoms.positions),
    ]
    lines += [
        f" free  energy   TOTEN = {energy - 0.01}",
        f" energy(sigma->0) = {energy}",
    ]
    return "\n".join([*lines, " reached required accuracy", " General timing and accounting\n"])


def main() -> None:
    for folder in map(Path, sys.argv[3:]):
        atoms: Any = ase.io.read(folder / "POSCAR", format="vasp")
        kinds = [(symbol, len(list(run))) for symbol, run in itertools.groupby(atoms.symbols)]
        check(folder, atoms, kinds)
        (folder / "OUTCAR").write_text(outcar(atoms, kinds, float(sys.argv[1]), float(sys.argv[2])))


if __name__ == "__main__":
    main()
