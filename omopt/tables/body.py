"""The rows below a header: which of them are data, and their cells column by column."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from omopt.arrays import Ints
from omopt.errors import InputError
from omopt.tables.cells import Cell, Grid, Row, first_filled, plain_text, text_of
from omopt.tables.layout import NUMBER_KINDS, Header
from omopt.tables.limits import check_limit
from omopt.tables.units import is_unit

_TOTAL = re.compile(r"(grand )?totals?|sum|summe|summa|gesamt|totale|totaal|итого|合计|合計", re.IGNORECASE)
_SAMPLED_ROWS = 2000


@dataclass
class Body:
    row_numbers: Ints
    cells: dict[int, tuple[list[Cell], Ints]]  # by position: the distinct cells, and each row's among them
    sample: list[Row] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)  # by position, from a row of units
    notices: list[str] = field(default_factory=list)


def read_body(grid: Grid, header: Header, most_rows: int) -> Body:
    body = Body(np.empty(0, np.int64), {})
    numbers = array("q")
    stores: list[tuple[int, dict[Cell, int], array[int]]] = [
        (match.position, {}, array("q")) for match in header.matches
    ]

    def keep(number: int, row: Row) -> None:
        for position, seen, codes in stores:
            codes.append(seen.setdefault(row[position], len(seen)))
        numbers.append(number)
        if len(numbers) <= _SAMPLED_ROWS:
            body.sample.append(row[: len(header.cells) + 50])
        elif len(numbers) > most_rows:
            check_limit(grid.place, len(numbers), most_rows, "rows")

    held: tuple[int, Row] | None = None  # each row waits for the next, since the last may be a total
    for number, row in _rows_below(grid, header):
        if held:
            keep(*held)
        elif not body.units and (units := _units_in(row, header)):
            body.units = units
            body.notices.append(f"row {number} is read as the units of the columns.")
            continue
        held = number, row
    if held and numbers and _is_total(held[1], header):
        body.notices.append(f"row {held[0]} is left out, as a row of totals.")
    elif held:
        keep(*held)
    body.row_numbers = np.asarray(numbers, dtype=np.int64)
    body.cells = {
        position: (list(seen), np.asarray(codes, dtype=np.int64)) for position, seen, codes in stores
    }
    return body


def _rows_below(grid: Grid, header: Header) -> Iterator[tuple[int, Row]]:
    """Rows at least as wide as the header, without comments and repeats of the header."""
    width, cells = len(header.cells), list(header.cells)
    overlong, last_may_be_empty = 0, False
    for number, row in grid.filled_rows():
        if number <= header.number or (row[1:] == cells[1:] and text_of(row[0]) == text_of(cells[0])):
            continue
        first = row[0]
        if isinstance(first, str) and first.startswith(("#", "```")) and first_filled(row[1:]) is None:
            continue
        if len(row) <= width:
            row = row if len(row) == width else [*row, *[""] * (width - len(row))]
            last_may_be_empty = last_may_be_empty or row[-1] == ""
        elif grid.delimiter:
            if first_filled(row[width:]) is not None:
                raise _too_many_cells(grid, number, width)
            overlong = overlong or (number if row[width - 1] != "" else 0)
        yield number, row
    # An empty cell too many is harmless, unless it may be the last column's, pushed aside by a split number.
    if overlong and last_may_be_empty and grid.delimiter == ",":
        raise _too_many_cells(grid, overlong, width)


def _too_many_cells(grid: Grid, number: int, width: int) -> InputError:
    mark = "tab" if grid.delimiter == "\t" else f'"{grid.delimiter}"'
    return InputError(
        f"{grid.place}, row {number}: has more cells than the header's {width}. "
        f"Put quotes around a number or a name that has a {mark} in it."
    )


def _units_in(row: Row, header: Header) -> dict[int, str]:
    units = {}
    for match in header.matches:
        text = plain_text(row[match.position])
        bare = text.strip("()[] ")
        is_filler = bare in ("", "-", "–", "—") or bare.casefold() in ("unit", "units")
        is_format = match.field.kind == "date" and re.fullmatch(r"[ymdhs./: -]+", bare, re.IGNORECASE)
        if match.field.kind in NUMBER_KINDS and is_unit(bare):
            units[match.position] = bare
        elif is_filler or is_format or re.fullmatch(r"[(\[]\D*[)\]]|[-=:]+", text):
            units[match.position] = ""
        else:
            return {}
    return units if any(text_of(row[position]) for position in units) else {}


def _is_total(row: Row, header: Header) -> bool:
    label = first_filled(row)
    if not isinstance(label, str) or not _TOTAL.fullmatch(text_of(label).rstrip(":")):
        return False
    words = (row[match.position] for match in header.matches if match.field.kind in ("name", "word"))
    return all(
        cell == label or not isinstance(cell, str) or not re.search(r"[^\W\d]", cell) for cell in words
    )
