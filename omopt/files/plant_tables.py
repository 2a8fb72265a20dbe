"""A plant's tables as the data that a TOML plant would hold."""

import math
from collections.abc import Mapping
from typing import Any

from omopt.errors import FieldError, InputError, suggest
from omopt.schema import show
from omopt.tables.cells import keyword, plain_text, same_name_key
from omopt.tables.layout import NUMBER_KINDS
from omopt.tables.numbers import Numbers, check_one_currency, in_time_unit, read_numbers
from omopt.tables.table import Table, listed
from omopt.text import plural
from omopt.time_units import time_unit_of

Entry = dict[str, Any]

_PARAMETERS = {
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "lognormal": ("median", "sigma"),
    "exponential": ("mean",),
    "fixed": ("life",),
}
_ALL_PARAMETERS = ("shape", "scale", "median", "sigma", "mean", "life")
_FAMILY_SPELLINGS = {"exp": "exponential", "weibull2p": "weibull", "2pweibull": "weibull"}
_NOT_ZERO = {*_ALL_PARAMETERS, "max_age", "every", "horizon"}


def merged_with_tables(data: Entry, tables: Mapping[str, Table], overrides: Entry) -> Entry:
    """The plant's data: `data`, then what the tables say, then the overrides."""
    numbers = {
        (title, key): read_numbers(
            table, key, "a positive number" if key in _NOT_ZERO else "a number, 0 or more"
        )
        for title, table in tables.items()
        for key, column in table.columns.items()
        if column.field.kind in NUMBER_KINDS and not (title == "settings" and key in overrides)
    }
    check_one_currency(
        [
            (tables[title], key, read)
            for (title, key), read in numbers.items()
            if _kind(tables[title], key) == "cost"
        ]
    )
    unit = _time_unit(data, tables, overrides, numbers)
    entries = {
        title: _entries(table, {key: read for (owner, key), read in numbers.items() if owner == title}, unit)
        for title, table in tables.items()
    }
    plant = dict(data)
    inspection: Entry = {}
    for settings in entries.pop("settings", []):
        if "inspection.margin" in settings:
            inspection["margin"] = settings.pop("inspection.margin")
        plant |= settings
    if prices := entries.pop("inspection", []):
        inspection["price"] = [[pair.get("t_insp", ""), pair.get("cost", "")] for pair in prices]
    if "components" in entries:
        _gather_lifetimes(tables["components"], entries["components"])
    plant |= entries | ({"inspection": inspection} if inspection else {}) | overrides
    plant |= {"time_unit": unit} if unit else {}
    if "dependencies" in entries:
        _match_spellings(plant)
    return plant


def _kind(table: Table, key: str) -> str:
    return table.columns[key].field.kind


def _texts(table: Table, key: str) -> list[str]:
    if key not in table.columns:
        return []
    names = table.distinct_names(key, optional=not table.columns[key].field.required)
    if key == "time_unit":
        names = [time_unit_of(name) or name for name in names]
    return [names[code] for code in table.columns[key].codes]


def _time_unit(
    data: Entry, tables: Mapping[str, Table], overrides: Entry, numbers: Mapping[tuple[str, str], Numbers]
) -> str | None:
    """The unit that the plant states, or else the one that its tables' times are written in."""
    settings = _texts(tables["settings"], "time_unit") if "settings" in tables else []
    if stated := overrides.get("time_unit") or next(iter(settings), None) or data.get("time_unit"):
        if not isinstance(stated, str):
            return None  # the plant's own check names it
        # "Days" is day, but "operating hour" keeps its name: it is no hour of the calendar.
        return stated if " " in stated.strip() else time_unit_of(plain_text(stated)) or stated
    written = {
        unit: tables[title]
        for (title, key), read in numbers.items()
        if _kind(tables[title], key) == "time" and not tables[title].columns[key].is_empty
        for unit in read.units
    }
    if "components" in tables:
        written |= dict.fromkeys(_texts(tables["components"], "time_unit"), tables["components"])
    written.pop("", None)
    # A unit on a life limit alone does not say what the lifetimes are in.
    unmarked = (
        "components" in tables
        and "time_unit" not in tables["components"].columns
        and not any(any(read.units) for (_, key), read in numbers.items() if key in _ALL_PARAMETERS)
    )
    if len(written) > 1 or (written and unmarked):
        kinds = [*map(plural, written), *["no stated unit"] * unmarked]
        raise InputError(
            f"{next(iter(written.values())).grid.place}: has times in {' and in '.join(kinds)}. "
            "Say which unit the plant and its horizon are in, with --time-unit or the key time_unit."
        )
    return next(iter(written), None)


def _entries(table: Table, numbers: Mapping[str, Numbers], unit: str | None) -> list[Entry]:
    """For each row, the cells that are not empty."""
    row_units = _texts(table, "time_unit") if "horizon" not in table.columns else []
    columns: dict[str, list[Any]] = {}
    for key in table.columns:
        if key in numbers:
            read = numbers[key]
            is_time = _kind(table, key) == "time"
            values = in_time_unit(table, key, read, unit, row_units) if is_time else read.values
            # Whole numbers as ints, which is how an error should show them.
            columns[key] = ["" if math.isnan(v) else int(v) if v.is_integer() else v for v in values.tolist()]
        elif _kind(table, key) not in NUMBER_KINDS and key != "time_unit":
            columns[key] = _texts(table, key)
    return [{key: cells[i] for key, cells in columns.items() if cells[i] != ""} for i in range(len(table))]


def _gather_lifetimes(table: Table, components: list[Entry]) -> None:
    unused: dict[str, None] = {}
    ageless = []
    for index, entry in enumerate(components):
        given = {key: entry.pop(key) for key in _ALL_PARAMETERS if key in entry}
        stated = entry.pop("distribution", None)
        family = _FAMILY_SPELLINGS.get(keyword(stated), keyword(stated)) if stated else _implied_family(given)
        if family not in _PARAMETERS:
            remedy = "Write such a plant in TOML." if family == "competing" else suggest(family, _PARAMETERS)
            raise table.unexpected(index, "distribution", "a distribution that fits in a row", remedy)
        entry["lifetime"] = {"distribution": family} | {
            key: given[key] for key in _PARAMETERS[family] if key in given
        }
        unused |= dict.fromkeys(
            show(table.columns[key].header) for key in given if key not in _PARAMETERS[family]
        )
        if family == "exponential" and not stated:
            ageless.append(entry["name"])
    if unused:
        table.notice(f"ignored {listed(unused)} in the rows whose distribution has no such parameter.")
    if ageless:
        table.notice(
            f"only a mean life is given, so the lifetime is exponential, with no wear: {listed(ageless)}."
        )


def _implied_family(given: Entry) -> str:
    if given.keys() & {"shape", "scale"}:
        return "weibull"
    return (
        "lognormal" if given.keys() & {"median", "sigma"} else "exponential" if "mean" in given else "weibull"
    )


def _match_spellings(plant: Entry) -> None:
    """A dependency may spell a name in another letter case, if only one name fits."""
    lists = (plant.get(title) for title in ("components", "setups"))
    entries = (entry for entries in lists if isinstance(entries, list) for entry in entries)
    spellings: dict[str, list[str]] = {}
    for name in (str(entry.get("name")) for entry in entries if isinstance(entry, dict)):
        spellings.setdefault(same_name_key(name), []).append(name)
    for dependency in plant["dependencies"]:
        for key in ("component", "with"):
            if len(fitting := spellings.get(same_name_key(dependency[key]), [])) == 1:
                dependency[key] = fitting[0]


def placed_in_table(error: FieldError, tables: Mapping[str, Table]) -> InputError | None:
    """The error with the row and column in place of the key, if it lies in a table."""
    location, problem = error.location, error.problem
    settings = tables.get("settings")
    if settings and len(settings) and (setting := ".".join(map(str, location))) in settings.columns:
        return settings.fault(0, setting, problem)
    table = tables.get(str(location[0])) if location else None
    if table is None:
        return None
    index = next((step for step in location if isinstance(step, int)), None)
    if index is None:
        empty = "has no rows below the header. Add one."
        return InputError(f"{table.grid.place}: {problem if len(table) else empty}")
    keys = [step for step in location[1:] if isinstance(step, str) and step not in ("lifetime", "price")]
    key = keys[0] if keys else None
    if key == "failure_surplus" and problem.startswith("missing"):
        if key not in table.columns:
            key = "corrective_cost"
        if "preventive_cost" in table.columns and table.columns["preventive_cost"].is_empty:
            key = "preventive_cost"
    if key and problem == "missing. Add it.":
        if key in table.columns:
            return table.unexpected(index, key, "a number", "Fill it in, or remove the row.")
        also = ' (or "failure_surplus")' if key == "corrective_cost" else ""
        return InputError(f'{table.place(index)}: needs a column "{key}"{also}. Add the column or rename it.')
    return table.fault(index, key, problem)
