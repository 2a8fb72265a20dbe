"""Today's date, and the ages that a log gives the parts of one unit."""

import datetime
import logging
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from omopt.common.errors import InputError, placed, suggest
from omopt.common.schema import show
from omopt.common.text import number, plural
from omopt.planning.past import Past
from omopt.plant.date_values import as_date
from omopt.plant.dates import date_of, moment_of, time_of, units_a_day
from omopt.plant.plant import Plant
from omopt.plant.times import time_in
from omopt.plant.warnings import warn
from omopt.tables.cells import same_name_key
from omopt.tables.dates import date_text
from omopt.tables.table import listed

if TYPE_CHECKING:
    from omopt.fitting.records.lives import InService

logger = logging.getLogger("omopt.planning")


class Today(NamedTuple):
    plant: Plant  # with a start, if it had none and the log has dates
    time: float | str | None  # None if nothing says
    ages: dict[str, float]  # from the log


def today_of(plant: Plant, time: float | str | None, on: object, records: Any, unit: str | None) -> Today:
    """The arguments are those of `advise` and `schedule`."""
    if time is not None and on is not None:
        raise InputError("time and on both say when this is. Leave one out.")
    if time is not None and records is not None:
        on = date_of(plant, time_in(plant.time_unit, time, "time"))
    date = as_date(on)
    if on is not None and date is None:
        raise InputError(f"on: expected a date as YYYY-MM-DD, got {show(str(on))}.")
    ages: dict[str, float] = {}
    if records is None and unit is not None:
        raise InputError(f"unit: {show(unit)} names a unit of a log. Give the log with --records.")
    if records is not None:
        ages, date = _ages_from_log(plant, date, records, unit)
        if plant.start is None and date is not None and units_a_day(plant.time_unit):
            plant = plant.replace(start=date)
        if plant.start is None:
            date = None
    if date is None or time is not None:
        return Today(plant, time, ages)
    with placed("on"):
        time = time_of(plant, date)
    if time < 0:
        raise InputError(f"on: expected a date from the plant's start on, {plant.start}, got {date}.")
    return Today(plant, time, ages)


def _ages_from_log(
    plant: Plant, date: datetime.date | None, records: Any, unit: str | None
) -> tuple[dict[str, float], datetime.date | None]:
    """And the date on which they hold: the one given, or the end of the log, or the plant's start if that is later."""
    from omopt.fitting.records.options import record_options
    from omopt.fitting.records.reading import read_records

    options = dict(records) if isinstance(records, Mapping) else {"file": records}
    options |= {"time_unit": plant.stated_unit} | ({"until": date} if date else {})
    read = read_records(options.pop("file"), record_options(**options))
    parts = read.in_service
    if parts is None:
        raise InputError(
            f"{read.place}: is a table of lifetimes, which does not say what is in place. Give a log."
        )
    if plant.stated_unit is None:
        warn(
            read.place,
            f"its ages are in {read.time_unit or 'its own unit'}s, and the plant's times are taken to be so too.",
        )
    gap = 0.0
    if date is None and parts.until is not None:
        date = as_date(date_text(parts.until))
        if date and plant.start and moment_of(plant.start) > moment_of(date):
            gap, date = -time_of(plant, date) if parts.by_calendar else 0.0, plant.start
    ages = _matched(plant, parts, _unit_in(parts, unit, read.place), read.place)
    ages = {name: age + gap for name, age in ages.items()}
    if parts.by_calendar and plant.start and date and time_of(plant, date) > 0:
        past = Past(plant, time_of(plant, date))  # no part has aged in a shutdown
        ages = {name: age - past.down + float(past.down_until(past.now - age)) for name, age in ages.items()}
    shown = listed((f"{name} {number(age)}" for name, age in ages.items()), len(ages))
    logger.info(f"{read.place}: ages{f' on {date}' if date else ''}, in {plural(plant.time_unit)}: {shown}.")
    return ages, date


def _unit_in(parts: "InService", unit: str | None, place: str) -> int:
    numbers = sorted(set(parts.unit.tolist()))
    names = {parts.unit_names[number]: number for number in numbers}
    if unit is None and len(numbers) == 1:
        return numbers[0]
    if unit is None:
        raise InputError(
            f"{place}: has several units. Say which the plant is, with --unit. {suggest('', names)}"
        )
    for name, its_number in names.items():
        if same_name_key(name) == same_name_key(str(unit)):
            return its_number
    raise InputError(f"{place}: no unit {show(str(unit))} is in service. {suggest(str(unit), names)}")


def _matched(plant: Plant, parts: "InService", unit: int, place: str) -> dict[str, float]:
    """A component that has several places in the unit gives their ages to "seal 1", "seal 2" and so on."""
    by_component: dict[str, list[float]] = {}
    for component, age in zip(
        parts.component[parts.unit == unit], parts.age[parts.unit == unit].tolist(), strict=True
    ):
        by_component.setdefault(parts.component_names[component], []).append(age)
    ages: dict[str, float] = {}
    unmatched = []
    for component, own in by_component.items():
        key = same_name_key(component)
        names = [name for name in plant.names if same_name_key(name) == key]
        names = names or [name for name in plant.names if same_name_key(re.sub(r" \d+$", "", name)) == key]
        if len(plant.names) == len(parts.component_names) == 1:
            names = list(plant.names)
        if len(names) == len(own):
            ages |= dict(zip(names, own, strict=True))
        else:
            unmatched.append(component)
    if unmatched:
        warn(
            place,
            f"the parts in place of {listed(map(show, unmatched))} match none of the plant, in name or in number.",
        )
    return ages
