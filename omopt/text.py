"""Numbers for people to read, and users' text made safe to show."""

import math
import re
import unicodedata

_INVISIBLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d")
_COUNTED_UNITS = {"second", "minute", "hour", "day", "week", "month", "quarter", "year", "cycle", "mile"}


def printable(text: str) -> str:
    """The text with control characters spelt out, so that it cannot steer a terminal or break a page."""
    return _INVISIBLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def slug(text: str) -> str:
    """A file name that is safe on every system."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    name = re.sub(r"[^a-z0-9_]+", "-", letters)[:60].strip("-") or "unnamed"
    return f"{name}-" if _RESERVED_ON_WINDOWS.fullmatch(name) else name


def number(value: float, digits: int = 3, like: float | None = None) -> str:
    """`value` with at least `digits` significant digits, or with the decimals that `like` would get."""
    size = abs(value if like is None else like)
    if size == 0 or not 1e-4 <= size < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(size)))
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals and like is None else text


def plural(time_unit: str) -> str:
    """The unit as it stands after a number: "days", but "km"."""
    counted = time_unit.rpartition(" ")[2].lower() in _COUNTED_UNITS or time_unit == "time unit"
    return f"{time_unit}s" if counted else time_unit


def duration(value: float, time_unit: str, digits: int = 3) -> str:
    text = number(value, digits)
    return f"{text} {time_unit if text == '1' else plural(time_unit)}"
