"""The question of a stop, and the jobs that answer it."""

import math
from collections.abc import Iterator
from typing import Any

from starlette.responses import Response

from omopt.app.outdated import is_outdated
from omopt.app.screens.stop.basis import basis_of
from omopt.app.screens.stop.case import Case
from omopt.app.visit import Visit, url
from omopt.common.errors import InputError
from omopt.common.schema import as_number, show
from omopt.common.text import plural
from omopt.common.time_units import conversion
from omopt.planning.advice import advise, shared_by_units
from omopt.planning.advised import Advice
from omopt.planning.facts import why_no_level
from omopt.planning.situation import standby_members
from omopt.planning.words.advice import advice_in_words
from omopt.plant.plant import Plant
from omopt.policies.plan import make_plan
from omopt.wording.passages import Table

_LATENESS = {"yes": "--late-shutdown", "no": "--no-late-shutdown"}


def question(visit: Visit) -> Response:
    case = Case(visit)
    try:
        plan, today = make_plan(case.policy, case.plant.on_meter), case.today
        basis = basis_of(case)
    except InputError as error:
        return visit.page("stop_refused.html", case=case, place=case.place, problem=str(error))
    plant, asked = today.plant, str(visit.request.query_params)
    return visit.page(
        "stop.html",
        case=case,
        place=case.place,
        plant=plant,
        basis=basis,
        is_outdated=is_outdated(visit, case.place),
        latest=case.place.plant and visit.library.latest_run(case.place.plant),
        units=list(today.units) if len(today.units) > 1 else [],
        shared=shared_by_units(plant),
        window_unit=plural(_window_unit(plant)),
        measured=[name for name in plant.names if not why_no_level(plant, name)],
        inspected=[
            name for name in plant.names if plan.rules.t_insp and plant.pf_intervals[plant.positions[name]]
        ],
        online=[name for name in plant.names if plant.online[plant.positions[name]]],
        answer=f"/stop/advice?{asked}" if visit.text("ask") else None,
        editing=case.state_address(f"/stop?{asked}", unit=visit.text("unit") or None),
    )


def answer(visit: Visit) -> Response:
    case = Case(visit)
    visit.labels |= {"--level": "Readings taken now"}
    asked, back = _asked(case), f"/stop?{visit.request.query_params}"
    advice = advise(case.plant, case.policy, **case.arguments, **asked)
    plant, unit = advice._plant or case.plant, advice.unit or None
    return visit.page(
        "stop_advice.html",
        case=case,
        plant=plant,
        advice=advice,
        failed=asked["failed"],
        words=advice_in_words(plant, advice, asked["out"]),
        by_crew=_by_crew,
        basis=basis_of(case, unit or "", asked["failed"]),
        editing=case.state_address(back, unit=unit),
        recording=case.state_address(
            url("/stop", run=case.name), unit=unit, done=1, **_done(case, advice, asked)
        ),
        command=case.command("advise", [*_options(asked)]),
    )


def _window_unit(plant: Plant) -> str:
    """Of a plain number: that in which the jobs are listed."""
    unit = plant.clocks.calendar_unit
    return "hour" if conversion(unit, "hour") else unit


def _asked(case: Case) -> dict[str, Any]:
    """The form, as arguments of `advise`."""
    visit, window = case.visit, case.visit.text("window")
    if not math.isnan(as_number(window)) and _window_unit(case.plant) == "hour":
        window += " h"
    lateness = visit.text("late_shutdown")
    return {
        "unit": visit.text("unit") or None,
        "failed": list(dict.fromkeys(visit.fields.getlist("failed"))),
        "window": window or None,
        "levels": _by_part(visit, "level"),
        "findings": _from_now(case, "finding"),
        "out": _from_now(case, "out"),
        "campaign": visit.text("campaign") or None,
        "late_shutdown": lateness == "yes" if lateness in _LATENESS else None,
    }


def _by_part(visit: Visit, kind: str) -> dict[str, str]:
    fields = (field for field in visit.fields if field.startswith(f"{kind}:") and visit.text(field))
    return {field.removeprefix(f"{kind}:"): visit.text(field) for field in fields}


def _from_now(case: Case, kind: str) -> dict[str, str]:
    """The form asks how long it is until then, and `advise` counts from time 0."""
    times = {}
    for name, text in _by_part(case.visit, kind).items():
        clocks = case.today.plant.clocks
        wait = clocks.from_calendar(text, name)
        if not 0 <= wait < math.inf:
            raise InputError(f'{name}: expected a time from now, such as "3 days", got {show(text)}.')
        times[name] = f"{clocks.on_calendar(clocks.from_calendar(case.today.time or 0.0) + wait):.12g}"
    return times


def _options(asked: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield from ((f"--{key}", asked[key]) for key in ("unit", "window", "campaign") if asked[key])
    yield from (("--failed", name) for name in asked["failed"])
    for key, flag in (("levels", "--level"), ("findings", "--finding"), ("out", "--out-until")):
        yield from ((flag, f"{name}={value}") for name, value in asked[key].items())
    if asked["late_shutdown"] is not None:
        yield _LATENESS["yes" if asked["late_shutdown"] else "no"], ""


def _by_crew(jobs: Table) -> dict[str, list[dict[str, str]]]:
    """Each job has its cells by their titles, less any unit of money."""
    titles = [title.partition(",")[0] for title in jobs.header]
    crews: dict[str, list[dict[str, str]]] = {}
    for job in sorted(
        (dict(zip(titles, row, strict=True)) for row in jobs.rows), key=lambda job: int(job["Crew"])
    ):
        crews.setdefault(job["Crew"], []).append(job)
    return crews


def _done(case: Case, advice: Advice, asked: dict[str, Any]) -> dict[str, Any]:
    """For the state's page: what is renewed if the advice is followed, and the other fields that change."""
    plant, date, renewed = case.today.plant, str(case.date), [*advice.replace, *advice.online]
    fields: dict[str, Any] = {"renewed": renewed}
    for name, level in asked["levels"].items():
        fields |= {f"level:{name}": level, f"read:{name}": date}
    for name in advice.tests or ():
        fields[f"tested:{name}"] = date if plant.start else f"{advice.time:.12g}"
    for name in advice.rescheduled:
        fields[f"due:{name}"] = f"{advice.due[name]:.12g}"
    for name in standby_members(plant):
        fields[f"waiting:{name}"] = "yes" * (name in advice.waiting)
    for shelf, count in case.shelf.items():
        if used := sum(plant.names[i] in renewed for i in plant.sharing.store.served_by(shelf)):
            fields |= {f"count:{shelf}": str(max(count - used, 0)), f"counted:{shelf}": date}
    return fields
