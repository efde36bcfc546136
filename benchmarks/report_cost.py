"""What analysis and report cost, as a share of the Nequix relaxation of the same tiles.

    spinodal model fetch
    python benchmarks/report_cost.py target/release/spinodal

Times are CPU seconds on one thread. The exit status is 1 if the share is a fifth or more.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

MOST_SHARE = 0.2
REPEATS = 3


def cpu_seconds(command: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run = subprocess.run(
        [*command, "--threads", "1", "--no-cache"],
        capture_output=True,
        text=True,
        check=False,
    )
    if run.returncode != 0:
        sys.exit(run.stderr)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description="The cost of analysis and report")
    parser.add_argument("spinodal", help="the binary")
    binary = parser.parse_args().spinodal
    with tempfile.TemporaryDirectory() as folder:
        first, second = Path(folder, "predicted"), Path(folder, "analysed")
        predict = [binary, "predict", "AlZn", "--lattice", "fcc", "--energy", "nequix"]
        whole = cpu_seconds([*predict, "--out", str(first)])
        table = first / "tiles.csv"
        analyze = [
            binary,
            "analyze",
            str(table),
            "--lattice",
            "fcc",
            "--out",
            str(second),
        ]
        analysis = min(cpu_seconds(analyze) for _ in range(REPEATS))
        report = min(cpu_seconds([binary, "report", str(second)]) for _ in range(REPEATS))
        tiles = len(table.read_text().splitlines()) - 1
    share = analysis / (whole - analysis)
    print(f"relaxing {tiles} Al-Zn tiles  {whole - analysis:7.2f} s")
    print(f"analysis and report       {analysis:7.2f} s, {share:.1%} of that")
    print(f"the report alone          {report:7.2f} s")
    sys.exit(share >= MOST_SHARE)


if __name__ == "__main__":
    main()
