"""Memory and speed of `spinodal inspect` on a 500 MB OUTCAR and vasprun.xml, against ASE.

    pip install ase
    python benchmarks/large_outputs.py target/release/spinodal

The files are real ones from ../shared with their ionic steps repeated. ASE gets a tenth of the
size, since it holds all steps in memory. The exit status is 1 if an energy or the limit is missed.
"""

import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared/files/vasp"
MEGABYTES = 500
MOST_MEMORY_MB = 100
ENERGY = -15.893553
# The name, the real file, and what starts each of its ionic steps.
CASES = [
    ("OUTCAR", "pmg__outputs_OUTCAR.etest3.gz", b"(   1)  ---"),
    ("vasprun.xml", "pmg__outputs_vasprun.etest3.xml.gz", b"<calculation>"),
]
PEER = "import ase.io, sys; ase.io.read(sys.argv[1]).get_potential_energy()"


def inflate(source: Path, mark: bytes, megabytes: int, target: Path) -> None:
    text = gzip.decompress(source.read_bytes())
    first, last = (text.rindex(b"\n", 0, at) for at in (text.index(mark), text.rindex(mark)))
    with target.open("wb") as file:
        file.write(text[:first])
        while file.tell() < megabytes * 1e6:
            file.write(text[first:last])
        file.write(text[last:])


def measure(command: list[str]) -> tuple[bytes, float, float]:
    """The output, the CPU seconds, and the peak MB: an upper bound, as it includes this script's."""
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    return output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def main() -> None:
    is_met = True
    for name, source, mark in CASES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / name
            inflate(SHARED / source, mark, MEGABYTES, path)
            output, seconds, memory = measure([sys.argv[1], "inspect", str(path), "--json"])
            inflate(SHARED / source, mark, MEGABYTES // 10, path)
            _, peer_seconds, peer_memory = measure([sys.executable, "-c", PEER, str(path)])
        _, imports, _ = measure([sys.executable, "-c", "import ase.io"])
        speedup = 10 * (peer_seconds - imports) / seconds
        print(f"{name}: {MEGABYTES} MB in {seconds:.1f} s and at most {memory:.0f} MB of memory;")
        print(f"  {speedup:.0f} times as fast as ASE, which needs {peer_memory:.0f} MB for a tenth")
        is_met &= memory < MOST_MEMORY_MB and abs(json.loads(output)["energy"] - ENERGY) < 1e-5
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
