"""The period that dated records cover, and the unit of their ages."""

import math
from typing import Any, NamedTuple

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.time_units import conversion
from omopt.fitting.records.options import LAST_ROW, RecordOptions
from omopt.tables.dates import DAY, date_text, parse_date
from omopt.tables.table import Table, counted

_FEWEST_DAYS_TO_JUDGE = 20
_SHORTEST_ODD_GAP = 150  # days before the last date


class Period(NamedTuple):
    """In seconds since 1970. Only what happened after `since`, and up to `until`, is observed."""

    since: float
    until: float
    first: float  # the earliest date that is observed

    def facts(self) -> dict[str, Any]:
        return {
            "since": date_text(self.since) if self.since > -math.inf else None,
            "until": date_text(self.until),
        }


def calendar_unit(options: RecordOptions) -> tuple[str, float]:
    """The unit of ages that come from dates, and how many of it a second is."""
    unit = options.time_unit or "day"
    per_day = conversion("day", unit)
    if per_day is None:
        raise InputError(
            f"--time-unit: for ages from dates, expected one from hour to year, got {show(unit)}. "
            "If a column has the readings of a meter, name it with --column meter=HEADER."
        )
    return unit, per_day / DAY


def period_of(table: Table, options: RecordOptions, dates: Floats, local: Floats) -> Period:
    """The period, from the options or else the dates. `local` has the dates as their own clocks showed them."""
    order = options.table.date_order
    is_stated = options.until not in (None, LAST_ROW)
    start = -math.inf if options.since is None else parse_date(options.since, "--since", order)
    end = parse_date(options.until, "--until", order) if is_stated else float(dates.max())
    if end % DAY == 0:  # a day with no time of day takes in that day's rows
        end = float(dates[local < end + DAY].max(initial=end))
    if start >= end:
        raise InputError(
            f"--since: expected a date before the end, {date_text(end)}, got {date_text(start)}."
        )
    if end < dates.min():
        raise InputError(
            f"--until: expected a date after the first, {date_text(dates.min())}, got {date_text(end)}."
        )
    if late := np.count_nonzero(dates > end):
        table.notice(f"left out {counted(int(late), 'date')} after {date_text(end)}.")
    if not is_stated:
        _check_last_date(table, dates)
    return Period(start, end, max(start, float(dates.min())))


def _check_last_date(table: Table, dates: Floats) -> None:
    """The last date sets the age of every part still running, so a mistyped year distorts every fit."""
    days = np.unique(dates // DAY)
    if len(days) < _FEWEST_DAYS_TO_JUDGE:
        return
    if days[-1] - days[-2] > max((days[-2] - days[0]) / 2, _SHORTEST_ODD_GAP):
        table.warn(
            f"the last date, {date_text(dates.max())}, is far beyond all others, and every part still "
            "running is aged to it. If it is a slip, correct it or give --until."
        )
