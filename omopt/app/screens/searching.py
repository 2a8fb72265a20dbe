"""Starting a search, watching it, and cancelling it."""

import time

from starlette.responses import Response

from omopt.app.folder import NotFoundError
from omopt.app.jobs import Job, Order
from omopt.app.library import Place, open_run
from omopt.app.screens.editing import require_as_shown
from omopt.app.screens.importing.record_labels import LABELS
from omopt.app.visit import Visit, get, post, url
from omopt.common.errors import InputError
from omopt.common.schema import as_number, show

_FORM_LABELS = {
    "--baseline": "Compare with",
    "--policy": "Kind of plan",
    "--max-failures": "Most failures",
    "--min-availability": "Least availability",
}
SEARCH_LABELS = LABELS | _FORM_LABELS  # a search also reads the plant's records
_PERCENT = 100
_MINUTE = 60
_LONGEST_NUMBER = 9  # digits


def tune(visit: Visit) -> Response:
    """With the form's limits and choices. A button that has none keeps those of the plant's latest plan."""
    visit.labels |= SEARCH_LABELS
    file = visit.text("plant")
    require_as_shown(visit, file)
    if any(flag.removeprefix("--") in visit.fields for flag in _FORM_LABELS):
        chosen = {name: text.strip() for name, text in visit.fields.items()}
    else:
        chosen = choices_of(visit, visit.library.latest_run(file))
    options = [(flag, chosen[flag]) for flag in ("policy", "baseline") if chosen.get(flag)]
    if text := chosen.get("max-failures"):
        failures = _number("--max-failures", text, "a number, such as 2.5")
        options.append(("max-failures", _exact(failures)))
    if text := chosen.get("min-availability"):
        expected = f"a percentage from 1 to {_PERCENT}, such as 97.5"
        share = _number("--min-availability", text, expected, least=1, most=_PERCENT) / _PERCENT
        options.append(("min-availability", _exact(share)))
    return begin(visit, Order(command="tune", subject=file, options=tuple(options), plant=file))


def choices_of(visit: Visit, run: str | None) -> dict[str, str]:
    """The form's fields that ask for the same again."""
    if run is None:
        return {}
    job, results = visit.library.job_of(run), open_run(visit.folder, run)._results
    asked = job.order.options if job and job.order.command == "tune" else ()
    chosen = {flag: value for flag, value in asked if value}
    if results.max_failures is not None:
        chosen["max-failures"] = _exact(results.max_failures)
    if results.min_availability is not None:
        chosen["min-availability"] = _exact(_PERCENT * results.min_availability)
    return chosen


def _number(flag: str, text: str, expected: str, least: float = 0, most: float = 1e15) -> float:
    value = as_number(text.removesuffix("%"))
    if not least <= value <= most:
        raise InputError(f"{flag}: expected {expected}, got {show(text)}.")
    return value


def _exact(value: float) -> str:
    return f"{value:.12g}"


def go_on_with_run(visit: Visit) -> Response:
    run = visit.text("run")
    return begin(visit, Order(command="run", subject=run, plant=visit.library.place_of_run(run).plant))


def begin(visit: Visit, order: Order) -> Response:
    return visit.go_to(url("/job", number=visit.site.jobs.start(order).number))


def job_page(visit: Visit) -> Response:
    return _shown(visit, "job.html")


def progress(visit: Visit) -> Response:
    return _shown(visit, "job_progress.html")


def _shown(visit: Visit, template: str) -> Response:
    visit.labels |= SEARCH_LABELS
    job = _job(visit)
    if job.run:
        return visit.go_to(url("/changes" if job.order.command == "update" else "/plan", run=job.run))
    if template == "job_progress.html" and job.status != "running":
        return visit.go_to(url("/job", number=job.number))
    place = (
        visit.library.place_of_plant(job.order.plant)
        if job.order.plant and template == "job.html"
        else Place()
    )
    command = visit.command(*job.order.arguments(visit.site.allow_code))
    spent = max(time.time() - job.started, 0)
    return visit.page(template, job=job, place=place, command=command, spent=spent, in_words=_in_words)


def cancel(visit: Visit) -> Response:
    visit.site.jobs.cancel(_job(visit).number)
    return visit.go_to(url("/job", number=_job(visit).number))


def again(visit: Visit) -> Response:
    return begin(visit, _job(visit).order)


def forget(visit: Visit) -> Response:
    visit.site.jobs.forget(_job(visit).number)
    return visit.go_to("/")


def _job(visit: Visit) -> Job:
    number = visit.text("number")
    if not number.isdecimal() or len(number) > _LONGEST_NUMBER:
        raise NotFoundError("There is no such search.")
    return visit.site.jobs.get(int(number))


def _in_words(seconds: float) -> str:
    whole = max(round(seconds), 1)
    return f"{whole} s" if whole < 2 * _MINUTE else f"{round(whole / _MINUTE)} min"


ROUTES = [
    post("/tune", tune),
    post("/go-on", go_on_with_run),
    get("/job", job_page),
    get("/job/progress", progress),
    post("/job/cancel", cancel),
    post("/job/again", again),
    post("/job/forget", forget),
]
