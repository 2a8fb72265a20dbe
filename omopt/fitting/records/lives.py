"""The lives that were read, and their division among the components."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.fitting.records import evidence
from omopt.fitting.records.stack import NO_NAME, Stack
from omopt.fitting.records.use import Use
from omopt.fitting.sample import Sample
from omopt.plant.usage import usage_text
from omopt.tables.table import Table, counted

ONLY_COMPONENT = "component"  # the name where the data give none
_UNKNOWN_MODE = "unknown"


class Lives(NamedTuple):
    """Row by row, so many `parts` of a `component` were watched from the age `entry` to `time`."""

    component: Ints
    time: Floats
    failed: Flags
    entry: Floats
    parts: Floats
    last_ok: Floats  # NaN, but for a failure that was found some time after it happened
    mode: Ints
    mended: Flags

    def only(self, rows: Flags | Ints) -> "Lives":
        return Lives._make(values[rows] for values in self)


class InService(NamedTuple):
    """An entry for each part whose installation the log shows, by unit and place."""

    unit_names: list[str]
    component_names: list[str]
    unit: Ints
    component: Ints
    age: Floats
    until: float | None  # the end of the log, in seconds since 1970, if it has dates
    by_calendar: bool  # or by a meter
    use: Use | None  # of each unit, where the log has both


@dataclass(frozen=True)
class Records:
    """What was read, and how.

    Attributes:
        summary: What the file was taken to be, in a sentence.
        tables: How each column was read.
        log: The period observed, and the rows that do not match up.
        delimiter: Of the file, so that one written from it opens in the same spreadsheet.
    """

    place: str
    samples: dict[str, Sample]
    time_unit: str | None
    summary: str
    tables: list[dict[str, Any]]
    warnings: list[str]
    log: dict[str, Any] = field(default_factory=dict)
    delimiter: str = ","
    decimal_mark: str = "."
    in_service: InService | None = None  # of a log
    dates: tuple[float, float] | None = (
        None  # the first and the last that a log observes, in seconds since 1970
    )

    @property
    def is_by_the_calendar(self) -> bool:
        """Whether its ages are known to be spans between dates."""
        return self.in_service is not None and self.in_service.by_calendar

    def usage(self, unit: int | None = None) -> str | None:
        """As a plant states it: that of one unit if its readings tell, or else the mean of all."""
        use = self.in_service.use if self.in_service else None
        if use is None or use.usual is None or self.time_unit is None:
            return None
        a_day = float(use.a_day[unit]) if unit is not None and use.a_day[unit] > 0 else use.usual
        return usage_text(a_day, self.time_unit)


def marks_of(table: Table) -> tuple[str, str]:
    """The delimiter and the decimal mark for a file that is to open in the same spreadsheet."""
    delimiter = table.grid.delimiter or ","
    # A spreadsheet parts cells with semicolons where the comma is its decimal mark.
    decimal_mark = table.decimal_mark or table.options.decimal_mark or ("," if delimiter == ";" else ".")
    if table.grid.delimiter is None and decimal_mark == ",":
        delimiter = ";"
    return delimiter, decimal_mark


def records_of(
    stack: Stack, samples: dict[str, Sample], time_unit: str | None, summary: str, log: dict[str, Any]
) -> Records:
    first = stack.first
    delimiter, decimal_mark = marks_of(first)
    warnings = [warning for table in stack.tables for warning in table.warnings]
    return Records(
        first.grid.place,
        samples,
        time_unit,
        summary,
        stack.readings(),
        warnings,
        log,
        delimiter,
        decimal_mark,
    )


def read_modes(stack: Stack, failed: Flags) -> tuple[list[str], Ints]:
    """The names of the failure modes, and each row's place among them. It is NO_NAME where none is given."""
    if "mode" not in stack:
        return [], np.full(len(stack), NO_NAME, dtype=np.int64)
    return stack.labels("mode", failed, evidence.names_no_mode)


def samples_by_name(names: Sequence[str], mode_names: Sequence[str], lives: Lives) -> dict[str, Sample]:
    """Split the lives by their component, an index into `names`. The names come out sorted."""
    order = np.argsort(lives.component, kind="stable")
    groups = np.split(order, np.searchsorted(lives.component[order], np.arange(1, len(names))))
    samples = {name: _sample(lives.only(rows), mode_names) for name, rows in zip(names, groups, strict=True)}
    return {name: samples[name] for name in sorted(samples, key=str.casefold)}


def _sample(lives: Lives, mode_names: Sequence[str]) -> Sample:
    found_later = lives.failed & (lives.last_ok < lives.time)
    last_ok = np.where(found_later, lives.last_ok, lives.time) if found_later.any() else None
    names = list(mode_names)
    mode = None
    if names:
        folded = [name.casefold() for name in names]
        unknown = folded.index(_UNKNOWN_MODE) if _UNKNOWN_MODE in folded else len(names)
        mode = np.where(lives.mode == NO_NAME, unknown, lives.mode)
        names.append(_UNKNOWN_MODE)
    repaired = bool((lives.failed & lives.mended).any())
    return Sample(lives.time, lives.failed, lives.entry, lives.parts, last_ok, mode, tuple(names), repaired)


def failures_in_words(lives: Lives, rule: str) -> str:
    """Such as "223 failures where Work Type is CM, 12 of them mended"."""
    words = f"{counted(int(lives.parts[lives.failed].sum()), 'failure')} {rule}".strip()
    kinds = {"mended": lives.mended, "known only to lie between two ages": lives.last_ok < lives.time}
    for kind, rows in kinds.items():
        if number := int(lives.parts[lives.failed & rows].sum()):
            words += f", {number:,} of them {kind}"
    return words
