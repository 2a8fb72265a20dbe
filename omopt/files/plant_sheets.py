"""Finding a plant's tables in a workbook or a CSV file."""

import re
from dataclasses import replace
from difflib import get_close_matches
from itertools import islice, takewhile
from pathlib import Path

import numpy as np

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.time_units import time_unit_of
from omopt.common.warnings import Logger
from omopt.files.fleet_layouts import CLOSED, FLEET_SETTINGS, SPARES_FIELDS
from omopt.files.plant_columns import plain_header, read_plant_table
from omopt.files.plant_fleet import describes_seasons, month_of, passes_over, settle_fleet_settings
from omopt.files.plant_headers import Context
from omopt.files.plant_layouts import HORIZON_NAMES, LAYOUTS, SHEETS
from omopt.files.unread import warn_of_remarks, warn_of_unread_numbers, warn_of_unread_sheet
from omopt.plant.warnings import warn
from omopt.tables.cells import Grid, Row, keyword, misspelt_key, plain_text, text_of
from omopt.tables.layout import Header
from omopt.tables.limits import check_limit
from omopt.tables.number_forms import parse_number
from omopt.tables.options import TableOptions
from omopt.tables.reader import only_sheet, open_grids
from omopt.tables.table import Column, Table, listed
from omopt.tables.units import is_unit, per_unit_of

logger = Logger("omopt.tables")

_MOST_SETTINGS_ROWS = 1000
_FLEET_KEYS = {field.key for field in FLEET_SETTINGS}
_NO_SEASONS = (
    'is not read. If it should count, give it a column "month", and factors such as 1.3 under "downtime" or '
    '"cost", or yes and no under "closed".'
)
_BEFORE_REMARK = re.compile(r"[^(\[,]+")


def whole_plant_tables(path: Path, options: TableOptions, has_start: bool) -> dict[str, Table]:
    """Every table of a file that is a plant by itself."""
    grids = open_grids(path, [LAYOUTS["components"]], options)
    sheets = _named_sheets(grids) if len(grids) > 1 else {}
    if "groups" in sheets and not _describes_groups(sheets["groups"]):
        del sheets["groups"]
    if "damages" in sheets and not _describes_damages(sheets["damages"]):
        del sheets["damages"]
    if "seasons" in sheets and not describes_seasons(sheets["seasons"]):
        warn(sheets.pop("seasons").place, _NO_SEASONS)
    others = [grid for grid in grids if grid not in sheets.values()]
    if "components" not in sheets:
        sheets["components"] = _unnamed_sheet(path, others, "components", options)
    ignored = [grid for grid in others if grid is not sheets["components"]]
    if ignored:
        unused = [title for title in LAYOUTS if title not in sheets]
        _note_ignored_sheets(path, [str(grid.sheet) for grid in ignored], unused)
    for unread in ignored:
        warn_of_unread_sheet(unread)
    tables = {}
    if "settings" in sheets and sheets["settings"].head:
        tables["settings"] = settings = _settings(sheets["settings"], options)
        has_start = has_start or ("start" in settings.columns and not settings.columns["start"].is_empty)
    for title, layout in LAYOUTS.items():
        grid = sheets.get(title)
        # Only the components are needed, so any other sheet may be empty.
        if grid is not None and title != "settings" and (title == "components" or grid.head):
            tables[title] = read_plant_table(grid, layout, options, Context("groups" in sheets, has_start))
    return {title: tables[title] for title in LAYOUTS if title in tables}


def named_table(path: Path, title: str, options: TableOptions, context: Context) -> Table:
    """The one table that a TOML plant takes from a file."""
    grids = open_grids(path, [LAYOUTS[title]], options)
    grid = _named_sheets(grids).get(title) or _unnamed_sheet(path, grids, title, options)
    return read_plant_table(grid, LAYOUTS[title], options, context)


def _describes_groups(grid: Grid) -> bool:
    """A sheet of that name may as well list groups of equipment."""
    return not grid.head or bool(
        LAYOUTS["groups"].find_header(grid, {}).keys & {"needed", "standby", "online"}
    )


def _describes_damages(grid: Grid) -> bool:
    """A sheet of that name may as well be a log of them."""
    return not grid.head or "chance" in LAYOUTS["damages"].find_header(grid, {}).keys


def _note_ignored_sheets(path: Path, ignored: list[str], unused: list[str]) -> None:
    """`unused` are the titles that no sheet has, of which an ignored name may be a misspelling."""
    hint = ""
    for name in ignored:
        if keyword(name) not in unused and (near := get_close_matches(keyword(name), unused, n=1)):
            hint = f' Did you mean "{near[0]}"?'
            break
    noun = "sheet" if len(ignored) == 1 else "sheets"
    logger.warning(f"{path}: ignored the {noun} {listed(map(show, ignored))}.{hint}")


def _named_sheets(grids: list[Grid]) -> dict[str, Grid]:
    """By title, the sheets whose names say which table they hold."""
    sheets: dict[str, Grid] = {}
    # A sheet with the proper name goes before one with another name for the same.
    for grid in sorted(grids, key=lambda grid: keyword(grid.sheet or "") not in LAYOUTS):
        if title := SHEETS.get(keyword(grid.sheet or "")):
            sheets.setdefault(title, grid)
    return sheets


def _unnamed_sheet(path: Path, grids: list[Grid], title: str, options: TableOptions) -> Grid:
    """A sheet with only names and lead times is the store's, and no rival of the parts list."""
    fields = tuple(field for field in LAYOUTS[title].fields if field not in SPARES_FIELDS)
    return only_sheet(
        path, grids, [replace(LAYOUTS[title], fields=fields)], options, f'Name the right sheet "{title}".'
    )


def _settings(grid: Grid, options: TableOptions) -> Table:
    """Settings lie one to a row, as a key and its value, or else as a table of one row."""
    layout = LAYOUTS["settings"]
    header = layout.find_header(grid, {})
    if not _heads_a_row_of_settings(grid, header):
        return _settings_by_row(grid, options)
    if "horizon" not in header.keys:
        for title in header.cells:
            _refuse_misspelt_horizon(f"{grid.place}, row {header.number}", text_of(title))
    table = read_plant_table(grid, layout, options)
    if len(table) > 1:
        raise table.fault(1, None, "expected one row of settings below the header. Remove the others.")
    settle_fleet_settings(table)
    return table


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


def _settings_by_row(grid: Grid, options: TableOptions) -> Table:
    """Each of the sheet's rows becomes a column, in a table of one row."""
    table = Table(grid, options, row_numbers=np.ones(1, dtype=np.int64), columns={})
    rows = list(islice(grid.filled_rows(), _MOST_SETTINGS_ROWS + 1))
    check_limit(grid.place, len(rows), _MOST_SETTINGS_ROWS, "rows")
    has_horizon = any(_gives_the_horizon(row) for _, row in rows)
    for number, row in rows:
        _add_setting(table, number, row, has_horizon)
    settle_fleet_settings(table)
    if table.ignored:
        table.notice(f"ignored {listed(map(show, table.ignored))}, since there is no such setting.")
    warn_of_remarks(table, LAYOUTS["settings"])
    return table


def _gives_the_horizon(row: Row) -> bool:
    matches = LAYOUTS["settings"].matches(row, {})
    return any(match.field.key == "horizon" for match in matches) and any(map(parse_number, row))


def _add_setting(table: Table, number: int, row: Row, has_horizon: bool) -> None:
    """Read a row that has a label, then its value, and then perhaps a unit."""
    layout = LAYOUTS["settings"]
    place = f"{table.grid.place}, row {number}"
    start = next((position for position, cell in enumerate(row) if text_of(cell)), 0)
    label, value, beside, *_ = [*row[start:], "", ""]
    is_header = keyword(value) in ("value", "values")
    if is_header:
        return
    if match := layout.match(start, plain_header(layout, text_of(label))):
        key = match.field.key
        unit = plain_text(beside)
        may_be_a_time_unit = match.field.kind == "time" and unit.isalpha() and not match.remark
        if not (is_unit(unit) or per_unit_of(unit) or may_be_a_time_unit):
            unit = match.remark
        if key == CLOSED and month_of(beside):  # a month in each cell
            value = ", ".join(map(text_of, [value, *takewhile(month_of, row[start + 2 :])]))
        codes = np.zeros(1, dtype=np.int64)
        column = Column(match.field, text_of(label), unit, [value], codes, own_row=number)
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
