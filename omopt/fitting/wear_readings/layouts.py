"""Which way a table of readings lies, and what each of its columns holds."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np

from omopt.common.errors import InputError, suggest_key
from omopt.common.schema import show
from omopt.common.time_units import time_unit_of
from omopt.fitting.records import evidence, layouts
from omopt.fitting.records.event_words import REPLACING, plain_meaning
from omopt.fitting.records.options import RecordOptions, column_flag
from omopt.fitting.records.survey import Sampled
from omopt.tables.cells import Cell, Grid, Row, keyword, plain_text, text_of
from omopt.tables.dates import is_date, may_be_date
from omopt.tables.layout import Field, Layout
from omopt.tables.numbers import parse_number
from omopt.tables.table import listed

LEVEL = Field(
    "level", "count", "", "reading, measurement, measured value, value, wear, degradation, messwert"
)
READINGS = Layout(
    "readings",
    (
        Field("time", "time", "age", "hours, days, weeks, months, years, cycles, km, miles, zeit, t"),
        Field("date", "date", layouts.DATE.aliases, "reading date, inspection date, measured on, datum"),
        Field("meter", "time", layouts.METER.aliases, "engine hours, machine hours, total hours, mileage"),
        Field(
            "unit",
            "name",
            layouts.UNIT.aliases,
            f"{layouts.UNIT.fallbacks}, specimen, sample, device, serial, serial number, id",
        ),
        layouts.COMPONENT,
        LEVEL,
        Field("event", "word", "event type", "action, replaced, replacement, renewed, new part, failed"),
        Field("installed", "date", layouts.INSTALLED.aliases),
    ),
)
KEYS = tuple(each.key for each in READINGS.fields)
CLOCKS = ("time", "meter", "date")

_TIME_WORDS = re.compile(r"\b(time|age)\b|cycles|hours")
_NO_UNITS = re.compile(r"(mean|average|avg|median|min|max|total|sum|std|sd|limit|alarm|threshold|row|index)")
_TIME_HEADER = re.compile(
    r"(?P<word>[^\W\d]*)[ _=]*(?P<number>\d[\d.,]*(?:[eE][-+]?\d+)?)[ _]*(?P<unit>[^\W\d]*)"
)
_SAMPLED_ROWS = 3000
_MOST_COLUMNS = 2000
_REPEATS = 0.7  # with fewer distinct times than this share of the rows, several units share the column
_OPTIONS_SHOWN = 3


def is_summary(name: str) -> bool:
    """Whether a column or a row of a wide table is no unit, but their mean or the like."""
    return bool(_NO_UNITS.fullmatch(keyword(name)))


def time_in_header(header: Cell) -> Cell | None:
    """As a cell that holds the time or date alone: "t=250", "Week 3" and "250h" all name one."""
    if not isinstance(header, str) or is_date(header):
        return header
    parts = _TIME_HEADER.fullmatch(plain_text(header).replace("(", "").replace(")", ""))
    if parts is None:
        return None
    words = [word for word in (parts["word"], parts["unit"]) if word.casefold() not in ("", "t", "x", "time")]
    if not all(map(time_unit_of, words)):
        return None
    return " ".join([parts["number"], *words[:1]])


@dataclass
class Sheet:
    """A table with its columns decided. Unless it is long, `spread` has a column for each unit or each time."""

    grid: Grid
    header_number: int
    header: Row
    options: RecordOptions
    roles: dict[str, Sampled] = field(default_factory=dict)
    spread: list[Sampled] = field(default_factory=list)

    @cached_property
    def columns(self) -> list[Sampled]:
        below = (row for number, row in self.grid.filled_rows() if number > self.header_number)
        rows = [row for row in islice(below, _SAMPLED_ROWS) if list(row) != list(self.header)]
        return [
            Sampled(at, text_of(title), [row[at] if at < len(row) else "" for row in rows], None)
            for at, title in enumerate(self.header[:_MOST_COLUMNS])
        ]

    @property
    def unread(self) -> list[Sampled]:
        taken = {*self.roles.values(), *(self.headed(each.header, "--where") for each in self.options.where)}
        return [column for column in self.columns if column.filled and column not in taken]

    @property
    def clock(self) -> Sampled | None:
        return next((self.roles[key] for key in CLOCKS if key in self.roles), None)

    def headed(self, header: str, option: str) -> Sampled:
        for column in self.columns:
            if keyword(column.header) == keyword(header):
                return column
        remedy = suggest_key(header, [column.header for column in self.columns if column.header])
        raise InputError(f"{self.grid.place}: has no column {show(header)} for {option}. {remedy}")

    def offer(self, key: str, columns: list[Sampled]) -> None:
        """The first of them takes the role, if it is still open."""
        if columns and key not in self.roles and not self.options.chose(key):
            self.roles[key] = columns[0]


def decide(grid: Grid, options: RecordOptions) -> Sheet:
    if not grid.head:
        raise InputError(f"{grid.place}: is empty. Expected a table of readings.")
    sheet = Sheet(grid, *_header(grid, options), options)
    if not any(column.filled for column in sheet.columns):
        raise InputError(f"{grid.place}: has no rows below the header. Add the readings.")
    _by_headers(sheet)
    times = [column for column in sheet.columns if time_in_header(sheet.header[column.position]) is not None]
    if sheet.clock is None and "level" not in sheet.roles and len(times) > 1:
        _check_corner(sheet, times)
        sheet.spread = times
        sheet.offer("unit", [column for column in sheet.unread if column.position < times[0].position])
        return sheet
    if sheet.clock is None:
        raise _missing(sheet, "time", [column for column in sheet.unread if column.holds_numbers])
    _find_unit_and_event(sheet, sheet.clock)
    if "level" not in sheet.roles:
        _find_levels(sheet)
    return sheet


def _check_corner(sheet: Sheet, times: list[Sampled]) -> None:
    """With numbers both along the top and down the side, either may be the times."""
    side = sheet.columns[0]
    if "unit" in sheet.roles or side in times or not side.holds_numbers:
        return
    headers = Sampled(0, "", [column.header for column in times], None)
    side_counts, headers_count = ((np.diff(each.numbers) == 1).all() for each in (side, headers))
    if headers_count or not side_counts:
        raise InputError(
            f"{sheet.grid.place}: the first column may hold the times or the units. Say which, with "
            f"{column_flag('time', side.header or 'HEADER')} or {column_flag('unit', side.header or 'HEADER')}."
        )


def _header(grid: Grid, options: RecordOptions) -> tuple[int, Row]:
    """The first row that is about as wide as the table, unless one just below it names more columns."""
    widths = [sum(cell != "" for cell in row) for _, row in grid.head]
    usual = sorted(widths)[len(widths) * 3 // 4]
    wide = [each for each, width in zip(grid.head, widths, strict=True) if width >= max(usual - 1, 2)]
    wide = wide or grid.head

    def merit(numbered: tuple[int, Row]) -> int:
        _, row = numbered
        named = {match.field.key for match in READINGS.matches(row, options.table.columns)}
        return len(named - {"event"}) + sum(cell != "" for cell in row)

    candidates: list[tuple[int, Row]] = []
    for number, row in wide:
        figures = sum(bool(parse_number(cell)) or is_date(cell) for cell in row)
        if not figures or not candidates or READINGS.matches(row[:1], options.table.columns):
            candidates.append((number, row))
        if figures > 1 or (figures and len(candidates) > 1):
            break
    return max(candidates, key=merit)


def _by_headers(sheet: Sheet) -> None:
    chosen = sheet.options.table.columns
    for key, header in chosen.items():
        if header:
            sheet.roles[key] = sheet.headed(header, f"--column {key}")
    for match in sorted(READINGS.matches(sheet.header, {}), key=lambda match: match.rank):
        column, key = sheet.columns[match.position], match.field.key
        if key == "time" and column.holds_dates:
            key = "date"
        holds_it = key not in ("time", "meter") or column.holds_numbers
        if holds_it and column.filled and column not in sheet.roles.values():
            sheet.offer(key, [column])
    sheet.offer("date", [column for column in sheet.unread if column.holds_dates])
    if sheet.clock is None:
        sheet.offer("date", [each for each in sheet.unread if _is_date_as_number(each)])
    if "time" not in sheet.roles and "meter" not in sheet.roles:
        sheet.offer("time", [column for column in sheet.unread if _names_a_time(column)])
    time, date = sheet.roles.get("time"), sheet.roles.get("date")
    if time and date and not chosen.get("time"):
        units = sheet.roles["unit"].labels if "unit" in sheet.roles else time.labels * 0
        if not evidence.rises_with(time, date, units, if_too_few=True) and "age" not in keyword(time.header):
            del sheet.roles["time"]  # such as the length of the job


def _is_date_as_number(column: Sampled) -> bool:
    return "date" in evidence.header_words(column.header) and all(map(may_be_date, column.filled))


def _names_a_time(column: Sampled) -> bool:
    words = evidence.header_words(column.header)
    is_named = evidence.unit_in(column.header) or _TIME_WORDS.search(words)
    is_level = evidence.MEASURED.search(words) or "/" in words or "\\" in words
    return bool(is_named) and not is_level and column.holds_numbers and time_in_header(column.header) is None


def _find_unit_and_event(sheet: Sheet, clock: Sampled) -> None:
    def marks(column: Sampled) -> bool:
        return any(REPLACING.search(word) or plain_meaning(word) is not None for word in column.words)

    words = [column for column in sheet.unread if not column.holds_numbers and not column.holds_dates]
    sheet.offer("event", [column for column in words if any(map(REPLACING.search, column.words))])
    sheet.offer("event", [column for column in words if marks(column) and column in sheet.unread])
    components = sheet.roles["component"].labels if "component" in sheet.roles else clock.labels * 0
    moments = list(zip(clock.labels.tolist(), components.tolist(), strict=True))
    if len(set(moments)) >= _REPEATS * len(moments):
        words = [column for column in words if len(column.filled) == len(column.cells)]
        sheet.offer("unit", [each for each in words if each in sheet.unread and _comes_in_blocks(each)])
        return
    for column in sheet.unread:
        labels = column.as_above.labels.tolist()
        tells_apart = len(set(zip(moments, labels, strict=True))) > _REPEATS * len(moments)
        if tells_apart and len(column.values) <= len(labels) / 2 and not (column.numbers % 1 > 0).any():
            sheet.offer("unit", [column])


def _comes_in_blocks(column: Sampled) -> bool:
    changes = int((column.labels[1:] != column.labels[:-1]).sum())
    return 0 < changes == len(column.values) - 1 < len(column.cells) / 2


def _find_levels(sheet: Sheet) -> None:
    numbers = [column for column in sheet.unread if column.holds_numbers and not is_summary(column.header)]
    numbers = [column for column in numbers if column.header and not column.holds_dates]
    measured = [
        column for column in numbers if evidence.MEASURED.search(evidence.header_words(column.header))
    ]
    if len(numbers) == 1 or len(measured) == 1:
        sheet.roles["level"] = (measured or numbers)[0]
    elif numbers and "unit" not in sheet.roles:
        sheet.spread = measured or numbers
    else:
        raise _missing(sheet, "level", measured or numbers)


def _missing(sheet: Sheet, key: str, candidates: list[Sampled]) -> InputError:
    options = " or ".join(column_flag(key, column.header) for column in candidates[:_OPTIONS_SHOWN])
    found = listed(show(column.header) for column in sheet.columns if column.header)
    return InputError(
        f'{sheet.grid.place}: no column "{key}". Row {sheet.header_number} has {found}. '
        f"Add the column, or name it with {options or f'--column {key}=HEADER'}."
    )
