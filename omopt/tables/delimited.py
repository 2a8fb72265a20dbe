"""CSV files and their kin."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from omopt.errors import InputError
from omopt.tables.cells import HEAD_ROWS, Grid, Row
from omopt.tables.decoding import find_encoding
from omopt.tables.limits import MAX_LINE, MAX_ROWS, check_limit
from omopt.tables.options import TableOptions

_DELIMITERS = (",", ";", "\t", "|")


def delimited_grid(path: Path, data: bytes, options: TableOptions, recognised: Callable[[Row], int]) -> Grid:
    """The delimiter is the one under which some row has the most `recognised` headers."""
    check_limit(path, max(data.count(b"\n"), data.count(b"\r")) - HEAD_ROWS, MAX_ROWS, "rows")
    remedy = f"Save it as UTF-8, or name its encoding with --encoding{options.or_in_toml('encoding')}"
    lines = partial(_lines, path, data, find_encoding(data, path, options.encoding, remedy))
    head = [line[:20_000].rstrip("\r\n") for line in islice(filter(str.strip, lines()), HEAD_ROWS)]
    if head and re.match(r"\s*<(\?xml|!doctype|html|table|meta|head|body)|%PDF", head[0], re.IGNORECASE):
        raise InputError(
            f"{path}: is a web page, XML or PDF. Open it in a spreadsheet and save it as .xlsx or CSV."
        )

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in head]
        named = max((recognised(row) for row in rows if len(row) > 1), default=0)
        return named, sum(line.count(delimiter) for line in head)

    delimiter = max(_DELIMITERS, key=merit)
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
            if reader.line_num > last_line + 1 and _swallows_rows(row, delimiter, width):
                raise csv.Error
            last_line, width = reader.line_num, len(row) or width
            yield row
    except csv.Error:
        raise InputError(
            f'{path}, line {last_line + 1}: a quote (") is not closed, so that one cell takes in the rows '
            "below, or a cell is far too long. Close the quote or remove it."
        ) from None


def _swallows_rows(row: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell of several lines holds what looks like whole rows, rather than a long remark."""
    # In prose a space follows the comma.
    separators = re.compile(re.escape(delimiter) + "(?! [^\\W\\d])")
    later_lines = (line for cell in row for line in cell.splitlines()[1:])
    return width > 1 and any(len(separators.findall(line)) >= width - 1 for line in later_lines)
