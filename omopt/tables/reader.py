"""From a file to a table: open it, find the sheet and the header, and settle which column is which."""

from collections.abc import Sequence
from pathlib import Path

from omopt.common.errors import InputError, suggest
from omopt.common.schema import show
from omopt.tables.body import Body, read_body
from omopt.tables.cells import NOT_READ, Grid, Row, misspelt_key, text_of
from omopt.tables.decoding import WORKBOOK_MARKS, read_bytes
from omopt.tables.delimited import delimited_grid
from omopt.tables.layout import Field, Header, Layout, Match
from omopt.tables.limits import MAX_BYTES
from omopt.tables.options import TableOptions
from omopt.tables.table import Column, Table, listed

_COMPRESSED_MARKS = (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!")  # how gzip, 7-Zip and RAR files start
_OTHER_NAMES_OFFERED = 3
_LONGEST_NUMBER_OR_DATE = (
    39  # characters; a longer cell is a remark, and shows nothing of how they are written
)


def open_grids(path: Path, layouts: Sequence[Layout], options: TableOptions) -> list[Grid]:
    """A workbook's sheets, or a text file's one grid. The content decides which, not the file's name."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(WORKBOOK_MARKS):
        from omopt.tables.workbook import workbook_grids

        return workbook_grids(path, data, max(layout.most_rows for layout in layouts))
    if data.startswith(_COMPRESSED_MARKS):
        raise InputError(f"{path}: is compressed. Unpack it first.")

    def recognised(row: Row) -> int:
        return max(len(layout.matches(row, options.columns)) for layout in layouts)

    return [delimited_grid(path, data, options, recognised)]


def sheet_named(grids: Sequence[Grid], name: str) -> Grid:
    """The sheet of that name, in any letter case."""
    for grid in grids:
        if grid.sheet and text_of(grid.sheet).casefold() == text_of(name).casefold():
            return grid
    sheets = [grid.sheet for grid in grids if grid.sheet]
    remedy = suggest(name, sheets) if sheets else "It is not a workbook."
    raise InputError(f"{grids[0].file}: has no sheet {show(name)}. {remedy}")


def only_sheet(
    file: object, grids: Sequence[Grid], layouts: Sequence[Layout], options: TableOptions, remedy: str
) -> Grid:
    """The one sheet that has such a table, or else the nearest to it, whose faults can then be named."""
    shown = [grid for grid in grids if not grid.hidden] or list(grids)
    if not shown:
        raise InputError(f"{file}: has no sheet of {layouts[0].title}. {remedy}")
    if len(shown) == 1:
        return shown[0]
    merits = [max(_merit(grid, layout, options) for layout in layouts) for grid in shown]
    fitting = [grid.sheet for grid, (complete, _) in zip(shown, merits, strict=True) if complete]
    if len(fitting) > 1:
        raise InputError(
            f"{file}: the table could be on any of the sheets {listed(map(show, fitting))}. {remedy}"
        )
    return shown[merits.index(max(merits))]


def _merit(grid: Grid, layout: Layout, options: TableOptions) -> tuple[bool, int]:
    """Whether the sheet has such a table, and how many of the table's columns it has."""
    header = layout.find_header(grid, options.columns)
    complete = not layout.missing(header) and len(header.keys) > 1
    return complete, len(header.keys)


def read_table(grid: Grid, layout: Layout, options: TableOptions, header: Header | None = None) -> Table:
    """Find the header, unless it is given, and read the rows below it."""
    header = header or layout.find_header(grid, options.columns)
    if not grid.head:
        raise InputError(f"{grid.place}: is empty. Expected a table of {layout.title}.")
    if missing := layout.missing(header):
        raise missing_column(grid, header, missing[0])
    return table_below(grid, header, layout, options, flag_hint=False)


def table_below(
    grid: Grid,
    header: Header,
    layout: Layout,
    options: TableOptions,
    *,
    flag_hint: bool,
    spare: Sequence[int] = (),
) -> Table:
    """Read the recognised columns, and the `spare` ones. With `flag_hint`, errors offer the option --column."""
    body = read_body(grid, header, layout.most_rows, spare)
    table = Table(grid, options, body.row_numbers, {})
    chosen = _best_columns(table, header, body, flag_hint)
    for match in chosen:
        table.columns[match.field.key] = _column(match, header, body)
    table.spare = [_column(Match(position, Field("", "word"), 0, ""), header, body) for position in spare]
    for text in body.notices:
        table.notice(text)
    _note_ignored(table, layout, header, body, {match.position for match in chosen})
    if grid.hides_errors and any("" in column.distinct for column in table.columns.values()):
        table.notice("in this format an error such as #DIV/0! reads as an empty cell. Check the empty cells.")
    return table


def missing_column(grid: Grid, header: Header, field: Field) -> InputError:
    """The error for a column that is needed and not there. It shows the row that was taken for the header."""
    names = [name.strip() for name in f"{field.aliases},{field.fallbacks}".split(",") if name.strip()]
    others = f" (or {', '.join(names[:_OTHER_NAMES_OFFERED])})" if names else ""
    if header.matches:
        number, cells = header.number, header.cells
    else:
        number, cells = max(grid.head, key=_filled_cells)
    found = listed(show(text_of(cell)) for cell in cells if text_of(cell))
    return InputError(
        f'{grid.place}: no column "{field.key}"{others}. Row {number} has {found}. '
        "Add the column or rename it."
    )


def _filled_cells(numbered: tuple[int, Row]) -> int:
    _, row = numbered
    return sum(cell != "" for cell in row)


def _column(match: Match, header: Header, body: Body) -> Column:
    remark = body.units.get(match.position) or match.remark
    distinct, codes = body.cells[match.position]
    title = text_of(header.cells[match.position])
    return Column(match.field, title, remark, distinct, codes, position=match.position)


def _best_columns(table: Table, header: Header, body: Body, flag_hint: bool) -> list[Match]:
    """Of several columns for one key, one with values beats an empty one, and then the better name wins."""
    chosen = []
    for key in sorted(header.keys):
        rivals = [match for match in header.matches if match.field.key == key]
        filled = [match for match in rivals if not _column(match, header, body).is_empty]
        best, *others = sorted(filled or rivals[:1], key=lambda match: match.rank)
        column = _column(best, header, body)
        for match in others:
            other = _column(match, header, body)
            same = other.distinct == column.distinct and (other.codes == column.codes).all()
            if match.rank == best.rank and not same:
                remedy = f", or choose with --column {key}=HEADER" if flag_hint else ""
                raise InputError(
                    f"{table.grid.place}, row {header.number}: the columns {show(column.header)} and "
                    f"{show(other.header)} both give {key}. Remove or rename one{remedy}."
                )
        chosen.append(best)
    return sorted(chosen, key=lambda match: match.position)


def _note_ignored(table: Table, layout: Layout, header: Header, body: Body, used: set[int]) -> None:
    """Give notice of the columns that are not read, and keep their cells as hints of how the file is written."""
    settled = {*table.columns, *table.options.columns}
    unused_keys = [field.key for field in layout.fields if field.key not in settled]
    width = max(len(row) for row in [header.cells, *body.sample])
    described = []
    for position in range(width):
        if position in used:
            continue
        cells = [row[position] for row in body.sample if position < len(row) and row[position] != ""]
        title = text_of(header.cells[position]) if position < len(header.cells) else ""
        if not title and not any(text_of(cell) for cell in cells):
            continue
        table.other_cells += {
            cell for cell in cells if isinstance(cell, str) and len(cell) <= _LONGEST_NUMBER_OR_DATE
        }
        name = title or f"number {position + 1}, which has no header"
        table.ignored.append(name.removesuffix(f" {NOT_READ}"))
        described.append(_with_suggestion(title, unused_keys) if title else name)
    if described:
        noun = "column" if len(described) == 1 else "columns"
        table.notice(f"ignored the {noun} {listed(described)}.")


def _with_suggestion(title: str, keys: Sequence[str]) -> str:
    if title.endswith(NOT_READ):
        return show(title.removesuffix(f" {NOT_READ}"))
    if key := misspelt_key(title, keys):
        return f'{show(title)} (did you mean "{key}"?)'
    return show(title)
