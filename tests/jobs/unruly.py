"""A calculator that prints, and misbehaves as it is told to."""

import os
import signal
import time
from pathlib import Path
from typing import Any

import numpy as np


class Unruly:
    """Each atom is a spring in its volume, and unlike atoms cost energy."""

    def __init__(self, fault: str) -> None:
        self.fault, self.home = fault, Path.cwd()
        with (self.home / "starts").open("a") as starts:
            print(os.getpid(), file=starts)

    def get_potential_energy(self, atoms: Any) -> float:
        x = atoms.symbols.count("Ni") / len(atoms)
        print("chatter from Python")
        os.write(1, b'{"Ok": "chatter from C"} \xff')
        if self.fault == "raise" and x == 0.25 and atoms.cell.lengths().max() > 8:
            raise RuntimeError("no self-consistency")
        if self.fault == "crash once" and not (self.home / "crashed").exists():
            (self.home / "crashed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        if self.fault == "crash":
            os.write(2, b"\nout of memory\n")
            os._exit(9)
        if self.fault == "hang":
            (self.home / "hanging").write_text(f"{os.getpid()}\n")
            time.sleep(600)
        return float(len(atoms) * (0.01 * self.excess(atoms) ** 2 + 0.2 * x * (1 - x)))

    def get_forces(self, atoms: Any) -> Any:
        return np.zeros((len(atoms), 3))

    def get_stress(self, atoms: Any) -> Any:
        return 0.02 * self.excess(atoms) * np.array([1, 1, 1, 0, 0, 0])

    def excess(self, atoms: Any) -> Any:
        return atoms.get_volume() / len(atoms) - 11.5
