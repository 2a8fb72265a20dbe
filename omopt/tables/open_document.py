"""A pass over an .ods file, which writes a run of equal rows or cells once, with a count."""

from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from omopt.tables.limits import MAX_CELLS, check_limit
from omopt.tables.sheet_notes import SheetNotes, check_text_size, unit_shown

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_OF_A_NUMBER = "0123456789.,'’+-− \xa0\u202f\n"


class OpenDocument:
    """The notes on each sheet, by its name. A file that is too large once it is written out is refused."""

    def __init__(self, path: Path, content: IO[bytes]) -> None:
        self.sheets: dict[str, SheetNotes] = {}
        self.counts_from_1904 = False
        notes = SheetNotes()
        earlier_cells = text_length = 0
        row = filled_rows = filled_columns = 0  # in the sheet at hand
        for _, element in ElementTree.iterparse(content):
            if element.tag.endswith("}table"):
                self.sheets[element.get(f"{_TABLE}name", "")], notes = notes, SheetNotes()
                earlier_cells += filled_rows * filled_columns
                row = filled_rows = filled_columns = 0
            elif element.tag.endswith("}null-date"):
                self.counts_from_1904 = any(day.startswith("1904") for day in element.attrib.values())
            elif element.tag.endswith("}table-row"):
                rows = range(row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                row = rows.stop
                cells = _filled_cells(element)
                if cells:
                    filled_rows = row
                    filled_columns = max(filled_columns, cells[-1][0].stop)
                text_length += len(rows) * sum(len(columns) * len(text) for columns, _, text in cells)
                check_limit(path, earlier_cells + filled_rows * filled_columns, MAX_CELLS, "cells")
                check_text_size(path, text_length)
                _take_notes(notes, rows, cells)
                element.clear()


def _filled_cells(row: ElementTree.Element) -> list[tuple[range, ElementTree.Element, str]]:
    """Each with its columns, and the text that it shows."""
    cells, column = [], 0
    for cell in row:
        columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        column = columns.stop
        if len(cell) > 0 or _VALUE_TYPE in cell.attrib:
            cells.append((columns, cell, "".join(cell.itertext())))
    return cells


def _take_notes(notes: SheetNotes, rows: range, cells: list[tuple[range, ElementTree.Element, str]]) -> None:
    units: dict[int, str] = {}
    for columns, cell, text in cells:
        spanned = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
        if spanned > 1:
            notes.merged += [(rows.start, column, rows.start + spanned - 1) for column in columns]
        if cell.get(_VALUE_TYPE) == "float" and (beside := text.strip(_OF_A_NUMBER)):
            units |= dict.fromkeys(columns, unit_shown(beside))
    if any(units.values()):
        notes.units |= dict.fromkeys(rows, units)
