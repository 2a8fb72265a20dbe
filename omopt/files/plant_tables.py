"""A plant's tables as the data that a TOML plant would hold."""

import math
from collections.abc import Container, Mapping
from typing import Any

from omopt.files.plant_lifetimes import LIFETIME_PARAMETERS, Entry, gather_lifetimes
from omopt.files.plant_modes import with_modes_joined
from omopt.tables.cells import same_name_key
from omopt.tables.currencies import check_one_currency
from omopt.tables.layout import NUMBER_KINDS
from omopt.tables.numbers import Numbers, in_time_unit, read_numbers
from omopt.tables.table import Table
from omopt.time_units import time_unit_of

PlantNumbers = dict[str, dict[str, Numbers]]  # by the table's title, and then by the column's key

_NEVER_ZERO = {*LIFETIME_PARAMETERS, "max_age", "every", "horizon", "quantity"}


def numbers_in_tables(tables: Mapping[str, Table], overridden: Container[str]) -> PlantNumbers:
    """Every column of numbers. A setting that is overridden is not read, so a fault in it does no harm."""
    numbers: PlantNumbers = {}
    costs = []
    for title, table in tables.items():
        numbers[title] = {}
        for key, column in table.columns.items():
            if column.field.kind not in NUMBER_KINDS or (title == "settings" and key in overridden):
                continue
            expected = "a positive number" if key in _NEVER_ZERO else "a number, 0 or more"
            numbers[title][key] = read_numbers(table, key, expected)
            if column.field.kind == "cost":
                costs.append((table, key, numbers[title][key]))
    check_one_currency(costs)
    return numbers


def merged_with_tables(
    keys: Entry, tables: Mapping[str, Table], numbers: PlantNumbers, unit: str | None
) -> Entry:
    """The plant's data: its `keys`, and over them what the tables say, with their times in `unit`."""
    entries = {title: _entries(title, table, numbers[title], unit) for title, table in tables.items()}
    plant = dict(keys)
    inspection: Entry = {}
    for settings in entries.pop("settings", []):
        if "inspection.margin" in settings:
            inspection["margin"] = settings.pop("inspection.margin")
        plant |= settings
    if prices := entries.pop("inspection", []):
        inspection["price"] = [[pair.get("t_insp", ""), pair.get("cost", "")] for pair in prices]
    if inspection:
        plant["inspection"] = inspection
    if "components" in entries:
        gather_lifetimes(tables["components"], entries["components"], numbers["components"])
        entries["components"] = with_modes_joined(tables["components"], entries["components"])
    plant |= entries
    if "dependencies" in entries:
        _match_spellings(plant)
    return plant


def texts_by_row(table: Table, key: str) -> list[str]:
    """The text in each row of a column, or nothing if the table has no such column."""
    if key not in table.columns:
        return []
    column = table.columns[key]
    names = table.distinct_names(key, optional=not column.field.required)
    if key == "time_unit":
        names = [time_unit_of(name) or name for name in names]
    return [names[code] for code in column.codes]


def row_units(title: str, table: Table) -> list[str]:
    """The unit that each row gives for its own times. Among the settings, `time_unit` is the plant's."""
    if title == "settings":
        return []
    return texts_by_row(table, "time_unit")


def _entries(title: str, table: Table, numbers: Mapping[str, Numbers], unit: str | None) -> list[Entry]:
    """For each row, the cells that are not empty."""
    units = row_units(title, table)
    entries: list[Entry] = [{} for _ in range(len(table))]
    for key, column in table.columns.items():
        cells: list[Any]
        if key in numbers:
            values = numbers[key].values
            if column.field.kind == "time":
                values = in_time_unit(table, key, numbers[key], unit, units)
            cells = [_as_typed(value) for value in values.tolist()]
        elif column.field.kind in NUMBER_KINDS or key == "time_unit":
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
