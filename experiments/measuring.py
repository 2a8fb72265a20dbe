"""The time and memory that a command takes, on a POSIX system."""

import os
import subprocess
import sys
import tempfile
import time


def command(*arguments: object, **environment: str) -> tuple[float, float, str]:
    """The seconds, the peak megabytes and the output of a command, in an empty folder."""
    # A small process in between starts it, since a child's peak memory begins at its parent's.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    line = [sys.executable, "-c", measure, sys.executable, *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        ended = subprocess.run(
            line, cwd=folder, env=os.environ | environment, capture_output=True, text=True, check=True
        )
        seconds = time.perf_counter() - start
    return (
        seconds,
        int(ended.stderr.split()[-1]) / (2**20 if sys.platform == "darwin" else 2**10),
        ended.stdout,
    )
