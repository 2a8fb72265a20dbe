"""What the folder holds: plants, tables, plans and runs, and which run is for which plant."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from omopt.app.folder import Folder, NotFoundError
from omopt.app.jobs import Job, Jobs
from omopt.common.errors import InputError
from omopt.common.text import slug
from omopt.files.plans import MANIFEST_FILE
from omopt.files.plants import is_table
from omopt.files.toml import read_toml
from omopt.studies.listing import RunSummary, summary_of
from omopt.studies.stored import Run


class PlantFile(NamedTuple):
    file: str
    name: str
    problem: str = ""  # why it cannot be read


class Place(NamedTuple):
    """What a screen is about, for the links to the others."""

    name: str = ""
    plant: str | None = None  # its file
    run: str | None = None  # the folder of a finished one


@dataclass
class Library:
    plants: list[PlantFile] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)
    plans: list[str] = field(default_factory=list)  # outside the runs
    runs: list[RunSummary] = field(default_factory=list)  # the latest first
    jobs: list[Job] = field(default_factory=list)

    def job_of(self, run: str) -> Job | None:
        """The latest that gave it, unless it was made on the command line."""
        return next((job for job in self.jobs if job.run == run), None)

    def plant_of(self, run: RunSummary) -> str | None:
        """A run keeps no path, so one from the command line goes by the name of its folder, or of its plant."""
        job = self.job_of(run.run)
        if job and any(plant.file == job.order.plant for plant in self.plants):
            return job.order.plant
        named = [plant.file for plant in self.plants if plant.name == run.plant]
        stem = PurePosixPath(run.run).name.rpartition("-")[0]
        fitting = [file for file in named if slug(PurePosixPath(file).stem) == stem] or named
        return fitting[0] if len(fitting) == 1 else None

    def latest_run(self, plant: str) -> str | None:
        """The one that was last asked for, which may be an old one that the plant has come back to."""
        runs = [run for run in self.runs if run.status == "finished" and self.plant_of(run) == plant]
        by_hand = [run.run for run in runs[:1] if self.job_of(run.run) is None]
        asked_for = [job.run for job in self.jobs if job.run in {run.run for run in runs}]
        return next(iter([*by_hand, *asked_for]), None)

    def place_of_plant(self, file: str) -> Place:
        name = next((plant.name for plant in self.plants if plant.file == file), PurePosixPath(file).stem)
        return Place(name, file, self.latest_run(file))

    def place_of_run(self, folder: str) -> Place:
        run = next((run for run in self.runs if run.run == folder), None)
        return Place(run.plant, self.plant_of(run), folder) if run else Place(folder, None, folder)


def library_of(folder: Folder, jobs: Jobs) -> Library:
    library = Library(jobs=jobs.all())
    for path in folder.contents():
        name = folder.name_of(path)
        if path.is_dir():
            library.runs.append(_summary(folder, name))
        elif is_table(path):
            library.tables.append(name)
        elif path.suffix.lower() == ".toml":
            kind, title, problem = _glance(path, path.stat().st_mtime_ns)
            if kind == "plant":
                library.plants.append(PlantFile(name, title, folder.plain(problem)))
            elif kind == "plan":
                library.plans.append(name)
    library.runs.sort(key=lambda run: (run.created, run.run), reverse=True)
    return library


def open_run(folder: Folder, name: str) -> Run:
    if not (folder.path(name) / MANIFEST_FILE).is_file():
        raise NotFoundError(f"{name}: there is no such run. It may have been moved or renamed.")
    return Run(folder.tree(name))


def _summary(folder: Folder, name: str) -> RunSummary:
    try:
        summary = summary_of(folder.tree(name))
    except InputError as error:
        summary = RunSummary(name, "", "", None, None, "unreadable", str(error))
    return replace(summary, run=name, problem=folder.plain(summary.problem or ""))


@lru_cache(maxsize=1024)
def _glance(path: Path, changed: int) -> tuple[str, str, str]:
    """What kind of file it is, its name, and any problem. One that cannot be read is most likely a plant."""
    try:
        keys = read_toml(path)
    except InputError as error:
        return "plant", path.stem, str(error)
    kind = "plant" if "components" in keys else "plan" if "policy" in keys else ""
    return kind, str(keys.get("name", path.stem)).strip(), ""
