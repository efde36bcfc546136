"""All Cu-Ni tiles, relaxed by spinodal and by one LAMMPS process, with one potential file.

Usage: python benchmarks/relaxation.py [SPINODAL]    (needs ase and numpy, `lmp`, and ../shared)

LAMMPS bounds the whole cell's virial by its force tolerance, and spinodal the virial per atom, so
spinodal runs at a tenth of the tolerance: no tile has more than ten atoms. LAMMPS reads the potential
only once. The fit and the report are timed on the table of the same energies.
"""

import csv
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ase
import ase.io
import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]
ELEMENTS = {"Cu": 29, "Ni": 28}
LATTICE_CONSTANTS = {"Cu": 3.615, "Ni": 3.52}
FMAX = 0.005
POINTS = 2000
PIPELINE = f"""version: 1
system: {{formula: CuNi, lattice: fcc}}
steps: [pocc, {{eam: {{model: CuNi.eam.alloy, fmax: {FMAX / 10}}}}}, cumulants, vandermonde]
"""
REST_OF_PIPELINE = "version: 1\nsteps: [{table: {path: out/tiles.csv}}, cumulants, vandermonde]\n"
Array = NDArray[np.float64]
Metal = dict[str, float]


def radial(metal: Metal, r: Array) -> tuple[Array, Array]:
    """Zhou's density and pair function."""

    def term(decay: str, centre: str) -> Array:
        x = r / metal["r_e"]
        return np.asarray(np.exp(metal[decay] * (1 - x)) / (1 + (x - metal[centre]) ** 20))

    attraction = term("beta", "lambda")
    return metal["f_e"] * attraction, metal["A"] * term("alpha", "kappa") - metal["B"] * attraction


def embedding(metal: Metal, rho: float) -> float:
    rho_n = metal["rho_n_over_rho_e"] * metal["rho_e"]
    if rho < rho_n:
        return sum(metal[f"Fn{i}"] * (rho / rho_n - 1) ** i for i in range(4))
    if rho < metal["rho_0_over_rho_e"] * metal["rho_e"]:
        return sum(metal[f"F{i}"] * (rho / metal["rho_e"] - 1) ** i for i in range(4))
    u = (rho / metal["rho_s"]) ** metal["eta"]
    return float(metal["F_e"] * (1 - np.log(u)) * u)


def potential_file() -> str:
    with (ROOT.parent / "shared/models/zhou-2004.csv").open() as table:
        rows = {row.pop("element"): row for row in csv.DictReader(table)}
    metals = [{key: float(value) for key, value in rows[name].items()} for name in ELEMENTS]
    cutoff = 2.5 * max(metal["r_e"] for metal in metals)
    r, rho = np.linspace(0, cutoff, POINTS), np.linspace(0, 60, POINTS)
    lines = [
        "Zhou 2004",
        "",
        "",
        "2 Cu Ni",
        f"{POINTS} {rho[1]} {POINTS} {r[1]} {cutoff}",
    ]
    for metal, number in zip(metals, ELEMENTS.values(), strict=True):
        lines += [f"{number} 60.0 3.6 fcc", *(str(embedding(metal, x)) for x in rho)]
        lines += map(str, radial(metal, r)[0])
    for a, b in [(0, 0), (1, 0), (1, 1)]:
        (f_a, phi_a), (f_b, phi_b) = radial(metals[a], r), radial(metals[b], r)
        lines += map(str, r * (phi_a * f_b / f_a + phi_b * f_a / f_b) / 2)
    return "\n".join(lines) + "\n"


def lammps_tile(tile: ase.Atoms) -> list[str]:
    """Relaxes one tile from its shortest cell at the Vegard volume, as spinodal does."""
    symbols = tile.get_chemical_symbols()
    volume = len(tile) * np.mean([LATTICE_CONSTANTS[name] for name in symbols]) ** 3 / 4
    tile.set_cell(tile.cell.minkowski_reduce()[0])
    tile.wrap()
    cell = tile.cell.standard_form()[0] * (volume / tile.get_volume()) ** (1 / 3)
    tile.set_cell(cell * np.sign(np.diag(cell)), scale_atoms=True)
    (x, _, _), (xy, y, _), (xz, yz, z) = tile.cell
    lengths = f"x final 0 {x} y final 0 {y} z final 0 {z}"
    tilts = f"xy final {xy} xz final {xz} yz final {yz}"
    lines = ["delete_atoms group all", f"change_box all {lengths} {tilts}"]
    for name, (a, b, c) in zip(symbols, tile.positions, strict=True):
        kind = list(ELEMENTS).index(name) + 1
        lines.append(f"create_atoms {kind} single {a + 0.01} {b + 0.01} {c + 0.01} remap yes")
    return [
        *lines,
        "fix cell all box/relax tri 0",
        f"minimize 0 {FMAX} 1000 10000",
        'print "$(atoms) $(pe)" append energies',
        "unfix cell",
    ]


def lammps_script(tiles: list[ase.Atoms]) -> str:
    lines = [
        "units metal",
        "box tilt large",
        "region cell prism 0 9 0 9 0 9 0 0 0",
        "create_box 2 cell",
        "pair_style eam/alloy",
        "pair_coeff * * CuNi.eam.alloy Cu Ni",
        "neighbor 0.3 nsq",
        "min_modify norm max",
    ]
    return "\n".join(lines + [line for tile in tiles for line in lammps_tile(tile)]) + "\n"


def timed(command: list[str], folder: Path) -> tuple[float, float, str]:
    """CPU seconds, wall seconds and standard error."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    run = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
    wall, after = (
        time.perf_counter() - start,
        resource.getrusage(resource.RUSAGE_CHILDREN),
    )
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return cpu, wall, run.stderr


def step_seconds(log: str) -> float:
    """The wall time of the `eam` step in the log of `--verbose`."""
    line = next(line for line in log.splitlines() if "eam" in line and "time.busy" in line)
    value = line.split("time.busy=")[1].split()[0]
    units = {"µs": 1e-6, "ms": 1e-3, "s": 1.0}
    return next(float(value.removesuffix(u)) * f for u, f in units.items() if value.endswith(u))


def main(folder: Path, spinodal: str) -> None:
    (folder / "CuNi.eam.alloy").write_text(potential_file())
    timed([spinodal, "tiles", "CuNi", "--export", "extxyz", "--out", "tiles"], folder)
    files = sorted((folder / "tiles").glob("**/*xyz"))
    tiles = [tile for file in files for tile in ase.io.iread(file, format="extxyz")]
    (folder / "in").write_text(lammps_script(tiles))
    peer_cpu, peer_wall, _ = timed(["lmp", "-in", "in", "-log", "none", "-screen", "none"], folder)

    (folder / "bare.yaml").write_text(PIPELINE)
    predict = [
        spinodal,
        "run",
        "bare.yaml",
        "--out",
        "out",
        "--no-cache",
        "--verbose",
        "--threads",
    ]
    runs = {threads: [timed([*predict, threads], folder) for _ in range(3)] for threads in "12"}
    cpu = min(run[0] for run in runs["1"])
    (folder / "rest.yaml").write_text(REST_OF_PIPELINE)
    rest = [spinodal, "run", "rest.yaml", "--out", "rest", "--threads", "1"]
    relaxing = cpu - min(timed(rest, folder)[0] for _ in range(3))
    one, two = (min(step_seconds(run[2]) for run in runs[threads]) for threads in "12")

    atoms, energies = np.loadtxt(folder / "energies").T
    assert list(atoms) == [len(tile) for tile in tiles], "LAMMPS lost atoms"
    with (folder / "out/tiles.csv").open() as table:
        ours = {row["id"]: float(row["energy_per_atom"]) for row in csv.DictReader(table)}
    errors = [abs(ours[t.info["id"]] - e / len(t)) for t, e in zip(tiles, energies, strict=True)]
    figures = {
        "tiles": len(tiles),
        "largest difference, meV/atom": 1e3 * max(errors),
        "LAMMPS, CPU s": peer_cpu,
        "spinodal, whole run, CPU s": cpu,
        "spinodal, less the fit and the report, CPU s": relaxing,
        "ratio of CPU times, whole run": peer_cpu / cpu,
        "ratio of CPU times, less the fit and the report": peer_cpu / relaxing,
        "ratio of wall times, relaxation alone": peer_wall / one,
        "two threads over one, relaxation alone": one / two,
    }
    print(json.dumps({name: round(value, 4) for name, value in figures.items()}, indent=1))


if __name__ == "__main__":
    binary = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "target/release/spinodal"
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), str(binary.resolve()))
