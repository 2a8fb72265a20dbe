"""Writing files so that a crash leaves none half written, and users' text stays text in a spreadsheet."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from omopt.text import printable

PARTIAL_SUFFIX = ".partial"


def write_whole(path: Path, content: str | bytes) -> None:
    """Afterwards the file has all of the content or is as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(path.name + PARTIAL_SUFFIX)
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A CSV file's text. It starts with a byte-order mark if Excel would otherwise misread it."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_inert(cell) for cell in row] for row in (header, *rows))
    text = buffer.getvalue()
    return text if text.isascii() else f"\ufeff{text}"


def _inert(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
