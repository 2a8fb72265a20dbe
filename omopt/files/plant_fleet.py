"""A fleet and its seasons, as a workbook's settings and its sheet of months give them."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

from omopt.common.errors import InputError
from omopt.common.schema import is_no, is_yes_or_no, show
from omopt.common.time_units import time_unit_of
from omopt.files.fleet_layouts import BAYS, CAMPAIGN_COST, CLOSED, DELAY, FLEET_SETTINGS, RUNNING_COST, UNITS
from omopt.files.plant_layouts import LAYOUTS
from omopt.files.plant_lifetimes import Entry
from omopt.plant.seasons import MONTH_NAMES, MONTHS
from omopt.plant.warnings import warn
from omopt.tables.cells import Cell, Grid, keyword, plain_text, text_of
from omopt.tables.number_forms import parse_number
from omopt.tables.numbers import NOTHING
from omopt.tables.table import Column, Table, listed
from omopt.tables.units import currency_of, is_unit, per_unit_of

_BETWEEN_MONTHS = re.compile(r"[,;/&+\s]+")
_TO = re.compile(r"\s*(?:[-–—]|\.\.|\b(?:to|through|thru|until)\b)\s*", re.IGNORECASE)
_MEASURES = {"si", "metric", "imperial", "us", "mm", "m", "kg", "t", "bar", "kw", "mw"}
_DAY_RATE = re.compile(r"(day|daily)rate")
_A_THOUSAND = re.compile(r"^1[.,]000\b")
_FACTORS = ("downtime", "cost")
_LARGEST_FACTOR = 20  # above it, a column holds money or hours
_MEANT = {
    UNITS: 'a number or names parted by commas, under "Fleet size"',
    CAMPAIGN_COST: 'money under "Campaign cost", or a time under "Campaign delay"',
    DELAY: 'a time under "Campaign delay"',
    RUNNING_COST: 'money under "Campaign day rate"',
    CLOSED: 'months under "Closed months"',
}


def month_of(cell: Cell) -> int | None:
    """From 1 to 12, for a number, a name or its first letters, or a date."""
    if isinstance(cell, datetime.date):
        return cell.month
    word = plain_text(cell).rstrip(".").casefold()
    for number, name in enumerate(MONTH_NAMES, 1):
        if word.lstrip("0") == str(number) or (len(word) > 2 and name.casefold().startswith(word)):
            return number
    return None


def months_in(text: str) -> list[int]:
    """Those of a text such as "Dec-Feb", "12, 1, 2" or "July and August"."""
    months = []
    for entry in _BETWEEN_MONTHS.split(_TO.sub("-", text.strip("[]").replace('"', ""))):
        if entry.casefold() in ("and", *NOTHING):
            continue
        ends = [month_of(end) or 0 for end in entry.split("-")]
        if not all(ends) or len(ends) > 2:
            raise ValueError(f'expected months such as "Dec-Feb" or "12, 1, 2", got {show(text)}.')
        months += [(ends[0] - 1 + step) % MONTHS + 1 for step in range((ends[-1] - ends[0]) % MONTHS + 1)]
    return months


def units_in(text: str) -> float | list[str]:
    """A number, as in "30" and "30 trucks", or else names. Semicolons part names that hold commas."""
    text = _A_THOUSAND.sub("1000", text)
    number = parse_number(text)
    if number and not is_unit(number.unit) and not re.search("[,;]", text):
        count = number.with_point or 0.0
        return int(count) if count.is_integer() else count
    names = [name.strip(' "') for name in text.strip("[]").split(";" if ";" in text else ",") if name.strip()]
    if len(names) < 2:
        raise ValueError(f'expected a number of units, or their names as in "T1, T2, T3", got {show(text)}.')
    return names


_LISTS = {UNITS: units_in, CLOSED: months_in}


def passes_over(table: Table, column: Column) -> bool:
    """Whether a setting only shares a name with one of a fleet's, as "Units: SI" does. It is then left unread."""
    text = plain_text(column.cell(0))
    if text.casefold() in NOTHING or not _is_vague(column) or _suits_its_key(column, text):
        return False
    _leave_unread(table, column)
    return True


def settle_fleet_settings(table: Table) -> None:
    """Read "all" bays and a "Day rate" as they are meant. With no campaign, the latter may be a fitter's."""
    for key in [field.key for field in FLEET_SETTINGS if field.key in table.columns and len(table)]:
        if passes_over(table, table.columns[key]):
            del table.columns[key]
    filled = {key: column for key, column in table.columns.items() if not column.is_empty}
    if BAYS in filled and keyword(filled[BAYS].cell(0)) == "all":
        filled[BAYS].distinct = [""]
    if rate := filled.get(RUNNING_COST):
        if _is_vague(rate) and not filled.keys() & {CAMPAIGN_COST, DELAY}:
            _leave_unread(table, table.columns.pop(RUNNING_COST))
        elif _DAY_RATE.search(keyword(rate.header)) and not per_unit_of(rate.remark):
            rate.remark = f"{rate.remark} per day".strip()


def _is_vague(column: Column) -> bool:
    match = LAYOUTS["settings"].match(0, column.header)
    return column.field.key in _MEANT and bool(match and match.rank)


def _leave_unread(table: Table, column: Column) -> None:
    table.ignored.append(column.header)
    text = plain_text(column.cell(0))
    if not _names_measures(text):
        warn(
            f"{table.grid.place}, {show(column.header)}",
            f"{show(text)} is not read. If it is about the fleet, give {_MEANT[column.field.key]}.",
        )


def _names_measures(text: str) -> bool:
    words = [word.strip() for word in re.split("[,;/]", text)]
    return all(is_unit(word) or word.casefold() in _MEASURES for word in words)


def _suits_its_key(column: Column, text: str) -> bool:
    key, number = column.field.key, parse_number(text)
    if key in _LISTS:
        try:
            _LISTS[key](text)
        except ValueError:
            return False
        return not _names_measures(text)
    if number and key == CAMPAIGN_COST:
        return not time_unit_of(column.remark) and (not number.unit or bool(currency_of(number.unit)))
    return number is not None


def nested_settings(table: Table, settings: Entry) -> Entry:
    """The settings with `fleet.campaign.cost` and the like inside their records."""
    for key, read in _LISTS.items():
        text = settings.pop(key, "")
        try:
            if text.casefold() not in NOTHING:
                settings[key] = read(text)
        except ValueError as error:
            raise table.fault(0, key, str(error)) from None
    nested: Entry = {}
    for key, value in settings.items():
        *records, last = key.split(".")
        inner = nested
        for record in records:
            inner = inner.setdefault(record, {})
        inner[last] = value
    return nested


def describes_seasons(grid: Grid) -> bool:
    """A sheet of that name may as well hold each month's output or budget."""
    header = LAYOUTS["seasons"].find_header(grid, {})
    if "month" not in header.keys or len(header.keys) < 2:
        return not grid.head
    factors = [
        match.position for match in header.matches if match.field.key in _FACTORS and match.remark != "%"
    ]
    cells = [row[position] for _, row in grid.head for position in factors if position < len(row)]
    numbers = [number for number in map(parse_number, cells) if number and number.unit != "%"]
    return not any(
        number.unit or min(filter(None, number[:2]), default=0) > _LARGEST_FACTOR for number in numbers
    ) and not any(match.remark != "%" and is_unit(match.remark) for match in header.matches)


def seasons_of(table: Table, rows: list[Entry], stated: Mapping[str, Any]) -> Entry | None:
    """The keys of `seasons`: those `stated` among the settings, and those of the sheet's rows."""
    by_month: dict[int, Entry] = {}
    closed = list(stated.get("closed", ()))
    for index, row in enumerate(rows):
        month = month_of(table.columns["month"].cell(index))
        if month is None or month in by_month:
            raise table.unexpected(index, "month", "a month that no other row has, as a name or from 1 to 12")
        by_month[month] = row
        for key in _FACTORS:
            if row.get(key, 0) < 0:
                raise table.unexpected(index, key, "a factor, 0 or more")
        if _is_closed(table, index, row) and month not in closed:
            closed.append(month)
    seasons: Entry = {"closed": closed} if closed else {}
    for key in _FACTORS:
        factors = [by_month.get(month, {}).get(key) for month in range(1, MONTHS + 1)]
        lacking = [name for name, factor in zip(MONTH_NAMES, factors, strict=True) if factor is None]
        if len(lacking) < MONTHS:
            _refuse_factors_under_percent(table, key, max(filter(None, factors), default=0))
            seasons[key] = [1 if factor is None else factor for factor in factors]
        if 0 < len(lacking) < MONTHS:
            table.notice(f"{show(table.columns[key].header)} is taken to be 1 in {listed(lacking)}.")
    return seasons or None


def _refuse_factors_under_percent(table: Table, key: str, largest: float) -> None:
    """A spreadsheet keeps 130% as 1.3."""
    if table.columns[key].remark == "%" and 0 < largest < 1 / _LARGEST_FACTOR:
        raise table.fault(0, key, "could hold factors or percentages. Give factors, with no % in the header.")


def _is_closed(table: Table, index: int, row: Entry) -> bool:
    for key in ("closed", "open"):
        word = text_of(row.get(key, "")).casefold()
        if word in ("closed", "open"):
            return word == "closed"
        if word in NOTHING:
            continue
        if is_yes_or_no(word) or (word == "x" and key == "closed"):
            return is_no(word) == (key == "open")
        raise table.unexpected(index, key, "yes or no")
    return False


def from_text(path: tuple[str, ...], text: object, place: str) -> object:
    """An option's text as the value of the key at this path."""
    if not isinstance(text, str):
        return text
    try:
        match path:
            case ("fleet", "units"):
                return units_in(text)
            case ("fleet", "bays") if text.casefold() in ("all", "none"):
                return None
            case ("seasons", "closed"):
                return months_in(text)
            case ("seasons", _):
                return re.split(r"[,;\s]+", text.strip("[] "))
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    return text
