"""Columns that hold time units, as "hours" and "months": how they are found, and whose units they are."""

from collections.abc import Sequence
from typing import NamedTuple

from omopt.common.schema import show
from omopt.common.time_units import time_unit_of
from omopt.files.fleet_layouts import SPARES_FIELDS
from omopt.files.plant_layouts import KEYS_IN_OWN_UNITS, TIME_UNIT, is_unit_key
from omopt.plant.warnings import warn
from omopt.tables.layout import Field, Layout
from omopt.tables.number_forms import parse_hours, parse_number
from omopt.tables.numbers import NOTHING
from omopt.tables.units import header_words

# In a header, these say that the column holds units, but not of what.
UNIT_WORDS = frozenset(
    {
        "unit",
        "units",
        "uom",
        "measure",
        "of",
        "in",
        "time",
        "einheit",
        "unité",
        "unidad",
        "unità",
        "enhet",
        "eenheid",
    }
)
# Alone in a column, these are more often a grade, an answer or a machine's letter: High, Yes, standard.
_NO_SURE_UNITS = frozenset({"H", "S", "D", "W", "Y", "y", "s", "Std", "STD", "std", "Min", "MIN"})
_PIECES = frozenset({"ea", "each", "pc", "pcs", "piece", "pieces", "set", "st", "stk"})
_REMEDY = 'If it gives the unit of the times in each row, name it "time_unit".'


class Sampled(NamedTuple):
    """A column as it stands in the file, with the field that its header names and its first filled cells."""

    position: int
    title: str
    field: Field | None
    texts: list[str]

    @property
    def shown(self) -> str:
        return show(self.title) if self.title else f"number {self.position + 1}"

    @property
    def values(self) -> list[str]:
        return [text for text in self.texts if text.casefold() not in NOTHING]

    @property
    def has_numbers(self) -> bool:
        return any(parse_number(text) or parse_hours(text) for text in self.texts)

    @property
    def holds_times(self) -> bool:
        return self.field is not None and self.field.kind == "time" and self.has_numbers

    @property
    def has_its_own_unit(self) -> bool:
        return self.holds_times and self.field is not None and self.field.key in KEYS_IN_OWN_UNITS

    @property
    def is_headed_unit(self) -> bool:
        return bool(UNIT_WORDS.difference({"of", "in", "time"}).intersection(_words(self.title)))


def unit_columns(place: str, layout: Layout, columns: Sequence[Sampled]) -> dict[int, str]:
    """By position, the columns of units that no header names, each with its key of times, or "" for all."""
    # The "Unit" after a holding cost, or after lead times such as "4-6", is not that of the lifetimes.
    columns = [
        column._replace(field=None) if column.field in SPARES_FIELDS and not column.holds_times else column
        for column in columns
    ]
    named = [
        column.field.key
        for column in columns
        if column.field and is_unit_key(column.field.key) and column.texts
    ]
    found = [column for column in columns if _holds_units(place, column, columns)]
    owners: dict[int, str] = {}
    for column in found:
        key = _time_named_in_header(layout, column, columns)
        if key is None and _is_for_an_unread_column(column, columns):
            continue
        before = _column_before(column, columns)
        is_the_only_one = len(found) == 1 and TIME_UNIT not in named
        follows_unread_numbers = before is not None and before.field is None and before.has_numbers
        is_for_one_column = before is not None and before.has_its_own_unit
        if key is None and is_the_only_one and not follows_unread_numbers and not is_for_one_column:
            key = ""
        if key is None and before and before.field and before.holds_times:
            key = before.field.key
        if key is None or key in owners.values():
            problem = "holds time units, but it is not clear of what, so it is not read."
            warn(place, f"column {column.shown} {problem} {_REMEDY}")
        else:
            owners[column.position] = key
    return owners


def _words(title: str) -> list[str]:
    return [word.casefold() for word in header_words(title)]


def _column_before(column: Sampled, columns: Sequence[Sampled]) -> Sampled | None:
    filled = [other for other in columns[: column.position] if other.texts]
    return filled[-1] if filled else None


def _holds_units(place: str, column: Sampled, columns: Sequence[Sampled]) -> bool:
    field = column.field
    if (
        not column.values
        or column.has_numbers
        or (field and (field.kind == "name" or is_unit_key(field.key)))
    ):
        return False
    units = [text for text in column.values if time_unit_of(text)]
    some_are_sure = any(text.split()[-1] not in _NO_SURE_UNITS for text in units)
    all_are_units = len(units) == len(column.values)
    if column.is_headed_unit and (some_are_sure or all_are_units):
        return True
    if some_are_sure and 2 * len(units) >= len(column.values):
        return True
    if all(text.casefold().strip(".") in _PIECES for text in column.values):
        return False
    before = _column_before(column, columns)
    if before and before.holds_times and (column.is_headed_unit or all_are_units):
        held = f"column {column.shown} holds {show(column.values[0])}"
        warn(place, f"{held}, which may be the unit of {before.shown}, and is not read. {_REMEDY}")
    return False


def _time_named_in_header(layout: Layout, column: Sampled, columns: Sequence[Sampled]) -> str | None:
    """The key of the column of times that a header such as "Eta unit" names."""
    subject = " ".join(word for word in _words(column.title) if word not in UNIT_WORDS)
    match = layout.match(column.position, subject)
    if match and any(other.field == match.field and other.holds_times for other in columns):
        return match.field.key
    return None


def _is_for_an_unread_column(column: Sampled, columns: Sequence[Sampled]) -> bool:
    """As "Warranty unit" is, beside "Warranty"."""
    subject = set(_words(column.title)) - UNIT_WORDS
    before = _column_before(column, columns)
    if before is None or before.field is not None or not subject:
        return False
    return subject <= set(_words(before.title)) and not subject & {"life", "lifetime"}
