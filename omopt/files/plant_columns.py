"""Reading one of a plant's tables, with the units that its headers and its columns give in their own words."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.time_units import time_unit_of
from omopt.files.fleet_layouts import FLEET_TIMES
from omopt.files.plant_headers import Context, headers_in_context
from omopt.files.plant_instructions import Meaning, TableInstructions
from omopt.files.plant_layouts import TIME_UNIT, or_say_so, unit_key
from omopt.files.plant_spares import explain_unread_column
from omopt.files.unit_columns import Sampled, unit_columns
from omopt.files.unread import warn_of_multiples_in_titles, warn_of_remarks, warn_of_unread_column
from omopt.fitting.records.layouts import LIFETIMES, LOG
from omopt.plant.warnings import warn
from omopt.tables.cells import NOT_READ, Cell, Grid, Row, is_missing, plain_text, text_of
from omopt.tables.dates import is_date
from omopt.tables.layout import CostPerTime, Field, Header, Layout
from omopt.tables.number_forms import parse_number
from omopt.tables.options import TableOptions
from omopt.tables.reader import missing_column, read_table
from omopt.tables.table import Table
from omopt.tables.units import names_with_units, per_unit_of

ASK_FOR_START = (
    "To count the parts' ages from these dates, give the day on which the plan begins, with --start YYYY-MM-DD "
    "or the key start."
)

_SAMPLED_ROWS = 2000
_SAMPLED_COLUMNS = 200


class Headers(NamedTuple):
    """What the columns are taken for, before any row is read."""

    row: Header
    columns: list[Sampled]
    plain: dict[int, str]  # by position, in the layout's own words
    told: dict[int, Meaning]


def headers_of(
    grid: Grid, layout: Layout, options: TableOptions, context: Context, told: TableInstructions
) -> Headers:
    header = told.header(grid, layout)
    meanings = told.columns(header, layout)
    columns = [
        column._replace(field=meanings[column.position].field) if column.position in meanings else column
        for column in _sampled_columns(grid, layout, header, least=max(meanings, default=-1) + 1)
    ]
    keys = [meaning.field.key for meaning in meanings.values() if meaning.field]
    has_names = "name" in keys or any(
        match.rank < 0 for match in layout.matches(header.cells, options.columns)
    )
    in_context = headers_in_context(layout.title, columns, context._replace(has_names=has_names))
    plain = {}
    for position, column in enumerate(columns):
        if meaning := meanings.get(position):
            # A shutdown's `at` may hold dates. All else that the context says is a guess.
            dated = in_context.get(position) if layout.title == "shutdowns" else None
            text = dated or (meaning.header(column.title) if meaning.field else NOT_READ)
        else:
            text = in_context.get(position, column.title)
        plain[position] = plain_header(layout, text)
        match = layout.match(position, plain[position])
        if match and not meaning and match.field.key in keys:
            match = None  # another column has been given its key
        if match is None and (meaning or column.field or position in in_context):
            plain[position] = f"{column.title} {NOT_READ}" if column.title else ""
        columns[position] = column._replace(field=match.field if match else None)
    if any(field.key == TIME_UNIT for field in layout.fields):
        unsettled = [
            column._replace(texts=[]) if column.position in meanings and not column.has_numbers else column
            for column in columns
        ]
        for position, key in unit_columns(grid.place, layout, unsettled).items():
            plain[position] = unit_key(key) if key else TIME_UNIT
    return Headers(header, columns, plain, meanings)


def read_plant_table(
    grid: Grid, layout: Layout, options: TableOptions, context: Context, told: TableInstructions
) -> Table:
    """As `read_table`, with a warning for whatever is left unread and could change the answer."""
    if any(match.field.key == "name" and not match.rank for match in told.header(grid, layout).matches):
        options = replace(options, columns={})  # a column that is headed as the name stays that
    headers = headers_of(grid, layout, options, context, told)
    _refuse_rivals(grid, headers)
    if layout.title == "components" and not told.names_columns:
        _refuse_records(grid, headers)
    plain = [*headers.plain.values(), *headers.row.cells[len(headers.plain) :]]
    while len(plain) > len(headers.row.cells) and not plain[-1]:
        plain.pop()  # a row of a CSV file may not be longer than its header
    header = Header(headers.row.number, plain, layout.matches(plain, options.columns))
    if grid.head and (missing := layout.missing(header)):
        error = missing_column(
            grid, header._replace(cells=headers.row.cells), missing[0]
        )  # in the file's words
        raise InputError(f"{str(error).removesuffix('.')}, {or_say_so(missing[0].key, layout.title)}")
    table = read_table(_with_header(grid, headers.row.cells, plain), layout, options, header)

    for read in table.columns.values():
        if read.position < len(headers.columns):
            read.header = headers.columns[read.position].title or f"number {read.position + 1}"
        if read.position in headers.told:
            headers.told[read.position].give_unit(read, grid.place)
    settled = {*headers.told, *(read.position for read in table.columns.values())}
    unread = [column for column in headers.columns if column.position not in settled]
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
    warn_of_multiples_in_titles(table, headers.row)
    return table


def _refuse_rivals(grid: Grid, headers: Headers) -> None:
    first: dict[Field, Sampled] = {}
    for column in (headers.columns[position] for position in headers.told):
        if column.field and first.setdefault(column.field, column) is not column:
            raise InputError(
                f"{grid.place}: the columns {first[column.field].shown} and {column.shown} are both to be read "
                f"as {column.field.key}. Choose one."
            )


def _refuse_records(grid: Grid, headers: Headers) -> None:
    """They have no cost, and tell what happened when."""
    if any(column.field and column.field.kind in ("cost", "shape") for column in headers.columns):
        return
    keys = {key for layout in (LOG, LIFETIMES) for key in layout.find_header(grid, {}).keys}
    if "event" in keys and keys & {"date", "time"}:
        raise InputError(
            f"{grid.place}: looks like failure records, and a plant needs costs too. "
            "Take a list of the parts and their costs as the plant, and give this file with --records."
        )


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


def _sampled_columns(grid: Grid, layout: Layout, header: Header, least: int) -> list[Sampled]:
    rows = []
    for number, row in islice(grid.filled_rows(), _SAMPLED_ROWS):
        cells = row[:_SAMPLED_COLUMNS]
        # A row with no number and no date is a remark, a row of units or the header again.
        if number > header.number and (any(map(parse_number, cells)) or any(map(is_date, cells))):
            rows.append(cells)
    columns = []
    for position in range(max(least, *map(len, [header.cells[:_SAMPLED_COLUMNS], *rows]))):
        title = text_of(_cell(header.cells, position))
        texts = [plain_text(_cell(row, position)) for row in rows]
        match = layout.match(position, plain_header(layout, title))
        columns.append(Sampled(position, title, match.field if match else None, list(filter(None, texts))))
    return columns


def _cell(row: Row, position: int) -> Cell:
    return row[position] if position < len(row) else ""


def _with_header(grid: Grid, old: Row, new: Row) -> Grid:
    """The grid with other words in its header, also where that is repeated."""

    def rows() -> Iterator[Row]:
        for row in grid.rows():
            is_header = list(row[1:]) == list(old[1:]) and text_of(_cell(row, 0)) == text_of(_cell(old, 0))
            yield new if is_header else row

    return replace(grid, rows=rows)
