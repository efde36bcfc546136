"""CPU time of a cold release build of the example correction as a loadable library.

Usage: plugin_build.py [OTHER_CHECKOUT]

A checkout that has no `spinodal-plugin`, such as that of commit a7b47b1, is built against `spinodal-core` and
`spinodal-abi`.
"""

import os
import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent
MANIFEST = """\
[package]
name = "damped"
version = "0.1.0"
edition = "2024"

[lib]
crate-type = ["cdylib"]

[dependencies]
schemars = "1"
serde = { version = "1", features = ["derive"] }
"""


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def build(checkout: Path) -> tuple[float, int]:
    """The CPU seconds, and the number of compiler warnings."""
    is_light = (checkout / "crates/spinodal-plugin").is_dir()
    contract, export = ("plugin", "export") if is_light else ("core", "abi")
    source = (REPOSITORY / "examples/rust-plugins/src/correction.rs").read_text()
    source = re.sub(r"spinodal_(core|plugin)", f"spinodal_{contract}", source)
    crates = "".join(
        f"spinodal-{name} = {{ path = '{checkout}/crates/spinodal-{name}' }}\n" for name in (contract, export)
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "src").mkdir()
        (folder / "src/lib.rs").write_text(f"{source}\nspinodal_{export}::export_plugins!();\n")
        (folder / "Cargo.toml").write_text(MANIFEST + crates)
        subprocess.run(["cargo", "fetch", "--quiet"], cwd=folder, check=True)
        start = children_seconds()
        done = subprocess.run(
            ["cargo", "build", "--release", "-j1", "--message-format", "short"],
            cwd=folder,
            env={**os.environ, "CARGO_TARGET_DIR": str(folder / "target")},
            capture_output=True,
            text=True,
            check=True,
        )
        return children_seconds() - start, done.stderr.count(": warning:")


def main() -> None:
    for checkout in [REPOSITORY, *(Path(path).resolve() for path in sys.argv[1:])]:
        seconds, warnings = build(checkout)
        print(f"{checkout}: {seconds:.0f} CPU s, {warnings} warnings")


if __name__ == "__main__":
    main()
