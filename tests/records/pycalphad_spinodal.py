"""The spinodal of pycalphad's own model, at the compositions that standard input asks for.

Each case has `path`, `phase`, `sublattices` (lists of elements), `range` in K and `points` (site fractions
by element). For each point it prints the highest temperature with a zero eigenvalue, or null.
"""

import functools
import json
import sys
import warnings
from typing import Any

import numpy as np
import symengine
from pycalphad import Database, Model
from pycalphad import variables as v

load = functools.cache(Database)


def spinodal(case: dict[str, Any]) -> list[float | None]:
    elements = {name.upper() for own in case["sublattices"] for name in own}
    model = Model(load(case["path"]), sorted(elements | {"VA"}), case["phase"])
    (mixing,) = [[name.upper() for name in own] for own in case["sublattices"] if len(own) > 1]

    def element(fraction: Any) -> str:
        return str(next(iter(fraction.species.constituents)))

    def named(index: int) -> set[str]:
        return {element(one) for one in model.site_fractions if one.sublattice_index == index}

    home = next(index for index in range(len(model.constituents)) if named(index) >= set(mixing))
    free = symengine.symbols([f"y{j}" for j in range(1, len(mixing))])
    shares = dict(zip(mixing, [1 - sum(free), *free], strict=True))
    values: dict[Any, Any] = {v.P: 101325}
    for one in model.site_fractions:
        fills = element(one) != "VA" or len(named(one.sublattice_index)) == 1
        values[one] = shares.get(element(one), 0) if one.sublattice_index == home else int(fills)
    # Per formula unit, which has as many sites at every composition.
    energy = model.G.xreplace(values)
    entries = [energy.diff(a).diff(b) for a in free for b in free]
    hessian = symengine.Lambdify([v.T, *free], entries, backend="lambda", cse=True)

    def highest_root(point: dict[str, float]) -> float | None:
        x = [point[name.capitalize()] for name in mixing[1:]]
        low, high = case["range"]
        for steps in (1000, 500):
            t = np.linspace(low, high, steps)
            matrices = hessian(np.column_stack([t, np.tile(x, (steps, 1))])).reshape(steps, len(x), len(x))
            unstable = np.flatnonzero(np.linalg.eigvalsh(matrices)[:, 0] < 0)
            if len(unstable) == 0 or unstable[-1] == steps - 1:
                return None
            low, high = t[unstable[-1]], t[unstable[-1] + 1]
        return float(low + high) / 2

    return [highest_root(point) for point in case["points"]]


def answer(case: dict[str, Any]) -> list[float | None] | str:
    try:
        return spinodal(case)
    except Exception as error:
        return repr(error)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    json.dump([answer(case) for case in json.load(sys.stdin)], sys.stdout)
