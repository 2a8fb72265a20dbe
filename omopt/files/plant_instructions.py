"""What a user says about a plant's tables that the reader cannot guess. Each instruction has a place and a meaning."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, Self

from omopt.common.errors import FieldError, InputError, suggest, suggest_key
from omopt.common.schema import show
from omopt.common.time_units import time_unit_of
from omopt.common.warnings import Logger
from omopt.files.plant_layouts import LAYOUTS
from omopt.plant.warnings import warn
from omopt.tables.cells import Cell, Grid, Row, name_of, text_of
from omopt.tables.intervals import INTERVAL_KEYS
from omopt.tables.layout import CostPerTime, Field, Header, Layout, remark_in
from omopt.tables.number_forms import parse_number
from omopt.tables.options import TableOptions
from omopt.tables.table import Column
from omopt.tables.units import currency_of, is_multiple, names_with_units, per_unit_of

logger = Logger("omopt.tables")

LEFT_OUT, HEADER, EMPTY, DATES = "none", "header", "empty", "dates"

_PLACE = re.compile(
    r"(?:sheet (?P<sheet>.+?)(?:, |$))?"
    r"(?:row (?P<row>\d{1,9}) \((?P<label>.+?)\)(?:, column (?P<cell>.+?), was (?P<was>.+))?"
    r"|column (?P<column>.+)|setting (?P<setting>.+))?"
)
_FORMS = (
    'expected a place such as "sheet Stops", "column Life", "setting Stop cost", "row 14 (Sum)" or '
    '"row 7 (Seal), column Life, was tbd". The last four may follow "sheet NAME, ".'
)
_NUMBERED = re.compile(r"number ([1-9]\d{0,2})")
_KEY_AND_UNIT = re.compile(r"(?P<key>[^(]*?)(?: ?\((?P<unit>.+)\))?")


class InstructionError(FieldError):
    """One that does not fit the file. Its location is the instruction's place."""


class Meaning(NamedTuple):
    """Of a column or a setting. One with no field is left out."""

    field: Field | None
    unit: str = ""

    def header(self, own: str) -> str:
        """One that the layout knows, with what the column's `own` header adds to its name."""
        assert self.field is not None
        units = [unit for _, unit in names_with_units(own)]
        remark = remark_in(own) or next(iter(units), "")
        if self.field.kind == "time" and len(own) >= len("days") and time_unit_of(own):
            remark = remark or own  # the lower row of a header may be only a unit, but "A" is none
        return f"{self.field.key} ({remark})" if remark else self.field.key

    def give_unit(self, column: Column, place: str) -> None:
        """It goes before the one in the file, which may have changed since the instruction was given."""
        own, told = (time_unit_of(text) or per_unit_of(text) for text in (column.remark, self.unit))
        drops_a_multiple = is_multiple(column.remark) and self.unit and not is_multiple(self.unit)
        if (own and told and own != told) or drops_a_multiple:
            warn(
                place,
                f"{show(column.header)} is read in {self.unit}, as told, though the file says {column.remark}.",
            )
        column.remark = self.unit or column.remark


@dataclass(frozen=True)
class Instruction:
    source: str  # the plant's file
    place: str
    value: str
    sheet: str = ""
    column: str = ""
    setting: str = ""
    row: int = 0
    label: str = ""  # what some cell of the row holds, so that no other row is taken for it
    cell: str = ""  # the column of a cell that is corrected
    was: str = ""

    @property
    def is_about_a_sheet(self) -> bool:
        return not (self.column or self.setting or self.row)

    @property
    def key(self) -> str:
        """The meaning without its unit."""
        return self.value.partition("(")[0].strip()

    def names(self, grid: Grid) -> bool:
        """A CSV file has no sheet, and goes by its own name."""
        return _same(self.sheet, grid.sheet or Path(grid.file).name)

    def error(self, problem: str) -> InstructionError:
        return InstructionError((self.place,), problem, f"{self.source}, {self.place}")

    def meaning(self, layout: Layout) -> Meaning:
        if self.value == LEFT_OUT:
            return Meaning(None)
        fields, parts = {each.key: each for each in layout.fields}, _KEY_AND_UNIT.fullmatch(self.value)
        key, unit = (parts["key"], parts["unit"] or "") if parts else (self.value, "")
        if key not in fields:
            expected = f'expected a key of the {layout.title}, or "{LEFT_OUT}"'
            raise self.error(f"{expected}, got {show(key)}. {suggest_key(key, fields)}")
        if unit and not _suits(unit, fields[key]):
            raise self.error(f"{key} cannot be in {show(unit)}. Name another unit, or none.")
        return Meaning(fields[key], unit)


@dataclass(frozen=True)
class Instructions:
    entries: tuple[Instruction, ...] = ()
    date_order: str | None = None
    used: set[str] = field(default_factory=set)  # the places of those that have been followed

    @classmethod
    def of(cls, source: Path, *given: object) -> Self:
        """Each of `given` has meanings by their places. The last goes first."""
        meanings: dict[object, object] = {}
        for each in given:
            if not isinstance(each, Mapping):
                example = '"column Life" = "scale (days)"'
                raise InputError(
                    f"{source}, read: expected places and meanings, as {example}, got {show(each)}."
                )
            meanings |= each
        order = meanings.pop(DATES, None)
        entries = tuple(parse_instruction(str(source), place, value) for place, value in meanings.items())
        return cls(entries, None if order is None else str(order))

    def applied_to(self, options: TableOptions) -> TableOptions:
        return replace(options, date_order=self.date_order, date_flag=f"--read {DATES}=")

    def titles_of(self, grids: Sequence[Grid]) -> dict[Grid, str]:
        """For the sheets that have been told of, which table each holds."""
        titles: dict[Grid, str] = {}
        for entry in self.entries:
            for grid in filter(entry.names, grids if entry.is_about_a_sheet else ()):
                if entry.value != LEFT_OUT and entry.value in titles.values():
                    raise entry.error(f"another sheet holds the {entry.value}. Put their rows on one sheet.")
                titles[grid] = entry.value
                self.used.add(entry.place)
        return titles

    def check_sheets(self, grids: Sequence[Grid]) -> None:
        for entry in self.entries:
            if entry.sheet and not any(map(entry.names, grids)):
                sheets = [grid.sheet or Path(grid.file).name for grid in grids]
                raise entry.error(f"there is no such sheet. {suggest(entry.sheet, sheets)}")

    def check_all_used(self) -> None:
        for entry in self.entries:
            if entry.place not in self.used:
                raise entry.error("no such table is read. Say what its sheet holds, or remove this.")

    def for_table(self, grid: Grid, title: str) -> "TableInstructions":
        """Those that name no sheet are about the components."""
        own = [
            entry
            for entry in self.entries
            if not entry.is_about_a_sheet and (entry.names(grid) if entry.sheet else title == "components")
        ]
        self.used.update(entry.place for entry in own)
        for entry in own:
            if entry.setting and title != "settings":
                raise entry.error(f"this table holds the {title}. Name the sheet of the settings.")
            if entry.column and any(other.setting for other in own):
                raise entry.error('these settings lie one to a row. Name each as "setting LABEL".')
        return TableInstructions(tuple(own))


@dataclass(frozen=True)
class TableInstructions:
    entries: tuple[Instruction, ...] = ()

    @property
    def header_row(self) -> int | None:
        return next((each.row for each in self.entries if each.value == HEADER and not each.cell), None)

    @property
    def names_columns(self) -> bool:
        return bool(self.header_row) or any(entry.column for entry in self.entries)

    def header(self, grid: Grid, layout: Layout) -> Header:
        """The row that was told, or else the one with the most columns that are known or told of, or else words."""
        told = [name for entry in self.entries if (name := entry.column or entry.cell)]

        def merit(header: Header) -> tuple[bool, int, int]:
            known = len(header.keys) + sum(_position(header.cells, name) is not None for name in told)
            if known == 1 and any(map(parse_number, header.cells)):
                known = 0  # a row of data, such as "Turnaround, 365"
            words = (
                0 if known else sum(bool(text_of(cell)) and not parse_number(cell) for cell in header.cells)
            )
            return header.number == self.header_row, known, words

        headers = (Header(number, row, layout.matches(row, {})) for number, row in grid.head)
        return max(headers, key=merit, default=Header(0, (), []))

    def columns(self, header: Header, layout: Layout) -> dict[int, Meaning]:
        """By position."""
        return {
            _found(entry, header.cells, entry.column): entry.meaning(layout)
            for entry in self.entries
            if entry.column
        }

    def settings(self, labels: Mapping[int, str]) -> dict[int, Meaning]:
        """By row number, as the `labels` are."""
        meanings: dict[int, Meaning] = {}
        for entry in (entry for entry in self.entries if entry.setting):
            numbers = [number for number, label in labels.items() if _same(label, entry.setting)]
            if not numbers:
                raise entry.error(f"no row has this label. {suggest(entry.setting, labels.values())}")
            meanings |= dict.fromkeys(numbers, entry.meaning(LAYOUTS["settings"]))
        return meanings

    def corrected(self, grid: Grid, layout: Layout) -> Grid:
        """With its cells corrected, and with nothing in the rows that are left out or lie above a told header."""
        entries = [entry for entry in self.entries if entry.row]
        if not entries:
            return grid
        numbers, header = {entry.row for entry in entries}, self.header(grid, layout)
        old = {number: row for number, row in grid.filled_rows() if number in numbers}
        new: dict[int, list[Cell]] = {}
        for entry in entries:
            row = old.get(entry.row, ())
            if not any(_same(name_of(cell), entry.label) for cell in row):
                raise entry.error(f"row {entry.row} has no {show(entry.label)}. Check which row is meant.")
            if entry.cell:
                position = _found(entry, header.cells, entry.cell)
                _correct(grid, entry, new.setdefault(entry.row, list(row)), position)
        left_out = {entry.row for entry in entries if entry.value == LEFT_OUT and not entry.cell}
        for number in sorted(left_out):
            logger.warning(f"{grid.place}: row {number} is left out, as told.")

        def rows() -> Iterator[Row]:
            for number, row in enumerate(grid.rows(), grid.first_row):
                yield () if number in left_out or number < (self.header_row or 0) else new.get(number, row)

        return replace(grid, rows=rows)


def column_name(header: Row, position: int) -> str:
    """What a place calls the column: its header, or its number if that is missing or is another's too."""
    title = text_of(header[position]) if position < len(header) else ""
    return title if title and _position(header, title) == position else f"number {position + 1}"


def parse_instruction(source: str, place: object, value: object) -> Instruction:
    parts = _PLACE.fullmatch(text_of(str(place)))
    entry = Instruction(source, str(place), str(value).strip())
    if parts is None or not parts[0]:
        raise entry.error(_FORMS)
    texts = parts.groupdict("")
    entry = replace(entry, row=int(texts.pop("row") or 0), **texts)
    allowed = [*LAYOUTS, LEFT_OUT] if entry.is_about_a_sheet else [LEFT_OUT, HEADER]
    if not (entry.column or entry.setting or entry.cell) and entry.value not in allowed:
        raise entry.error(f"cannot be read as {show(entry.value)}. {suggest(entry.value, allowed)}")
    return entry


def _same(first: Cell, second: Cell) -> bool:
    return text_of(first).casefold() == text_of(second).casefold()


def _suits(unit: str, field: Field) -> bool:
    if isinstance(field, CostPerTime):
        return bool(per_unit_of(unit))
    if field.kind == "time":
        return bool(time_unit_of(unit) or (field.key in INTERVAL_KEYS and per_unit_of(unit)))
    if field.kind == "cost":
        return bool(currency_of(unit) or is_multiple(unit))
    return field.kind == "rate" and unit == "%"


def _position(header: Row, name: str) -> int | None:
    positions = [position for position, cell in enumerate(header) if _same(cell, name)]
    return positions[0] if len(positions) == 1 else None


def _found(entry: Instruction, header: Row, name: str) -> int:
    position = _position(header, name)
    if position is None and (numbered := _NUMBERED.fullmatch(name)):
        position = int(numbered[1]) - 1
    if position is not None:
        return position
    if any(_same(cell, name) for cell in header):
        raise entry.error('several columns have this header. Name one by its place, as "column number 3".')
    raise entry.error(f"there is no such column. {suggest(name, filter(None, map(text_of, header)))}")


def _correct(grid: Grid, entry: Instruction, row: list[Cell], position: int) -> None:
    row += [""] * (position + 1 - len(row))
    held = text_of(row[position]) or EMPTY
    if held != entry.was:
        raise entry.error(
            f"the cell is now {show(held)}. Remove the correction, or check that it still holds."
        )
    row[position] = entry.value
    logger.warning(
        f"{grid.place}, row {entry.row} ({entry.label}), column {show(entry.cell)}: "
        f"read {show(entry.value or EMPTY)} in place of {show(held)}, as told."
    )
