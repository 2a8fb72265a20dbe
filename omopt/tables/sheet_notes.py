"""What a sheet shows to its reader, and calamine does not report."""

import re
from dataclasses import dataclass, field

from omopt.common.time_units import time_unit_of
from omopt.tables.decoding import MEGABYTE
from omopt.tables.limits import MAX_BYTES, check_limit
from omopt.tables.units import per_unit_of

# In a number format: text in quotes or after a backslash, and what only pads, fills or colours.
_FORMAT_PART = re.compile(r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|[_*].|\[[^\]]*\]|(?P<plain>[ /$€£])')


@dataclass
class SheetNotes:
    """Rows and columns count from 0.

    Attributes:
        faults: By row and column, the text of each cell that has no value to give.
        units: Likewise, the unit that a number is shown with.
        merged: The top row, the column and the bottom row of cells that are merged downwards.
    """

    faults: dict[int, dict[int, str]] = field(default_factory=dict)
    units: dict[int, dict[int, str]] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)


def unit_in_format(code: str) -> str:
    """The unit in a number format such as 0.0" h", or an empty text."""
    parts = _FORMAT_PART.findall(code.partition(";")[0])
    return unit_shown("".join(map("".join, parts)))


def unit_shown(text: str) -> str:
    """The text beside a number, if it is a unit that times or rates are converted from."""
    text = text.strip()
    return text if time_unit_of(text) or per_unit_of(text) else ""


def check_text_size(place: object, size: int) -> None:
    check_limit(place, size // MEGABYTE, MAX_BYTES // MEGABYTE, "MB of text")
