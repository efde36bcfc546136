"""How near ten runs bring the top to what the expensive method gives on every cell.

Usage: python3 benchmarks/confirm.py [--spinodal PROGRAM] [stand-ins] [real]
It needs the Nequix models and ../shared/data, and prints Markdown tables.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared/data"
OAM, OMAT = ({"nequix": {"model": name, "fmax": 0.02}} for name in ("nequix-oam-1", "nequix-omat-1"))
# The formula, the lattice, the fast potential, and the one that stands in for DFT.
STAND_INS: list[tuple[str, str, Any, Any]] = [
    ("AuPt", "fcc", "eam", OAM),
    ("AgCu", "fcc", "eam", OAM),
    ("AuNi", "fcc", "eam", OAM),
    ("CuNi", "fcc", "eam", OAM),
    ("AlZn", "fcc", OMAT, OAM),
    ("PdRh", "fcc", OMAT, OAM),
    ("(Na,K)Cl", "rocksalt", OMAT, OAM),
]
SEEDS = 5


def run(program: str, system: Any, steps: list[Any], out: Path) -> Any:
    out.mkdir(exist_ok=True)
    file = out / "run.yaml"
    file.write_text(json.dumps({"version": 1, "system": system, "steps": steps}))
    command = [program, "run", str(file), "--json", "--out", str(out), "--threads", "1"]
    done = subprocess.run(command, check=False, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return json.loads(done.stdout)


def compare(program: str, name: str, system: Any, steps: list[Any], exact: list[Any]) -> float:
    """Prints a row, and gives its median error. `steps` are the ensemble, the fast potential and
    the fit; `exact` are those that give the reference's energies."""
    with tempfile.TemporaryDirectory() as folder:
        truth = run(program, system, exact + steps[2:], Path(folder, "exact"))["critical"]["t"]
        table = {"table": {"path": str(Path(folder, "exact/tiles.csv"))}}
        reference = exact[0] if len(exact) == 1 else table
        found = []
        for seed in range(SEEDS):
            confirm = {"confirm": {"reference": reference, "seed": seed}}
            result = run(program, system, [*steps[:2], confirm, *steps[2:]], Path(folder, "out"))
            found.append(result["confirm"])
    misses = [abs((one["t"] or 0.0) - truth) for one in found]
    errors = [one["standard_error"] or 0.0 for one in found]
    held = sum(miss <= 1.96 * error for miss, error in zip(misses, errors, strict=True))
    before = found[0]["t_before"]
    cells = [
        name,
        found[0]["cells"],
        f"{before:.0f} K" if before else "none",
        f"{truth:.0f} K",
        f"{statistics.median(misses) / truth:.1%}",
        f"{max(misses) / truth:.1%}",
        f"{statistics.median(errors) / truth:.1%}",
        f"{held} of {SEEDS}",
    ]
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    return float(statistics.median(misses) / truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spinodal", default=str(ROOT / "target/release/spinodal"))
    parser.add_argument("parts", nargs="*", default=["stand-ins", "real"])
    options = parser.parse_args()
    print("| system | cells | before | every cell | median error | worst | stated σ | within 1.96 σ |")
    print("|---|---|---|---|---|---|---|---|")
    if "stand-ins" in options.parts:
        cells, errors = {"sqs": {"cells": 4}}, []
        fit = [{"cumulants": {"order": 1}}, "evidence"]
        for formula, lattice, fast, slow in STAND_INS:
            system = {"formula": formula, "lattice": lattice}
            steps = [cells, fast, *fit]
            errors.append(compare(options.spinodal, formula, system, steps, [cells, slow]))
        print(f"| median | | | | {statistics.median(errors):.1%} | | | |")
    if "real" in options.parts:
        # The file has every cell of up to six atoms.
        counts = [(5, 1), (4, 1), (3, 1), (2, 1), (3, 2), (1, 1), (2, 3), (1, 2), (1, 3), (1, 4), (1, 5)]
        small = {"pocc": {"compositions": [copper / (silver + copper) for silver, copper in counts]}}
        for formula, tiles, data in [
            ("AlZn", "pocc", {"aflow": {"path": str(DATA / "alzn-aflow")}}),
            ("AgCu", small, {"cells": {"path": str(DATA / "AgCu_fcc.extxyz")}}),
        ]:
            for degree in (1, 2):
                steps = [tiles, "nequix", "cumulants", {"vandermonde": {"degree": degree}}]
                system = {"formula": formula, "lattice": "fcc"}
                name = f"{formula}, degree {degree}"
                compare(options.spinodal, name, system, steps, [data])


if __name__ == "__main__":
    main()
