"""Numbers for people to read, and users' text made safe to show."""

import math
import re
import unicodedata

from omopt.common.time_units import NO_UNIT, unit_name

_INVISIBLE = re.compile(
    "[\x00-\x1f\x7f-\x9f"  # control characters
    "\u202a-\u202e\u2066-\u2069"  # marks that turn the direction of writing
    "\ud800-\udfff\ufffe\uffff]"  # codes that are no character
)
_LONGEST_SLUG = 60  # leaves room for the folders above it in a path of Windows
# A number of any other size is written with an exponent.
_SMALLEST_IN_FULL, _LARGEST_IN_FULL = 1e-4, 1e15
_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d")
_COUNTED_UNITS = {"second", "minute", "hour", "day", "week", "month", "quarter", "year", "cycle", "mile"}


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal or break a page."""
    return _INVISIBLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def slug(text: str) -> str:
    """A file name that is safe on every system."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    hyphenated = re.sub(r"[^a-z0-9_]+", "-", letters)
    name = hyphenated[:_LONGEST_SLUG].strip("-") or "unnamed"
    return f"{name}-" if _RESERVED_ON_WINDOWS.fullmatch(name) else name


def number(value: float, digits: int = 3, like: float | None = None) -> str:
    """`value` with at least `digits` significant digits, or with the decimals that `like` would get."""
    size = abs(value if like is None else like)
    if not _SMALLEST_IN_FULL <= size < _LARGEST_IN_FULL:
        return f"{value:.{digits}g}"
    whole_digits = math.floor(math.log10(size)) + 1
    decimals = max(0, digits - whole_digits)
    rounded = round(value, decimals) + 0.0  # adding zero turns -0.0 into 0.0
    text = f"{rounded:,.{decimals}f}"
    if decimals and like is None:
        return text.rstrip("0").rstrip(".")
    return text


def plural(time_unit: str) -> str:
    """The unit as it stands after a number: "days", but "km"."""
    name = unit_name(time_unit)
    last_word = name.rpartition(" ")[2].lower()
    return f"{name}s" if last_word in _COUNTED_UNITS or name == NO_UNIT else name


def duration(value: float, time_unit: str, digits: int = 3) -> str:
    """Such as "1 day" and "3,650 days"."""
    text = number(value, digits)
    unit = unit_name(time_unit) if text == "1" else plural(time_unit)
    return f"{text} {unit}"
