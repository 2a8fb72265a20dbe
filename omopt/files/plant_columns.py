"""Reading one of a plant's tables, with the units that its headers and its columns give in their own words."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.time_units import time_unit_of
from omopt.files.fleet_layouts import FLEET_TIMES
from omopt.files.plant_headers import Context, headers_in_context
from omopt.files.plant_layouts import TIME_UNIT, unit_key
from omopt.files.plant_spares import explain_unread_column
from omopt.files.unit_columns import Sampled, unit_columns
from omopt.files.unread import warn_of_remarks, warn_of_unread_column
from omopt.plant.warnings import warn
from omopt.tables.cells import NOT_READ, Cell, Grid, Row, is_missing, plain_text, text_of
from omopt.tables.dates import is_date
from omopt.tables.layout import CostPerTime, Header, Layout
from omopt.tables.number_forms import parse_number
from omopt.tables.options import TableOptions
from omopt.tables.reader import read_table
from omopt.tables.table import Table
from omopt.tables.units import names_with_units, per_unit_of

ASK_FOR_START = (
    "To count the parts' ages from these dates, give the day on which the plan begins, with --start YYYY-MM-DD "
    "or the key start."
)

_SAMPLED_ROWS = 2000
_SAMPLED_COLUMNS = 200


def read_plant_table(
    grid: Grid, layout: Layout, options: TableOptions, context: Context | None = None
) -> Table:
    """As `read_table`, with a warning for whatever is left unread and could change the answer."""
    header = layout.find_header(grid, {})
    if any(match.field.key == "name" and not match.rank for match in header.matches):
        options = replace(options, columns={})  # a column that is headed as the name stays that
    columns = _sampled_columns(grid, layout, header)
    has_names = any(match.rank < 0 for match in layout.matches(header.cells, options.columns))
    context = (context or Context())._replace(has_names=has_names)
    in_context = headers_in_context(layout.title, columns, context)
    new_headers = {}
    for place, column in enumerate(columns):
        header_text = plain_header(layout, in_context.get(column.position, column.title))
        new_headers[column.position] = header_text
        if column.position in in_context:
            match = layout.match(column.position, header_text)
            columns[place] = column._replace(field=match.field if match else None)
            if match is None:
                new_headers[column.position] = f"{column.title} {NOT_READ}"
    if any(field.key == TIME_UNIT for field in layout.fields):
        for position, key in unit_columns(grid.place, layout, columns).items():
            new_headers[position] = unit_key(key) if key else TIME_UNIT
    table = read_table(_with_headers(grid, header, new_headers), layout, options)

    unread = list(columns)
    for read in table.columns.values():
        for column in unread:
            if text_of(new_headers[column.position]) == read.header:
                read.header = column.title or f"number {column.position + 1}"
                unread.remove(column)
                break
    for column in unread:
        if not context.has_start and _holds_install_dates(layout, column):
            warn(
                grid.place,
                f"column {column.shown} is not read, since the plant has no start. {ASK_FOR_START}",
            )
        elif not explain_unread_column(table, column):
            warn_of_unread_column(table, layout, column)
    if not context.has_start:
        _refuse_dates(table)
    warn_of_remarks(table, layout)
    return table


def _holds_install_dates(layout: Layout, column: Sampled) -> bool:
    return layout.key_of(column.title) == "installed" and any(map(is_date, column.texts))


def _refuse_dates(table: Table) -> None:
    """For a plant with no start."""
    for key, column in table.columns.items():
        if key == "installed" and not all(map(is_missing, column.distinct)):
            raise InputError(
                f"{table.grid.place}: column {show(column.header)} has dates, but the plant has no start. "
                f"{ASK_FOR_START}"
            )


def plain_header(layout: Layout, header: str) -> str:
    """The header with any unit in the form that every layout knows: "Eta, op. hours" as "Eta (hour)"."""
    match = layout.match(0, header)
    if match and (
        time_unit_of(match.remark) or (match.field.key in FLEET_TIMES and per_unit_of(match.remark))
    ):
        return header
    for name, unit in names_with_units(header):
        match = layout.match(0, name)
        if match and match.field.kind == "time" and time_unit_of(unit):
            return f"{name} ({time_unit_of(unit)})"
        if match and isinstance(match.field, CostPerTime) and per_unit_of(unit):
            return f"{name} (per {per_unit_of(unit)})"
    return header


def _sampled_columns(grid: Grid, layout: Layout, header: Header) -> list[Sampled]:
    rows = []
    for number, row in islice(grid.filled_rows(), _SAMPLED_ROWS):
        cells = row[:_SAMPLED_COLUMNS]
        # A row with no number and no date is a remark, a row of units or the header again.
        if number > header.number and (any(map(parse_number, cells)) or any(map(is_date, cells))):
            rows.append(cells)
    columns = []
    for position in range(max(map(len, [header.cells[:_SAMPLED_COLUMNS], *rows]))):
        title = text_of(_cell(header.cells, position))
        texts = [plain_text(_cell(row, position)) for row in rows]
        match = layout.match(position, plain_header(layout, title))
        columns.append(Sampled(position, title, match.field if match else None, list(filter(None, texts))))
    return columns


def _cell(row: Row, position: int) -> Cell:
    return row[position] if position < len(row) else ""


def _with_headers(grid: Grid, header: Header, new_headers: dict[int, str]) -> Grid:
    """The grid with other words in its header, also where that is repeated."""
    old, new = list(header.cells), list(header.cells)
    for position, text in new_headers.items():
        if text != text_of(_cell(old, position)):
            new += [""] * (position + 1 - len(new))
            new[position] = text
    if new == old:
        return grid

    def rows() -> Iterator[Row]:
        for row in grid.rows():
            is_header = list(row[1:]) == old[1:] and text_of(_cell(row, 0)) == text_of(old[0])
            yield new if is_header else row

    return replace(grid, rows=rows)
