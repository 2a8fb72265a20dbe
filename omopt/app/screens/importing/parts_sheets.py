"""A sheet as the page shows it. Each control is named by the place that it gives an instruction for."""

import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import NamedTuple

from omopt.app.screens.editing.columns import label_of
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.text import plural
from omopt.common.time_units import time_unit_of
from omopt.files.fleet_layouts import HOLDING_RATE
from omopt.files.plant_instructions import EMPTY, HEADER, LEFT_OUT, Instruction, column_name
from omopt.files.plant_layouts import LAYOUTS, TIME_UNIT, is_unit_key
from omopt.files.plant_settings import label_position
from omopt.files.plant_survey import PlantSurvey, Sheet, Taken
from omopt.tables.cells import Cell, Row, name_of, text_of
from omopt.tables.layout import CostPerTime, Field
from omopt.tables.limits import MAX_PLANT_ROWS
from omopt.tables.number_forms import parse_number
from omopt.tables.table import listed
from omopt.tables.units import per_unit_of

ROLES = {
    "components": "Parts",
    "settings": "Settings",
    "shutdowns": "Shutdowns",
    "dependencies": "Parts that are cheaper together",
    "setups": "Shared set-ups",
    "groups": "Groups that stand in for each other",
    "damages": "Failures that damage other parts",
    "inspection": "Prices of inspection",
    "seasons": "Seasons",
    LEFT_OUT: "Not read",
}

_USUAL_KEYS = (
    "name shape scale mean preventive_cost corrective_cost failure_surplus duration failure_duration "
    "current_interval max_age age installed quantity tag trade"
)
# Besides the editor's label, where that alone would not tell which column is meant.
_GLOSSES = {
    "shape": "beta",
    "scale": "eta",
    "corrective_cost": "the whole",
    "failure_surplus": "the extra",
    "installed": "last replaced",
    "location": "failure-free time",
    "mending_cost": "the part is kept",
    "mending_duration": "the part is kept",
    "mode": "of failure",
    "warning": "P-F interval",
    "t_insp": "reach",
    HOLDING_RATE: "a share of the price",
}
_UNITS = ("minute", "hour", "day", "week", "month", "year", "km", "mile", "cycle")
_FIRST_ROWS, _LAST_ROWS, _ROWS_OF_A_GLANCE, _MOST_COLUMNS = 300, 3, 5, 200
_WITHOUT_A_MARK = re.compile(r"^-?\d+e-\d+(?= )")  # how a workbook's number comes if its format has a unit


class Choice(NamedTuple):
    """What a column or a setting is taken for."""

    place: str
    label: str
    key: str
    is_told: bool
    units: dict[str, str]  # the text for each meaning that differs from this one only in its unit
    unit: str  # the one among them that holds
    read_as: str


class CellView(NamedTuple):
    text: str
    place: str = ""  # of one that can be corrected
    label: str = ""
    was: str = ""  # of one that has been
    problem: str = ""


class RowView(NamedTuple):
    number: int
    place: str
    told: str
    use: str  # what it is taken for
    cells: list[CellView]
    problem: str
    choice: Choice | None  # of a setting


class SheetView(NamedTuple):
    name: str
    role: str
    labels: dict[str, dict[str, str]]  # of the keys that there are to choose from, in groups
    rows: list[RowView]
    columns: list[Choice]
    rows_not_shown: int = 0
    is_open: bool = False


def sheet_view(sheet: Sheet, survey: PlantSurvey) -> SheetView:
    name = sheet.grid.sheet or ""
    if sheet.title is None:
        return SheetView(name, LEFT_OUT, {}, list(_glance(sheet)), [], is_open=not sheet.grid.hidden)
    problems = {
        (bad.row, bad.position): bad.problem for bad in survey.bad_cells if bad.sheet == sheet.grid.sheet
    }
    marked = {*(row for row, _ in problems), *(entry.row for entry in sheet.told.entries)}
    rows, not_shown = _rows_to_show(sheet, marked)
    width = min(_MOST_COLUMNS, max(map(_width, rows.values()), default=0))
    # A parts list is often on a sheet that is named after the month, so its places leave the name out.
    prefix = "" if sheet.title == "components" else f"sheet {name}, "
    names = [column_name(sheet.header.cells if sheet.header else (), position) for position in range(width)]
    columns = [
        _choice(sheet, f"{prefix}column {name}", name, sheet.taken.get(position))
        for position, name in enumerate(names if sheet.header else ())
    ]
    views = [_row(sheet, prefix, names, number, row, problems) for number, row in rows.items()]
    is_open = sheet.table is None or len(sheet.table) > 0 or sheet.title == "components"
    return SheetView(name, sheet.title, _keys(sheet.title), views, columns, not_shown, is_open)


def _glance(sheet: Sheet) -> Iterator[RowView]:
    with suppress(InputError):  # a sheet that is not read may be of any size
        for number, row in sheet.grid.head[:_ROWS_OF_A_GLANCE]:
            cells = [CellView(_shown(cell)) for cell in row[:_MOST_COLUMNS]]
            yield RowView(number, "", "", "", cells, "", None)


def _rows_to_show(sheet: Sheet, marked: set[int]) -> tuple[dict[int, Row], int]:
    """The first, the last and those that are marked; and how many others there are."""
    shown, count = {}, 0
    last: deque[tuple[int, Row]] = deque(maxlen=_LAST_ROWS)
    with suppress(InputError):  # the page has the error already
        for count, (number, row) in enumerate(islice(sheet.grid.filled_rows(), MAX_PLANT_ROWS), 1):
            last.append((number, row))
            if count <= _FIRST_ROWS or number in marked:
                shown[number] = row
    shown |= last
    return dict(sorted(shown.items())), count - len(shown)


def _width(row: Row) -> int:
    return max((position + 1 for position, cell in enumerate(row) if text_of(cell)), default=0)


def _row(
    sheet: Sheet,
    prefix: str,
    names: list[str],
    number: int,
    row: Row,
    problems: dict[tuple[int, int | None], str],
) -> RowView:
    row = [*row, *[""] * len(names)]
    entries = {entry.cell: entry for entry in sheet.told.entries if entry.row == number}
    whole, label = entries.get(""), _label(sheet, row)
    place = f"{prefix}row {number} ({label})"
    use, choice = _use(sheet, number, whole), None
    if sheet.header:
        is_read = set(sheet.taken if use == "Read" else ())
    else:
        is_read = {label_position(row) + 1} if number in sheet.taken else set()
        own = text_of(row[label_position(row)])
        choice = (
            _choice(sheet, f"{prefix}setting {own}", own, sheet.taken.get(number))
            if use != "Left out"
            else None
        )
    cells = []
    for position, name in enumerate(names):
        cell = CellView(
            _shown(row[position]), label=f"{label}, {name}", problem=problems.get((number, position), "")
        )
        if entry := entries.get(name):
            cell = cell._replace(text=entry.value, place=entry.place, was=entry.was)
        elif position in is_read or cell.problem:
            cell = cell._replace(place=f"{place}, column {name}, was {text_of(row[position]) or EMPTY}")
        cells.append(cell)
    problem = problems.get((number, None), "")
    return RowView(
        number, whole.place if whole else place, whole.value if whole else "", use, cells, problem, choice
    )


def _label(sheet: Sheet, row: Row) -> str:
    """The row's name, by which an instruction knows that it still is the same row."""
    named = [place for place, taken in sheet.taken.items() if taken.field.key in ("name", "component")]
    words = [cell for cell in row if not parse_number(cell)]
    cells = [*(row[position] for position in named if sheet.header and position < len(row)), *words, *row]
    return next(filter(None, map(name_of, cells)), EMPTY)


def _use(sheet: Sheet, number: int, told: Instruction | None) -> str:
    if told and told.value != HEADER:
        return "Left out"
    if sheet.header is None:
        return "Read" if number in sheet.taken else "Not read"
    if number <= sheet.header.number:
        return "Header" if number == sheet.header.number else "Title"
    return "Read" if sheet.table is None or number in sheet.table.row_numbers else "No data"


def _shown(cell: Cell) -> str:
    return _WITHOUT_A_MARK.sub(lambda number: f"{Decimal(number[0]):f}", text_of(cell))


def _choice(sheet: Sheet, place: str, label: str, taken: Taken | None) -> Choice:
    is_told = any(entry.place == place for entry in sheet.told.entries)
    if taken is None:
        return Choice(place, label, LEFT_OUT, is_told, {}, "", "")
    key, (units, unit) = taken.field.key, _units(taken.field, taken.remark)
    meanings = {f"{key} ({each})" if each else key: text for each, text in units.items()}
    read_as = taken.read_as.removeprefix("text").removeprefix("number").lstrip(", ")
    return Choice(place, label, key, is_told, meanings, f"{key} ({unit})" if unit else key, read_as)


def _units(field: Field, remark: str) -> tuple[dict[str, str], str]:
    """The text for each unit that the field may have, and the one that the remark names."""
    if isinstance(field, CostPerTime):
        units, own = [f"per {unit}" for unit in _UNITS], per_unit_of(remark) and f"per {per_unit_of(remark)}"
    elif field.kind == "time":
        units, own = list(map(plural, _UNITS)), time_unit_of(remark) and plural(time_unit_of(remark) or "")
    elif field.kind == "rate":
        units, own = ["%"], "%" if remark == "%" else None
    else:
        return {}, ""
    return {own or "": own or remark or "No unit given"} | {unit: unit for unit in units}, own or ""


@cache
def _keys(title: str) -> dict[str, dict[str, str]]:
    labels = {}
    for field in LAYOUTS[title].fields:
        label = label_of(field.key).replace(".", " ").replace("mending", "repair").capitalize()
        labels[field.key] = f"{label} ({_GLOSSES[field.key]})" if field.key in _GLOSSES else label
    units = {key: labels.pop(key) for key in list(labels) if is_unit_key(key) and key != TIME_UNIT}
    usual = {key: labels.pop(key) for key in (_USUAL_KEYS.split() if title == "components" else list(labels))}
    others = dict(sorted(labels.items(), key=lambda entry: entry[1]))
    return {"Usual": usual, "Others": others, "The unit of another column": units}


def departures(sheets: list[SheetView]) -> list[str]:
    """Sentences on where the plant is not all that the file says."""
    rows = [(sheet, row) for sheet in sheets for row in sheet.rows]
    columns = [column for sheet in sheets for column in sheet.columns]
    choices = [*columns, *(row.choice for _, row in rows if row.choice)]
    lists = {
        "Sheets that are not read": [sheet.name for sheet in sheets if sheet.role == LEFT_OUT and sheet.rows],
        "Columns and settings that are not read": [each.label for each in choices if each.key == LEFT_OUT],
        "Rows that are left out": [
            f"{sheet.name} row {row.number}".strip()
            for sheet, row in rows
            if row.use in ("Left out", "No data")
        ],
        "Cells that you have corrected": [cell.label for _, row in rows for cell in row.cells if cell.was],
    }
    return [f"{title}: {listed(map(show, items))}." for title, items in lists.items() if items]
