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
Kind = Literal["name", "word", "event", "date", "time", "cost", "shape", "count", "rate"]
NUMBER_KINDS = ("time", "cost", "shape", "count", "rate")

_BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_LAST_WORD = re.compile(r"(.+?)(?:[ _]in[ _]|[ _,/]+|(?=[$€£%]))([^ _,/]+)")
_WIDEST_HEADER = 2000


@dataclass(frozen=True)
class Field:
    """`aliases` mean the same as `key`. `fallbacks` count, in order, only if no column has a better name."""

    key: str
    kind: Kind
    aliases: str = ""
    fallbacks: str = ""
    required: bool = False


class Match(NamedTuple):
    position: int
    field: Field
    rank: int  # lower is better
    remark: str  # what the header adds to the name, such as a unit


@dataclass(frozen=True)
class Layout:
    title: str
    fields: tuple[Field, ...]
    most_rows: int = MAX_ROWS

    @cached_property
    def _known(self) -> dict[str, tuple[Field, int]]:
        known: dict[str, tuple[Field, int]] = {}
        for field in self.fields:
            known |= {keyword(word): (field, 0) for word in (field.key, *field.aliases.split(","))}
            known |= {keyword(word): (field, rank) for rank, word in enumerate(field.fallbacks.split(","), 1)}
        return {word: meaning for word, meaning in known.items() if word}

    def match(self, position: int, header: Cell) -> Match | None:
        if not isinstance(header, str) or len(header) > 200:
            return None
        text = plain_text(header)
        remarks = [remark.strip() for remark in _BRACKETED.findall(text)]
        remark = next(filter(is_unit, remarks), remarks[0] if remarks else "")
        bare = _BRACKETED.sub(" ", text).strip()
        readings = [(text, remark), (bare, remark)]
        if (split := _LAST_WORD.fullmatch(bare)) and is_unit(split[2]):
            readings.insert(0 if not keyword(split[2]) else 2, (split[1], split[2]))
        for name, unit in readings:
            if meaning := self._known.get(keyword(name)):
                return Match(position, *meaning, unit)
        # Two names for one thing, as in "Shape β" or "Eta / scale".
        meanings = [self._known.get(keyword(word)) for word in re.split(r"[ ,/_-]+", bare)]
        if len(meanings) == 2 and meanings[0] and meanings[1] and meanings[0][0] == meanings[1][0]:
            return Match(position, meanings[0][0], max(meanings[0][1], meanings[1][1]), remark)
        return None

    def matches(self, row: Row, chosen: Mapping[str, str]) -> list[Match]:
        """The columns of `row` that have a meaning here. `chosen` are the user's own: key and header."""
        by_header = {keyword(chosen[field.key]): field for field in self.fields if chosen.get(field.key)}
        found = []
        for position, header in enumerate(row[:_WIDEST_HEADER]):
            if by_header and (field := by_header.get(keyword(header))):
                remark = next(filter(is_unit, _BRACKETED.findall(plain_text(header))), "")
                found.append(Match(position, field, -1, remark))
            elif (match := self.match(position, header)) and chosen.get(match.field.key) != "":
                found.append(match)
        return found

    def find_header(self, grid: Grid, chosen: Mapping[str, str]) -> "Header":
        """The first of the rows that name the most fields."""
        headers = (Header(number, row, self.matches(row, chosen)) for number, row in grid.head)
        return max(headers, key=lambda header: len(header.keys), default=Header(0, (), []))

    def missing(self, header: "Header") -> list[Field]:
        return [field for field in self.fields if field.required and field.key not in header.keys]


class Header(NamedTuple):
    number: int
    cells: Row
    matches: list[Match]

    @property
    def keys(self) -> set[str]:
        return {match.field.key for match in self.matches}
