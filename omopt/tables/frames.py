"""A pandas DataFrame as a grid."""

from collections.abc import Iterator
from typing import Any

from omopt.common.errors import InputError
from omopt.tables.cells import Grid, Row
from omopt.tables.limits import MAX_ROWS, check_limit
from omopt.tables.workbook import as_cell

_BLOCK_ROWS = 50_000  # turned into Python objects at a time, so that a large frame is never copied whole


def frame_grid(frame: Any, title: str) -> Grid:
    """The frame's columns and the named levels of its index. Messages call it by `title`."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{title}: expected a path or a pandas DataFrame, got {type(frame).__name__}.")
    check_limit(title, len(frame), MAX_ROWS, "rows")
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)

    def rows() -> Iterator[Row]:
        yield [str(header) for header in frame.columns]
        for start in range(0, len(frame), _BLOCK_ROWS):
            block = frame.iloc[start : start + _BLOCK_ROWS].astype(object)
            for row in block.where(block.notna(), "").to_numpy().tolist():
                yield [as_cell(value) for value in row]

    # The header is row -1, so that a row's number is its position.
    return Grid(f"{title} (rows count from 0)", rows, decimal_mark=".", first_row=-1)
