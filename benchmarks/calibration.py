"""The error of the calibrated top of Al-Zn against the budget of DFT results.

Usage: python3 benchmarks/calibration.py [--spinodal PROGRAM] [--rounds N] [BUDGET ...]
It needs the default Nequix model and ../shared/data/alzn-aflow, and prints a Markdown table.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
AFLOW = {"aflow": {"path": str(ROOT.parent / "shared/data/alzn-aflow")}}
FIT = ["cumulants", {"vandermonde": {"degree": 2}}, "uncertainty"]
SEEDS = 20


def run(program: str, steps: list[Any]) -> Any:
    """The result of a pipeline that begins with these steps."""
    system = {"formula": "AlZn", "lattice": "fcc"}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "run.yaml")
        file.write_text(json.dumps({"version": 1, "system": system, "steps": steps + FIT}))
        command = [
            program,
            "run",
            str(file),
            "--json",
            "--threads=1",
            "--out",
            str(Path(folder, "out")),
        ]
        return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def row(results: list[Any], exact: float) -> list[str]:
    """No top, and an open lower end of the interval, count as 0 K."""
    tops = [(result["critical"] or {}).get("t_uncorrected") or 0.0 for result in results]
    errors = [abs(top / exact - 1) for top in tops]
    ends = [result["uncertainty"]["t_uncorrected"] for result in results]
    intervals = [(low or 0.0, high or float("inf")) for low, high in ends]
    return [
        f"{statistics.median(tops):.0f} K",
        f"{statistics.median(errors):.1%}",
        f"{max(errors):.0%}",
        f"{sum(low <= exact <= high for low, high in intervals)} of {len(results)}",
        f"{statistics.median(high - low for low, high in intervals):.0f} K",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spinodal", default=str(ROOT / "target/release/spinodal"))
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("budgets", type=int, nargs="*", default=[15, 30, 60, 120])
    options = parser.parse_args()
    dft = run(options.spinodal, [AFLOW])
    exact = dft["critical"]["t_uncorrected"]
    print("| DFT tiles | median top | median error | worst | interval holds it | its width |")
    print("|---|---|---|---|---|---|")
    print(
        "| 0 |",
        " | ".join(row([run(options.spinodal, ["pocc", "nequix"])], exact)),
        "|",
    )
    for budget in options.budgets:
        settings = {"reference": AFLOW, "budget": budget, "rounds": options.rounds}
        results = [
            run(
                options.spinodal,
                ["pocc", "nequix", {"calibrate": {**settings, "seed": seed}}],
            )
            for seed in range(SEEDS)
        ]
        print(f"| {budget} |", " | ".join(row(results, exact)), "|", flush=True)
    print("| all 330 |", " | ".join(row([dft], exact)), "|")


if __name__ == "__main__":
    main()
