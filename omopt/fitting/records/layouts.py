"""The tables that lifetimes are fitted to, and what is read from them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from omopt.arrays import Ints
from omopt.fitting.records.events import NEGATED_HEADERS
from omopt.fitting.sample import Sample
from omopt.plant.plant import MAX_COMPONENTS
from omopt.schema import show
from omopt.tables.cells import same_name_key
from omopt.tables.layout import Field, Layout
from omopt.tables.limits import check_limit
from omopt.tables.table import Table, listed

ONLY_COMPONENT = "component"  # the name where the data give none

_COMPONENT = (
    "comp, component name, component type, part, part name, part type, item, component id, part number"
)
_EVENT = Field(
    "event",
    "event",
    "failed, is failure, event type, event observed",
    f"failure, {NEGATED_HEADERS}, observed, replacement type, maintenance type, work type, "
    "work order type, order type, kind, type, reason, outcome, status, state, F/S, F or S, state F or S",
)
_DATE = Field(
    "date",
    "date",
    "datetime, timestamp",
    "replacement date, date replaced, replaced on, replaced, event date, maintenance date, failure date, "
    "completion date, date completed, completed, work date, datum, day, time",
    required=True,
)
_UNIT = Field(
    "unit",
    "name",
    "unit id",
    "machine, machine id, asset, asset id, asset number, asset no, equipment, equipment id, "
    "equipment number, equipment no, unit number, unit no, machine number, machine no, "
    "functional location, tag, turbine, pump, vehicle, system",
)

LIFETIMES = Layout(
    "lifetimes",
    (
        Field(
            "time",
            "time",
            "lifetime, time to failure, TTF, failure time, age at failure, time to event",
            "life, age, duration, operating time, time in service, operating hours, running hours, "
            "hours, days, weeks, months, years, cycles",
            required=True,
        ),
        Field("event", "event", _EVENT.aliases, _EVENT.fallbacks, required=True),
        Field("entry", "time", "entry age, entry time, age at entry, left truncation"),
        Field("count", "count", "quantity, qty, number in state"),
        Field("component", "name", "", f"{_COMPONENT}, name"),
    ),
)
LOG = Layout("replacements", (_DATE, _UNIT, Field("component", "name", "", _COMPONENT), _EVENT))
FAILURES = Layout(
    "failures",
    (
        Field("date", "date", _DATE.aliases, f"failed on, date failed, {_DATE.fallbacks}", required=True),
        _UNIT,
        Field("component", "name", "failed component, failed part", f"{_COMPONENT}, failure, failed"),
    ),
)


@dataclass(frozen=True)
class Records:
    place: str
    samples: dict[str, Sample]
    time_unit: str | None
    summary: str
    tables: list[dict[str, Any]]
    log: dict[str, Any] = field(
        default_factory=dict
    )  # the period observed, and the rows that do not match up
    delimiter: str = ","  # of the file, so that one written from it opens in the same spreadsheet
    decimal_mark: str = "."


def shared_labels(tables: list[Table], key: str) -> tuple[list[str], list[Ints]]:
    """The names in a column of several tables, and each row's among them. One name's spellings merge."""
    numbers: dict[str, int] = {}
    spellings: list[dict[str, int]] = []
    rows = []
    for table in tables:
        if key not in table.columns:
            rows.append(np.zeros(len(table), dtype=np.int64))
            continue
        codes, labels = table.columns[key].codes, []
        for name, count in zip(table.distinct_names(key), np.bincount(codes).tolist(), strict=True):
            label = numbers.setdefault(same_name_key(name), len(numbers))
            if label == len(spellings):
                spellings.append({})
            spellings[label][name] = spellings[label].get(name, 0) + count
            labels.append(label)
        rows.append(np.array(labels, dtype=np.int64)[codes])
    if key == "component":
        check_limit(tables[0].grid.place, len(spellings), MAX_COMPONENTS, "different components")
    if merged := [" = ".join(map(show, counts)) for counts in spellings if len(counts) > 1]:
        tables[0].notice(f"read as one {key}: {listed(merged, 5)}.")
    return [max(counts, key=counts.__getitem__) for counts in spellings] or [ONLY_COMPONENT], rows
