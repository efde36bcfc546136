"""Speed and memory of `spinodal tiles`, against icet and dsenum on one core.

    pip install icet dsenum
    python benchmarks/enumeration.py target/release/spinodal

Times are CPU seconds. Ours are for the whole process, with its listing written to a pipe;
the peers' leave out their start and imports, so ratios are also given without our start
(the time of `spinodal --version`). The target is held against the whole process.
The exit status is 1 if a count differs or a target is missed.
"""

import argparse
import math
import os
import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

FCC = [[0.0, 2.0, 2.0], [2.0, 0.0, 2.0], [2.0, 2.0, 0.0]]
CASES = [(["Cu", "Au"], 14), (["Cu", "Ag", "Au"], 8)]
# Each pair of listings differs about tenfold in its tiles.
GROWTH = [
    ("CuAu --up-to 16", "CuAu --up-to 19"),
    ("CuAgAu --up-to 10", "CuAgAu --up-to 12"),
    ("Cu1Au1 --set pocc.size=18", "Cu1Au1 --set pocc.size=22"),
]
LEAST_SPEEDUP = 100
MOST_TENFOLD_TIME = 12
MOST_MEMORY_RATIO = 2


@dataclass
class Run:
    tiles: int
    seconds: float
    kilobytes: int = 0


def peak_kilobytes(pid: int) -> int:
    """Read while the process lives: `ru_maxrss` would include this interpreter."""
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) if found else 0


def run_once(command: list[str]) -> Run:
    """Counts the tiles as listed: each line has three tabs, and so has the heading."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        tabs = kilobytes = 0
        while piece := process.stdout.read(1 << 18):
            tabs += piece.count(b"\t")
            kilobytes = max(kilobytes, peak_kilobytes(process.pid))
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    return Run(tabs // 3 - 1, usage.ru_utime + usage.ru_stime, kilobytes)


def ours(binary: str, arguments: list[str], repeats: int) -> Run:
    command = [binary, "tiles", *arguments, "--lattice", "fcc", "--threads", "1"]
    return min((run_once(command) for _ in range(repeats)), key=lambda run: run.seconds)


def timed(count: Callable[[], int]) -> Run:
    start = time.process_time()
    return Run(count(), time.process_time() - start)


def with_icet(species: list[str], most: int) -> Run:
    from ase import Atoms
    from icet.tools import enumerate_structures

    parent = Atoms("Cu", cell=FCC, pbc=True)
    return timed(lambda: sum(1 for _ in enumerate_structures(parent, range(1, most + 1), species)))


def with_dsenum(species: list[str], most: int) -> Run:
    """Its quickest way: decision diagrams, and text instead of pymatgen objects."""
    from dsenum import ZddStructureEnumerator
    from pymatgen.core import Structure

    parent = Structure(FCC, ["Cu"], [[0, 0, 0]])

    def count(cells: int) -> int:
        enumerator = ZddStructureEnumerator(
            parent, cells, len(species), species, remove_incomplete=False, verbose=False
        )
        return len(enumerator.generate(output="poscar"))

    return timed(lambda: sum(map(count, range(1, most + 1))))


PEERS = {"icet": with_icet, "dsenum": with_dsenum}


def compare(binary: str, names: list[str], species: list[str], most: int) -> bool:
    arguments = ["".join(species), "--up-to", str(most)]
    listed = ours(binary, arguments, repeats=5)
    with tempfile.TemporaryDirectory() as folder:
        exported = ours(binary, [*arguments, "--export", "extxyz", "--out", folder], repeats=1)
    peers = {name: PEERS[name](species, most) for name in names}
    print(f"{''.join(species)}, up to {most} cells")
    for name, run in {"spinodal": listed, **peers}.items():
        print(f"  {name:9}{run.tiles:8} structures{run.seconds:9.4f} s")
    quickest = min(run.seconds for run in peers.values())
    print(f"  listed {quickest / listed.seconds:.0f} times as fast as by the quicker peer")
    start = min(run_once([binary, "--version"]).seconds for _ in range(5))
    print(f"  without our start of {start:.4f} s: {quickest / (listed.seconds - start):.0f} times")
    print(f"  written as extended XYZ {quickest / exported.seconds:.0f} times as fast")
    same_counts = all(run.tiles == listed.tiles for run in peers.values())
    return same_counts and quickest >= LEAST_SPEEDUP * listed.seconds


def growth(binary: str, fewer: str, more: str) -> bool:
    small, large = (ours(binary, arguments.split(), repeats=3) for arguments in (fewer, more))
    tenfold = (large.seconds / small.seconds) ** (1 / math.log10(large.tiles / small.tiles))
    for arguments, run in ((fewer, small), (more, large)):
        print(f"{arguments:28}{run.tiles:9} tiles{run.seconds:7.3f} s{run.kilobytes:7} kB")
    memory = large.kilobytes / small.kilobytes
    print(f"  ten times the tiles: {tenfold:.1f} times the time; {memory:.2f} times the memory")
    return tenfold <= MOST_TENFOLD_TIME and memory <= MOST_MEMORY_RATIO


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", default="target/release/spinodal")
    parser.add_argument("--peers", nargs="*", choices=list(PEERS), default=list(PEERS))
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    warnings.simplefilter("ignore", DeprecationWarning)
    met = [growth(options.binary, *pair) for pair in GROWTH]
    if options.peers:
        met += [compare(options.binary, options.peers, *case) for case in CASES]
    print("all targets are met" if all(met) else "a count differs, or a target is missed")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
