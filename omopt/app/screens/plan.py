"""Plan: what a run recommends, what that saves, and its files."""

from typing import Any, NamedTuple

from starlette.responses import Response

from omopt.app.library import Place, open_run
from omopt.app.outdated import hidden_changes, is_outdated
from omopt.app.screens.searching import SEARCH_LABELS, choices_of
from omopt.app.screens.what_if import kept_changes, sheet_of
from omopt.app.visit import Visit, get, url
from omopt.report.page import page_values
from omopt.studies.outputs import WORKBOOK_FILE
from omopt.studies.stored import Run
from omopt.studies.study import STUDY_FILE

_POLICIES = {
    "": "Those that suit the plant",
    "thresholds": "A rule for each part",
    "opportunistic": "One share of the interval for all parts",
    "age": "A fixed age for each part",
    "block": "A fixed calendar",
    "lookahead": "Deciding anew at each stop (lookahead)",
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
    visit.labels |= SEARCH_LABELS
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
        hidden=hidden_changes(visit, place),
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
