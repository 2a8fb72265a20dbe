"""Text whose columns are parted by spaces."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from omopt.common.errors import InputError
from omopt.tables.cells import Row
from omopt.tables.dates import is_date
from omopt.tables.number_forms import parse_number
from omopt.tables.table import counted
from omopt.tables.units import is_unit

# Where columns are lined up, a cell may have single spaces in it. Otherwise it needs quotes.
_CELL_FORMS = (re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?'), re.compile(r"\S+(?: \S+)*"))


class Spacing(NamedTuple):
    cell: re.Pattern[str]
    width: int


def find_spacing(head: list[str], recognised: Callable[[Row], int], *, needs_header: bool) -> Spacing | None:
    """How the lines fall into columns. None if they do not, or are one column of such as "486 h" or "3 May 2021"."""
    data = [line for line in head if _is_data(_cells(line, _CELL_FORMS[0]))]
    if all(map(_is_one_value, data)):
        return None
    merits = {}
    for form in _CELL_FORMS:
        [(width, lines)] = Counter(len(_cells(line, form)) for line in data).most_common(1)
        full_rows = [row for row in (_cells(line, form) for line in head) if len(row) == width]
        headers = max(map(recognised, full_rows))
        if width > 1 and (headers or not needs_header):
            merits[Spacing(form, width)] = headers, lines
    return max(merits, key=merits.__getitem__, default=None)


def spaced_rows(path: Path, lines: Iterator[str], spacing: Spacing) -> Iterator[Row]:
    """Spaces cannot show which cell is missing, so from the header on, each line must have all."""
    in_data, header = False, None
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith("#") or not line.strip():
            yield [""]
            continue
        row = _cells(line, spacing.cell)
        if in_data or _is_one_value(str(row[0])) or (len(row) == spacing.width and _is_data(row)):
            for checked in filter(None, (header, (number, row))):
                _check_width(path, *checked, spacing.width)
            in_data, header = True, None
        else:
            header = number, row
        yield row


def _check_width(path: Path, number: int, row: Row, width: int) -> None:
    if len(row) != width:
        raise InputError(
            f"{path}, line {number}: spaces part it into {counted(len(row), 'cell')}, and most lines into {width}. "
            'Write "-" for an empty cell and put quotes around one with a space, or save the file as CSV.'
        )


def _cells(line: str, form: re.Pattern[str]) -> Row:
    return [cell.strip('"') for cell in form.findall(line)]


def _is_data(row: Row) -> bool:
    return any(str(cell)[:1].isdigit() for cell in row) and not str(row[0]).startswith("#")


def _is_one_value(text: str) -> bool:
    text = text.strip().strip('"')
    number = parse_number(text)
    return (number is not None and (not number.unit or is_unit(number.unit))) or is_date(text)
