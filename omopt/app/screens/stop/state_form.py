"""A state as the fields of a form, and back. The field of a part or a shelf is named as in "age:seal"."""

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path
from typing import Any, TypeVar

from omopt.app.screens.importing.record_choices import OTHER_FILES
from omopt.app.screens.importing.records import recalled
from omopt.app.screens.importing.upload import Upload
from omopt.app.screens.stop.basis import file_of, own_records
from omopt.app.screens.stop.case import Case
from omopt.common.errors import FieldError, InputError
from omopt.common.schema import Record, as_number, validate
from omopt.common.text import plural
from omopt.common.time_units import time_unit_of
from omopt.planning.situation import standby_members
from omopt.planning.state import AGE_KEYS, OrderState, PartState, ShelfState, State, UnitState
from omopt.tables.table import listed

TITLES = {
    "installed": "Put in on",
    "age": "Or its age",
    "on": "Age as of",
    "put_in_at": "Or the meter then",
    "level": "Last reading",
    "read": "Read on",
    "tested": "Last test",
    "waiting": "On standby",
    "due": "Due time set by an inspection",
    "meter": "The meter stands at",
    "meter_read": "Meter read on",
    "count": "Count",
    "counted": "Counted on",
    "arrives": "Arrives",
    "start": "The calendar starts on",
    "time": "Now, counted from time 0",
    "unit": "Which unit",
}
_DAY_OF = {"level": "read", "meter": "meter_read", "count": "counted"}
_ON_THE_METER = ("age", "put_in_at", "meter")

Entry = TypeVar("Entry", bound=Record)


def text_of(value: object) -> str:
    if isinstance(value, bool):
        return "yes" * value
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def proposed_fields(case: Case) -> dict[str, str]:
    """Those in the address, and those of the parts that it names as renewed."""
    fields, date = dict(case.visit.fields), str(case.date)
    for name in case.visit.fields.getlist("renewed"):
        is_dated = case.has_calendar and name not in standby_members(case.run.plant)
        new = {"installed": date} if is_dated else {"age": "0", "on": date}
        fields |= {f"{key}:{name}": new.get(key, "") for key in PartState.model_fields if key != "waiting"}
    return fields


def state_from_form(case: Case, old: State, unit: str | None) -> State:
    """What the form does not show stays as it is. `unit` is the one of a fleet whose parts it shows."""
    own = old if unit is None else old.units.get(unit, UnitState())
    parts = {name: _part(case, name, own.parts.get(name, PartState())) for name in case.run.plant.names}
    parts |= _at_a_change_of_duty(case, own, parts)
    parts = {name: part for name, part in (own.parts | parts).items() if part != PartState()}
    own = _changed(case, own, "", ("meter", "meter_read")).replace(parts=parts)
    if isinstance(own, State):
        new = own
    else:
        units = old.units | {str(unit): own}
        new = old.replace(units={name: each for name, each in units.items() if each != UnitState()})
    shelves = old.shelves | {
        name: _shelf(case, name, old.shelves.get(name, ShelfState()))
        for name in case.run.plant.sharing.store.shelves
    }
    new = _changed(case, new, "", ("start", "time", "unit"))
    _refuse_entries_of_another_unit(old, new)
    return new.replace(
        shelves={name: shelf for name, shelf in shelves.items() if shelf != ShelfState()},
        records=_source(case, "records", old.records),
        readings=_source(case, "readings", old.readings),
    )


def _refuse_entries_of_another_unit(old: State, new: State) -> None:
    kept = [name for name, part in new.parts.items() if part == old.parts.get(name)]
    kept += ["the meter"] * (new.meter is not None and new.meter == old.meter)
    if kept and old.is_of_another_unit(new.unit):
        raise FieldError(
            ("unit:",),
            f"what is entered for {listed(kept)} is of {old.unit}, not of {new.unit}. Empty those fields. To keep "
            "the state of several machines, list them on the plant's page, under Fleet, and find the plan again.",
            f"“{TITLES['unit']}”",
        )


def _posted(case: Case, old: Record, name: str, keys: tuple[str, ...]) -> dict[str, Any]:
    """The values that differ from those which the form began with. An empty field is None."""
    fields = case.visit.fields
    texts = {key: fields[f"{key}:{name}"].strip() for key in keys if f"{key}:{name}" in fields}
    changes: dict[str, Any] = {
        key: text or None for key, text in texts.items() if text != text_of(getattr(old, key))
    }
    for key in changes.keys() & _ON_THE_METER:
        changes[key] = changes[key] and _with_unit(case, changes[key])
    for key, day in _DAY_OF.items():
        if day in keys and (key in changes or day in changes):
            changes[day] = (changes.get(day) or case.date) if texts.get(key) else None
    return changes


def _with_unit(case: Case, text: str) -> str:
    """So that it keeps its meaning if the plant changes its unit."""
    clocks = case.run.plant.clocks
    unit = time_unit_of(clocks.age_unit)
    with suppress(InputError):
        if unit and as_number(text) >= 0 and math.isclose(clocks.age(f"1 {unit}"), 1):
            return f"{text} {plural(unit)}"
    return text


def _changed(case: Case, old: Entry, name: str, keys: tuple[str, ...]) -> Entry:
    return _checked(type(old), dict(old) | _posted(case, old, name, keys), name)


def _checked(kind: type[Entry], values: Mapping[str, Any], name: str, field: str = "") -> Entry:
    """An error has the name of its field for its location."""
    try:
        return validate(kind, {key: value for key, value in values.items() if value is not None}, "")
    except FieldError as error:
        key = str(error.location[0])
        place = ", ".join(filter(None, (name, f"“{TITLES.get(key, key)}”")))
        raise FieldError((f"{key}{field}:{name}",), error.problem, place) from None


def _part(case: Case, name: str, old: PartState) -> PartState:
    changes = _posted(case, old, name, tuple(PartState.model_fields))
    if any(changes.get(key) for key in AGE_KEYS):  # it takes the place of the age that was there
        day = changes.get("on") if changes.get("age") else None
        changes = dict.fromkeys(AGE_KEYS) | changes | {"on": day or case.date}
    elif not changes.get("on"):
        changes["on"] = old.on
    if changes.get("installed"):  # what an inspection found was of the part before
        changes.setdefault("due", None)
    values = dict(old) | changes
    if all(values[key] is None for key in AGE_KEYS):
        values["on"] = None
    return _checked(PartState, values, name)


def _at_a_change_of_duty(case: Case, old: UnitState, parts: Mapping[str, PartState]) -> dict[str, PartState]:
    """Members have aged until today by their old duties, so their ages are written down anew."""
    before = {name: old.parts.get(name, PartState()) for name in standby_members(case.run.plant)}
    if all(part.waiting == parts[name].waiting for name, part in before.items()):
        return {}
    units = case.today.units
    today = units.get(case.visit.text("unit"), next(iter(units.values())))
    return {
        name: parts[name].replace(
            installed=None, age=_with_unit(case, f"{today.ages[name]:.6g}"), on=case.date
        )
        for name, part in before.items()
        if name in today.told.days and part.put_in_at is None
        if all(getattr(part, key) == getattr(parts[name], key) for key in (*AGE_KEYS, "on"))
    }


def _shelf(case: Case, name: str, old: ShelfState) -> ShelfState:
    visit, orders = case.visit, []
    for place in takewhile(lambda place: f"count.{place}:{name}" in visit.fields, count()):
        order = {key: visit.text(f"{key}.{place}:{name}") or None for key in OrderState.model_fields}
        if any(order.values()):
            orders.append(_checked(OrderState, order, name, f".{place}"))
    return _changed(case, old, name, ("count", "counted")).replace(orders=orders)


def _source(case: Case, key: str, old: Any) -> Any:
    """The file that was chosen, with the keys by which the state, the plant or its import reads it."""
    if key not in case.visit.fields:
        return old
    name = case.visit.text(key)
    if not name:
        return None
    for known in (old, own_records(case) if key == "records" else None):
        if file_of(case, known) == name:
            return known
    _, choices = recalled(case.visit, Upload(case.visit.folder, name))
    keys = {"file": name, **choices.keys()}
    for each in keys.keys() & {"file", *OTHER_FILES}:
        keys[each] = Path(
            os.path.relpath(case.visit.folder.file(keys[each]), case.state_path.parent)
        ).as_posix()
    return keys if len(keys) > 1 else keys["file"]
