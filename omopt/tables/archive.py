"""A look inside a zipped workbook, for what the workbook reader would choke on or pass over in silence.

calamine lays a sheet out as a full rectangle, copies a shared text into every cell that uses it, and gives
error values and formulas that were never calculated as empty cells.
"""

import io
import posixpath
import re
import string
import zipfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from omopt.errors import InputError
from omopt.tables.cells import HEAD_ROWS, UNSAVED_FORMULA
from omopt.tables.decoding import MEGABYTE
from omopt.tables.limits import MAX_BYTES, MAX_CELLS, check_limit

Faults = dict[int, dict[int, str]]  # by row and column, from 0

_FILLED_CELL = re.compile(rb"""r=["']([A-Za-z]{1,8}\d{1,12})["'][^<>/]*>""")
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d{1,12})["']""")
_CELL_START = re.compile(rb"[<:]c[\s>/]")
_DIGITS, _LETTERS = string.digits.encode(), string.ascii_letters.encode()
_ERROR_CELL = re.compile(
    rb"""([<:]c\s[^<>]*\bt=["']e["'][^<>/]*>)(?:<[^<>]*f\b[^<>]*>[^<>]*)*<[^<>]*v>([^<]*)"""
)
_FORMULA_CELL = re.compile(
    rb"([<:]c\s[^<>/]*>)\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<>]*</(?:\w+:)?f>)(?!\s*<(?:\w+:)?v\b[^<>/]*>[^<])"
)
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d+)""")
_SHORT_TEXT = 100  # bytes; copies of anything shorter cannot outgrow the sheet's own XML by much


class Archive:
    def __init__(self, path: Path, data: bytes) -> None:
        self._path, self._zip = path, zipfile.ZipFile(io.BytesIO(data))
        self._members = {name.replace("\\", "/").lower(): name for name in self._zip.namelist()}
        unzipped = sum(member.file_size for member in self._zip.infolist())
        check_limit(path, -(-unzipped // MEGABYTE), MAX_BYTES // MEGABYTE, "MB once unzipped")
        if self._zip.testzip():  # which also shows that the sizes are true
            raise zipfile.BadZipFile("a part of it fails its checksum")
        self.is_excel = "xl/workbook.xml" in self._members
        if not self.is_excel:
            if "content.xml" not in self._members:
                raise InputError(f"{path}: is not a workbook that can be read. Save it as .xlsx or CSV.")
            self._check_open_document()

    def inspect_sheet(self, name: str, place: str, most_rows: int) -> Faults:
        """Refuse a sheet that is too large, and find the cells that have no value to give."""
        faults: Faults = {}
        rows = columns = row_count = copied = 0
        for chunk in self._chunks(self._sheet_parts[name]):
            if cells := _FILLED_CELL.findall(chunk):
                addresses = np.array(cells)
                rows = max(rows, *map(int, set(np.strings.lstrip(addresses, _LETTERS).tolist())))
                columns = max(
                    columns, *map(_column_number, set(np.strings.rstrip(addresses, _DIGITS).tolist()))
                )
            row_count += chunk.count(b"/row>") + chunk.count(b":row>")
            if chunk.count(b"/v>") + chunk.count(b":v>") + chunk.count(b"/is>") > len(cells):
                # A cell need not say where it is, and then follows the one before.
                rows = max(rows, row_count, *map(int, _ROW_NUMBER.findall(chunk)))
                columns = max(columns, *(len(_CELL_START.findall(row)) for row in chunk.split(b"row>")))
            check_limit(place, rows - HEAD_ROWS, most_rows, "rows")
            span = "cells from A1 to its last value (look for a stray one with Ctrl+End)"
            check_limit(place, rows * columns, MAX_CELLS, span)
            if lengths := self._long_texts:
                copied += sum(lengths.get(int(index), 0) for index in _SHARED_TEXT.findall(chunk))
                check_limit(place, copied // MEGABYTE, MAX_BYTES // MEGABYTE, "MB of text")
            for tag, text in _valueless_cells(chunk):
                if cell := _FILLED_CELL.search(tag):
                    row, column = int(cell[1].lstrip(_LETTERS)), _column_number(cell[1].rstrip(_DIGITS))
                    faults.setdefault(row - 1, {})[column - 1] = text
        return faults

    def _chunks(self, part: str) -> Iterator[bytes]:
        """The part's XML in pieces that end where a row or a shared text does."""
        rest = b""
        with self._zip.open(self._members[part.lower()]) as member:
            while block := member.read(4 * MEGABYTE):
                block = rest + block
                end = max(block.rfind(b"row>") + 4, block.rfind(b"si>") + 3)
                rest = block[end:]
                check_limit(self._path, len(rest) // MEGABYTE, 20, "MB in one row")
                yield block[:end]
        yield rest

    @cached_property
    def _sheet_parts(self) -> dict[str, str]:
        def elements(part: str) -> Iterator[dict[str, str]]:
            for element in ElementTree.fromstring(b"".join(self._chunks(part))).iter():
                yield {key.rpartition("}")[2]: value for key, value in element.attrib.items()}

        targets = {link["Id"]: link["Target"] for link in elements("xl/_rels/workbook.xml.rels") if link}
        return {
            sheet["name"]: posixpath.normpath(posixpath.join("/xl", targets[sheet["id"]]))[1:]
            for sheet in elements("xl/workbook.xml")
            if {"name", "id"} <= sheet.keys()
        }

    @cached_property
    def _long_texts(self) -> dict[int, int]:
        """The lengths of the long shared texts, by their number."""
        part = "xl/sharedstrings.xml"
        chunks = self._chunks(part) if part in self._members else ()
        texts = (text for chunk in chunks for text in re.split(rb"</(?:\w+:)?si>|<si/>", chunk)[:-1])
        return {index: len(text) for index, text in enumerate(texts) if len(text) > _SHORT_TEXT}

    def _check_open_document(self) -> None:
        """An .ods file writes a run of equal rows or cells once, with a count."""

        def repeats(element: ElementTree.Element) -> int:
            return next((int(value) for key, value in element.items() if key.endswith("-repeated")), 1)

        row = rows = columns = cells = text = 0
        with self._zip.open(self._members["content.xml"]) as member:
            for _, element in ElementTree.iterparse(member):
                if element.tag.endswith("}table"):
                    cells, row, rows, columns = cells + rows * columns, 0, 0, 0
                elif element.tag.endswith("}table-row"):
                    row, column = row + repeats(element), 0
                    for cell in element:
                        column += repeats(cell)
                        if len(cell) or any(key.endswith("value-type") for key in cell.attrib):
                            rows, columns = row, max(columns, column)
                            text += repeats(element) * repeats(cell) * sum(map(len, cell.itertext()))
                    check_limit(self._path, cells + rows * columns, MAX_CELLS, "cells")
                    check_limit(self._path, text // MEGABYTE, MAX_BYTES // MEGABYTE, "MB of text")
                    element.clear()


def _valueless_cells(chunk: bytes) -> Iterator[tuple[bytes, str]]:
    if b'"e"' in chunk or b"'e'" in chunk:
        for tag, text in _ERROR_CELL.findall(chunk):
            yield tag, text.decode(errors="replace")
    if b"<f" in chunk or b":f" in chunk:
        for tag in _FORMULA_CELL.findall(chunk):
            if not re.search(rb"""t=["']str["']""", tag):  # a formula may well give ""
                yield tag, UNSAVED_FORMULA


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
