"""A table in the folder: how it came there, its rows as they stand, and the choices that were made for it."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from omopt.app.folder import Folder, safe_name
from omopt.app.visit import Visit
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.warnings import silenced
from omopt.files.plant_layouts import LAYOUTS
from omopt.files.plants import is_table
from omopt.fitting.records.layouts import LIFETIMES, LOG
from omopt.fitting.records.survey import Survey, survey
from omopt.tables.cells import Grid, keyword, text_of
from omopt.tables.options import TableOptions
from omopt.tables.reader import open_grids

FILE_LABELS = {
    "--sheet": "Sheet",
    "--decimal": "Decimal mark",
    "--date-order": "Order in dates",
    "--encoding": "Encoding",
}

UPLOADS = "imports"
_KNOWN_TABLES = (LOG, LIFETIMES, *LAYOUTS.values())
_ANY_BYTES = "cp850"  # it decodes them all
_ROWS_SHOWN = 8
_KEY_LENGTH = 20


class Rows(NamedTuple):
    """The top of a table, as text."""

    headers: list[str]
    numbered: list[tuple[int, list[str]]]
    has_more: bool


class Remembered(NamedTuple):
    kind: str  # "parts" or "records"
    choices: dict[str, Any]  # not checked
    file: str  # the one that they were made for


@dataclass
class Upload:
    folder: Folder
    name: str

    @property
    def path(self) -> Path:
        return self.folder.file(self.name)

    def grids(self, encoding: str | None = None) -> list[Grid]:
        """Its sheets. A file whose encoding is wrong or in doubt is shown all the same."""
        with silenced():
            try:
                return open_grids(self.path, _KNOWN_TABLES, TableOptions(encoding=encoding or None))
            except InputError:
                return open_grids(self.path, _KNOWN_TABLES, TableOptions(encoding=_ANY_BYTES))

    @cached_property
    def surveys(self) -> list[Survey]:
        """Of each sheet that is not hidden or empty, with no choice made."""
        grids, found = self.grids(), []
        for grid in [grid for grid in grids if not grid.hidden] or grids:
            with suppress(InputError):
                found.append(first_look(grid))
        return found

    @property
    def sheets(self) -> list[str]:
        return [each.grid.sheet for each in self.surveys if each.grid.sheet]

    def recall(self) -> Remembered | None:
        """The last choices for this file, or else for any with the same headers."""
        for key in self._keys:
            kept = self.folder.recall(key)
            kind, choices, file = (kept.get(name) for name in Remembered._fields)
            if isinstance(kind, str) and isinstance(choices, dict) and isinstance(file, str):
                return Remembered(kind, choices, file)
        return None

    def remember(self, kind: str, choices: Mapping[str, Any]) -> None:
        for key in self._keys:
            self.folder.remember(key, Remembered(kind, dict(choices), self.name)._asdict())

    @property
    def _keys(self) -> list[str]:
        """Neither the order of the columns counts, nor the names of the sheets, which may be those of months."""
        headers = {
            tuple(sorted(filter(None, map(keyword, each.header)))) for each in self.surveys if each.has_header
        }
        marks = [[self.name, sorted(headers)], *([sorted(headers)] if headers else [])]
        digests = (hashlib.sha256(json.dumps(mark).encode()).hexdigest() for mark in marks)
        return [f"choices/{digest[:_KEY_LENGTH]}" for digest in digests]


def first_look(grid: Grid) -> Survey:
    return survey(grid, _KNOWN_TABLES, TableOptions())


def top_rows(found: Survey) -> Rows:
    width = len(found.columns)
    below = ((number, row) for number, row in found.grid.filled_rows() if number > found.header_number)
    rows = list(islice(below, _ROWS_SHOWN + 1))
    numbered = [(number, [text_of(cell) for cell in [*row, *[""] * width][:width]]) for number, row in rows]
    return Rows([column.header for column in found.columns], numbered[:_ROWS_SHOWN], len(rows) > _ROWS_SHOWN)


def received(visit: Visit) -> str:
    """Keep the file or the cells that were sent, as they came, and give the name that they have in the folder."""
    if "cells" in visit.fields:
        name, content = "pasted.tsv", visit.fields["cells"].encode(errors="replace")
        if not content.strip():
            raise InputError("Nothing was pasted. Copy the cells with their headers, and paste them here.")
    else:
        name, content = safe_name(visit.text("name")), visit.body
        if not is_table(Path(name)):
            raise InputError(f"{show(name)} is no table. Save it as .xlsx or .csv, and choose that.")
        if not content:
            raise InputError(f"{show(name)} is empty. Check that it is the right file.")
    return visit.folder.add(f"{UPLOADS}/{name}", content)
