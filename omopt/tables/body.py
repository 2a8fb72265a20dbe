"""The rows below a header: which of them are data, and their cells column by column."""

import re
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import count, islice
from operator import itemgetter

import numpy as np

from omopt.common.arrays import Ints
from omopt.common.errors import InputError
from omopt.tables.cells import Cell, Grid, Row, first_filled, plain_text, text_of
from omopt.tables.layout import NUMBER_KINDS, CostPerTime, Header
from omopt.tables.limits import check_limit
from omopt.tables.units import is_unit, per_unit_of

_TOTAL = re.compile(r"(grand )?totals?|sum|summe|summa|gesamt|totale|totaal|итого|合计|合計", re.IGNORECASE)
_LETTER = re.compile(r"[^\W\d]")
_COMMENT_STARTS = ("#", "```")
# What else may stand in a row of units.
_FILLERS = ("", "-", "–", "—", "unit", "units")
_DATE_FORMAT = re.compile(r"[ymdhs./: -]+", re.IGNORECASE)
_REMARK_OR_RULE = re.compile(r"[(\[]\D*[)\]]|[-=:]+")  # "(optional)", or a line under the header
# The sample shows what the columns that are not read hold.
_SAMPLED_ROWS = 2000
_SAMPLED_COLUMNS_PAST_HEADER = 50
_ROWS_AT_A_TIME = 200  # coding them column by column is quicker than row by row


@dataclass
class Body:
    """The rows of data, with the cells of the columns that the header gives a meaning."""

    row_numbers: Ints
    cells: dict[int, tuple[list[Cell], Ints]]  # by position: the distinct cells, and each row's among them
    sample: list[Row] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)  # by position, from a row of units
    notices: list[str] = field(default_factory=list)


def read_body(grid: Grid, header: Header, most_rows: int, also: Collection[int] = ()) -> Body:
    """Read the header's columns, and those at the positions `also`. A row of units or of totals is no data."""
    body = Body(np.empty(0, np.int64), {})
    row_numbers = array("q")
    # For each column: its position, the code of each distinct cell, and each row's code.
    stores: list[tuple[int, dict[Cell, int], array[int]]] = []
    for position in {*also, *(match.position for match in header.matches)}:
        stores.append((position, defaultdict(count().__next__), array("q")))
    numbered = _data_rows(grid, header, body)
    while batch := list(islice(numbered, _ROWS_AT_A_TIME)):
        numbers, rows = zip(*batch, strict=True)
        for position, seen, codes in stores:
            codes.extend(map(seen.__getitem__, map(itemgetter(position), rows)))
        row_numbers.extend(numbers)
        check_limit(grid.place, min(len(row_numbers), most_rows + 1), most_rows, "rows")
        if len(body.sample) < _SAMPLED_ROWS:
            body.sample += [row[: len(header.cells) + _SAMPLED_COLUMNS_PAST_HEADER] for row in rows]
    body.row_numbers = np.asarray(row_numbers, dtype=np.int64)
    for position, seen, codes in stores:
        body.cells[position] = list(seen), np.asarray(codes, dtype=np.int64)
    return body


def _data_rows(grid: Grid, header: Header, body: Body) -> Iterator[tuple[int, Row]]:
    """The rows without a first of units and a last of totals, of which `body` is told."""
    rows = _rows_below(grid, header)
    first = next(rows, None)
    if first and (units := _units_in(first[1], header)):
        body.units = units
        body.notices.append(f"row {first[0]} is read as the units of the columns.")
        first = next(rows, None)
    if first is None:
        return
    held = first  # each row waits for the next, since the last may be a total
    for numbered in rows:
        yield held
        held = numbered
    if held is not first and _is_total(held[1], header):
        body.notices.append(f"row {held[0]} is left out, as a row of totals.")
    else:
        yield held


def _rows_below(grid: Grid, header: Header) -> Iterator[tuple[int, Row]]:
    """Rows at least as wide as the header, without comments and repeats of the header."""
    width = len(header.cells)
    headers = list(header.cells)
    first_overlong_row = None
    last_may_be_empty = False
    for number, row in grid.filled_rows():
        if number <= header.number:
            continue
        first = row[0]
        # The first cell of a repeated header may have a byte-order mark, where files were joined.
        repeats_header = row[1:] == headers[1:] and text_of(first) == text_of(headers[0])
        starts_as_comment = isinstance(first, str) and first.startswith(_COMMENT_STARTS)
        if repeats_header or (starts_as_comment and first_filled(row[1:]) is None):
            continue
        if len(row) < width:
            row = [*row] + [""] * (width - len(row))
        if len(row) == width:
            last_may_be_empty = last_may_be_empty or row[-1] == ""
        elif grid.delimiter:
            if first_filled(row[width:]) is not None:
                raise _too_many_cells(grid, number, width)
            if first_overlong_row is None and row[width - 1] != "":
                first_overlong_row = number
        yield number, row
    # An empty cell too many is harmless, unless it may be the last column's, pushed aside by a split number.
    if first_overlong_row and last_may_be_empty and grid.delimiter == ",":
        raise _too_many_cells(grid, first_overlong_row, width)


def _too_many_cells(grid: Grid, number: int, width: int) -> InputError:
    mark = "tab" if grid.delimiter == "\t" else f'"{grid.delimiter}"'
    return InputError(
        f"{grid.place}, row {number}: has more cells than the header's {width}. "
        f"Put quotes around a number or a name that has a {mark} in it."
    )


def _units_in(row: Row, header: Header) -> dict[int, str]:
    """The unit of each column, by its position, or nothing if this is no row of units."""
    units = {}
    for match in header.matches:
        text = plain_text(row[match.position])
        bare = text.strip("()[] ")
        is_filler = bare.casefold() in _FILLERS
        is_format = match.field.kind == "date" and _DATE_FORMAT.fullmatch(bare)
        is_rate = isinstance(match.field, CostPerTime) and per_unit_of(bare)
        if is_rate or (match.field.kind in NUMBER_KINDS and is_unit(bare)):
            units[match.position] = bare
        elif is_filler or is_format or _REMARK_OR_RULE.fullmatch(text):
            units[match.position] = ""
        else:
            return {}
    return units if any(text_of(row[position]) for position in units) else {}


def _is_total(row: Row, header: Header) -> bool:
    """Whether the row starts with a word such as "Total", and has no other name or word."""
    label = first_filled(row)
    if not isinstance(label, str) or not _TOTAL.fullmatch(text_of(label).rstrip(":")):
        return False
    for match in header.matches:
        cell = row[match.position]
        has_other_word = isinstance(cell, str) and cell != label and _LETTER.search(cell)
        if has_other_word and match.field.kind in ("name", "word"):
            return False
    return True
