"""Scores the candidates for the preset `accurate`, and the choice among them with each system left out.

python benchmarks/presets.py target/release/spinodal ../shared/reference/measured-gaps.json

It needs the three published Nequix models, and about an hour of CPU time with an empty cache.
"""

import argparse
import itertools
import json
import subprocess
import tempfile
from statistics import mean, median
from typing import Any, NamedTuple

MODELS = ["nequix-oam-1", "nequix-oam-1-pft", "nequix-omat-1", "nequix-oam-1+nequix-omat-1"]
CORRECTIONS = ["random-limit", "short-range-order"]
ORDERS = [1, 2]
# The aims for the median errors in T_c and x_c, and the highest gap of a control, in K.
T_AIM, X_AIM, UNSEEN_GAP = 0.15, 0.07, 300

Candidate = tuple[str, str, int]


class Outcome(NamedTuple):
    t_error: float | None
    x_error: float | None
    is_false_gap: bool


def predict(spinodal: str, system: dict[str, Any], candidate: Candidate) -> Outcome:
    model, correction, order = candidate
    command = [spinodal, "predict", system["formula"], "--lattice", system["lattice"], "--preset=accurate", "--json"]
    command += [f"--model={model}", f"--with={correction}", f"--set=redlich-kister.order={order}"]
    command += [f"--without={step}" for step in ("cahn", "binodal", "uncertainty", "convergence", "tdb")]
    with tempfile.TemporaryDirectory() as out:
        top = json.loads(subprocess.run([*command, "--out", out], check=True, capture_output=True).stdout)["critical"]
    t, t_c, x_c = (top and top["t"]) or 0.0, system["t_c"], system["x_c_of_second"]
    x_error = x_c and (abs(list(top["x"].values())[1] - x_c) if t else 0.5)
    return Outcome(t_c and abs(t / t_c - 1), x_error, t_c is None and t > UNSEEN_GAP)


def scores(outcomes: list[Outcome]) -> tuple[float, float, int]:
    t_error = median(one.t_error for one in outcomes if one.t_error is not None)
    x_error = median(one.x_error for one in outcomes if one.x_error is not None)
    return t_error, x_error, sum(one.is_false_gap for one in outcomes)


def loss(outcomes: list[Outcome]) -> float:
    t_error, x_error, false_gaps = scores(outcomes)
    return t_error / T_AIM + x_error / X_AIM + false_gaps


def print_row(names: tuple[object, ...], outcomes: list[Outcome]) -> None:
    t_error, x_error, false_gaps = scores(outcomes)
    t_mean = mean(one.t_error for one in outcomes if one.t_error is not None)
    cells = [*names, f"{t_error:.1%}", f"{t_mean:.1%}", f"{x_error:.3f}", false_gaps]
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("spinodal")
    parser.add_argument("references", type=argparse.FileType())
    arguments = parser.parse_args()
    systems = [system for system in json.load(arguments.references) if system["scored"]]

    print("| model | correction | order | T_c, median | mean | x_c, median | false gaps |\n" + "|---" * 7 + "|")
    table: dict[Candidate, list[Outcome]] = {}
    for candidate in itertools.product(MODELS, CORRECTIONS, ORDERS):
        table[candidate] = [predict(arguments.spinodal, system, candidate) for system in systems]
        print_row(candidate, table[candidate])

    def left_out(index: int) -> Outcome:
        return min(table.values(), key=lambda outcomes: loss(outcomes[:index] + outcomes[index + 1 :]))[index]

    print_row(("chosen without the system that is scored", "", ""), [left_out(index) for index in range(len(systems))])


if __name__ == "__main__":
    main()
