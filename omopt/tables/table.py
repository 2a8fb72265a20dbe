"""A table whose columns are known, and the means to say where in it something is wrong."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from omopt.common.arrays import Flags, Ints
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.warnings import Logger
from omopt.tables.cells import SPREADSHEET_ERROR, UNSAVED_FORMULA, Cell, Grid, name_of, text_of
from omopt.tables.layout import Field
from omopt.tables.options import TableOptions

logger = Logger("omopt.tables")

_LONGEST_NAME_SHOWN = 60


class CellError(InputError):
    """Bad input in a known row of a file, and perhaps in a known cell of it, so that a page can mark it."""

    sheet: str | None
    row: int
    position: int | None
    problem: str


@dataclass
class Column:
    """Each distinct cell is kept, and parsed, once: row i holds `distinct[codes[i]]`.

    `remark` is what the header adds to the name, such as a unit. `read_as` is for `omopt check` to show.
    """

    field: Field
    header: str
    remark: str
    distinct: list[Cell]
    codes: Ints
    read_as: str = "text"
    own_row: int | None = None  # of a setting, which lies along a row
    position: int = 0  # among the cells of a row

    def cell(self, index: int) -> Cell:
        return self.distinct[self.codes[index]]

    def first_index(self, code: int) -> int:
        """The first row that holds this distinct cell."""
        return int(np.argmax(self.codes == code))

    def rows_where(self, test: Callable[[Cell], object]) -> Flags:
        """Row by row, whether the cell passes the test."""
        return np.array([bool(test(cell)) for cell in self.distinct], dtype=np.bool_)[self.codes]

    @property
    def is_empty(self) -> bool:
        return not any(text_of(cell) for cell in self.distinct)


@dataclass
class Table:
    """Columns by their keys. A row's `index` counts from 0, and `row_numbers` has its number in the file."""

    grid: Grid
    options: TableOptions
    row_numbers: Ints
    columns: dict[str, Column]
    ignored: list[str] = field(default_factory=list)
    # Cells that are not read, but may show how numbers and dates are written.
    other_cells: list[str] = field(default_factory=list)
    spare: list[Column] = field(default_factory=list)  # ignored, but kept whole for checks on their values
    decimal_mark: str | None = None
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def place(self, index: int, key: str | None = None) -> str:
        """Such as: pumps.csv, row 7 (Seal B), column "Scale"."""
        column = self.columns.get(key or "")
        if column and column.own_row:
            return f"{self.grid.place}, row {column.own_row} ({column.header})"
        place = f"{self.grid.place}, row {self.row_numbers[index]}"
        names = self.columns.get("name") or self.columns.get("component")
        if names and names is not column:
            name = name_of(names.cell(index))[:_LONGEST_NAME_SHOWN]
            if name:
                place += f" ({name})"
        if key:
            place += f", column {show(column.header if column else key)}"
        return place

    def fault(self, index: int, key: str | None, problem: str) -> InputError:
        """The error for a problem in a cell, or with no `key` in a whole row."""
        column = self.columns.get(key or "")
        error = CellError(f"{self.place(index, key)}: {problem}")
        error.sheet, error.problem = self.grid.sheet, problem
        error.row = (column and column.own_row) or int(self.row_numbers[index])
        error.position = column.position if column else None
        return error

    def unexpected(self, index: int, key: str, expected: str, remedy: str = "") -> InputError:
        """The error that says what was expected in a cell, and what it holds."""
        text = text_of(self.columns[key].cell(index))
        got = show(text) if text else "an empty cell"
        if text == UNSAVED_FORMULA:
            got = "a formula with no saved value"
            remedy = "Open the workbook in a spreadsheet and save it."
        return self.fault(index, key, f"expected {expected}, got {got}. {remedy}".strip())

    def distinct_names(self, key: str, *, optional: bool = False) -> list[str]:
        """The name in each of the column's distinct cells."""
        column = self.columns[key]
        names = [name_of(cell) for cell in column.distinct]
        for code, name in enumerate(names):
            if (not name and not optional) or SPREADSHEET_ERROR.fullmatch(name):
                raise self.unexpected(
                    column.first_index(code), key, "a name", "Fill it in, or remove the row."
                )
        return names

    def notice(self, text: str) -> None:
        logger.warning(f"{self.grid.place}: {text}")

    def warn(self, text: str) -> None:
        """Tell of something that may make the result wrong. A notice only tells what was done."""
        self.warnings.append(f"{self.grid.place}: {text}")
        logger.warning(f"Warning: {self.warnings[-1]}")

    def keep_rows(self, rows: Flags) -> None:
        """Forget the other rows, so that nothing in them is read or refused."""
        if rows.all():
            return
        self.row_numbers = self.row_numbers[rows]
        for column in (*self.columns.values(), *self.spare):
            used, column.codes = np.unique(column.codes[rows], return_inverse=True)
            column.distinct = [column.distinct[code] for code in used]

    def reading(self) -> dict[str, Any]:
        """How the table was read, as plain data."""
        return {
            "file": self.grid.file,
            "sheet": self.grid.sheet,
            "rows": len(self),
            "columns": [
                {"header": column.header, "key": key, "read_as": column.read_as}
                for key, column in self.columns.items()
            ],
            "ignored": self.ignored,
        }


def listed(items: Iterable[object], most: int = 20) -> str:
    """The first `most` items, parted by commas, and the count of the rest."""
    texts = [str(item) for item in items]
    shown = ", ".join(texts[:most])
    if len(texts) > most:
        return f"{shown} and {len(texts) - most:,} more"
    return shown


def counted(count: int, noun: str) -> str:
    """Such as "1 row" and "1,200 rows"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
