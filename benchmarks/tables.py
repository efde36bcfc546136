"""How `spinodal analyze` scales with the rows of a table, and how quickly limits refuse.

    python benchmarks/tables.py target/release/spinodal

Times are CPU seconds of the whole process on one thread, output files included.
The exit status is 1 if a target is missed.
"""

import argparse
import bz2
import gzip
import lzma
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

MOST_TENFOLD_TIME = 12
MOST_REFUSAL_SECONDS = 1.0
MOST_REFUSAL_MEGABYTES = 200
HEADER = b"formula,degeneracy,energy,volume,id\n"
CELL = b"1\n3 0 0\n0 3 0\n0 0 3\n"


@dataclass
class Run:
    status: int
    seconds: float
    # At least that of this interpreter, which the child starts as.
    megabytes: float
    errors: str


def run(command: list[str]) -> Run:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as child:
        errors = child.stderr.read() if child.stderr else ""
        _, status, usage = os.wait4(child.pid, 0)
    seconds = usage.ru_utime + usage.ru_stime
    return Run(os.waitstatus_to_exitcode(status), seconds, usage.ru_maxrss / 1e3, errors)


def rows(count: int) -> Iterator[bytes]:
    """A regular solution with scatter, on tiles of 20 atoms."""
    draw = random.Random(1)
    for number in range(count):
        nickel = 2 * draw.randint(1, 9)
        x = nickel / 20
        energy = 20 * (-3.5 - x + 0.2 * x * (1 - x) + draw.gauss(0, 0.005))
        cells = f"{draw.randint(1, 48)},{energy:.6f},{20 * (11.8 - x):.3f},t{number}"
        yield f"Cu{20 - nickel}Ni{nickel},{cells}\n".encode()


def scaling(binary: str, folder: Path, repeats: int) -> bool:
    seconds = []
    for count in (100_000, 1_000_000):
        table = folder / f"{count}.csv"
        with table.open("wb") as file:
            file.write(HEADER)
            file.writelines(rows(count))
        out = str(folder / "out")
        command = [binary, "analyze", str(table), "--threads", "1", "--out", out]
        best = min((run(command) for _ in range(repeats)), key=lambda one: one.seconds)
        if best.status != 0:
            sys.exit(best.errors)
        print(f"{count:>9} tiles: {best.seconds:.2f} s, {best.megabytes:.0f} MB")
        seconds.append(best.seconds)
    ratio = seconds[1] / seconds[0]
    print(f"ten times the tiles take {ratio:.1f} times the time")
    return ratio <= MOST_TENFOLD_TIME


def write_oversized(folder: Path) -> list[tuple[str, str]]:
    """Writes inputs past the limits, and gives the command and the name of each."""
    lines = b"# 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0\n" * 100_000
    packers: dict[str, Callable[[bytes], bytes]] = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}
    pieces = {f"bomb.csv.{end}": (pack(lines), 400) for end, pack in packers.items()}
    pieces["bomb.cif.gz"] = pieces["bomb.csv.gz"]
    pieces["rows.csv"] = (b"CuNi,1,-8,22,a\n" * 100_000, 51)
    pieces["line.csv"] = (b"a" * 1_000_000, 17)
    pieces["POSCAR"] = (b"Cu\n" + CELL + b"Cu\n2000000000\nDirect\n0 0 0\n", 1)
    pieces["atoms.xyz"] = (b'2000000000\nLattice="3 0 0 0 3 0 0 0 3"\nCu 0 0 0\n', 1)
    for name, (piece, copies) in pieces.items():
        with (folder / name).open("wb") as file:
            file.writelines(piece for _ in range(copies))
    sizes = {"large.csv": 1_100_000_000, "large.cif": 110_000_000}
    for name, size in sizes.items():
        with (folder / name).open("wb") as file:
            file.write(HEADER if name.endswith("csv") else b"data_large\n")
            file.truncate(size)
    return [("analyze" if "csv" in name else "inspect", name) for name in [*pieces, *sizes]]


def refusals(binary: str, folder: Path) -> bool:
    passed = True
    for command, name in write_oversized(folder):
        one = run([binary, command, str(folder / name), "--out", str(folder / "out")])
        refused = one.status == 2 and "limit" in one.errors
        verdict = "refused" if refused else f"NOT refused at a limit ({one.errors})"
        print(f"{name:>13}: {verdict} in {one.seconds:.2f} s, {one.megabytes:.0f} MB")
        quick = one.seconds <= MOST_REFUSAL_SECONDS
        passed &= refused and quick and one.megabytes <= MOST_REFUSAL_MEGABYTES
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--repeats", type=int, default=1, help="the best one counts")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scales = scaling(arguments.binary, Path(name), arguments.repeats)
        return 0 if refusals(arguments.binary, Path(name)) and scales else 1


if __name__ == "__main__":
    sys.exit(main())
