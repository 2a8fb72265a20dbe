"""Long work: a command in a child process. All that is known of it is in files, so it outlives the server."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import filelock

from omopt.app.folder import STATE, Folder, NotFoundError
from omopt.app.worker import CANCELLED, LOCK, PROGRESS, STATUS
from omopt.common.errors import InputError
from omopt.common.progress import Progress
from omopt.common.schema import Record, show, validate
from omopt.common.writing import write_whole

Status = Literal["running", "finished", "failed", "cancelled", "interrupted"]

_JOBS, _OUTPUT, _NOTICES = f"{STATE}/jobs", "output.json", "notices.txt"
_PACKAGE_PARENT = Path(__file__).parent.parent.parent
_ERROR = "Error: "
_LAST_LINES = 12  # of a crash
_MOST_AT_ONCE = 4
# A job is read back from the folder, which may come from anyone. With none of these can it run code or reach out.
_FLAGS = (
    *("policy", "baseline", "max-failures", "min-availability", "objective", "seed", "set", "plan", "forget"),
    *(
        "records",
        "distribution",
        "shape",
        "where",
        "limit",
        "new",
        "power",
        "failed",
        "repaired",
        "all-failed",
    ),
    *("failures", "units", "since", "until", "column", "sheet", "date-order", "decimal", "encoding"),
)


class Order(Record):
    """What a job is to do."""

    command: Literal["tune", "update", "run"]
    subject: str  # a plant's file, or a run folder
    options: tuple[tuple[str, str | None], ...] = ()  # each a flag without its dashes, and any value
    plant: str | None = None  # the file of the plant that it is for

    def arguments(self, allow_code: bool) -> list[str]:
        for flag, _ in self.options:
            if flag not in _FLAGS:
                raise InputError(f"{show(flag)} is no option that the app gives. Use the command line.")
        options = [word for flag, value in self.options for word in (f"--{flag}", value) if word is not None]
        return [self.command, as_argument(self.subject), *options, *["--allow-code"] * allow_code]


def as_argument(name: str) -> str:
    """A file's name that no command takes for a flag."""
    return f"./{name}" if name.startswith("-") else name


@dataclass(frozen=True)
class Job:
    number: int
    order: Order
    status: Status
    started: float
    stages: Sequence[Progress] = ()
    run: str | None = None  # its folder, once it is finished
    warnings: Sequence[str] = ()
    problem: str = ""  # why it has failed


class Jobs:
    def __init__(self, folder: Folder, allow_code: bool) -> None:
        self._folder, self._allow_code = folder, allow_code
        self._children: dict[int, subprocess.Popen[bytes]] = {}

    def start(self, order: Order) -> Job:
        """If the same is under way, that job. A finished run is not computed again, and an unfinished one goes on."""
        with self._folder.lock:
            jobs = self.all()
            running = [job for job in jobs if job.status == "running"]
            if same := next((job for job in running if job.order == order), None):
                return same
            if len(running) >= _MOST_AT_ONCE:
                raise InputError(f"{len(running)} searches are under way. Wait for one, or cancel it.")
            number = max(self._numbers(), default=0) + 1
            self._launch(number, order)
            for job in jobs:
                if job.order == order and job.status not in ("running", "finished"):
                    self.forget(job.number)
            return self.get(number)

    def go_on(self) -> None:
        """With those that ended with an earlier server."""
        for job in self.all():
            if job.status == "interrupted":
                with suppress(InputError, OSError):  # it stays on the start page, which offers it again
                    self._launch(job.number, job.order)

    def cancel(self, number: int) -> None:
        if self.get(number).status == "running":
            write_whole(self._path(number) / CANCELLED, "")
            if child := self._children.get(number):
                child.kill()
                child.wait()

    def forget(self, number: int) -> None:
        """Any run that it has made stays."""
        if self.get(number).status != "running":
            shutil.rmtree(self._path(number), ignore_errors=True)

    def stop_all(self) -> None:
        """As the server ends. The next one goes on with them."""
        for child in self._children.values():
            child.kill()
            child.wait()

    def all(self) -> list[Job]:
        """The latest first."""
        jobs = []
        for number in sorted(self._numbers(), reverse=True):
            with suppress(InputError, OSError):
                jobs.append(self.get(number))
        return jobs

    def get(self, number: int) -> Job:
        kept = self._folder.recall(f"jobs/{number}/order")
        if not kept:
            raise NotFoundError("There is no such search. Its plan, if it found one, is on the start page.")
        order, path = validate(Order, kept, f"{_JOBS}/{number}"), self._path(number)
        is_alive, started = self._is_alive(number), (path / "order.json").stat().st_mtime
        if (path / STATUS).exists():
            return self._ended(number, order, started)
        if (path / CANCELLED).exists():
            return Job(number, order, "cancelled", started)
        if not is_alive:
            return Job(number, order, "interrupted", started)
        stages: Any = self._folder.recall(f"jobs/{number}/{Path(PROGRESS).stem}").get("stages", ())
        return Job(number, order, "running", started, [Progress(**stage) for stage in stages])

    def _ended(self, number: int, order: Order, started: float) -> Job:
        output = self._folder.recall(f"jobs/{number}/{Path(_OUTPUT).stem}")
        if isinstance(output.get("run"), str):  # also if no plan meets the caps, which the run explains
            warnings = [str(warning) for warning in output.get("warnings", ())]
            return Job(number, order, "finished", started, (), Path(output["run"]).as_posix(), warnings)
        notices = (self._path(number) / _NOTICES).read_text(encoding="utf-8", errors="replace")
        _, is_explained, problem = f"\n{notices}".partition(f"\n{_ERROR}")
        problem = problem if is_explained else "\n".join(notices.splitlines()[-_LAST_LINES:])
        return Job(number, order, "failed", started, problem=problem.strip() or "It ended without a result.")

    def _launch(self, number: int, order: Order) -> None:
        arguments = order.arguments(self._allow_code)
        self._folder.tree(order.subject)
        self._folder.tree("runs")
        path = self._path(number)
        path.mkdir(parents=True, exist_ok=True)
        search_path = [
            *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)),
            str(_PACKAGE_PARENT),
        ]
        # With -P, a file such as numpy.py in the folder is not imported.
        command = [sys.executable, "-P", "-m", "omopt.app.worker", str(path), *arguments, "--json"]
        with (path / _OUTPUT).open("wb") as output, (path / _NOTICES).open("wb") as notices:
            self._children[number] = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=notices,
                cwd=self._folder.root,
                env={
                    **os.environ,
                    "PYTHONPATH": os.pathsep.join(str(Path(each).resolve()) for each in search_path),
                    "PYTHONIOENCODING": "utf-8",
                },
                start_new_session=True,
            )
        write_whole(path / "order.json", json.dumps(order.model_dump()))

    def _is_alive(self, number: int) -> bool:
        if number in self._children:
            return self._children[number].poll() is None
        try:
            with filelock.FileLock(self._path(number) / LOCK, timeout=0, fallback_to_soft=False):
                return False
        except filelock.Timeout:
            return True

    def _numbers(self) -> list[int]:
        return [int(path.name) for path in self._folder.path(_JOBS).glob("*") if path.name.isdecimal()]

    def _path(self, number: int) -> Path:
        return self._folder.tree(f"{_JOBS}/{number}")
