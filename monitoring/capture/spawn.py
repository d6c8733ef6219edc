import os
import subprocess
import sys
from pathlib import Path

PROJECT_ROOT = Path(__file__).parents[2]


def spawn(module: str, stdout: int = subprocess.DEVNULL) -> "subprocess.Popen[bytes]":
    """Run a module of ours in a process group of its own, with a pipe to its standard input."""
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    # From the project's root, -m finds this very code, installed or not. Other paths are absolute.
    if trust := environment.get("AIRTALLY_CA_FILE"):
        environment["AIRTALLY_CA_FILE"] = str(Path(trust).absolute())
    return subprocess.Popen(
        [sys.executable, "-m", module],
        stdin=subprocess.PIPE,
        stdout=stdout,
        cwd=PROJECT_ROOT,
        env=environment,
        start_new_session=True,
    )
