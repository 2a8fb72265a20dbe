"""A look inside a zipped workbook, for what the workbook reader would choke on or pass over in silence.

calamine lays a sheet out as a full rectangle, copies a shared text into every cell that uses it, and gives
error values and formulas that were never calculated as empty cells or zeros. It drops the unit of a number format.
"""

import io
import math
import posixpath
import re
import string
import zipfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from omopt.common.errors import InputError
from omopt.tables.cells import HEAD_ROWS, UNSAVED_FORMULA
from omopt.tables.decoding import MEGABYTE
from omopt.tables.limits import MAX_BYTES, MAX_CELLS, check_limit
from omopt.tables.open_document import OpenDocument
from omopt.tables.sheet_notes import SheetNotes, check_text_size, unit_in_format

# A sheet's XML is searched rather than parsed, for speed. Any tag may have a prefix, as in <x:c>. A cell is
# <c r="B7" t="e"><f>formula</f><v>value</v></c>, and its type t is e for an error, s for the number of a
# shared text, and str for a formula's text. An empty cell's tag closes itself.
_FILLED_CELL = re.compile(rb"""r=["']([A-Za-z]{1,8}\d{1,12})["'][^<>/]*>""")
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d{1,12})["']""")
_CELL_START = re.compile(rb"[<:]c[\s>/]")
_ERROR_CELL = re.compile(
    rb"""([<:]c\s[^<>]*\bt=["']e["'][^<>/]*>)"""  # the cell's tag
    rb"(?:<[^<>]*f\b[^<>]*>[^<>]*)*"  # any formula
    rb"<[^<>]*v>([^<]*)"  # the error's text
)
_FORMULA_WITHOUT_VALUE = re.compile(
    rb"([<:]c\s[^<>/]*>)\s*"  # the cell's tag
    rb"<(?:\w+:)?f\b[^<>]*(?:/>|>[^<>]*</(?:\w+:)?f>)"  # a formula
    rb"(?!\s*<(?:\w+:)?v\b[^<>/]*>[^<])"  # and no value after it
)
_FORMULA_WITH_ZERO = re.compile(
    rb"([<:]c\s[^<>/]*>)\s*"  # the cell's tag
    rb"<(?:\w+:)?f\b[^<>]*(?:/>|>[^<>]*</(?:\w+:)?f>)"  # a formula
    rb"\s*<(?:\w+:)?v>0(?:\.0)?<"
)
_STYLED_CELL = re.compile(rb"""([<:]c\s[^<>]*?\bs=["'](\d{1,9})["'][^<>/]*>)""")
_GIVES_TEXT = re.compile(rb"""t=["']str["']""")
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d+)""")
_SHARED_TEXT_END = re.compile(rb"</(?:\w+:)?si>|<si/>")
_CHUNK_ENDS = (b"row>", b"si>")

_DIGITS = string.digits.encode()
_LETTERS = string.ascii_letters.encode()
_SHORT_TEXT = 100  # bytes; copies of anything shorter cannot outgrow the sheet's own XML by much
_CHUNK_BYTES = 4 * MEGABYTE
_MOST_MEGABYTES_IN_A_ROW = 20  # a row is held whole while it is searched


class _Extent:
    """The rectangle from A1 to a sheet's last value, as far as the sheet has been seen."""

    def __init__(self) -> None:
        self.rows = 0
        self.columns = 0
        self._rows_seen = 0

    def take_in(self, chunk: bytes) -> None:
        cells = _FILLED_CELL.findall(chunk)
        if cells:
            addresses = np.array(cells)
            row_numbers = set(np.strings.lstrip(addresses, _LETTERS).tolist())
            column_letters = set(np.strings.rstrip(addresses, _DIGITS).tolist())
            self.rows = max(self.rows, *map(int, row_numbers))
            self.columns = max(self.columns, *map(_column_number, column_letters))
        self._rows_seen += chunk.count(b"/row>") + chunk.count(b":row>")
        values = chunk.count(b"/v>") + chunk.count(b":v>") + chunk.count(b"/is>")
        if values > len(cells):
            # A cell need not say where it is, and then follows the one before.
            self.rows = max(self.rows, self._rows_seen, *map(int, _ROW_NUMBER.findall(chunk)))
            for row in chunk.split(b"row>"):
                self.columns = max(self.columns, len(_CELL_START.findall(row)))


class Archive:
    """A zipped workbook. One that is damaged, or too large once unzipped, is refused as it is opened."""

    def __init__(self, path: Path, data: bytes) -> None:
        self._path = path
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._members = {name.replace("\\", "/").lower(): name for name in self._zip.namelist()}
        unzipped = sum(member.file_size for member in self._zip.infolist())
        check_limit(path, math.ceil(unzipped / MEGABYTE), MAX_BYTES // MEGABYTE, "MB once unzipped")
        if self._zip.testzip():  # which also shows that the sizes are true
            raise zipfile.BadZipFile("a part of it fails its checksum")
        self.counts_from_1904 = False
        self.open_document: OpenDocument | None = None
        self.is_excel = "xl/workbook.xml" in self._members
        if self.is_excel:
            self.counts_from_1904 = self._has_flag("date1904")
        elif "content.xml" in self._members:
            with self._zip.open(self._members["content.xml"]) as content:
                self.open_document = OpenDocument(path, content)
            self.counts_from_1904 = self.open_document.counts_from_1904
        else:
            raise InputError(f"{path}: is not a workbook that can be read. Save it as .xlsx or CSV.")

    def inspect_sheet(self, name: str, place: str, most_rows: int) -> SheetNotes:
        """Refuse a sheet that is too large, and find what calamine does not tell of its cells."""
        if self.open_document:
            return self.open_document.sheets.get(name, SheetNotes())
        notes = SheetNotes()
        extent = _Extent()
        copied_bytes = 0
        # A program that cannot calculate saves 0 for each formula, and asks the spreadsheet to do it later.
        zero_is_no_value = self._has_flag("fullCalcOnLoad")
        for chunk in self._chunks(self._sheet_parts[name]):
            extent.take_in(chunk)
            check_limit(place, extent.rows - HEAD_ROWS, most_rows, "rows")
            span = "cells from A1 to its last value (look for a stray one with Ctrl+End)"
            check_limit(place, extent.rows * extent.columns, MAX_CELLS, span)
            if self._long_texts:
                copied_bytes += sum(
                    self._long_texts.get(int(index), 0) for index in _SHARED_TEXT.findall(chunk)
                )
                check_text_size(place, copied_bytes)
            for tag, text in _valueless_cells(chunk, zero_is_no_value):
                _note_cell(notes.faults, tag, text)
            for tag, style in _STYLED_CELL.findall(chunk) if self._units_of_styles else ():
                if unit := self._units_of_styles.get(int(style)):
                    _note_cell(notes.units, tag, unit)
        return notes

    @cached_property
    def _units_of_styles(self) -> dict[int, str]:
        """By a style's number, the unit that its number format shows."""
        if "xl/styles.xml" not in self._members:
            return {}
        styles = ElementTree.fromstring(b"".join(self._chunks("xl/styles.xml")))
        formats = styles.iterfind("{*}numFmts/{*}numFmt")
        units = {each.get("numFmtId"): unit_in_format(each.get("formatCode", "")) for each in formats}
        in_order = [units.get(style.get("numFmtId")) for style in styles.iterfind("{*}cellXfs/{*}xf")]
        return {number: unit for number, unit in enumerate(in_order) if unit}

    def _chunks(self, part: str) -> Iterator[bytes]:
        """The part's XML in pieces that end where a row or a shared text does."""
        rest = b""
        with self._zip.open(self._members[part.lower()]) as member:
            while block := member.read(_CHUNK_BYTES):
                block = rest + block
                end = max(block.rfind(tag) + len(tag) for tag in _CHUNK_ENDS)
                rest = block[end:]
                check_limit(self._path, len(rest) // MEGABYTE, _MOST_MEGABYTES_IN_A_ROW, "MB in one row")
                yield block[:end]
        yield rest

    def _attributes_in(self, part: str) -> Iterator[dict[str, str]]:
        """The attributes of each element of a part, without their namespaces."""
        for element in ElementTree.fromstring(b"".join(self._chunks(part))).iter():
            yield {key.rpartition("}")[2]: value for key, value in element.attrib.items()}

    def _has_flag(self, name: str) -> bool:
        """Whether a setting of the whole workbook is on."""
        return any(element.get(name) in ("1", "true") for element in self._attributes_in("xl/workbook.xml"))

    @cached_property
    def _sheet_parts(self) -> dict[str, str]:
        """For each sheet's name, the part of the archive that holds it."""
        links = self._attributes_in("xl/_rels/workbook.xml.rels")
        targets = {link["Id"]: link["Target"] for link in links if link}
        parts = {}
        for sheet in self._attributes_in("xl/workbook.xml"):
            if "name" in sheet and "id" in sheet:
                from_root = posixpath.normpath(posixpath.join("/xl", targets[sheet["id"]]))
                parts[sheet["name"]] = from_root.removeprefix("/")
        return parts

    def _shared_texts(self) -> Iterator[bytes]:
        part = "xl/sharedstrings.xml"
        if part in self._members:
            for chunk in self._chunks(part):
                yield from _SHARED_TEXT_END.split(chunk)[:-1]

    @cached_property
    def _long_texts(self) -> dict[int, int]:
        """The lengths of the long shared texts, by their number."""
        return {
            index: len(text) for index, text in enumerate(self._shared_texts()) if len(text) > _SHORT_TEXT
        }


def _note_cell(by_row: dict[int, dict[int, str]], tag: bytes, text: str) -> None:
    if cell := _FILLED_CELL.search(tag):
        row = int(cell[1].lstrip(_LETTERS))
        column = _column_number(cell[1].rstrip(_DIGITS))
        by_row.setdefault(row - 1, {})[column - 1] = text


def _valueless_cells(chunk: bytes, zero_is_no_value: bool) -> Iterator[tuple[bytes, str]]:
    """The tag of each cell with an error or an uncalculated formula, and the text to show for it."""
    # A plain search goes first, since it is far quicker and most sheets have no such cell.
    if b'"e"' in chunk or b"'e'" in chunk:
        for tag, text in _ERROR_CELL.findall(chunk):
            yield tag, text.decode(errors="replace")
    if b"<f" in chunk or b":f" in chunk:
        for tag in _FORMULA_WITHOUT_VALUE.findall(chunk):
            if not _GIVES_TEXT.search(tag):  # a formula may well give ""
                yield tag, UNSAVED_FORMULA
        if zero_is_no_value:
            for tag in _FORMULA_WITH_ZERO.findall(chunk):
                yield tag, UNSAVED_FORMULA


def _column_number(letters: bytes) -> int:
    """1 for A, 26 for Z and 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
