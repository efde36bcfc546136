"""The command-line tool."""

import os
import signal
import sys
from pathlib import Path

from . import _native


def main() -> int:
    # Python would only note Ctrl-C, and act on it when the tool returns.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Worker processes are started by the tool's name, also where its environment is not active.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return _native.main(["spinodal", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
