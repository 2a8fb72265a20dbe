"""How large a table may be. Each limit is checked before the memory is spent."""

from omopt.common.errors import InputError
from omopt.tables.decoding import MEGABYTE

MAX_BYTES = 500 * MEGABYTE  # of a file, and of a workbook once unzipped
MAX_ROWS = 5_000_000
MAX_PLANT_ROWS = 100_000
MAX_CELLS = 20_000_000  # in the rectangle that a sheet's values span
MAX_LINE = 1_000_000  # characters


def check_limit(place: object, count: int, most: int, what: str) -> None:
    """Refuse a `count` above `most`. `what` is the thing counted, such as "rows"."""
    if count > most:
        raise InputError(
            f"{place}: too large: it has more than the limit of {most:,} {what}. "
            "Remove what is not needed, or split it."
        )
