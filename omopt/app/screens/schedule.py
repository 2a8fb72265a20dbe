"""The dated work and the spares, on the page of a plan."""

from pathlib import Path
from typing import Any

from starlette.responses import Response

from omopt.app.folder import NotFoundError
from omopt.app.screens.downloads import attachment
from omopt.app.screens.stop.basis import basis_of
from omopt.app.screens.stop.case import Case
from omopt.app.visit import DRAWING, Visit, get, url
from omopt.common.errors import InputError
from omopt.common.text import slug
from omopt.planning.schedule import schedule
from omopt.planning.schedule_files import schedule_file
from omopt.planning.timetable import Timetable
from omopt.planning.words.schedule import schedule_in_words

_FILES = {"xlsx": "Workbook", "ics": "Calendar", "csv": "Jobs as CSV", "pdf": "Chart"}
_FOR_A_FLEET = "1 year"  # the usual three would be hundreds of stops


def part(visit: Visit) -> Response:
    case = Case(visit)
    asked, back = _asked(case), url("/plan", run=case.name) + "#schedule"
    shown: dict[str, Any] = {
        "case": case,
        "asked": asked,
        "editing": case.state_address(back, unit=asked.get("unit")),
    }
    try:
        timetable = _timetable(case)
    except InputError as error:
        return visit.page("schedule.html", problem=str(error), units=[], **shown)
    kinds = [kind for kind in _FILES if kind != "ics" or timetable.plant.start]
    same = {"run": case.name, "on": case.date, "within": ""} | asked
    return visit.page(
        "schedule.html",
        problem="",
        units=list(case.today.units) if timetable.has_units else [],
        words=schedule_in_words(timetable),
        basis=basis_of(case),
        downloads={_FILES[kind]: url("/schedule/file", kind=kind, **same) for kind in kinds},
        command=case.command("schedule", [(f"--{key}", value) for key, value in asked.items()]),
        **shown,
    )


def download(visit: Visit) -> Response:
    case, kind = Case(visit), visit.text("kind")
    if kind not in _FILES:
        raise NotFoundError("There is no such kind of schedule.")
    name, timetable = f"{slug(case.plant.name)}-schedule-{case.date}.{kind}", _timetable(case)
    with DRAWING:
        return attachment(name, schedule_file(Path(name), timetable))


def _asked(case: Case) -> dict[str, Any]:
    """As arguments of `schedule`, which are named as its options are."""
    visit = case.visit
    asked = {key: visit.text(key) for key in ("within", "unit", "campaign")}
    if "within" not in visit.fields and case.has_calendar and case.run.plant.sharing.units > 1:
        asked["within"] = _FOR_A_FLEET
    return {key: value for key, value in asked.items() if value}


def _timetable(case: Case) -> Timetable:
    return schedule(case.plant, case.policy, **case.arguments | _asked(case))._timetable


ROUTES = [get("/schedule", part), get("/schedule/file", download)]
