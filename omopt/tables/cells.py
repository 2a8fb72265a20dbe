"""Cells as they come, and their text without what the eye does not see."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import islice

Cell = str | float | datetime.date  # "" is an empty cell
Row = Sequence[Cell]

UNSAVED_FORMULA = "#FORMULA!"
NOT_READ = "- not read"  # after a header, it keeps that from naming a field
SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|NAME\?|DIV/0!|[A-Z]{3,7}!|#{2,})|Err:\d{3}")
HEAD_ROWS = 100  # among which the header is looked for

_UNSEEN = re.compile(
    r"\x1b\[[\d;]*m"  # a terminal's colour code
    r"|[\x00-\x08\x0e-\x1b\x7f-\x9f"  # control characters that are no white space
    r"\xad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]"  # soft hyphens, and marks of no width
)
_BLANKS = " \t\r\n\xa0\x00\x1a\u200b\u3000\ufeff"
_SPREADSHEET_GUARD = re.compile(r"""^'(?=[=+\-@])|^="(?P<inside>.*)"$""")  # as in '-A1 and ="007"
_WHOLE_NUMBER = re.compile(r"(?P<digits>\d+)(?:[.,]0+)?")
_NO_LETTER_OR_DIGIT = re.compile(r"[\W_]+")
_NO_VALUE = {"", "-", "–", "—", "?", "n/a", "na", "n.a.", "nan", "nat", "null", "<na>", "(blank)"}
_NO_MISSPELLINGS = {"model", "models", "modell", "modelo", "module", "code", "node", "country", "county"}
_LIKENESS_OF_A_MISSPELLING = 0.75  # from 0 to 1: three letters in four are the same


@dataclass(frozen=True)
class Grid:
    """The rows of a CSV file, a sheet or a data frame, before any is known to be the header."""

    file: str
    rows: Callable[[], Iterator[Row]]
    sheet: str | None = None
    delimiter: str | None = None
    decimal_mark: str | None = None  # where the kind of source says so
    hidden: bool = False
    hides_errors: bool = False  # a cell such as #DIV/0! comes as an empty one
    first_row: int = 1
    days_to_add: int = 0  # to a date kept as a number, in a workbook that counts its days from 1904

    @property
    def place(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file

    def filled_rows(self) -> Iterator[tuple[int, Row]]:
        """Each row that is not empty, with the number that the user knows it by."""
        for number, row in enumerate(self.rows(), self.first_row):
            if first_filled(row) is not None:
                yield number, row

    @cached_property
    def head(self) -> list[tuple[int, Row]]:
        """The rows among which the header is looked for."""
        return list(islice(self.filled_rows(), HEAD_ROWS))


def first_filled(row: Row) -> Cell | None:
    for cell in row:
        if not isinstance(cell, str) or cell.strip(_BLANKS):
            return cell
    return None


def text_of(cell: Cell) -> str:
    """The cell as a reader sees it: with no unseen marks, and with single spaces."""
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() else repr(cell)
    if not isinstance(cell, str):
        return str(cell)
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _UNSEEN.sub("", cell))
    return " ".join(cell.split())


def plain_text(cell: Cell) -> str:
    """The text with full-width digits and the like made ordinary, for numbers, dates and keywords."""
    text = text_of(cell)
    if text.isascii():
        return text
    return "".join(map(_ordinary_sign, text)).replace("−", "-")


def _ordinary_sign(sign: str) -> str:
    is_superscript_or_fraction = unicodedata.category(sign) == "No"
    if is_superscript_or_fraction:
        return sign  # or 10³ would become 103
    return unicodedata.normalize("NFKC", sign)


def name_of(cell: Cell) -> str:
    """A name, without the marks that keep a spreadsheet from taking it for a formula or a number."""
    return _SPREADSHEET_GUARD.sub(r"\g<inside>", text_of(cell))


def is_missing(cell: Cell) -> bool:
    """Whether the cell is empty, or has what programs and people write for no value, such as NA."""
    return isinstance(cell, str) and text_of(cell).casefold() in _NO_VALUE


def same_name_key(name: str) -> str:
    """Equal for spellings of one name: "Seal" and "SEAL.", or 7, 007 and 7.0."""
    key = plain_text(name).casefold().rstrip(".") or name
    if whole := _WHOLE_NUMBER.fullmatch(key):
        return whole["digits"].lstrip("0") or "0"
    return key


def keyword(cell: Cell) -> str:
    """Only the letters and digits, in lower case: "PM cost", "pm_cost" and "PMCost" are one word."""
    return _NO_LETTER_OR_DIGIT.sub("", plain_text(cell).casefold())


def misspelt_key(cell: Cell, keys: Iterable[str]) -> str | None:
    """The key of which the cell is probably a misspelling."""
    if keyword(cell) in _NO_MISSPELLINGS:
        return None
    by_keyword = {keyword(key): key for key in keys}
    nearest = get_close_matches(keyword(cell), by_keyword, n=1, cutoff=_LIKENESS_OF_A_MISSPELLING)
    return by_keyword[nearest[0]] if nearest else None
