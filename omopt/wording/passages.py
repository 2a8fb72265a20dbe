"""Lines and tables that are worded once, and laid out by the terminal or by a page."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple


class Line(NamedTuple):
    """One that begins with spaces belongs to the line above. A `command` must survive being copied."""

    text: str = ""
    kind: Literal["plain", "bold", "heading", "command"] = "plain"


class Table(NamedTuple):
    """Columns hold numbers, unless they are in `text_columns`."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: Sequence[int] = (0,)


Passage = Iterator[Line | Table]


def bold(text: str) -> Line:
    return Line(text, "bold")


def heading(text: str) -> Line:
    return Line(text, "heading")
