"""Today's date, and what one log and one file of readings tell of each unit. A single plant is a fleet of one."""

import datetime
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, TypeVar

from omopt.common.errors import InputError, suggest
from omopt.common.schema import show
from omopt.common.time_units import conversion
from omopt.common.warnings import Logger
from omopt.planning.each_unit import for_each_unit, units_named
from omopt.planning.log_ages import Log, read_log
from omopt.planning.today import (
    Today,
    date_given,
    dated_by_readings,
    latest_date,
    today_of,
    with_readings,
    with_the_log,
    without_a_log,
)
from omopt.plant.dates import date_of
from omopt.plant.plant import Plant
from omopt.plant.usage import Usage, units_a_day, usage_of
from omopt.plant.warnings import warn
from omopt.tables.cells import same_name_key
from omopt.tables.table import counted, listed

logger = Logger("omopt.planning")

Found = TypeVar("Found")
_USAGE_DIGITS = 6


class FleetToday(NamedTuple):
    plant: Plant  # on its meter; with the log's names, start and mean usage, if it had none
    time: float | str | None  # by the calendar; None if nothing says
    units: dict[str, Today]  # by name, each with a plant on its own meter
    unlogged: Mapping[str, str] = {}  # for each unit that a log should have had, what to say of that

    def unit_named(self, name: object) -> str:
        found = {same_name_key(own): own for own in self.units}.get(same_name_key(str(name)))
        if found is None:
            raise InputError(f"the fleet has no unit {show(str(name))}. {suggest(str(name), self.units)}")
        return found


def fleet_today(
    plant: Plant, time: float | str | None, on: object, records: Any, unit: str | None, readings: Any
) -> FleetToday:
    """The arguments are those of `advise` and `schedule`."""
    if plant.sharing.units == 1:
        today = today_of(plant, time, on, records, _only_unit(plant, unit, records, readings), readings)
        return FleetToday(today.plant, today.time, {plant.sharing.names[0]: today})
    date, read = date_given(plant, time, on, records), {}
    if readings is not None:
        from omopt.planning.readings_file import read_units

        read = read_units(plant, readings)
        place, dates = next(iter(read.values())).file.place, [each.last_date for each in read.values()]
        if time is None and date is None and any(dates):
            date = latest_date(plant, max(filter(None, dates)), place, records)
        plant, date = dated_by_readings(plant, time, date, records)
        if records is None and not _are_among(read, plant.sharing.names):
            plant = _with_names(plant, read, place)
    if records is None:
        today = without_a_log(plant, time, date)
        fleet = FleetToday(today.plant, today.time, dict.fromkeys(plant.sharing.names, today))
    else:
        fleet = _by_the_log(plant, time, date, read_log(plant, date, records))
    if fleet.time is not None:  # "500 km" is another time for each unit
        time = fleet.plant.clocks.on_calendar(fleet.plant.clocks.from_calendar(fleet.time, "time"))
        fleet = fleet._replace(
            time=time, units={name: own._replace(time=time) for name, own in fleet.units.items()}
        )
    if read:
        units, own = fleet.units, _matched(fleet.plant, read, place)
        if unread := [name for name in units if name not in own]:
            warn(place, f"has no readings of the {units_named(unread)}.")
        fleet = fleet._replace(
            units=units | for_each_unit(own, lambda name: with_readings(units[name], own[name]))
        )
    return fleet


def _only_unit(plant: Plant, unit: str | None, records: Any, readings: Any) -> str | None:
    """Which unit of the files a fleet of one is."""
    if plant.fleet is None:
        return unit
    name, is_named = plant.sharing.names[0], isinstance(plant.fleet.units, tuple)
    is_its_own = unit is not None and _are_among([str(unit)], [name])
    if is_named and unit is not None and not is_its_own:
        raise InputError(f"the fleet has no unit {show(str(unit))}. Its only one is {show(name)}.")
    if records is None and readings is None:
        return None if is_its_own else unit
    return name if is_named else unit


def _by_the_log(plant: Plant, time: float | str | None, date: datetime.date | None, log: Log) -> FleetToday:
    plant = _with_mean_usage(_with_names(plant, log.units, log.place), log).on_meter
    places = _matched(plant, log.units, log.place)
    unlogged = {
        name: f"{log.place}: no unit {show(name)} is in service. {suggest(name, log.units)} Spell the names "
        "alike, take it out of the fleet's units, or give all its ages with --age."
        for name in plant.sharing.names
        if name not in places
    }
    if not places:
        raise InputError(next(iter(unlogged.values())))
    units = for_each_unit(
        places,
        lambda name: with_the_log(_with_own_usage(plant, log, places[name]), time, date, log, places[name]),
    )
    first = next(iter(units.values()))
    plant = plant if plant.start == first.plant.start else plant.replace(start=first.plant.start)
    units = {name: units.get(name, Today(plant, first.time, {}, {})) for name in plant.sharing.names}
    _tell_what_was_read(log, date_of(plant, plant.clocks.from_calendar(first.time or 0.0)), places, units)
    return FleetToday(plant, first.time, units, unlogged)


def _are_among(names: Collection[str], others: Collection[str]) -> bool:
    return set(map(same_name_key, names)) <= set(map(same_name_key, others))


def _with_names(plant: Plant, names: Collection[str], place: str) -> Plant:
    """Units that the plant only counts take those of a file."""
    assert plant.fleet
    if isinstance(plant.fleet.units, tuple):
        return plant
    if len(names) != plant.fleet.units or "" in names:
        found = f"has {counted(len(names), 'unit')}, {listed(names)}" if any(names) else "names no units"
        raise InputError(
            f"{place}: {found}, and the fleet has {plant.fleet.units}. Correct that number, or list the names of "
            "the fleet's units, or choose the file's rows with --where."
        )
    return plant.replace(fleet=plant.fleet.replace(units=list(names)))


def _matched(plant: Plant, found: Mapping[str, Found], place: str) -> dict[str, Found]:
    """What a file has for each of its units, by the fleet's names."""
    by_key = {same_name_key(name): each for name, each in found.items()}
    names = plant.sharing.names
    if len(keys := set(map(same_name_key, names))) < len(names):
        raise InputError(
            f"{place}: cannot tell apart the fleet's units that are spelt almost alike. Rename them."
        )
    if others := [name for name in found if same_name_key(name) not in keys]:
        warn(place, f"the fleet has no {units_named([*map(show, others)])}, so those rows are left out.")
    return {name: by_key[same_name_key(name)] for name in names if same_name_key(name) in by_key}


def _with_mean_usage(plant: Plant, log: Log) -> Plant:
    mean = log.records.usage()
    if mean is None:
        return plant
    if plant.usage and not _in_unit_of(usage_of(plant.usage), usage_of(mean)):
        raise InputError(
            f"{log.place}: by their meters its units run {mean}, and the plant's usage is {plant.usage}. "
            "Give both in one unit."
        )
    if plant.usage and not plant.clocks.is_about(mean):
        warn(
            log.place,
            f"by their meters, its units run {mean} on average, and the plant's usage is {plant.usage}. "
            "Each unit's own is taken.",
        )
    if plant.stated_unit is None:
        plant = plant.replace(time_unit=log.records.time_unit)
    return plant if plant.usage else plant.replace(usage=mean)


def _with_own_usage(plant: Plant, log: Log, place: int) -> Plant:
    """On the unit's meter, with the fleet's times by the calendar."""
    logged, use, by_calendar = log.records.usage(place), log.parts.use, plant.on_calendar
    if logged is None or use is None or by_calendar.usage is None:
        return plant
    if not use.a_day[place] > 0:
        warn(log.place, f"the readings show no use, so the fleet's usage is taken, {by_calendar.usage}.")
        return plant
    own = _in_unit_of(usage_of(by_calendar.usage), usage_of(logged))
    return by_calendar.replace(usage=str(own)).on_meter


def _in_unit_of(stated: Usage, other: Usage) -> Usage | None:
    """The other usage in the words of the stated one. None if their meters count different things."""
    factor = 1.0 if other.unit == stated.unit else conversion(other.unit, stated.unit)
    if factor is None:
        return None
    amount = other.a_day * factor / (units_a_day(stated.per) or 1.0)
    return stated._replace(amount=float(f"{amount:.{_USAGE_DIGITS}g}"))


def _tell_what_was_read(
    log: Log, date: datetime.date | None, places: Mapping[str, int], units: Mapping[str, Today]
) -> None:
    text = f"{log.place}: the ages of {counted(len(places), 'unit')}{f' on {date}' if date else ''}."
    if log.records.usage():
        by_pace = sorted(places, key=lambda name: units[name].plant.clocks.pace)
        least, most = (f"{units[name].plant.usage} ({name})" for name in (by_pace[0], by_pace[-1]))
        text += f" By their meters they run from {least} to {most}, and each is rolled forward from its last reading."
    logger.info(text)
