"""A first look at a table: which row is its header, and what each column seems to hold."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.common.errors import InputError
from omopt.fitting.records.event_words import word_of
from omopt.fitting.records.options import value_key
from omopt.tables.cells import Cell, Grid, Row, is_missing, keyword, text_of
from omopt.tables.date_forms import DAY, day_readings, split_date
from omopt.tables.dates import is_date
from omopt.tables.layout import Layout
from omopt.tables.numbers import parse_number
from omopt.tables.options import DATE_ORDERS, TableOptions

_SAMPLED_ROWS = 3000
_MOST_COLUMNS = 200
_STRAY_SHARE = 0.1  # of a column's cells may be something else, such as "tbd" among numbers
_FEWEST_CELLS_WITH_A_STRAY = 3


@dataclass(eq=False)
class Sampled:
    """A column's header, and its cells in the first rows."""

    position: int
    header: str
    cells: list[Cell]
    date_order: str | None

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if not is_missing(cell)]

    @cached_property
    def values(self) -> Counter[str]:
        return Counter(map(text_of, self.filled))

    @cached_property
    def words(self) -> set[str]:
        return set(map(word_of, self.values))

    def _holds(self, test: Callable[[Cell], object]) -> bool:
        strays = sum(not test(cell) for cell in self.filled)
        allowed = max(_STRAY_SHARE * len(self.filled), len(self.filled) >= _FEWEST_CELLS_WITH_A_STRAY)
        return bool(self.filled) and strays <= allowed

    @cached_property
    def holds_dates(self) -> bool:
        return self._holds(is_date)

    @cached_property
    def holds_numbers(self) -> bool:
        return self._holds(parse_number)

    @cached_property
    def numbers(self) -> Floats:
        """Row by row, with NaN for what is no number. The decimal mark is guessed: this is only evidence."""
        written = [parse_number(cell) for cell in self.cells]
        needs_comma = any(number and number.only_mark == "," for number in written)
        mark = "," if needs_comma else "."
        return np.array([number.value(mark) if number else None for number in written], dtype=np.float64)

    @cached_property
    def days(self) -> Floats:
        """Row by row, in days since 1970, with NaN for what is no date. The order is guessed likewise."""
        orders = [self.date_order.lower()] if self.date_order else DATE_ORDERS
        readings = [np.array([_seconds(cell, order) for cell in self.cells]) for order in orders]
        return min(readings, key=lambda seconds: int(np.isnan(seconds).sum())) / DAY

    @cached_property
    def labels(self) -> Ints:
        """Row by row, a number that is the same for equal cells."""
        seen: dict[str, int] = {}
        of_cell = {cell: seen.setdefault(value_key(cell), len(seen)) for cell in dict.fromkeys(self.cells)}
        return np.array([of_cell[cell] for cell in self.cells], dtype=np.int64)

    @cached_property
    def as_above(self) -> "Sampled":
        """With each empty cell taken to mean the same as the one above, if the first is not empty."""
        if len(self.filled) == len(self.cells) or self.cells[0] == "":
            return self
        cells = self.cells[:1]
        for cell in self.cells[1:]:
            cells.append(cells[-1] if cell == "" else cell)
        return replace(self, cells=cells)


def _seconds(cell: Cell, order: str) -> float:
    day, seconds = split_date(cell) or ("", np.nan)
    return seconds + day_readings(day).get(order, np.nan) if day else seconds


@dataclass
class Survey:
    """A table's header and the first of its rows."""

    grid: Grid
    header_number: int
    header: Row
    columns: list[Sampled]
    has_header: bool = True

    @property
    def is_empty(self) -> bool:
        return not any(column.filled for column in self.columns)

    def headed(self, header: str) -> Sampled | None:
        """The column with this header, whatever its case and punctuation."""
        for column in self.columns:
            if keyword(column.header) == keyword(header):
                return column
        return None


def survey(grid: Grid, layouts: Sequence[Layout], options: TableOptions) -> Survey:
    """Find the header. A table that has none is given one: "column 1", "column 2" and so on."""
    if not grid.head:
        raise InputError(f"{grid.place}: is empty. Expected a table of {layouts[0].title}.")
    found = _recognised_header(grid, layouts, options.columns) or _row_above_data(grid)
    if found is None:
        grid, found_header = _with_made_up_header(grid)
    number, header = found or found_header
    below = (row for row_number, row in grid.filled_rows() if row_number > number)
    rows = [row for row in islice(below, _SAMPLED_ROWS) if not _is_remark(row) and list(row) != list(header)]
    columns = []
    for position, title in enumerate(header[:_MOST_COLUMNS]):
        cells = [row[position] if position < len(row) else "" for row in rows]
        columns.append(Sampled(position, text_of(title), cells, options.date_order))
    return Survey(grid, number, header, columns, has_header=found is not None)


def _recognised_header(
    grid: Grid, layouts: Sequence[Layout], chosen: Mapping[str, str]
) -> tuple[int, Row] | None:
    """The first of the rows that name the most fields. In a row of data, "Failed" is no header."""

    def merit(numbered: tuple[int, Row]) -> int:
        _, row = numbered
        named = {match.position for layout in layouts for match in layout.matches(row, chosen)}
        return len(named) - _has_data(row) if named else 0

    best = max(grid.head, key=merit)
    above_data = _row_above_data(grid)
    if (
        above_data
        and _has_data(best[1])
        and above_data[0] < best[0]
        and _width(above_data[1]) >= _width(best[1])
    ):
        return above_data
    return best if merit(best) > 0 else None


def _row_above_data(grid: Grid) -> tuple[int, Row] | None:
    """The widest row of words that no row of data as wide comes before."""
    found, widest = None, 0
    for number, row in grid.head:
        if _is_remark(row) or _width(row) <= widest:
            continue
        widest = _width(row)
        if not _has_data(row):
            found = number, row
    return found


def _with_made_up_header(grid: Grid) -> tuple[Grid, tuple[int, Row]]:
    width = max(len(row) for _, row in grid.head)
    header = [f"column {position + 1}" for position in range(width)]
    number = grid.first_row - 1
    return replace(grid, rows=lambda: chain([header], grid.rows()), first_row=number), (number, header)


def _has_data(row: Row) -> bool:
    return any(parse_number(cell) or is_date(cell) for cell in row[:_MOST_COLUMNS])


def _width(row: Row) -> int:
    return sum(cell != "" for cell in row)


def _is_remark(row: Row) -> bool:
    return isinstance(row[0], str) and row[0].startswith(("#", "```")) and _width(row) == 1
