"""One cell as a number, in the forms that people write: "1,234.5", "1.234,- €", "486 days"."""

import re
from typing import NamedTuple

from omopt.tables.cells import Cell, plain_text
from omopt.tables.units import currency_of, per_unit_of

MARK_NAMES = {".": "point", ",": "comma"}

_LONGEST_NUMBER = 100  # characters, with its unit
_EXPONENT = r"(?:[eE][-+]?\d+)?"
# Digits alone, or with a point that cannot part thousands, as it could in 1.250.
_PLAIN_NUMBER = re.compile(r"\d+|(?:0|\d{4,})\.\d+|\d+\.(?:\d\d?|\d{4,})")
_NUMBER_WITH_UNIT = re.compile(
    r"(?P<outer_sign>[-+]?)(?P<prefix>\D*?) ?(?P<inner_sign>[-+]?)"  # -$5 and $-5
    r"(?P<digits>(?:\d|(?<![^\W\d])[.,]\d)"  # it may start with a mark, but not with the dot of "Fr."
    rf"[\d.,'’ ]*?{_EXPONENT})"
    r"(?:(?P<before_dash>[.,:]) ?[-–—=]+"  # a dash for no cents
    r"|(?P<last_mark>[.,])(?= |$))?"  # or no decimals after the mark, as in "36."
    r" ?(?P<suffix>\D*)"
)
_HOURS_AND_MINUTES = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h\w*)?")
_MARK_BEFORE_EXPONENT = re.compile(r"[.,].*[eE]")


def _digits_form(mark: str, other_mark: str) -> re.Pattern[str]:
    """How the digits may be grouped when `mark` is the decimal mark."""
    thousands = rf"[1-9]\d{{0,2}}(?P<gap>[{other_mark} '’])\d{{3}}(?:(?P=gap)\d{{3}})*"
    whole_part = rf"\d*|{thousands}"
    if mark == ".":
        whole_part += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # Indian lakhs: 12,34,567
    return re.compile(rf"(?:{whole_part})(?:[{mark}]\d*)?{_EXPONENT}")


_DIGITS_FORMS = {".": _digits_form(".", ","), ",": _digits_form(",", ".")}


class Written(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma (None if it has none), and its unit.

    An amount such as "1.234,-" is whole under either mark, and has a `hinted_mark` for the cells in doubt.
    """

    with_point: float | None
    with_comma: float | None
    unit: str = ""
    hinted_mark: str | None = None

    def value(self, mark: str) -> float | None:
        return self.with_point if mark == "." else self.with_comma

    @property
    def only_mark(self) -> str | None:
        """The decimal mark that the cell needs, or None if it is a number with either."""
        if self.with_comma is None:
            return "."
        if self.with_point is None:
            return ","
        return None


def parse_number(cell: Cell) -> Written | None:
    """What the cell may mean as a number, or None if it is no number."""
    if isinstance(cell, float):
        return Written(cell, cell)
    if not isinstance(cell, str) or len(cell) > _LONGEST_NUMBER:
        return None
    if _PLAIN_NUMBER.fullmatch(cell):  # most cells of a large file
        value = float(cell)
        return Written(value, None if "." in cell else value)
    return _parse_with_unit(plain_text(cell).removeprefix("'"))


def parse_hours(cell: Cell) -> Written | None:
    """A length of time such as "8:30". Only in a column of such is it no time of day."""
    parts = _HOURS_AND_MINUTES.fullmatch(plain_text(cell))
    if parts is None:
        return None
    hours = sum(float(part or 0) / 60**place for place, part in enumerate(parts.groups()))
    return Written(hours, hours, "hour")


def _parse_with_unit(text: str) -> Written | None:
    parts = _NUMBER_WITH_UNIT.fullmatch(text)
    if parts is None:
        return None
    prefix, digits, suffix = parts.group("prefix", "digits", "suffix")
    unit = f"{prefix.strip()} {suffix.strip()}".strip()
    if prefix and (not currency_of(prefix) or (suffix and not per_unit_of(unit))):
        return None  # only a currency stands before a number, and then no unit follows, but as in "$40/h"
    sign = -1 if "-" in parts.group("outer_sign", "inner_sign") else 1
    if parts["before_dash"]:
        return _whole_amount(sign, digits, parts["before_dash"], unit)
    digits += parts["last_mark"] or ""
    with_point = _value_with(".", sign, digits)
    with_comma = _value_with(",", sign, digits)
    if with_point is None and with_comma is None:
        return None
    if with_point is not None and with_comma is not None and _MARK_BEFORE_EXPONENT.search(digits):
        # No one groups thousands before an exponent, so the mark is a decimal one.
        if "." in digits:
            with_comma = None
        else:
            with_point = None
    return Written(with_point, with_comma, unit)


def _whole_amount(sign: int, digits: str, before_dash: str, unit: str) -> Written | None:
    """The dash stands for the cents, so a point or a comma among the digits parts thousands."""
    if "." in digits:
        mark = ","
    elif "," in digits or before_dash == ".":
        mark = "."
    else:
        mark = ","
    value = _value_with(mark, sign, digits)
    if value is None or mark in digits:
        return None
    return Written(value, value, unit, hinted_mark=mark)


def _value_with(mark: str, sign: int, digits: str) -> float | None:
    if not _DIGITS_FORMS[mark].fullmatch(digits):
        return None
    ungrouped = re.sub(rf"[^\deE+{mark}-]", "", digits)
    return sign * float(ungrouped.replace(",", "."))
