"""CSV files and their kin."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from omopt.common.errors import InputError
from omopt.tables.cells import HEAD_ROWS, Grid, Row
from omopt.tables.decoding import find_encoding
from omopt.tables.limits import MAX_LINE, MAX_ROWS, check_limit
from omopt.tables.options import TableOptions
from omopt.tables.spaced import find_spacing, spaced_rows

_DELIMITERS = (",", ";", "\t", "|")
_OTHER_DOCUMENT = re.compile(r"\s*<(\?xml|!doctype|html|table|meta|head|body)|%PDF", re.IGNORECASE)
_NO_WORD_FOLLOWS = r"(?! [^\W\d])"
_SAMPLED_LINE_LENGTH = 20_000  # room for any header, and below the longest cell that csv accepts


def delimited_grid(path: Path, data: bytes, options: TableOptions, recognised: Callable[[Row], int]) -> Grid:
    """The delimiter is the one under which some row has the most `recognised` headers."""
    line_count = max(data.count(b"\n"), data.count(b"\r"))
    check_limit(path, line_count - HEAD_ROWS, MAX_ROWS, "rows")
    remedy = f"Save it as UTF-8, or name its encoding with --encoding{options.or_in_toml('encoding')}"
    encoding = find_encoding(data, path, options.encoding, remedy)
    lines = partial(_lines, path, data, encoding)
    filled_lines = filter(str.strip, lines())
    head = [line[:_SAMPLED_LINE_LENGTH].rstrip("\r\n") for line in islice(filled_lines, HEAD_ROWS)]
    if head and _OTHER_DOCUMENT.match(head[0]):
        raise InputError(
            f"{path}: is a web page, XML or PDF. Open it in a spreadsheet and save it as .xlsx or CSV."
        )

    def merit(delimiter: str) -> tuple[int, int]:
        most_headers = uses = 0
        for line in head:
            row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            if len(row) > 1:
                most_headers = max(most_headers, recognised(row))
            uses += line.count(delimiter)
        return most_headers, uses

    delimiter = max(_DELIMITERS, key=merit)
    most_headers, uses = merit(delimiter)
    is_delimited = most_headers or all(delimiter in line for line in head)
    if not is_delimited and (spacing := find_spacing(head, recognised, needs_header=uses > 0)):
        return Grid(str(path), lambda: spaced_rows(path, lines(), spacing))
    return Grid(str(path), lambda: _rows(path, lines(), delimiter), delimiter=delimiter)


def _lines(path: Path, data: bytes, encoding: str) -> Iterator[str]:
    text = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    while line := text.readline(MAX_LINE + 1):
        if len(line) > MAX_LINE:
            check_limit(path, len(line), MAX_LINE, "characters in a line")
        yield line


def _rows(path: Path, lines: Iterator[str], delimiter: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    last_line = width = 0
    try:
        for row in reader:
            spans_lines = reader.line_num > last_line + 1
            if spans_lines and _swallows_rows(row, delimiter, width):
                raise csv.Error
            last_line = reader.line_num
            width = len(row) or width
            yield row
    except csv.Error:
        raise InputError(
            f'{path}, line {last_line + 1}: a quote (") is not closed, so that one cell takes in the rows '
            "below, or a cell is far too long. Close the quote or remove it."
        ) from None


def _swallows_rows(row: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell of several lines holds what looks like whole rows, rather than a long remark."""
    if width <= 1:
        return False
    # In prose, a space and a word follow the comma.
    separator = re.compile(re.escape(delimiter) + _NO_WORD_FOLLOWS)
    for cell in row:
        for line in cell.splitlines()[1:]:
            if len(separator.findall(line)) >= width - 1:
                return True
    return False
