"""The child process of a job: `python -m omopt.app.worker JOB_FOLDER ARGUMENTS...`, in the app's folder.

It runs the command line itself, tells of its progress in a file, and ends when it finds that it is cancelled.
"""

import json
import os
import runpy
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import filelock

from omopt.common.confinement import confined_to
from omopt.common.progress import Progress, watching
from omopt.common.writing import write_whole

LOCK, PROGRESS, CANCELLED, STATUS = "lock", "progress.json", "cancelled", "status"

_INTERRUPTED = 130
_PATIENCE = 10  # seconds; the server holds the lock only for a moment, to see whether it is free


def main() -> None:
    job, arguments = Path(sys.argv[1]), sys.argv[2:]

    def tell(stages: list[Progress]) -> None:
        if (job / CANCELLED).exists():
            os._exit(_INTERRUPTED)  # a run folder is safe against that
        with suppress(OSError):  # Windows replaces no file that is being read
            write_whole(job / PROGRESS, json.dumps({"stages": [asdict(stage) for stage in stages]}))

    lock = filelock.FileLock(job / LOCK, timeout=_PATIENCE, fallback_to_soft=False)
    with lock, confined_to(Path.cwd()), watching(tell):
        sys.argv, status = ["omopt", *arguments], 1
        try:
            runpy.run_module("omopt", run_name="__main__")
        except SystemExit as leaving:
            status = int(leaving.code or 0)
        finally:
            sys.stdout.flush()
            write_whole(job / STATUS, str(status))


if __name__ == "__main__":
    main()
