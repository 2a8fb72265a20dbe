"""Plan: what a run recommends, what that saves, and its files."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from starlette.responses import Response

from omopt.app.library import Place, open_run
from omopt.app.screens.searching import choices_of
from omopt.app.screens.what_if import kept_changes, sheet_of
from omopt.app.visit import Visit, get, url
from omopt.common.errors import InputError
from omopt.common.warnings import silenced
from omopt.files.plans import MANIFEST_FILE
from omopt.files.plants import load_plant
from omopt.files.toml import read_toml
from omopt.plant.plant import Plant
from omopt.plant.worlds import uncertain_lifetimes
from omopt.report.page import page_values
from omopt.studies.outputs import WORKBOOK_FILE
from omopt.studies.stored import Run
from omopt.studies.study import STUDY_FILE

_MOST_PLANTS_KEPT = 16
_POLICIES = {
    "": "Those that suit the plant",
    "thresholds": "A rule for each part",
    "opportunistic": "One share of the interval for all parts",
    "age": "A fixed age for each part",
    "block": "A fixed calendar",
}
_BASELINES = {
    "": "Today's intervals",
    "run_to_failure": "Running to failure",
}


class Download(NamedTuple):
    title: str
    file: str


def plan(visit: Visit) -> Response:
    """Of a `run`; or of a `plant`, which may have none yet."""
    if file := visit.text("plant"):
        return _of_plant(visit, file)
    name = visit.text("run")
    run, place, job = (
        open_run(visit.folder, name),
        visit.library.place_of_run(name),
        visit.library.job_of(name),
    )
    material = run._material
    code = material.provenance.has_code
    command = visit.command("run", f"{name}/{STUDY_FILE}", "--out", f"{name}-again", runs_code=code)
    outdated = is_outdated(visit, place)
    if job and job.order.command != "run" and not outdated:
        command = visit.command(*job.order.arguments(code))
    return visit.page(
        "plan.html",
        **page_values(material),
        **_choices(visit, place),
        place=place,
        is_outdated=outdated,
        warnings=job.warnings if job else (),
        downloads=_downloads(run, name),
        sheet=sheet_of(run) if run.best else None,
        typed=kept_changes(visit, name),
        command=command,
        verifying=visit.command("verify", name, runs_code=code),
    )


def _of_plant(visit: Visit, file: str) -> Response:
    visit.folder.file(file)
    for job in visit.library.jobs:
        if job.status == "running" and job.order.plant == file:
            return visit.go_to(url("/job", number=job.number))
    place = visit.library.place_of_plant(file)
    if place.run:
        return visit.go_to(url("/plan", run=place.run))
    return visit.page("no_plan.html", place=place, **_choices(visit, place))


def _choices(visit: Visit, place: Place) -> dict[str, Any]:
    baselines = _BASELINES | {file: file for file in visit.library.plans}
    return {"policies": _POLICIES, "baselines": baselines, "chosen": choices_of(visit, place.run)}


def is_outdated(visit: Visit, place: Place) -> bool:
    """Whether the plant's file is no longer that of the run."""
    if not (place.plant and place.run):
        return False
    file, run = visit.folder.path(place.plant), open_run(visit.folder, place.run)
    with suppress(InputError):
        if "records" in read_toml(file):  # to fit them again may take seconds
            is_later = file.stat().st_mtime > _last_asked_for(visit, place.run)
            if is_later or not run._results.moved:  # an update passes over any edit that came before it
                return is_later
    return is_edited(visit, place)


def is_edited(visit: Visit, place: Place) -> bool:
    """Whether the plant's file differs from the run's plant in more than what its records give."""
    if not (place.plant and place.run):
        return False
    file, plant = visit.folder.path(place.plant), open_run(visit.folder, place.run).plant
    try:
        keys = read_toml(file)
        if "records" in keys:
            own = _fitted_plant(file, file.stat().st_mtime_ns, None if "usage" in keys else plant.usage)
            return _but_for_fits(own, own) != _but_for_fits(plant, own)
        with silenced():
            return load_plant(file).on_meter != plant.on_meter
    except InputError:
        return True


@lru_cache(maxsize=_MOST_PLANTS_KEPT)
def _fitted_plant(file: Path, written: int, usage: str | None) -> Plant:
    with silenced():
        return load_plant(file, usage=usage)


def _but_for_fits(plant: Plant, fitted: Plant) -> dict[str, Any]:
    """Its keys, less those that records give to the components of `fitted`."""
    places = [index for each in uncertain_lifetimes(fitted) if each.is_fitted for index, _ in each.places]
    given: Any = {index: {"lifetime": True, "reading": {"noise"}} for index in places}
    return plant.on_meter.model_dump(exclude={"components": given})


def _last_asked_for(visit: Visit, run: str) -> float:
    job = visit.library.job_of(run)
    began = (visit.folder.path(run) / MANIFEST_FILE).stat().st_mtime
    return max(began, job.started) if job and job.order.command != "run" else began


def _downloads(run: Run, name: str) -> list[Download]:
    files = {
        "Workbook for the planner": WORKBOOK_FILE,
        "Report to send on": "report.html",
        "Plan file": run._results.lead.plan if run.best else None,
        "Figures as CSV": "results.csv",
    }
    there = {title: file for title, file in files.items() if file and (run.folder / file).is_file()}
    return [Download(title, f"{name}/{file}") for title, file in there.items()]


ROUTES = [get("/plan", plan)]
