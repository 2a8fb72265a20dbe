"""What a user can say to settle a file that does not settle itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.tables.decoding import check_encoding

DATE_ORDERS = ("dmy", "mdy", "ymd")
_DECIMAL_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True)
class TableOptions:
    """Each option that is None is left for the file to settle."""

    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # key: header, or "" for no such column
    named_in_toml: bool = False
    date_flag: str = "--date-order "  # what an order follows on the command line

    def __post_init__(self) -> None:
        if self.decimal is not None and str(self.decimal).lower() not in _DECIMAL_MARKS:
            raise InputError(f"decimal: expected point or comma, got {show(self.decimal)}.")
        if self.date_order is not None and str(self.date_order).lower() not in DATE_ORDERS:
            raise InputError(f"date order: expected dmy, mdy or ymd, got {show(self.date_order)}.")
        if self.encoding is not None:
            check_encoding(str(self.encoding))

    @property
    def decimal_mark(self) -> str | None:
        return _DECIMAL_MARKS[self.decimal.lower()] if self.decimal else None

    def or_in_toml(self, key: str) -> str:
        """The end of a remedy that has named a flag. A study has no flags for its plant."""
        return f", or with {key} under [tables] in the plant file." if self.named_in_toml else "."
