"""A file has one decimal mark, and any of its cells may show which."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.tables.cells import plain_text, text_of
from omopt.tables.layout import NUMBER_KINDS
from omopt.tables.number_forms import MARK_NAMES, parse_number
from omopt.tables.table import Column, Table
from omopt.tables.units import currency_of

_KINDS_BELOW_A_THOUSAND = ("shape", "rate")
_USUAL_MARK_BY_DELIMITER: dict[str | None, str] = {",": ".", ";": ","}


class _Witness(NamedTuple):
    """A cell that shows the decimal mark."""

    mark: str
    column: Column
    code: int

    @property
    def text(self) -> str:
        return show(text_of(self.column.distinct[self.code]))

    @property
    def row_index(self) -> int:
        return self.column.first_index(self.code)


def settle_decimal_mark(tables: Sequence[Table]) -> None:
    """Find the decimal mark of the tables of one file, if anything in them shows it.

    A table's own numbers count first, then those of the other tables, and last its columns that are not read.
    """
    own_marks = [_mark_shown(table) for table in tables]
    marks_in_file = {mark for mark in own_marks if mark}
    for table, mark in zip(tables, own_marks, strict=True):
        table.decimal_mark = mark
        if mark is None:
            candidates = marks_in_file or _marks_of_unread_cells(table)
            if len(candidates) == 1:
                (table.decimal_mark,) = candidates


def _mark_shown(table: Table) -> str | None:
    if table.options.decimal_mark:
        return table.options.decimal_mark
    first = None
    for witness in _witnesses(table):
        if first is None:
            first = witness
        elif witness.mark != first.mark:
            raise _two_marks(table, first, witness)
    return first.mark if first else None


def _two_marks(table: Table, first: _Witness, second: _Witness) -> InputError:
    first_row = first.column.own_row or table.row_numbers[first.row_index]
    return table.fault(
        second.row_index,
        second.column.field.key,
        f"{second.text} needs a decimal {MARK_NAMES[second.mark]}, but {first.text} in row {first_row} "
        f"needs a decimal {MARK_NAMES[first.mark]}. Write all numbers with the same decimal mark.",
    )


def _witnesses(table: Table) -> Iterator[_Witness]:
    hints = []  # amounts such as "1.234,-", which count only if a number is in doubt
    in_doubt = False
    for column in table.columns.values():
        if column.field.kind not in NUMBER_KINDS:
            continue
        for code, cell in enumerate(column.distinct):
            written = parse_number(cell)
            if written and written.hinted_mark:
                hints.append(_Witness(written.hinted_mark, column, code))
            if written is None or written.with_point == written.with_comma:
                continue
            if written.only_mark:
                yield _Witness(written.only_mark, column, code)
            elif column.field.kind in _KINDS_BELOW_A_THOUSAND:
                mark = "," if "," in plain_text(cell) else "."
                yield _Witness(mark, column, code)
            else:
                in_doubt = True
    if in_doubt:
        yield from hints


def _marks_of_unread_cells(table: Table) -> set[str]:
    """In a column that is not read, 1.2 may be an item's number and 1,2 a list, so each needs backing."""
    usual_mark = _USUAL_MARK_BY_DELIMITER.get(table.grid.delimiter)
    marks = set()
    for cell in table.other_cells:
        written = parse_number(cell)
        if written and written.hinted_mark:
            marks.add(written.hinted_mark)
        if written is None or written.only_mark is None:
            continue
        is_amount = currency_of(written.unit) or ("," in cell and "." in cell)
        suits_delimiter = not written.unit and written.only_mark == usual_mark
        if is_amount or suits_delimiter:
            marks.add(written.only_mark)
    return marks
