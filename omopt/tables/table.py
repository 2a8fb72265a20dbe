"""A table whose columns are known, and the means to say where in it something is wrong."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from omopt.arrays import Ints
from omopt.errors import InputError
from omopt.schema import show
from omopt.tables.cells import SPREADSHEET_ERROR, UNSAVED_FORMULA, Cell, Grid, name_of, text_of
from omopt.tables.layout import Field
from omopt.tables.options import TableOptions

logger = logging.getLogger("omopt.tables")


@dataclass
class Column:
    """Each distinct cell is kept, and parsed, once: row i holds `distinct[codes[i]]`."""

    field: Field
    header: str
    remark: str
    distinct: list[Cell]
    codes: Ints
    read_as: str = "text"
    own_row: int | None = None  # of a setting, which lies along a row

    def cell(self, index: int) -> Cell:
        return self.distinct[self.codes[index]]

    def first_index(self, code: int) -> int:
        return int(np.argmax(self.codes == code))

    @property
    def is_empty(self) -> bool:
        return not any(text_of(cell) for cell in self.distinct)


@dataclass
class Table:
    grid: Grid
    options: TableOptions
    row_numbers: Ints
    columns: dict[str, Column]
    ignored: list[str] = field(default_factory=list)
    # Cells that are not read, but may show how numbers and dates are written.
    other_cells: list[str] = field(default_factory=list)
    decimal_mark: str | None = None

    def __len__(self) -> int:
        return len(self.row_numbers)

    def place(self, index: int, key: str | None = None) -> str:
        """Such as: pumps.csv, row 7 (Seal B), column "Scale"."""
        column = self.columns.get(key or "")
        if column and column.own_row:
            return f"{self.grid.place}, row {column.own_row} ({column.header})"
        named = self.columns.get("name") or self.columns.get("component")
        name = name_of(named.cell(index))[:60] if named and named is not column else ""
        row = f"{self.grid.place}, row {self.row_numbers[index]}{f' ({name})' if name else ''}"
        return f"{row}, column {show(column.header if column else key)}" if key else row

    def fault(self, index: int, key: str | None, problem: str) -> InputError:
        return InputError(f"{self.place(index, key)}: {problem}")

    def unexpected(self, index: int, key: str, expected: str, remedy: str = "") -> InputError:
        text = text_of(self.columns[key].cell(index))
        got = show(text) if text else "an empty cell"
        if text == UNSAVED_FORMULA:
            got, remedy = "a formula with no saved value", "Open the workbook in a spreadsheet and save it."
        return self.fault(index, key, f"expected {expected}, got {got}. {remedy}".strip())

    def distinct_names(self, key: str, *, optional: bool = False) -> list[str]:
        """The name in each of the column's distinct cells."""
        column = self.columns[key]
        names = [name_of(cell) for cell in column.distinct]
        for code, name in enumerate(names):
            if not (name or optional) or SPREADSHEET_ERROR.fullmatch(name):
                raise self.unexpected(
                    column.first_index(code), key, "a name", "Fill it in, or remove the row."
                )
        return names

    def notice(self, text: str) -> None:
        logger.warning(f"{self.grid.place}: {text}")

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
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
