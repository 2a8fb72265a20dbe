"""What a kind of table holds, and how its columns are recognised by their headers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from omopt.tables.cells import Cell, Grid, Row, keyword, plain_text
from omopt.tables.limits import MAX_ROWS
from omopt.tables.units import is_unit

# A "shape" is a number that is never in the thousands, so its mark in 1,726 is a decimal one.
Kind = Literal["name", "word", "event", "date", "time", "cost", "shape", "count", "rate", "level"]
NUMBER_KINDS = ("time", "cost", "shape", "count", "rate", "level")

_BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
# As in "Eta in hours", "eta_h" and "Cost€".
_NAME_AND_UNIT = re.compile(r"(?P<name>.+?)(?:[ _]in[ _]|[ _,/]+|(?=[$€£%]))(?P<unit>[^ _,/]+)")
_BETWEEN_WORDS = re.compile(r"[ ,/_-]+")
_MOST_HEADERS = 2000  # in a row; a sheet may have 16,384 columns
_LONGEST_HEADER = 200  # characters; anything longer is a remark
# A header's rank: the fallbacks come after these, from 1 on.
_CHOSEN_BY_USER, _PROPER_NAME = -1, 0


@dataclass(frozen=True)
class Field:
    """A column that a table may have.

    Attributes:
        key: Its own name.
        kind: What its cells hold.
        aliases: Other headers that mean the same, parted by commas.
        fallbacks: Vaguer headers. They count, in order, only if no column has a better name.
        required: Whether a table must have it.
        stand_in: The key of another column that will do, if a table lacks this one.
    """

    key: str
    kind: Kind
    aliases: str = ""
    fallbacks: str = ""
    required: bool = False
    stand_in: str = ""


class CostPerTime(Field):
    """A column of the kind "cost" that holds rates, such as "4000 per h". They are converted as times are."""


class Match(NamedTuple):
    """A column whose header names a field."""

    position: int
    field: Field
    rank: int  # lower is better
    remark: str  # what the header adds to the name, such as a unit


@dataclass(frozen=True)
class Layout:
    """A kind of table, such as that of components."""

    title: str
    fields: tuple[Field, ...]
    most_rows: int = MAX_ROWS

    @cached_property
    def _known(self) -> dict[str, tuple[Field, int]]:
        """For the keyword of each header, its field and its rank."""
        known = {}
        for field in self.fields:
            for name in (field.key, *field.aliases.split(",")):
                known[keyword(name)] = field, _PROPER_NAME
            for rank, name in enumerate(field.fallbacks.split(","), start=1):
                known[keyword(name)] = field, rank
        known.pop("", None)
        return known

    def match(self, position: int, header: Cell) -> Match | None:
        """The field that a header names, if any."""
        if not isinstance(header, str) or len(header) > _LONGEST_HEADER:
            return None
        text = plain_text(header)
        remark = remark_in(text)
        bare = _BRACKETED.sub(" ", text).strip()
        for name, unit in _readings(text, bare, remark):
            if keyword(name) in self._known:
                field, rank = self._known[keyword(name)]
                return Match(position, field, rank, unit)
        return self._match_two_names(position, bare, remark)

    def key_of(self, header: Cell) -> str | None:
        match = self.match(0, header)
        return match.field.key if match else None

    def _match_two_names(self, position: int, header: str, remark: str) -> Match | None:
        """Two names for one thing, as in "Shape β" or "Eta / scale"."""
        words = [keyword(word) for word in _BETWEEN_WORDS.split(header)]
        if len(words) != 2 or not all(word in self._known for word in words):
            return None
        field, rank = self._known[words[0]]
        other_field, other_rank = self._known[words[1]]
        if field != other_field:
            return None
        return Match(position, field, max(rank, other_rank), remark)

    def matches(self, row: Row, chosen: Mapping[str, str]) -> list[Match]:
        """The columns of `row` that have a meaning here. `chosen` are the user's own: key and header."""
        by_header = {keyword(chosen[field.key]): field for field in self.fields if chosen.get(field.key)}
        found = []
        for position, header in enumerate(row[:_MOST_HEADERS]):
            if by_header and keyword(header) in by_header:
                unit = next(filter(is_unit, _BRACKETED.findall(plain_text(header))), "")
                found.append(Match(position, by_header[keyword(header)], _CHOSEN_BY_USER, unit))
                continue
            match = self.match(position, header)
            # An empty header is how the user says that the table has no such column.
            if match and chosen.get(match.field.key) != "":
                found.append(match)
        return found

    def find_header(self, grid: Grid, chosen: Mapping[str, str]) -> "Header":
        """The first of the rows that name the most fields."""
        headers = (Header(number, row, self.matches(row, chosen)) for number, row in grid.head)
        return max(headers, key=lambda header: len(header.keys), default=Header(0, (), []))

    def missing(self, header: "Header") -> list[Field]:
        """The required fields that the header lacks."""
        return [
            field for field in self.fields if field.required and not {field.key, field.stand_in} & header.keys
        ]


class Header(NamedTuple):
    """The row that names the columns."""

    number: int
    cells: Row
    matches: list[Match]

    @property
    def keys(self) -> set[str]:
        return {match.field.key for match in self.matches}


def remark_in(header: str) -> str:
    """What the header has in brackets: a unit, or else its first remark."""
    remarks = [remark.strip() for remark in _BRACKETED.findall(header)]
    for remark in remarks:
        if is_unit(remark):
            return remark
    return remarks[0] if remarks else ""


def _readings(header: str, without_brackets: str, remark: str) -> list[tuple[str, str]]:
    """The ways to part a header into a name and a remark, with the likeliest first."""
    readings = [(header, remark), (without_brackets, remark)]
    parts = _NAME_AND_UNIT.fullmatch(without_brackets)
    if parts is None or not is_unit(parts["unit"]):
        return readings
    with_unit = parts["name"], parts["unit"]
    if keyword(parts["unit"]):
        return [*readings, with_unit]
    # A sign such as € is no part of a keyword, so the whole header would match too, and lose its unit.
    return [with_unit, *readings]
