"""Which time unit a plant is in, and what becomes of a file's times when another unit is asked for."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from omopt.common.errors import InputError, placed
from omopt.common.schema import as_number, show
from omopt.common.text import duration, plural
from omopt.common.time_units import NO_UNIT, conversion, time_unit_of
from omopt.common.warnings import Logger
from omopt.files.plant_layouts import KEYS_IN_OWN_UNITS
from omopt.files.plant_lifetimes import LIFETIME_PARAMETERS
from omopt.files.plant_tables import PlantNumbers, row_units, texts_by_row
from omopt.files.plant_usage import has_meter_of_its_own
from omopt.plant.plant import Plant
from omopt.plant.rescaling import keys_with_times, rescaled
from omopt.plant.times import PER_TIME, TIME, as_time, has_units
from omopt.plant.usage import Usage
from omopt.tables.cells import plain_text
from omopt.tables.intervals import parse_period
from omopt.tables.layout import CostPerTime
from omopt.tables.numbers import units_by_row
from omopt.tables.table import Table, listed

logger = Logger("omopt.files")

Keys = Mapping[str, Any]
Tables = Mapping[str, Table]

_OPTIONS_WITH_TIMES = {"horizon": TIME, "stop_duration": TIME, "downtime_cost": PER_TIME}


@dataclass(frozen=True)
class UnitChange:
    """From the unit that a file states to the one asked for. Times are multiplied by `factor`."""

    old: str
    new: str
    factor: float

    @classmethod
    def asked_for(cls, keys: Keys, tables: Tables, overrides: Keys) -> Self | None:
        """The change, or None if there is nothing to convert or no way to convert it."""
        old = _unit_name(_stated_unit(keys, tables))
        new = _unit_name(overrides.get("time_unit"))
        if old is None or new is None:
            return None
        factor = conversion(old, new)
        if factor is None or factor == 1:
            return None
        return cls(old, new, factor)

    def before_converting(self, overrides: Keys) -> dict[str, Any]:
        """The overrides to validate the file with, in its own unit, which need not suit a discount rate."""
        adjusted = {**overrides, "time_unit": self.old, "discount_rate": 0}
        for key, power in _OPTIONS_WITH_TIMES.items():
            value = as_number(overrides.get(key))
            if 0 < value < math.inf:  # any other stays: it has a unit, or the plant's own check quotes it
                adjusted[key] = value / self.factor**power
        return adjusted

    def convert(self, path: Path, plant: Plant, overrides: Keys) -> Plant:
        """The plant that was validated with `before_converting`, now with its times in the new unit."""
        with placed(f"{path}, in {plural(self.new)}"):
            plant = rescaled(plant, self.factor).replace(time_unit=self.new)
            given = {key: overrides[key] for key in _OPTIONS_WITH_TIMES if key in overrides}
            plant = plant.replace(**given)  # without the rounding of the round trip
        notice = f"{path}: converted all of its times from {plural(self.old)} to {plural(self.new)}."
        if plant.horizon:
            as_given = ", as given" if "horizon" in overrides else ""
            notice += f" The horizon is {duration(plant.horizon, self.new)}{as_given}."
        logger.warning(notice)
        return plant


def stated_unit(keys: Keys, tables: Tables, overrides: Keys) -> str | None:
    """The unit asked for, or else the one that the file states."""
    return _unit_name(overrides.get("time_unit") or _stated_unit(keys, tables))


def plant_unit(
    keys: Keys,
    tables: Tables,
    numbers: PlantNumbers,
    overrides: Keys,
    of_records: str | None,
    usage: Usage | None,
) -> str | None:
    """That unit, or else that of the records, or of the tables' times, or of the usage that is stated."""
    if overrides.get("time_unit") or _stated_unit(keys, tables):
        return stated_unit(keys, tables, overrides)
    if has_meter_of_its_own(usage):
        return "day"  # lives and ages have the meter's unit in any case
    if of_records and not any(key in LIFETIME_PARAMETERS for _, key in _time_columns(tables, numbers)):
        return of_records
    return _unit_of_tables(tables, numbers) or of_records or (usage.unit if usage else None)


def warn_of_unconverted_times(
    path: Path, plant: Plant, keys: Keys, tables: Tables, numbers: PlantNumbers, overrides: Keys
) -> None:
    """Warn if a unit was asked for, and times that may be in another one were taken as they stand."""
    if not overrides.get("time_unit"):
        return
    units = plural(plant.time_unit)
    stated = _unit_name(_stated_unit(keys, tables))
    if stated not in (None, NO_UNIT):
        if conversion(stated, plant.time_unit) is None:
            logger.warning(
                f"{path}: its times are in {plural(stated)}, which cannot be turned into {units}, so the same "
                f"numbers are now read as {units}. If that is wrong, leave out --time-unit."
            )
        return
    written = _units_written(tables, numbers, list(_time_columns(tables, numbers)))
    others = [plural(unit) for unit in written if conversion(unit, plant.time_unit) != 1]
    if not others:
        return
    bare = []
    for key in keys_with_times(plant):
        if key in keys and key not in (*tables, *overrides) and not has_units(as_time(keys[key], None)):
            bare.append(key)
    bare += _columns_with_bare_times(tables, numbers)
    if bare:
        logger.warning(
            f"{path}: times in {' and '.join(others)} were converted to {units}, but these have no unit and "
            f"were taken to be in {units} already: {listed(bare)}. If they are not, state their unit, "
            "with the key time_unit or in the header."
        )


def _stated_unit(keys: Keys, tables: Tables) -> object:
    """The file's `time_unit` as it is written, which may be missing or no text at all."""
    if "settings" in tables:
        units = texts_by_row(tables["settings"], "time_unit")
        if units:
            return units[0]
    return keys.get("time_unit")


def _unit_name(stated: object) -> str | None:
    """The usual spelling, such as "day" for "Days"."""
    if not isinstance(stated, str) or not stated:
        return None  # the plant's own check names a value that is no text
    if " " in stated.strip():
        return stated  # "operating hour" keeps its name: it is no hour of the calendar
    return time_unit_of(plain_text(stated)) or stated


def _time_columns(tables: Tables, numbers: PlantNumbers) -> Iterator[tuple[str, str]]:
    """The table's title and the key of each column that holds times."""
    for title, table in tables.items():
        for key in numbers[title]:
            column = table.columns[key]
            if (column.field.kind == "time" or isinstance(column.field, CostPerTime)) and not column.is_empty:
                yield title, key


def _units_written(
    tables: Tables, numbers: PlantNumbers, columns: list[tuple[str, str]], *, in_words: bool = True
) -> dict[str, str]:
    """Each unit of time that stands in a header, a cell or a row of these columns, with its first place.

    Without `in_words`, the units of cells such as "yearly" are left out.
    """
    written: dict[str, str] = {}
    for title, key in columns:
        table = tables[title]
        column = table.columns[key]
        for code, unit in enumerate(numbers[title][key].units):
            if unit not in written and (in_words or not parse_period(column.distinct[code])):
                written[unit] = table.place(column.first_index(code), key)
        for index, unit in enumerate(row_units(title, table, key)):
            if unit not in written:
                written[unit] = table.place(index, key)
    written.pop("", None)
    return written


def _unit_of_tables(tables: Tables, numbers: PlantNumbers) -> str | None:
    """Hours of work, or a "yearly" shutdown, beside lives in days leave no doubt, so they have no say in it."""
    columns = [(title, key) for title, key in _time_columns(tables, numbers) if key not in KEYS_IN_OWN_UNITS]
    columns.sort(key=lambda column: column[1] not in LIFETIME_PARAMETERS)  # the others clash with these
    written = _units_written(tables, numbers, columns, in_words=False)
    if not written:
        _refuse_units_of_durations(tables, numbers)
        return None
    (unit, place), *others = written.items()
    # A unit on a life limit alone does not say what the lifetimes are in.
    if _lifetimes_have_no_unit(tables, numbers):
        clash = f"{place}: is in {plural(unit)}, but the lifetimes in {tables['components'].grid.place} name no unit"
        kinds = [*map(plural, written), "no stated unit"]
    elif others:
        other, other_place = others[0]
        clash = f"{other_place}: is in {plural(other)}, but {place} is in {plural(unit)}"
        kinds = [*map(plural, written)]
    else:
        return unit
    raise InputError(
        f"{clash}, so the plant has times in {' and in '.join(kinds)}. "
        "Say which unit the plant is in, with --time-unit or the key time_unit."
    )


def _refuse_units_of_durations(tables: Tables, numbers: PlantNumbers) -> None:
    """For a plant whose own unit is unknown."""
    for title, key in _time_columns(tables, numbers):
        table, read = tables[title], numbers[title][key]
        units = units_by_row(table, key, read, row_units(title, table, key))
        for index in np.flatnonzero((units != "") & (read.values > 0)).tolist():
            raise table.fault(
                index,
                key,
                f"has a unit, {units[index]}, but the plant states none to convert it to. "
                "Say which unit the lifetimes are in, with --time-unit or the key time_unit.",
            )


def _lifetimes_have_no_unit(tables: Tables, numbers: PlantNumbers) -> bool:
    if "components" not in tables:
        return False
    times = [key for title, key in _time_columns(tables, numbers) if title == "components"]
    lifetimes = [key for key in times if key in LIFETIME_PARAMETERS] or [
        key for key in times if key == "max_age"
    ]
    for key in lifetimes:
        if any(numbers["components"][key].units) or any(row_units("components", tables["components"], key)):
            return False
    return True


def _columns_with_bare_times(tables: Tables, numbers: PlantNumbers) -> Iterator[str]:
    """Such as: "Every" in shutdowns. A time of 0 needs no unit."""
    for title, key in _time_columns(tables, numbers):
        table, read = tables[title], numbers[title][key]
        units = units_by_row(table, key, read, row_units(title, table, key))
        if np.any((units == "") & (read.values > 0)):
            yield f"{show(table.columns[key].header)} in {title}"
