"""Finding a plant's tables in a workbook or a CSV file."""

import logging
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

import numpy as np

from omopt.errors import InputError
from omopt.files.plant_layouts import LAYOUTS, SHEETS
from omopt.schema import show
from omopt.tables.cells import Grid, keyword, plain_text, text_of
from omopt.tables.limits import check_limit
from omopt.tables.numbers import settle_decimal_mark
from omopt.tables.options import TableOptions
from omopt.tables.reader import only_sheet, open_grids, read_table
from omopt.tables.table import Column, Table, listed
from omopt.tables.units import is_unit

logger = logging.getLogger("omopt.tables")

_MOST_SETTINGS_ROWS = 1000


def whole_plant_tables(path: Path, options: TableOptions) -> dict[str, Table]:
    """Every table of a file that is a plant by itself."""
    grids = open_grids(path, [LAYOUTS["components"]], options)
    sheets = _named_sheets(path, grids) if len(grids) > 1 else {}
    others = [grid for grid in grids if grid not in sheets.values()]
    if "components" not in sheets:
        sheets["components"] = _unnamed_sheet(path, others, "components", options)
    if ignored := [str(grid.sheet) for grid in others if grid is not sheets["components"]]:
        unused = [title for title in LAYOUTS if title not in sheets]
        near = [title for name in ignored for title in get_close_matches(keyword(name), unused, n=1)]
        hint = f' Did you mean "{near[0]}"?' if near else ""
        logger.warning(
            f"{path}: ignored the sheet{'s' * (len(ignored) > 1)} {listed(map(show, ignored))}.{hint}"
        )
    tables = {
        title: _settings(sheets[title], options)
        if title == "settings"
        else read_table(sheets[title], layout, options)
        for title, layout in LAYOUTS.items()
        if title in sheets and (title == "components" or sheets[title].head)
    }
    settle_decimal_mark(list(tables.values()))
    return tables


def named_table(path: Path, title: str, options: TableOptions) -> Table:
    """The one table that a TOML plant takes from a file."""
    grids = open_grids(path, [LAYOUTS[title]], options)
    grid = _named_sheets(path, grids).get(title) or _unnamed_sheet(path, grids, title, options)
    table = read_table(grid, LAYOUTS[title], options)
    settle_decimal_mark([table])
    return table


def _named_sheets(path: Path, grids: list[Grid]) -> dict[str, Grid]:
    sheets: dict[str, Grid] = {}
    # A sheet with the proper name goes before one with another name for the same.
    for grid in sorted(grids, key=lambda grid: keyword(grid.sheet or "") not in LAYOUTS):
        if title := SHEETS.get(keyword(grid.sheet or "")):
            sheets.setdefault(title, grid)
    return sheets


def _unnamed_sheet(path: Path, grids: list[Grid], title: str, options: TableOptions) -> Grid:
    return only_sheet(path, grids, [LAYOUTS[title]], options, f'Name the right sheet "{title}".')


def _settings(grid: Grid, options: TableOptions) -> Table:
    """Settings lie one to a row, as a key and its value, or else as a table of one row."""
    layout = LAYOUTS["settings"]
    if len(layout.find_header(grid, {}).keys - {"name"}) > 1:
        table = read_table(grid, layout, options)
        if len(table) > 1:
            raise table.fault(1, None, "expected one row of settings below the header. Remove the others.")
        return table
    table = Table(grid, options, np.ones(1, dtype=np.int64), {})
    rows = list(islice(grid.filled_rows(), _MOST_SETTINGS_ROWS + 1))
    check_limit(grid.place, len(rows), _MOST_SETTINGS_ROWS, "rows")
    for number, row in rows:
        start = next((position for position, cell in enumerate(row) if text_of(cell)), 0)
        label, value, beside = [*row[start : start + 3], "", ""][:3]
        if keyword(value) in ("value", "values"):
            continue
        if match := layout.match(start, label):
            key = match.field.key
            if key in table.columns:
                raise InputError(f"{grid.place}, row {number}: {key} is given twice. Keep one.")
            unit = plain_text(beside) if is_unit(plain_text(beside)) else match.remark
            codes = np.zeros(1, dtype=np.int64)
            table.columns[key] = Column(match.field, text_of(label), unit, [value], codes, own_row=number)
        elif text_of(value):
            keys = {keyword(field.key): field.key for field in layout.fields}
            if near := get_close_matches(keyword(label), keys, n=1, cutoff=0.75):
                problem = f'unknown setting {show(text_of(label))}. Did you mean "{keys[near[0]]}"?'
                raise InputError(f"{grid.place}, row {number}: {problem}")
            table.ignored.append(text_of(label))
    if table.ignored:
        table.notice(f"ignored {listed(map(show, table.ignored))}, since there is no such setting.")
    return table
