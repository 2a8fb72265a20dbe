"""Today's state: the page on which it is entered, and its file."""

import hashlib

from starlette.responses import Response

from omopt.app.screens.stop.basis import file_of, source_of, what_counts_from_the_start
from omopt.app.screens.stop.case import Case
from omopt.app.screens.stop.state_form import TITLES, proposed_fields, state_from_form, text_of
from omopt.app.visit import Visit, url
from omopt.common.errors import FieldError, InputError
from omopt.common.text import duration, plural
from omopt.common.writing import write_whole
from omopt.files.states import state_text
from omopt.planning.facts import why_no_level
from omopt.planning.situation import standby_members
from omopt.planning.state import PartState, ShelfState, State, UnitState
from omopt.planning.today import Today
from omopt.plant.entries import Component
from omopt.tables.cells import same_name_key

_WAYS_BACK = ("/stop?", "/plan?")
_CONFLICT = 409


def show_state(visit: Visit) -> Response:
    case, problem = Case(visit), ""
    plant, state = case.run.plant, case.state or State(on=case.date)
    units: dict[str, Today | None] = dict.fromkeys(plant.sharing.names)
    try:
        units = dict(case.today.units)
    except InputError as error:  # this page is where it is put right
        problem, units = str(error), dict.fromkeys(state.units) | units
    unit = visit.text("unit") if visit.text("unit") in units else next(iter(units))
    own = state.units.get(_as_written(state, unit), UnitState()) if len(units) > 1 else state
    chosen = {key: file_of(case, getattr(state, key)) or "" for key in ("records", "readings")}
    return visit.page(
        "state.html",
        case=case,
        place=case.place,
        plant=plant,
        state=state,
        problem=problem,
        version=_version(case),
        back=_back(case),
        unit=unit,
        units=list(units) if len(units) > 1 else [],
        own=own,
        parts_in_place={name: own.parts.get(name, PartState()) for name in plant.names},
        keys={each.name: _keys_of(case, each, own) for each in plant.components},
        shelves={name: state.shelves.get(name, ShelfState()) for name in plant.sharing.store.shelves},
        ages=_ages_today(units[unit]),
        has_meter=_has_meter(case, own),
        has_levels=any(not why_no_level(plant, name) for name in plant.names),
        age_unit=plural(plant.clocks.age_unit),
        counted_from=what_counts_from_the_start(case),
        tables={"": "None"} | {name: name for name in [*visit.library.tables, *chosen.values()] if name},
        chosen=chosen,
        proposed=proposed_fields(case),
        titles=TITLES,
        text_of=text_of,
    )


def _as_written(state: State, unit: str) -> str:
    return next((name for name in state.units if same_name_key(name) == same_name_key(unit)), unit)


def _has_meter(case: Case, own: UnitState) -> bool:
    return bool(case.run.plant.usage or not case.has_calendar or own.meter is not None)


def _keys_of(case: Case, component: Component, own: UnitState) -> list[str]:
    """Those that the part has a use for, and any that it has a value of."""
    plant, name = case.run.plant, component.name
    part = own.parts.get(name, PartState())
    is_measured = not why_no_level(plant, name)
    has_use = {
        "installed": case.has_calendar and name not in standby_members(plant),
        "age": True,
        "on": part.age is not None,
        "put_in_at": _has_meter(case, own),
        "level": is_measured,
        "read": is_measured,
        "tested": component.hidden or component.dormant_life,
        "waiting": name in standby_members(plant),
        "due": case.lead.parameters.get("t_insp"),
    }
    return [
        key
        for key, is_of_use in has_use.items()
        if is_of_use or (key != "on" and text_of(getattr(part, key)))
    ]


def _ages_today(today: Today | None) -> dict[str, str]:
    """Each with where it comes from."""
    if today is None:
        return {}
    unit = today.plant.clocks.age_unit
    ages = {name: f"{duration(age, unit)} old," for name, age in today.ages.items()}
    return {name: f"{ages.get(name, 'age')} {source_of(today, name)}" for name in today.plant.names}


def _version(case: Case) -> str:
    return hashlib.sha256(case.state_path.read_bytes()).hexdigest() if case.state_path.exists() else ""


def _back(case: Case) -> str:
    back = case.visit.text("back")
    return back if back.startswith(_WAYS_BACK) else url("/stop", run=case.name)


def save_state(visit: Visit) -> Response:
    case, unit = Case(visit), visit.text("unit")
    with visit.folder.lock:
        if visit.text("version") != _version(case):
            return visit.problem(
                f"{case.state_file} has been changed since this page was opened, so nothing is saved. "
                "Open the page again in another tab, and enter your changes there.",
                _CONFLICT,
            )
        old = case.state or State(on=case.date)
        try:
            new = state_from_form(
                case, old, _as_written(old, unit) if case.run.plant.sharing.units > 1 else None
            )
            case.today_by(new)
        except FieldError as error:
            return visit.page("state_fault.html", 400, fault=error)
        write_whole(case.state_path, state_text(new))
    if visit.text("then") == "unit":
        return visit.go_to(case.state_address(_back(case), unit=visit.text("next_unit")))
    return visit.go_to(_back(case))
