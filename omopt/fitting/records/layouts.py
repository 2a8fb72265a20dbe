"""The columns that failure records may have, and the headers that they go by."""

from omopt.fitting.records.event_words import NEGATED_HEADERS
from omopt.tables.layout import Field, Layout

_COMPONENT = (
    "comp, component name, component type, part, part name, part type, item, component id, part number"
)
_DATES = (
    "replacement date, date replaced, replaced on, replaced, event date, maintenance date, failure date, "
    "completion date, date completed, completed, work date, datum, day, time"
)
_INSTALLED = (
    "install date, installation date, date installed, installed on, fitted, date fitted, fitted on, "
    "in service date, in service since, commissioned, commissioning date, date commissioned, date in, date on"
)
_READINGS = "operating hours, running hours, hours, km, kilometres, kilometers, miles, cycles"

TIME = Field(
    "time",
    "time",
    "lifetime, time to failure, TTF, failure time, age at failure, time to event, time between failures, "
    "TBF, hours to failure, days to failure, cycles to failure",
    "life, age, duration, operating time, time in service, operating hours, running hours, "
    "hours, days, weeks, months, years, cycles, km, miles, state end time, found failed, "
    "upper, upper bound, right, interval end, end time, end, stop, to",
)
EVENT = Field(
    "event",
    "event",
    "failed, is failure, event type, event observed",
    f"failure, {NEGATED_HEADERS}, observed, replacement type, maintenance type, work type, "
    "work order type, order type, kind, type, reason, outcome, status, state, F/S, F or S, state F or S, "
    "censor, censoring, cens, censoring indicator, censor flag, removal reason, reason for removal",
)
UNIT = Field(
    "unit",
    "name",
    "unit id",
    "machine, machine id, asset, asset id, asset number, asset no, equipment, equipment id, "
    "equipment number, equipment no, unit number, unit no, machine number, machine no, "
    "functional location, tag, turbine, pump, vehicle, truck, system",
)
DATE = Field("date", "date", "datetime, timestamp", _DATES)
METER = Field(
    "meter",
    "time",
    "meter reading, odometer, odometer reading, hour meter, SMU, SMR, counter, counter reading, "
    "cumulative hours, cumulative time, cumulative days, cumulative km, cumulative cycles",
    f"engine hours, machine hours, total hours, mileage, reading, run hours, {_READINGS}",
)
INSTALLED = Field("installed", "date", _INSTALLED, "hours at install, hours at installation, start date")
REMOVED = Field(
    "removed",
    "date",
    "removal date, date removed, removed on, date out, date off",
    "hours at removal, date failed, failed on, failure date, end date",
)
LAST_OK = Field(
    "last_ok",
    "time",
    "last inspected, last inspection, last good, last known good, last seen working, last seen ok",
    "lower, lower bound, left, interval start",
)
MODE = Field("mode", "word", "failure mode, mode of failure, failure mechanism")
ACTION = Field("action", "word", "", "action taken, activity, activity type, work done, task, remedy")
COMPONENT = Field("component", "name", "", _COMPONENT)

# A row for each part, or for a number of like ones.
LIFETIMES = Layout(
    "lifetimes",
    (
        TIME,
        EVENT,
        Field("entry", "time", "entry age, entry time, age at entry, left truncation"),
        Field(
            "count",
            "count",
            "quantity, qty, number in state",
            "frequency, freq, number of units, number of parts, number of items, anzahl",
        ),
        Field("component", "name", "", f"{_COMPONENT}, name"),
        LAST_OK,
        MODE,
        INSTALLED,
        REMOVED,
        Field("time_unit", "word"),
        # In place of the event, a row may count the parts in each state.
        Field("failures", "count", "number failed, number of failures"),
        Field("survivors", "count", "suspensions, number suspended, number censored"),
        Field("inspected", "count", "number inspected, tested, number tested, examined"),
    ),
)
# A row for each thing that happened to a unit.
LOG = Layout(
    "replacements", (DATE, UNIT, COMPONENT, EVENT, METER, MODE, ACTION, LAST_OK, Field("position", "name"))
)
FAILURE_LIST = Layout(
    "failures",
    (
        Field("date", "date", DATE.aliases, f"failed on, date failed, {_DATES}", required=True),
        UNIT,
        Field("component", "name", "failed component, failed part", f"{_COMPONENT}, failure, failed"),
        MODE,
        Field("meter", "time", METER.aliases),
        Field("position", "name"),
    ),
)
UNIT_LIST = Layout(
    "units",
    (
        Field("unit", "name", UNIT.aliases, f"{UNIT.fallbacks}, name, id", required=True),
        Field("installed", "date", _INSTALLED, "start, started, start date, in service, since, from"),
        Field(
            "removed",
            "date",
            "retired, retirement date, date retired, retired on, decommissioned, sold, scrapped",
            f"{REMOVED.aliases}, end, ended, end date, out of service, until, to",
        ),
        Field(
            "meter", "time", METER.aliases, f"last reading, current hours, current reading, {METER.fallbacks}"
        ),
    ),
)
KEYS = tuple(dict.fromkeys(field.key for layout in (LIFETIMES, LOG) for field in layout.fields))
