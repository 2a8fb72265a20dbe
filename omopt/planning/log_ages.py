"""What a log tells of one unit: the ages of its parts, and its usage."""

import datetime
import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from omopt.common.errors import InputError, suggest
from omopt.common.schema import show
from omopt.common.text import duration, number, plural
from omopt.common.warnings import Logger
from omopt.planning.past import Past
from omopt.plant.date_values import as_date
from omopt.plant.dates import moment_of, time_of
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn
from omopt.tables.cells import same_name_key
from omopt.tables.dates import date_text
from omopt.tables.table import listed

if TYPE_CHECKING:
    from omopt.fitting.records.lives import InService, Records

logger = Logger("omopt.planning")


_STALE = 1.0  # days; a meter that was read since then is not worth a word


class Log(NamedTuple):
    records: "Records"
    parts: "InService"

    @property
    def place(self) -> str:
        return self.records.place

    @property
    def last_date(self) -> datetime.date | None:
        return None if self.parts.until is None else as_date(date_text(self.parts.until))

    @property
    def units(self) -> dict[str, int]:
        """The places of those that are in service, by name."""
        return {self.parts.unit_names[place]: place for place in sorted(set(self.parts.unit.tolist()))}


def read_log(plant: Plant, date: datetime.date | None, records: Any) -> Log:
    from omopt.fitting.records.options import record_options
    from omopt.fitting.records.reading import read_records

    options = dict(records) if isinstance(records, Mapping) else {"file": records}
    # With a usage, a log of dates alone will do as well as one on the meter.
    options |= {"time_unit": None if plant.usage else plant.stated_unit} | ({"until": date} if date else {})
    read = read_records(options.pop("file"), record_options(**options))
    if read.in_service is None:
        raise InputError(
            f"{read.place}: is a table of lifetimes, which does not say what is in place. Give a log."
        )
    if plant.stated_unit is None:
        warn(
            read.place,
            f"its ages are in {read.time_unit or 'its own unit'}s, and the plant's times are taken to be so too.",
        )
    return Log(read, read.in_service)


def with_usage(plant: Plant, log: Log, unit: int) -> Plant:
    """The plant's own usage stands, unless it is only the mean of this log's units."""
    logged, use = log.records.usage(unit), log.parts.use
    if logged is None or use is None:
        return plant
    found = f"by its meter, {log.parts.unit_names[unit] or 'the unit'} runs {logged}"
    if not use.a_day[unit] > 0:
        found = f"the readings of {log.parts.unit_names[unit]} show no use, and the other units run {logged}"
    if plant.stated_unit is None:
        plant = plant.replace(time_unit=log.records.time_unit)
    if plant.usage is None or plant.usage == log.records.usage():
        logger.info(f"{log.place}: {found}.")
        return plant.on_calendar.replace(usage=logged)  # a job takes no longer on a unit that runs less
    if not plant.clocks.is_about(logged):
        warn(
            log.place,
            f"{found}, but the plant's usage is {plant.usage}. "
            "The plant's is taken. If the log is right, give --usage.",
        )
    return plant


def _in_ages(plant: Plant, log: Log) -> float:
    """One of the log's unit, as an age of the plant."""
    unit = log.records.time_unit
    if plant.usage is None:
        return 1.0  # it was read in the plant's unit
    factor = plant.clocks.ages_in_records(unit, log.parts.by_calendar)
    if factor is None:
        raise InputError(
            f"{log.place}: its meter is in {plural(unit or '')}, and the plant's usage is {plant.usage}. "
            "Give both in one unit."
        )
    return factor


def ages_from_log(
    plant: Plant, date: datetime.date | None, log: Log, unit: int
) -> tuple[dict[str, float], datetime.date | None]:
    """And the date on which they hold: the one given, or the end of the log, or the plant's start if that is later."""
    parts, gap = log.parts, 0.0
    if date is None:
        date = log.last_date
        if date and plant.start and moment_of(plant.start) > moment_of(date):
            gap, date = -time_of(plant, date), plant.start
    if not parts.by_calendar:
        gap = _run_since_reading(plant, date, log, unit)
    factor = _in_ages(plant, log)
    ages = {name: factor * age + gap for name, age in _matched(plant, parts, unit, log.place).items()}
    if parts.by_calendar and plant.start and date and time_of(plant, date) > 0:
        past = Past(plant, time_of(plant, date))  # no part has aged in a shutdown
        ages = {name: age - past.down + float(past.down_until(past.now - age)) for name, age in ages.items()}
    shown = listed((f"{name} {number(age)}" for name, age in ages.items()), len(ages))
    logger.info(f"{log.place}: ages{f' on {date}' if date else ''}, in {plural(plant.time_unit)}: {shown}.")
    return ages, date


def _run_since_reading(plant: Plant, date: datetime.date | None, log: Log, unit: int) -> float:
    """How far the unit's meter has gone on from its last reading."""
    use = log.parts.use
    read_on = as_date(date_text(use.read_on[unit])) if use and math.isfinite(use.read_on[unit]) else None
    if date is None:
        return 0.0
    if read_on is None:
        warn(log.place, f"has no dates, so its last readings are taken to be those of {date}.")
        return 0.0
    days = (moment_of(date) - moment_of(read_on)) / datetime.timedelta(days=1)
    if days < _STALE:
        return 0.0
    last = f"the meter was last read on {str(read_on)[:10]}, {duration(days, 'day')} before"
    if plant.usage is None:
        warn(log.place, f"{last}, and the ages are those of that day. To roll them forward, give --usage.")
        return 0.0
    run = days * (plant.clocks.ages_a_day or 0.0)
    logger.info(
        f"{log.place}: {last}. At {plant.usage}, it is rolled forward by {duration(run, plant.time_unit)}."
    )
    return run


def unit_in(log: Log, unit: str | None) -> int:
    names, place = log.units, log.place
    if unit is None and len(names) == 1:
        return next(iter(names.values()))
    if unit is None:
        raise InputError(
            f"{place}: has several units. Say which the plant is, with --unit. {suggest('', names)} "
            f"To plan them together, make the plant a fleet, with --fleet {len(names)}."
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
