"""What a user can say about failure records."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.shell import command_line
from omopt.common.time_units import time_unit_of
from omopt.tables.cells import Cell, keyword, name_of, same_name_key
from omopt.tables.options import TableOptions

LAST_ROW = "last-row"  # for --until: each unit's records end with its own last row
EVERY_FAILURE = "all"  # for --repaired


class Condition(NamedTuple):
    """What --where asks of one column: one of `wanted`, if any are given, and none of `unwanted`."""

    header: str
    wanted: tuple[str, ...]
    unwanted: tuple[str, ...]

    def accepts(self, cell: Cell) -> bool:
        key = value_key(cell)
        if key in map(value_key, self.unwanted):
            return False
        return not self.wanted or key in map(value_key, self.wanted)


@dataclass(frozen=True)
class RecordOptions:
    """The options of `omopt.fit` that bear on reading. Its docstring explains them."""

    table: TableOptions = field(default_factory=TableOptions)
    failures: Any = None
    units: Any = None
    since: object = None
    until: object = None
    time_unit: str | None = None
    sheets: tuple[str, ...] = ()
    failed: tuple[str, ...] = ()
    repaired: tuple[str, ...] = ()
    all_failed: bool = False
    where: tuple[Condition, ...] = ()

    def __post_init__(self) -> None:
        if self.all_failed and (self.failed or self.failures is not None):
            other = "--failed" if self.failed else "--failures"
            raise InputError(f"--all-failed and {other} both say which rows are failures. Leave one out.")

    @property
    def log_flags(self) -> list[str]:
        """The flags that were given and that only dated records can have."""
        given = {
            "--failures": self.failures,
            "--units": self.units,
            "--since": self.since,
            "--until": self.until,
        }
        return [name for name, value in given.items() if value is not None]

    @property
    def all_repaired(self) -> bool:
        return EVERY_FAILURE in map(value_key, self.repaired)

    def chose(self, key: str) -> bool:
        """Whether the user has said which column holds the key, or that none does."""
        return key in self.table.columns


def record_options(**given: Any) -> RecordOptions:
    """From the arguments of `omopt.fit`. Those that bear only on fitting are passed over."""
    unit = given.get("time_unit")
    return RecordOptions(
        table=TableOptions(
            given.get("decimal"),
            given.get("date_order"),
            given.get("encoding"),
            dict(given.get("columns") or {}),
        ),
        failures=given.get("failures"),
        units=given.get("units"),
        since=given.get("since"),
        until=given.get("until"),
        time_unit=(time_unit_of(unit) or unit.strip() or None) if unit else None,
        sheets=texts_of(given.get("sheet")),
        failed=texts_of(given.get("failed")),
        repaired=texts_of(given.get("repaired")),
        all_failed=given.get("all_failed", False),
        where=conditions_of(given.get("where")),
    )


def value_key(cell: Cell) -> str:
    """Equal for a cell and for the value that a user types to mean it."""
    return same_name_key(name_of(cell))


def flag(name: str, value: str) -> str:
    """An option as it can be pasted into a shell."""
    return command_line(name, value)


def column_flag(key: str, header: str) -> str:
    return flag("--column", f"{key}={header}")


def texts_of(values: object) -> tuple[str, ...]:
    """An option that may be repeated, from None, one value or several."""
    if values is None:
        return ()
    if isinstance(values, str) or not isinstance(values, Iterable):
        return (str(values),)
    return tuple(str(value) for value in values)


def conditions_of(where: object) -> tuple[Condition, ...]:
    """From a mapping of headers to values, or from texts such as "Site=North" and "Action!=Repair"."""
    if isinstance(where, Mapping):
        return tuple(Condition(str(header), texts_of(values), ()) for header, values in where.items())
    by_header: dict[str, Condition] = {}
    for text in texts_of(where):
        left, equals, value = text.partition("=")
        header = left.removesuffix("!").strip()
        if not equals or not header:
            raise InputError(f"--where: expected HEADER=VALUE or HEADER!=VALUE, got {show(text)}.")
        known = by_header.get(keyword(header), Condition(header, (), ()))
        if left.endswith("!"):
            by_header[keyword(header)] = known._replace(unwanted=(*known.unwanted, value))
        else:
            by_header[keyword(header)] = known._replace(wanted=(*known.wanted, value))
    return tuple(by_header.values())
