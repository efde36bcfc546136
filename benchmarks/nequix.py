"""Speed and memory of our Nequix, against the authors' package on the same core (Linux).

    pip install nequix ase
    cargo build --release -p spinodal -p spinodal-nequix -p spinodal-equivariant --bins --examples
    python benchmarks/nequix.py target/release ../shared/models/nequix-oam-1.nqx

Times are CPU seconds, except for the two threads. The peer's leave out its imports and compiling.
The exit status is 1 if the energies differ or a target is missed.
"""

import argparse
import csv
import importlib
import itertools
import json
import math
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import ase.io
from ase import Atoms
from ase.build import bulk
from ase.calculators.calculator import Calculator, all_changes
from ase.filters import FrechetCellFilter
from ase.neighborlist import neighbor_list
from ase.optimize import BFGS

CORES = sorted(os.sched_getaffinity(0))
FMAX = 0.005
LEAST_EVALUATION_RATIO = 40
LEAST_RELAXATION_RATIO = 60
MOST_ENERGY_DIFFERENCE_MEV = 0.5
MOST_SCALING_EXPONENT = 1.15
LEAST_THREAD_RATIO = 1.7
MOST_MEGABYTES = 300


@dataclass
class Run:
    output: str
    seconds: float
    wall: float
    megabytes: float


def run(command: list[Any], cores: int = 1, simd: str = "") -> Run:
    """Memory is read while the process lives: `ru_maxrss` would include this interpreter."""
    pinned = ["taskset", "-c", ",".join(map(str, CORES[:cores])), *map(str, command)]
    environment = os.environ | {"SPINODAL_SIMD": simd}
    with tempfile.TemporaryFile("w+") as output:
        start, kilobytes = time.perf_counter(), 0
        process = subprocess.Popen(pinned, stdout=output, stderr=output, env=environment)
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            kilobytes = int(peak[1]) if peak else kilobytes
            time.sleep(0.02)
        wall, (_, status, usage) = time.perf_counter() - start, ended
        output.seek(0)
        if status != 0:
            sys.exit(f"failed: {' '.join(pinned)}\n{output.read()}")
        return Run(output.read(), usage.ru_utime + usage.ru_stime, wall, kilobytes / 1024)


class Peer(Calculator):  # type: ignore[misc]
    """The authors' calculator. A call that compiles is repeated, and its time set aside."""

    implemented_properties = ("energy", "free_energy", "forces", "stress")

    def __init__(self, model: Path) -> None:
        super().__init__()
        os.environ["JAX_PLATFORMS"] = "cpu"
        # This file has the name of the peer's package, so its folder must not be searched.
        sys.path = [path for path in sys.path if path != str(Path(__file__).resolve().parent)]
        calculator = importlib.import_module("nequix.calculator").NequixCalculator
        self.inner = calculator(model_path=str(model), use_kernel=False)
        self.shapes: set[tuple[int, int]] = set()
        self.compiling = 0.0

    def calculate(self, atoms: Atoms, properties: Any = None, changes: Any = all_changes) -> None:
        super().calculate(atoms)
        start = time.process_time()
        self.inner.calculate(atoms, system_changes=changes)
        if (shape := (len(atoms) // 8, self.inner._capacity)) not in self.shapes:
            self.shapes.add(shape)
            self.compiling += time.process_time() - start
            self.inner.calculate(atoms, system_changes=[])
        self.results = dict(self.inner.results)

    def seconds(self, work: Callable[[], Any]) -> float:
        start = time.process_time() - self.compiling
        work()
        return time.process_time() - self.compiling - start


@dataclass
class Ours:
    programs: Path
    model: Path
    folder: Path

    def tiles(self, formula: str, lattice: str) -> list[Atoms]:
        out = self.folder / lattice
        export = ["--lattice", lattice, "--export", "extxyz", "--out", out]
        run([self.programs / "spinodal", "tiles", formula, *export])
        return list(ase.io.read(out / "tiles.extxyz", ":"))

    def evaluation(self, atoms: Atoms, simd: str = "") -> tuple[float, float]:
        """Seconds and energy. Loading the model and the first call are taken off."""
        file, repeats = self.folder / "cell.extxyz", max(2, 4000 // len(atoms))
        ase.io.write(file, atoms)
        command = [self.programs / "examples/repeat_evaluation", self.model, file]
        repeats = repeats // 10 if simd == "portable" else repeats
        once, many = (run([*command, count], simd=simd) for count in (1, 1 + repeats))
        return (many.seconds - once.seconds) / repeats, json.loads(once.output)["energy"]

    def predict(self, threads: int) -> Run:
        system = ["predict", "AuPt", "--lattice", "fcc", "--model", self.model, "--no-cache"]
        options = ["--threads", threads, "--out", self.folder / "aupt"]
        return run([self.programs / "spinodal", *system, *options], cores=threads)


def multiply_adds(header: dict[str, Any], atoms: Atoms) -> int:
    """Those of our algorithm, without padding, gates, geometry and products with ±1."""
    from e3nn_jax import Irreps, clebsch_gordan

    hidden = {irrep.l: count for count, irrep in Irreps(header["hidden_irreps"])}
    ends = zip(*neighbor_list("ij", atoms, header["cutoff"]), strict=True)
    links = Counter((min(pair), max(pair)) for pair in ends)
    total = 0
    for layer in range(header["n_layers"]):
        inputs = hidden if layer else {0: len(header["atomic_numbers"])}
        outputs = dict(hidden) if layer + 1 < header["n_layers"] else {0: hidden[0]}
        outputs[0], passes = sum(outputs.values()), 2 if layer else 1
        for l1, count in inputs.items():
            total += passes * len(atoms) * (2 * l1 + 1) * count * (count + outputs.get(l1, 0))
        for l1, l2, l3 in itertools.product(inputs, range(header["lmax"] + 1), outputs):
            if (l1 + l2 + l3) % 2 or not abs(l1 - l2) <= l3 <= l1 + l2:
                continue
            terms = abs(clebsch_gordan(l1, l2, l3)) > 1e-9
            bonds = [count // 2 for (i, j), count in links.items() if i != j or l2 % 2 == 0]
            per_bond = 9 + (2 + passes) * (2 * l2 + 1)
            per_link = (1 + passes) * int(terms.sum() + terms.any(axis=1).sum())
            collect = 2 * len(atoms) * (2 * l3 + 1) * outputs[l3]
            total += inputs[l1] * (per_bond * sum(bonds) + per_link * len(bonds) + collect)
    return total


def report(label: str, value: float, target: str, is_met: bool) -> bool:
    print(f"{label}: {value:.3g} ({target}){'' if is_met else '  MISSED'}", flush=True)
    return is_met


def at_least(label: str, value: float, bound: float) -> bool:
    return report(label, value, f"at least {bound}", value >= bound)


def at_most(label: str, value: float, bound: float) -> bool:
    return report(label, value, f"at most {bound}", value <= bound)


def rattled(tiles: list[Atoms], size: int, volume_per_atom: float) -> Atoms:
    atoms = random.Random(1).choice([tile for tile in tiles if len(tile) == size]).copy()
    scale_to(atoms, size * volume_per_atom)
    atoms.rattle(0.03)
    return atoms


def scale_to(atoms: Atoms, volume: float) -> None:
    atoms.set_cell(atoms.cell * (volume / atoms.get_volume()) ** (1 / 3), scale_atoms=True)


def compare_evaluation(ours: Ours, peer: Peer, atoms: Atoms, peak: float) -> list[bool]:
    seconds, energy = ours.evaluation(atoms)
    theirs = statistics.median(peer.seconds(lambda: peer.calculate(atoms)) for _ in range(3))
    share = multiply_adds(peer.inner.config, atoms) / seconds / peak
    print(f"{atoms.get_chemical_formula()}: {1e3 * seconds:.2f} ms, the peer {1e3 * theirs:.0f} ms")
    print(f"  share of the core's peak: {share:.0%}")
    difference = 1e3 * abs(energy - peer.results["energy"]) / len(atoms)
    return [
        at_least("  times as fast", theirs / seconds, LEAST_EVALUATION_RATIO),
        at_most("  energy difference, meV/atom", difference, 0.05),
    ]


def compare_relaxation(ours: Ours, peer: Peer, tiles: list[Atoms], sample: int) -> list[bool]:
    """The peer also starts at the Vegard volume, and is charged for the 10-atom tiles alone."""
    whole = ours.predict(1)
    with (ours.folder / "aupt/tiles.csv").open() as table:
        rows = {row["id"]: row for row in csv.DictReader(table)}
    volumes = {row["formula"].rstrip("1"): float(row["volume_per_atom"]) for row in rows.values()}
    large = [tile for tile in tiles if len(tile) == 10]
    times, differences = [], []
    for atoms in (tile.copy() for tile in random.Random(2).sample(large, sample)):
        scale_to(atoms, sum(volumes[symbol] for symbol in atoms.symbols))
        atoms.calc = peer
        optimiser = BFGS(FrechetCellFilter(atoms), logfile=None)
        times.append(peer.seconds(partial(optimiser.run, FMAX)))
        energy = float(rows[atoms.info["id"]]["energy_per_atom"])
        differences.append(1e3 * abs(atoms.get_potential_energy() / len(atoms) - energy))
    theirs = statistics.mean(times) * len(large)
    print(f"Au-Pt: {whole.seconds:.1f} s for the whole prediction, the peer {theirs:.0f} s")
    return [
        at_least("  times as fast", theirs / whole.seconds, LEAST_RELAXATION_RATIO),
        at_most("  energy difference, meV/atom", max(differences), MOST_ENERGY_DIFFERENCE_MEV),
    ]


def check_threads(ours: Ours) -> list[bool]:
    one, two = ours.predict(1), ours.predict(2)
    print(f"Au-Pt: {one.wall:.1f} s of wall time on one thread, {two.wall:.1f} s on two")
    print(f"  CPU time: {one.seconds:.1f} s and {two.seconds:.1f} s")
    return [
        at_least("  times as fast on two", one.wall / two.wall, LEAST_THREAD_RATIO),
        at_most("  megabytes", two.megabytes, MOST_MEGABYTES),
    ]


def check_scaling(ours: Ours) -> list[bool]:
    """From 256 atoms on no neighbour is met twice, so every atom has the same work."""
    sizes, times = [], []
    for repeats in [(4, 4, 4), (5, 5, 5), (5, 5, 10), (5, 10, 10)]:
        atoms = bulk("Au", a=4.05, cubic=True).repeat(repeats)
        atoms.symbols[::3] = "Pt"
        atoms.rattle(0.03)
        seconds = ours.evaluation(atoms)[0]
        print(f"{len(atoms)} atoms: {1e3 * seconds / len(atoms):.2f} ms per atom")
        sizes.append(math.log(len(atoms)))
        times.append(math.log(seconds))
    exponent = statistics.linear_regression(sizes, times).slope
    return [at_most("  exponent of the time", exponent, MOST_SCALING_EXPONENT)]


def compare_with_peer(ours: Ours, sample: int, other_instructions: list[str]) -> list[bool]:
    for thread in os.listdir("/proc/self/task"):
        os.sched_setaffinity(int(thread), CORES[:1])
    probe = run([ours.programs / "examples/peak"])
    peak, peer = int(probe.output) / probe.seconds, Peer(ours.model)
    print(f"the core's peak: {2e-9 * peak:.0f} GFLOP/s in single precision")
    metal = ours.tiles("AuPt", "fcc")
    cells = [rattled(metal, 10, 16.7), rattled(ours.tiles("(Ti,Zr)C", "rocksalt"), 20, 11.7)]
    met = [is_met for atoms in cells for is_met in compare_evaluation(ours, peer, atoms, peak)]
    for simd, atoms in itertools.product(other_instructions, cells):
        print(f"{simd}, {len(atoms)} atoms: {1e3 * ours.evaluation(atoms, simd)[0]:.2f} ms")
    return met + compare_relaxation(ours, peer, metal, sample)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("programs", type=Path, help="the folder of the built programs")
    parser.add_argument("model", type=Path)
    parser.add_argument("--sample", type=int, default=8, help="tiles that the peer relaxes")
    parser.add_argument("--simd", nargs="*", default=[], help="more instruction sets to time")
    parser.add_argument("--only", choices=["peer", "threads", "scaling"])
    arguments = parser.parse_args()
    met = []
    with tempfile.TemporaryDirectory() as folder:
        ours = Ours(arguments.programs, arguments.model, Path(folder))
        if arguments.only in (None, "peer"):
            met += compare_with_peer(ours, arguments.sample, arguments.simd)
        if arguments.only in (None, "scaling"):
            met += check_scaling(ours)
        if arguments.only in (None, "threads"):
            met += check_threads(ours)
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
