"""A plant's tables as the data that a TOML plant would hold."""

import math
from collections.abc import Callable, Container, Mapping
from itertools import zip_longest
from typing import Any

import numpy as np

from omopt.common.schema import show
from omopt.common.text import plural
from omopt.common.time_units import NO_UNIT, conversion, time_unit_of
from omopt.files.fleet_layouts import FLEET_TIMES
from omopt.files.plant_fleet import nested_settings, seasons_of
from omopt.files.plant_groups import join_groups, split_members
from omopt.files.plant_layouts import (
    DURATION_KEYS,
    LABEL_KEYS,
    TIME_UNIT,
    is_unit_key,
    unit_key,
)
from omopt.files.plant_lifetimes import LIFETIME_PARAMETERS, Entry, gather_lifetimes
from omopt.files.plant_modes import with_modes_joined
from omopt.files.plant_nesting import gather_nested
from omopt.files.plant_practice import warn_of_practice
from omopt.files.plant_spares import gather_spares
from omopt.files.plant_usage import converter
from omopt.plant.times import PER_TIME, TIME
from omopt.plant.usage import Clocks
from omopt.plant.warnings import warn
from omopt.tables.cells import SPREADSHEET_ERROR, is_missing, keyword, name_of, same_name_key
from omopt.tables.currencies import check_one_currency, with_currencies_of_rates
from omopt.tables.dates import date_text, read_dates
from omopt.tables.layout import NUMBER_KINDS, CostPerTime
from omopt.tables.numbers import NOTHING, Numbers, in_time_unit, read_numbers, units_by_row
from omopt.tables.table import Table
from omopt.tables.units import currency_of, same_currency

PlantNumbers = dict[str, dict[str, Numbers]]  # by the table's title, and then by the column's key

_ONE_UNIT = 'Use one time unit, or say how much the plant runs, as with --usage "300 km per day".'
_NEVER_ZERO = {*LIFETIME_PARAMETERS, "max_age", "every", "horizon", "quantity", "crews", "needed", "power"}
_EXPECTED = {
    "current_interval": 'an interval such as 180, "6 months" or "yearly", or "RTF" for none',
    "every": 'a positive number, or an interval such as "18 months" or "yearly"',
}


def numbers_in_tables(
    tables: Mapping[str, Table], overridden: Container[str], currency: object
) -> PlantNumbers:
    """Every column of numbers. A setting that is overridden is not read, so a fault in it does no harm."""
    numbers: PlantNumbers = {}
    costs = []
    for title, table in tables.items():
        numbers[title] = {}
        for key, column in table.columns.items():
            if column.field.kind not in NUMBER_KINDS or (title == "settings" and key in overridden):
                continue
            expected = "a positive number" if key in _NEVER_ZERO else "a number, 0 or more"
            if column.field.kind == "level":
                expected = "a number"
            per_time = isinstance(column.field, CostPerTime)
            numbers[title][key] = read_numbers(table, key, _EXPECTED.get(key, expected), per_time=per_time)
            if per_time:
                costs.append((table, key, with_currencies_of_rates(column, numbers[title][key])))
            elif column.field.kind == "cost":
                costs.append((table, key, numbers[title][key]))
    check_one_currency(costs, currency)
    return numbers


def stated_currency(keys: Entry, tables: Mapping[str, Table]) -> object:
    """That of the key or the setting, or else of the parts' column. They must agree."""
    stated = keys.get("currency")
    for title in ("settings", "components"):
        texts = texts_by_row(tables[title], "currency") if title in tables else []
        for index, text in enumerate(texts):
            stated = stated or text or None
            if text and not same_currency(currency_of(text) or text, currency_of(str(stated)) or str(stated)):
                problem = f"is {show(text)}, but the plant's currency is {show(stated)}."
                raise tables[title].fault(index, "currency", f"{problem} Give all costs in one currency.")
    return stated


def merged_with_tables(
    keys: Entry,
    tables: Mapping[str, Table],
    numbers: PlantNumbers,
    clocks: Clocks,
    is_fitted: Callable[[str], bool],
) -> Entry:
    """The plant's data: its `keys`, and over them what the tables say, with their times in the plant's units."""
    entries = {title: _entries(title, table, numbers[title], clocks) for title, table in tables.items()}
    plant = dict(keys)
    for settings in entries.pop("settings", []):
        plant |= nested_settings(tables["settings"], settings)
    if prices := entries.pop("inspection", []):
        pairs = [[pair.get("t_insp", ""), pair.get("cost", "")] for pair in prices]
        plant["inspection"] = plant.get("inspection", {}) | {"price": pairs}
    if "seasons" in entries:
        stated = plant.get("seasons", {}) if "settings" in tables else {}
        plant["seasons"] = seasons_of(tables["seasons"], entries.pop("seasons"), stated)
    if "components" in entries:
        gather_lifetimes(tables["components"], entries["components"], numbers["components"], is_fitted)
        entries["components"] = with_modes_joined(tables["components"], entries["components"])
        gather_spares(tables["components"], entries["components"])
        for component in entries["components"]:
            gather_nested(component)
            component.pop("currency", None)
            component.pop("usage", None)
    if currency := stated_currency(keys, tables):
        plant["currency"] = currency
    for index, shutdown in enumerate(entries.get("shutdowns", ())):
        _move_dates(tables["shutdowns"], index, shutdown)
    plant |= entries
    if "groups" in entries:
        split_members(plant["groups"], _names_in(plant.get("components")))
    if "components" in entries:
        join_groups(tables["components"], plant["components"], plant.get("groups"))
    if "dependencies" in entries:
        _match_spellings(plant)
    return plant


def _move_dates(table: Table, index: int, shutdown: Entry) -> None:
    """A date beside a period is that of the first."""
    for column, key in (("first_date", "first"), ("date", "first" if "every" in shutdown else "at")):
        if column in shutdown and key in shutdown:
            raise table.fault(index, column, f'is given beside "{key}". Keep one of the two.')
        if column in shutdown:
            shutdown[key] = shutdown.pop(column)


def texts_by_row(table: Table, key: str) -> list[str]:
    """The text in each row of a column, or nothing if the table has no such column."""
    if key not in table.columns:
        return []
    column = table.columns[key]
    if key in LABEL_KEYS:  # a look-up that failed in one of them is no reason to refuse a plant
        labels = [name_of(cell) for cell in column.distinct]
        labels = ["" if is_missing(text) or SPREADSHEET_ERROR.fullmatch(text) else text for text in labels]
        return [labels[code] for code in column.codes]
    names = table.distinct_names(key, optional=not column.field.required)
    if is_unit_key(key):
        names = ["" if name.casefold() in NOTHING else time_unit_of(name) or name for name in names]
    return [names[code] for code in column.codes]


def row_units(title: str, table: Table, key: str) -> list[str]:
    """The unit that each row gives for a column of times. Among the settings, `time_unit` is the plant's."""
    if title == "settings" or table.columns[key].field.kind != "time":
        return []
    own, shared = texts_by_row(table, unit_key(key)), texts_by_row(table, TIME_UNIT)
    return [first or second for first, second in zip_longest(own, shared, fillvalue="")]


def _warn_of_row_units(title: str, table: Table, numbers: Mapping[str, Numbers], unit: str | None) -> None:
    """Warn of the first row whose unit is missing where others have one, or is overruled wherever it applies."""
    used, overruled = set(), {}
    for key, read in numbers.items():
        units = row_units(title, table, key)
        others = [other for other in dict.fromkeys(units) if other and conversion(other, unit or other) != 1]
        for index, in_row in enumerate(units):
            if not read.values[index] > 0:
                continue
            own = read.units[table.columns[key].codes[index]]
            if others and not own and not in_row:
                taken = f"has no unit, as other rows have, so it is taken to be in {plural(unit or '')}."
                warn(table.place(index, key), f"{taken} Fill its unit in.")
                return
            if not own or own == in_row:
                used.add(index)
            elif in_row:
                overruled[index] = key, f"is read in {plural(own)}, though its row says {plural(in_row)}."
    for index, (key, problem) in overruled.items():
        if index not in used:
            warn(table.place(index, key), f"{problem} Remove the unit that is wrong.")
            return


def _warn_of_bare_durations(
    title: str, table: Table, numbers: Mapping[str, Numbers], unit: str | None, has_usage: bool
) -> None:
    """A column such as MTTR is seldom in the unit of the lifetimes. One that is named by its key may be."""
    others_name_theirs = any(any(numbers[key].units) for key in LIFETIME_PARAMETERS if key in numbers)
    for key in DURATION_KEYS:
        if not _is_filled(numbers, key) or any(numbers[key].units) or unit_key(key) in table.columns:
            continue
        column = table.columns[key]
        if keyword(column.header) == keyword(key) and not others_name_theirs:
            continue
        taken_in = [in_row or unit or "" for in_row in row_units(title, table, key) or [""]]
        doubtful = [each for each in taken_in if (conversion("hour", each) or not has_usage) != 1]
        if not doubtful:
            continue
        taken, usual = f"in {plural(doubtful[0])}", "h"
        if isinstance(column.field, CostPerTime):
            taken, usual = f"for each {doubtful[0]}", "per h"
        warn(
            table.grid.place,
            f"{show(column.header)} names no unit, so it is taken to be {taken}. "
            f"Give it one, as in {show(f'{column.header} ({usual})')}.",
        )


def _warn_of_bare_fleet_times(
    title: str, table: Table, numbers: Mapping[str, Numbers], unit: str | None
) -> None:
    """A "Holding cost" is seldom for a day, nor a "Lead time" in hours. One that is spelt as the key may be."""
    for key in FLEET_TIMES:
        if not unit or key not in numbers or table.columns[key].header == key:
            continue
        column, in_rows = table.columns[key], row_units(title, table, key)
        if unit_key(key) not in table.columns and any(in_rows):
            unit_meant, in_rows = next(filter(None, in_rows)), []  # that column is probably the lifetimes'
        else:
            unit_meant = unit
        is_bare = (units_by_row(table, key, numbers[key], in_rows) == "") & (numbers[key].values > 0)
        if is_bare.any():
            taken, usual = f"in {plural(unit_meant)}", "days"
            if isinstance(column.field, CostPerTime):
                taken, usual = f"for each {unit_meant}", "per year" if key == "holding_cost" else "per day"
            warn(
                table.place(int(np.argmax(is_bare)), key),
                f"has no unit, so it is taken to be {taken}. Give it one, as in {show(f'{column.header} ({usual})')}.",
            )


def _warn_of_bare_intervals(
    title: str, table: Table, numbers: Mapping[str, Numbers], unit: str | None
) -> None:
    """Under "PM frequency", 6 may be days, months or times a year."""
    key = "current_interval"
    if key not in numbers or not unit:
        return
    column, read = table.columns[key], numbers[key]
    if keyword(column.header) == keyword(key):
        return
    units = units_by_row(table, key, read, row_units(title, table, key))
    if bare := np.flatnonzero((units == "") & (read.values > 0)).tolist():
        warn(
            table.place(bare[0], key),
            f"has no unit, so it is taken to be in {plural(unit)}. "
            f"Give the column one, as in {show(f'{column.header} (months)')}.",
        )


def _warn_of_bare_location(table: Table, numbers: Mapping[str, Numbers], unit: str | None) -> None:
    """It is probably in the unit of the other parameters, whatever that of the plant."""
    if not unit or not _is_filled(numbers, "location") or any(numbers["location"].units):
        return
    theirs = {own for key in LIFETIME_PARAMETERS if key in numbers for own in numbers[key].units if own}
    others = sorted(own for own in theirs if conversion(own, unit) != 1)
    if others and not any(row_units("components", table, "location")):
        header = table.columns["location"].header
        warn(
            table.grid.place,
            f"{show(header)} names no unit, so it is taken to be in {plural(unit)}. "
            f"Give it one, as in {show(f'{header} ({plural(others[0])})')}.",
        )


def _warn_of_lone_failure_duration(table: Table, numbers: Mapping[str, Numbers]) -> None:
    has_planned = "duration" in numbers and not table.columns["duration"].is_empty
    if _is_filled(numbers, "failure_duration") and not has_planned:
        warn(
            table.grid.place,
            f"{show(table.columns['failure_duration'].header)} is read as the time that a replacement takes after "
            'a failure, so a planned one takes no time. Give that in a column "duration".',
        )


def _is_filled(numbers: Mapping[str, Numbers], key: str) -> bool:
    return key in numbers and bool(np.any(numbers[key].values > 0))


def _entries(title: str, table: Table, numbers: Mapping[str, Numbers], clocks: Clocks) -> list[Entry]:
    """For each row, the cells that are not empty."""
    unit = None if clocks.time_unit == NO_UNIT else clocks.time_unit
    age_unit = unit and clocks.age_unit
    _warn_of_row_units(title, table, numbers, unit)
    _warn_of_bare_durations(title, table, numbers, unit, has_usage=bool(clocks.usage))
    _warn_of_bare_fleet_times(title, table, numbers, unit)
    _warn_of_bare_intervals(title, table, numbers, age_unit)
    warn_of_practice(table, numbers)
    _warn_of_bare_location(table, numbers, age_unit)
    _warn_of_lone_failure_duration(table, numbers)
    entries: list[Entry] = [{} for _ in range(len(table))]
    for key, column in table.columns.items():
        cells: list[Any]
        if key in numbers:
            values, (wanted, factor_from) = numbers[key].values, converter(clocks, title, key)
            if column.field.kind == "time":
                values = in_time_unit(
                    table,
                    key,
                    numbers[key],
                    wanted,
                    row_units(title, table, key),
                    TIME,
                    factor_from,
                    _ONE_UNIT,
                )
            elif isinstance(column.field, CostPerTime):
                values = in_time_unit(table, key, numbers[key], wanted, (), PER_TIME, factor_from, _ONE_UNIT)
            cells = [_as_typed(value) for value in values.tolist()]
        elif column.field.kind == "date":
            [seconds] = read_dates([(table, key)], optional=[key])
            cells = ["" if math.isnan(each) else date_text(each) for each in seconds.tolist()]
        elif column.field.kind in NUMBER_KINDS or is_unit_key(key):
            continue
        else:
            cells = texts_by_row(table, key)
        for entry, cell in zip(entries, cells, strict=True):
            if cell != "":
                entry[key] = cell
    return entries


def _as_typed(value: float) -> float | str:
    """A whole number as an int, which is how an error should show it, and no number as an empty cell."""
    if math.isnan(value):
        return ""
    return int(value) if value.is_integer() else value


def _match_spellings(plant: Entry) -> None:
    """A dependency may spell a name in another letter case, if only one name fits."""
    spellings: dict[str, list[str]] = {}
    for title in ("components", "setups"):
        for name in _names_in(plant.get(title)):
            spellings.setdefault(same_name_key(name), []).append(name)
    for dependency in plant["dependencies"]:
        for key in ("component", "with"):
            fitting = spellings.get(same_name_key(dependency[key]), [])
            if len(fitting) == 1:
                dependency[key] = fitting[0]


def _names_in(entries: object) -> list[str]:
    """The entries are not validated yet, so they may be anything."""
    if not isinstance(entries, list):
        return []
    return [str(entry.get("name")) for entry in entries if isinstance(entry, dict)]
