"""Answers requests for energies with an ASE calculator, one line of JSON each way."""

from __future__ import annotations

import faulthandler
import hashlib
import importlib
import importlib.metadata
import importlib.util
import json
import math
import os
import queue
import signal
import sys
import sysconfig
import threading
import traceback
from pathlib import Path
from typing import Any, TextIO


def describe(module: str) -> dict[str, Any]:
    """What decides the energies beside the settings, found without importing the calculator."""
    package = module.partition(".")[0]
    for needed in ("ase", package):
        if (spec := importlib.util.find_spec(needed)) is None:
            raise ModuleNotFoundError(f"{sys.executable} has no module named {needed!r}")
    owners = importlib.metadata.packages_distributions().get(package, [])
    versions = [f"{owner} {importlib.metadata.version(owner)}" for owner in sorted(set(owners))]
    digest = hashlib.sha256()
    if not owners and spec is not None:
        # The user's own code has no version, so its text stands for one.
        folders = spec.submodule_search_locations or []
        sources = [path for folder in folders for path in sorted(Path(folder).rglob("*.py"))]
        for source in sources or ([Path(spec.origin)] if spec.origin else []):
            digest.update(source.read_bytes())
    return {"versions": versions, "source": digest.hexdigest()}


class Opened:
    """The files that the calculator reads, beside installed code and what it wrote itself."""

    def __init__(self) -> None:
        self.read: set[str] = set()
        self.ignored: set[str] = set()
        self.modules = 0
        libraries = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
        self.folders = [*libraries, "/dev", "/etc", "/proc", "/sys"]

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            is_written = arguments[2] & (os.O_WRONLY | os.O_RDWR)
            path = os.path.abspath(os.fsdecode(arguments[0]))
            (self.ignored if is_written else self.read).add(path)

    def news(self) -> list[str]:
        if self.modules != len(sys.modules):
            # A module may have come from its compiled copy, without its source being opened.
            self.modules = len(sys.modules)
            for module in list(sys.modules.values()):
                if isinstance(source := getattr(module, "__dict__", {}).get("__file__"), str):
                    self.read.add(os.path.abspath(source))
        new, self.read = self.read - self.ignored, set()
        self.ignored |= new
        return sorted(filter(self.is_input, new))

    def is_input(self, path: str) -> bool:
        code = {"site-packages", "dist-packages", "__pycache__"}
        is_foreign = any(path.startswith(folder + os.sep) for folder in self.folders)
        return not is_foreign and code.isdisjoint(path.split(os.sep)) and os.path.isfile(path)


def construct(module: str, name: str, arguments: dict[str, Any]) -> Any:
    factory: Any = importlib.import_module(module)
    for attribute in name.split("."):
        factory = getattr(factory, attribute)
    return factory(**arguments)


def evaluate(calculator: Any, request: dict[str, Any]) -> dict[str, Any]:
    from ase import Atoms

    atoms: Any = Atoms(
        request["numbers"],
        positions=request["positions"],
        cell=request["cell"],
        pbc=True,
    )
    # No result may depend on what this worker happened to compute before.
    if hasattr(calculator, "reset"):
        calculator.reset()
    atoms.calc = calculator
    stress, forces = atoms.get_stress(voigt=False), atoms.get_forces()
    # With smearing, only the free energy goes with the forces, and the relaxation needs that.
    energy = getattr(calculator, "results", {}).get("free_energy")
    energy = atoms.get_potential_energy() if energy is None else energy
    if not all(map(math.isfinite, [float(energy), *forces.flat, *stress.flat])):
        # JSON has no NaN. The relaxation answers with a shorter step, or fails the tile.
        return {"energy": None, "forces": [], "stress": [[0.0] * 3] * 3}
    return {
        "energy": float(energy),
        "forces": forces.tolist(),
        "stress": stress.tolist(),
    }


def listen(source: TextIO, requests: queue.SimpleQueue[str]) -> None:
    """Ends this process and its children as soon as the driver is gone, even amid a calculation."""
    for line in source:
        requests.put(line)
    if hasattr(os, "killpg"):
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


def main() -> None:
    # The calculator may print or read, from Python or from C, so the driver gets private copies.
    source, answers = os.fdopen(os.dup(0), encoding="utf-8"), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(faulthandler, "register"):
        faulthandler.register(signal.SIGTERM, chain=True)
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=listen, args=(source, requests), daemon=True).start()
    sys.path.insert(0, os.getcwd())
    calculator, opened = None, Opened()
    while True:
        request = json.loads(requests.get())
        try:
            if request["do"] == "describe":
                value = describe(request["module"])
            elif request["do"] == "construct":
                opened.folders.append(request["scratch"])
                sys.addaudithook(opened.hear)
                calculator = construct(request["module"], request["name"], request["arguments"])
                # Calculators that write files must not meet those of other workers.
                os.chdir(request["scratch"])
                value = {"opened": opened.news()}
            else:
                value = evaluate(calculator, request) | {"opened": opened.news()}
            answer = json.dumps({"Ok": value})
        except Exception:  # noqa: BLE001 (whatever a calculator raises is for the user to see)
            answer = json.dumps({"Err": traceback.format_exc()})
        print(f"\nspinodal-answer {answer}", file=answers, flush=True)


if __name__ == "__main__":
    main()
