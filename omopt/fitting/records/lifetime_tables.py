"""A table of lifetimes: for each part, its age when it failed or was last seen."""

import numpy as np

from omopt.arrays import Flags
from omopt.errors import InputError
from omopt.fitting.records.events import read_events
from omopt.fitting.records.layouts import Records, shared_labels
from omopt.fitting.records.lives import samples_by_name
from omopt.tables.numbers import in_time_unit, read_numbers, settle_decimal_mark
from omopt.tables.table import Table, counted
from omopt.text import plural
from omopt.time_units import time_unit_of

_EXPECTED = {
    "time": "a positive number",
    "entry": "a number, 0 or more",
    "count": "a whole number, 1 or more",
}
_MOST_IN_A_ROW = 1e9


def read_lifetimes(table: Table, time_unit: str | None) -> Records:
    if not len(table):
        raise InputError(f"{table.grid.place}: has no rows below the header. Add the lifetimes.")
    settle_decimal_mark([table])
    times = table.columns["time"]
    times.remark = times.remark or time_unit_of(times.header) or ""  # a column named "Hours"
    numbers = {
        key: read_numbers(table, key, expected) for key, expected in _EXPECTED.items() if key in table.columns
    }
    written = sorted({unit for read in numbers.values() for unit in read.units} - {""})
    if time_unit is None and len(written) > 1:
        units = " and in ".join(map(plural, written))
        raise InputError(f"{table.grid.place}: has times in {units}. Say which to fit in with --time-unit.")
    unit = time_unit or next(iter(written), None)

    def require(key: str, holds: Flags, expected: str = "") -> None:
        if not holds.all():
            faults = np.count_nonzero(~holds)
            more = f"The same goes for {counted(int(faults) - 1, 'later row')}." if faults > 1 else ""
            raise table.unexpected(int(np.argmin(holds)), key, expected or _EXPECTED[key], more)

    time = in_time_unit(table, "time", numbers["time"], unit)
    require("time", time > 0)
    failed = read_events(table, "event", in_log=False)
    entry, count = np.zeros(len(table)), np.ones(len(table))
    if "entry" in numbers:
        entry = np.nan_to_num(in_time_unit(table, "entry", numbers["entry"], unit))
        require("entry", entry >= 0)
        require("entry", (entry < time) | ((entry == time) & ~failed), "an age below the row's time")
    if "count" in numbers:
        count = numbers["count"].values
        require("count", (count >= 1) & (count <= _MOST_IN_A_ROW) & (count == np.round(count)))
    names, (component,) = shared_labels([table], "component")
    samples = samples_by_name(names, component, time, failed, entry, count)
    return Records(
        table.grid.place, samples, unit, f"{counted(int(count.sum()), 'lifetime')}.", [table.reading()]
    )
