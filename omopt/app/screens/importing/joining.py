"""A log from two files: the earlier one, and one with the rows that have come since."""

from collections import Counter
from pathlib import PurePosixPath

from omopt.app.folder import safe_name
from omopt.app.screens.importing.record_choices import Choices
from omopt.app.screens.importing.upload import UPLOADS, Upload
from omopt.common.errors import InputError
from omopt.fitting.records.layouts import LOG
from omopt.fitting.records.options import record_options
from omopt.fitting.records.sheets import record_sheets
from omopt.fitting.records.survey import Survey
from omopt.tables.cells import keyword, name_of
from omopt.tables.writing import csv_text

_JOINED = "-joined"


def joined(earlier: Upload, new: Upload, choices: Choices) -> str:
    """The name of a third file. A row that both have is written once."""
    old_log, new_log = _log(earlier, choices), _log(new, choices)
    headers = [column.header for column in old_log.columns]
    keys, new_keys = ([keyword(column.header) for column in log.columns] for log in (old_log, new_log))
    if keys != new_keys and (sorted(keys) != sorted(new_keys) or len(set(keys)) < len(keys)):
        raise InputError(
            f"{new.name}: has other headers than {earlier.name}. Export the whole log as one file."
        )
    order = range(len(keys)) if keys == new_keys else [new_keys.index(key) for key in keys]
    old_rows = _rows(old_log)
    new_rows = Counter(tuple(row[position] for position in order) for row in _rows(new_log))
    rows = [*old_rows, *(new_rows - Counter(old_rows)).elements()]
    text = csv_text(headers, rows, delimiter=old_log.grid.delimiter or ",")
    stem = PurePosixPath(earlier.name).stem.partition(_JOINED)[0]
    return new.folder.add(f"{UPLOADS}/{safe_name(f'{stem}{_JOINED}.csv')}", text.encode())


def _log(upload: Upload, choices: Choices) -> Survey:
    options = record_options(**choices.for_later_file(upload.sheets).arguments(upload.folder))
    sheets, _ = record_sheets(upload.path, options)
    if len(sheets) > 1 or sheets[0].layout is not LOG:
        # In a row for each part, one that is still running would be counted twice.
        raise InputError(
            f"{upload.name}: only a log on one sheet can be joined. Export all the records as one file."
        )
    return sheets[0].survey


def _rows(log: Survey) -> list[tuple[str, ...]]:
    width = len(log.columns)
    below = (row for number, row in log.grid.filled_rows() if number > log.header_number)
    return [tuple(map(name_of, [*row, *[""] * width][:width])) for row in below]
