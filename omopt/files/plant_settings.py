"""A workbook's sheet of settings."""

import re
from itertools import islice, takewhile

import numpy as np

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.time_units import time_unit_of
from omopt.files.fleet_layouts import CLOSED, FLEET_SETTINGS
from omopt.files.plant_columns import plain_header, read_plant_table
from omopt.files.plant_fleet import month_of, passes_over, settle_fleet_settings
from omopt.files.plant_headers import Context
from omopt.files.plant_instructions import Meaning, TableInstructions
from omopt.files.plant_layouts import HORIZON_NAMES, LAYOUTS
from omopt.files.unread import warn_of_remarks, warn_of_unread_numbers
from omopt.plant.warnings import warn
from omopt.tables.cells import Grid, Row, keyword, misspelt_key, plain_text, text_of
from omopt.tables.layout import Header
from omopt.tables.limits import check_limit
from omopt.tables.number_forms import parse_number
from omopt.tables.options import TableOptions
from omopt.tables.table import Column, Table, listed
from omopt.tables.units import is_unit, per_unit_of

_MOST_SETTINGS_ROWS = 1000
_FLEET_KEYS = {field.key for field in FLEET_SETTINGS}
_BEFORE_REMARK = re.compile(r"[^(\[,]+")


def read_settings(grid: Grid, options: TableOptions, told: TableInstructions) -> Table:
    """Settings lie one to a row, as a key and its value, or else as a table of one row."""
    layout = LAYOUTS["settings"]
    if lie_one_to_a_row(grid, told):
        return _settings_by_row(grid, options, told)
    header = told.header(grid, layout)
    if "horizon" not in header.keys and not told.names_columns:
        for title in header.cells:
            _refuse_misspelt_horizon(f"{grid.place}, row {header.number}", text_of(title))
    table = read_plant_table(grid, layout, options, Context(), told)
    if len(table) > 1:
        raise table.fault(1, None, "expected one row of settings below the header. Remove the others.")
    settle_fleet_settings(table)
    return table


def lie_one_to_a_row(grid: Grid, told: TableInstructions) -> bool:
    if any(entry.setting for entry in told.entries):
        return True
    return not (
        told.names_columns or _heads_a_row_of_settings(grid, LAYOUTS["settings"].find_header(grid, {}))
    )


def label_position(row: Row) -> int:
    """A setting's value is in the next cell."""
    return next((position for position, cell in enumerate(row) if text_of(cell)), 0)


def _heads_a_row_of_settings(grid: Grid, header: Header) -> bool:
    """It names several, or else it has no number, and the fixed cost stands below it in the last row."""
    is_one_setting = any(map(parse_number, header.cells))  # as in "Crews, 2, units"
    if len(header.keys - {"name", *(_FLEET_KEYS if is_one_setting else ())}) > 1:
        return True
    if "fixed_cost" not in header.keys or any(map(parse_number, header.cells)):
        return False
    _, last = grid.head[-1]
    position = next(match.position for match in header.matches if match.field.key == "fixed_cost")
    return position < len(last) and parse_number(last[position]) is not None


def _refuse_misspelt_horizon(place: str, title: str) -> None:
    """A horizon that is passed over would turn totals into long-run rates."""
    name = _BEFORE_REMARK.match(title)
    if name and misspelt_key(name[0], HORIZON_NAMES):
        raise InputError(f'{place}: unknown setting {show(title)}. Did you mean "horizon"?')


def _settings_by_row(grid: Grid, options: TableOptions, told: TableInstructions) -> Table:
    """Each of the sheet's rows becomes a column, in a table of one row."""
    table = Table(grid, options, row_numbers=np.ones(1, dtype=np.int64), columns={})
    rows = list(islice(grid.filled_rows(), _MOST_SETTINGS_ROWS + 1))
    check_limit(grid.place, len(rows), _MOST_SETTINGS_ROWS, "rows")
    has_horizon = any(_gives_the_horizon(row) for _, row in rows)
    labels = {number: text_of(row[label_position(row)]) for number, row in rows}
    meanings = told.settings(labels)
    for number, row in rows:
        meaning = meanings.get(number)
        if meaning and meaning.field is None:
            table.notice(f"{show(labels[number])} is left out, as told.")
        else:
            _add_setting(table, number, row, has_horizon, meaning)
    settle_fleet_settings(table)
    if table.ignored:
        table.notice(f"ignored {listed(map(show, table.ignored))}, since there is no such setting.")
    warn_of_remarks(table, LAYOUTS["settings"])
    return table


def _gives_the_horizon(row: Row) -> bool:
    matches = LAYOUTS["settings"].matches(row, {})
    return any(match.field.key == "horizon" for match in matches) and any(map(parse_number, row))


def _add_setting(table: Table, number: int, row: Row, has_horizon: bool, told: Meaning | None) -> None:
    """Read a row that has a label, then its value, and then perhaps a unit."""
    layout = LAYOUTS["settings"]
    place = f"{table.grid.place}, row {number}"
    start = label_position(row)
    label, value, beside, *_ = [*row[start:], "", ""]
    is_header = keyword(value) in ("value", "values")
    if is_header:
        return
    header = told.header(text_of(label)) if told else text_of(label)
    if match := layout.match(start, plain_header(layout, header)):
        key = match.field.key
        unit = plain_text(beside)
        may_be_a_time_unit = match.field.kind == "time" and unit.isalpha() and not match.remark
        if not (is_unit(unit) or per_unit_of(unit) or may_be_a_time_unit):
            unit = match.remark
        if key == CLOSED and month_of(beside):  # a month in each cell
            value = ", ".join(map(text_of, [value, *takewhile(month_of, row[start + 2 :])]))
        codes = np.zeros(1, dtype=np.int64)
        column = Column(match.field, text_of(label), unit, [value], codes, own_row=number, position=start + 1)
        if told:
            told.give_unit(column, place)
        if not passes_over(table, column) and table.columns.setdefault(key, column) is not column:
            raise InputError(f"{place}: {key} is given twice. Keep one.")
    elif text_of(value):
        if meant := misspelt_key(
            label, [field.key for field in layout.fields if field.key not in _FLEET_KEYS]
        ):
            raise InputError(f'{place}: unknown setting {show(text_of(label))}. Did you mean "{meant}"?')
        table.ignored.append(text_of(label))
        if meant := misspelt_key(label, [field.aliases.split(", ")[0] for field in FLEET_SETTINGS]):
            warn(place, f'{show(text_of(label))} is not read. Did you mean "{meant}"?')
        elif written := parse_number(value):
            if not has_horizon:
                _refuse_misspelt_horizon(place, text_of(label))
            time_unit = time_unit_of(written.unit) or time_unit_of(plain_text(beside))
            described = f"{text_of(label)} ({time_unit})" if time_unit else text_of(label)
            warn_of_unread_numbers(place, layout, show(text_of(label)), described)
