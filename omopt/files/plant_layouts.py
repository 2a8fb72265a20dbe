"""The tables that a plant can be made of, and the names that engineers give their columns."""

from collections.abc import Iterator
from itertools import product

from omopt.files.fleet_layouts import BAYS, FLEET_SETTINGS, FLEET_TIMES, SEASONS_FIELDS, SPARES_FIELDS, UNITS
from omopt.tables.layout import CostPerTime, Field, Kind, Layout
from omopt.tables.limits import MAX_PLANT_ROWS

TIME_UNIT = "time_unit"  # the column with the unit of all the times in a row

# The length of a job or of a stop, or its price. They are usually in hours, whatever the lifetimes are in.
DURATION_KEYS = (
    *("duration", "failure_duration", "mending_duration", "stop_duration", "downtime_cost"),
    *("failed_cost", "reading_delay"),
)

# Besides a shutdown's, the times that go by the calendar where a plant has a usage.
CALENDAR_KEYS = (*DURATION_KEYS, "horizon", "dormant_life", *FLEET_TIMES)

# These have units of their own, which say nothing of the unit of the lifetimes.
KEYS_IN_OWN_UNITS = (*DURATION_KEYS, "current_interval", *FLEET_TIMES)

LABEL_KEYS = ("tag", "trade", "currency")  # text that is only passed on

LAST_REPLACED = (
    "last replaced, last changed, last renewed, last replacement, last change, last changeout, last renewal, "
    "last replaced on, last changed on, date last replaced, date last changed, last replaced date, "
    "last changed date, last replacement date, last change date, date of last replacement, date of last change"
)

# For each record inside a component, the columns of its keys.
NESTED_COLUMNS = {
    "repair": {"cost": "mending_cost", "duration": "mending_duration", "restoration": "restoration"},
    "reading": {key: f"reading_{key}" for key in ("cost", "noise", "continuous", "delay")},
    "test": {key: f"test_{key}" for key in ("cost", "needs_stop")},
}

HORIZON_NAMES = ("horizon", "planning horizon", "time horizon")


def or_say_so(meaning: str, title: str = "components", place: str = "column HEADER") -> str:
    """The end of a remedy that would have the user edit the file, or its table of this `title`."""
    sheet = "" if title == "components" else "sheet NAME, "
    return f'or say so with --read "{sheet}{place}={meaning}".'


def option_for(setting: str) -> str:
    """The option that stands in for a setting."""
    return {UNITS: "--fleet", BAYS: "--bays"}.get(setting, f"--{setting.replace('_', '-')}")


def unit_key(key: str) -> str:
    """The key of the column that has the units of one column of times."""
    return f"{key}_unit"


def is_unit_key(key: str) -> bool:
    return key.endswith(unit_key(""))


def _with_units(*fields: Field) -> tuple[Field, ...]:
    """The fields, and the columns that may hold the units of their times."""
    units = [Field(unit_key(field.key), "word") for field in fields if field.kind == "time"]
    return (*fields, Field(TIME_UNIT, "word", aliases="time units, unit of time"), *units)


def _ends(parameter: str, kind: Kind, *other_names: str) -> Iterator[Field]:
    """The two columns of a parameter's range."""
    for end, words in (("low", ("low", "lower")), ("high", ("high", "upper"))):
        names = product((parameter, *other_names, f"{parameter} range"), words)
        yield Field(f"{parameter}_{end}", kind, aliases=", ".join(map(" ".join, names)))


def _intervals_in_words() -> Iterator[str]:
    """The headers of today's interval, with the surest first. "Interval" or "Frequency" alone may be anything."""
    now = ("current", "existing", "present", "today's")
    jobs = ("replacement", "change", "change-out", "renewal", "PM", "preventive", "preventive maintenance")
    spans = ("interval", "frequency", "freq", "cycle", "period")
    yield from map(" ".join, product(now, (*jobs, "maintenance"), spans))
    yield from map(" ".join, product(now, ("interval", "frequency")))
    yield from map(" ".join, product(jobs, spans))
    yield from ("replace every", "replaced every", "change every", "changed every", "PM every")
    yield from ("maintenance interval", "maintenance frequency", "Wechselintervall")


_OF_STAYING_FAILED = (
    CostPerTime(
        "failed_cost", "cost", aliases="cost while failed, cost of unavailability, unavailability cost"
    ),
    Field("max_unavailability", "rate", aliases="maximum unavailability, max PFD, target PFD, PFD target"),
)
_COMPONENTS = _with_units(
    Field(
        "name",
        "name",
        aliases="component name",
        fallbacks="component, part name, part, item name, item, equipment, asset, description, component id, "
        "part number, part no, id",
        required=True,
        stand_in="tag",
    ),
    Field("mode", "name", aliases="failure mode, mode of failure"),
    Field(
        "distribution", "word", aliases="lifetime distribution, life distribution, dist", fallbacks="lifetime"
    ),
    Field(
        "shape",
        "shape",
        aliases="beta, β, weibull shape, weibull beta, weibull β, shape parameter, lifetime shape",
        fallbacks="k",
    ),
    Field(
        "scale",
        "time",
        aliases="eta, η, characteristic life, weibull scale, weibull eta, weibull η, scale parameter, lifetime scale",
        fallbacks="char life",
    ),
    Field(
        "mean",
        "time",
        aliases="mean life, lifetime mean, mean lifetime, average life, average lifetime",
        fallbacks="MTTF, mean time to failure, MTBF, mean time between failures, mean time between failure, "
        "expected life, avg life",
    ),
    Field("median", "time", aliases="median life, lifetime median"),
    Field("sigma", "shape", aliases="σ, lifetime sigma"),
    Field("life", "time", aliases="fixed life, lifetime life"),
    Field(
        "location",
        "time",
        aliases="gamma, γ, weibull gamma, weibull γ, weibull location, location parameter, lifetime location, "
        "failure-free time, failure-free life, failure-free period, failure-free age, threshold parameter",
        fallbacks="threshold, minimum life, min life, t0, loc",
    ),
    *_ends("shape", "shape", "beta", "β"),
    *_ends("scale", "time", "eta", "η"),
    *_ends("mean", "time", "MTTF", "mean life"),
    *_ends("median", "time"),
    *_ends("sigma", "shape"),
    *_ends("life", "time"),
    *_ends("hazard", "shape"),
    Field("hazard_age", "time"),
    Field("observed_to", "time"),
    Field(
        "preventive_cost",
        "cost",
        aliases="PM cost, planned cost, preventative cost, preventive maintenance cost, preventive replacement cost, "
        "planned replacement cost, planned maintenance cost, cost of PM, cost PM",
        fallbacks="preventive, planned, PM, Cp",
    ),
    Field(
        "corrective_cost",
        "cost",
        aliases="CM cost, unplanned cost, corrective maintenance cost, corrective replacement cost, "
        "unplanned replacement cost, unplanned maintenance cost, cost of CM, cost CM",
        fallbacks="failure cost, cost of failure, breakdown cost, corrective, unplanned, CM, Cf",
    ),
    Field("failure_surplus", "cost", aliases="surplus, extra failure cost, extra cost of failure"),
    Field("age", "time", aliases="current age, initial age, age now"),
    Field(
        "installed",
        "date",
        aliases=LAST_REPLACED,
        fallbacks="replaced on, date replaced, date changed, installed on, install date, installation date, "
        "date installed, installed date, date of installation, date fitted, fitted on, in service since",
    ),
    Field(
        "current_interval",
        "time",
        fallbacks=", ".join(_intervals_in_words()),
    ),
    Field(
        "tag",
        "name",
        fallbacks="tag no, tag number, tag id, tag nr, equipment tag, asset tag, functional location, FLOC, "
        "func loc, func location, functional loc, funct location, FLOC id, TPLNR, Technischer Platz, KKS",
    ),
    Field(
        "trade",
        "name",
        fallbacks="craft, trades, crafts, trade code, craft code, trade craft, craft trade, discipline, "
        "main work centre, main work center, work centre, work center, main work ctr, work ctr, Gewerk",
    ),
    Field("currency", "name", aliases="currency code"),
    Field("usage", "name", aliases="daily use, daily usage"),
    Field(
        "max_age",
        "time",
        aliases="life limit, maximum age, age limit, max life, maximum life, lifetime limit, "
        "service life limit, hard time limit, hard life",
    ),
    Field(
        "quantity",
        "count",
        aliases="qty, quantity installed, installed quantity, qty installed, installed qty, number installed, "
        "no installed, quantity fitted, qty fitted, number fitted, number in service, quantity in service, "
        "qty in service, number of components, number of parts, no of components, no of parts, number off, no off",
        fallbacks="count, pcs, pieces, how many, Anzahl, Stückzahl, Stück, Menge, quantité, cantidad, quantità, "
        "quantidade, antal, aantal",
    ),
    Field(
        "duration",
        "time",
        aliases="replacement time, replacement duration, time to replace, job time, job duration, "
        "change-out time, PM time, PM duration, PM downtime, planned duration, planned downtime, "
        "planned replacement time, planned maintenance time, preventive duration, preventive downtime, "
        "preventive replacement time, preventive maintenance time",
    ),
    Field(
        "failure_duration",
        "time",
        aliases="CM time, CM duration, CM downtime, unplanned duration, unplanned downtime, "
        "unplanned replacement time, corrective duration, corrective downtime, corrective replacement time, "
        "corrective maintenance time, failure downtime, downtime per failure, downtime after failure, "
        "duration after failure, breakdown duration",
        fallbacks="MDT, mean downtime, MTTR, mean time to repair, repair time, repair duration, time to repair, "
        "downtime",
    ),
    # Under the names "repair cost" and so on, these are read only as plant_headers.py says.
    Field("mending_cost", "cost", aliases="mend cost, cost of mending, minimal repair cost"),
    Field("mending_duration", "time", aliases="mending time, mend time, minimal repair time"),
    Field("restoration", "rate", aliases="restoration factor, repair restoration, repair effectiveness"),
    Field("warning", "time", aliases="P-F interval, P-F, P-F time, warning time, warning period"),
    Field(
        "detection", "rate", aliases="detection probability, probability of detection, detection chance, POD"
    ),
    Field("group", "name", aliases="redundancy group"),
    # These are read only where plant_headers.py says that the table is about such parts.
    Field("power", "shape", aliases="wear power, wear exponent, lifetime power"),
    Field("new", "level", aliases="new level, level when new, as new, lifetime new"),
    Field("limit", "level", aliases="wear limit, failure level, failure limit, limit level"),
    Field("level", "level", aliases="current level, level now, present level"),
    Field("reading", "word", aliases="is read, measured, monitored"),
    Field("reading_cost", "cost", aliases="cost per reading, cost of a reading, measurement cost"),
    Field("reading_noise", "level", aliases="noise, reading error, measurement error, measurement noise"),
    Field("reading_continuous", "word", aliases="continuous, sensor, continuous monitoring"),
    Field("reading_delay", "time", aliases="delay, alarm delay, response time"),
    Field("hidden", "word", aliases="hidden failure, hidden function, hidden or evident"),
    Field("test", "word", aliases="tested, testable, proof test"),
    Field("test_cost", "cost", aliases="proof test cost, cost per test, cost of a test"),
    Field("test_needs_stop", "word", aliases="needs stop, test needs shutdown, offline test"),
    Field("dormant_life", "time", aliases="standby life, dormant MTTF, standby MTTF, mean dormant life"),
    Field("start_failure", "rate", aliases="fail to start, failure to start, start failure probability"),
    *_OF_STAYING_FAILED,
    *SPARES_FIELDS,
)
_GROUPS = (
    Field("name", "name", aliases="group, group name", required=True),
    Field("members", "name", aliases="components, parts"),
    Field(
        "needed",
        "count",
        aliases="required, number needed, number required, duty",
        fallbacks="k",
        required=True,
    ),
    Field("standby", "word", aliases="stand by, on standby"),
    Field("online", "word", aliases="on line, replaced online"),
    Field("failure_surplus", "cost", aliases="surplus, group surplus"),
    *_OF_STAYING_FAILED,
    Field("common_cause", "rate", aliases="beta factor, β factor, common cause factor, CCF"),
)
_DAMAGES = (
    Field("by", "name", aliases="damaged by, caused by", fallbacks="cause, source", required=True),
    Field("component", "name", aliases="damaged component, damages", fallbacks="part, item", required=True),
    Field("chance", "rate", aliases="probability", required=True),
)
_DEPENDENCIES = (
    Field("component", "name", fallbacks="part, item, name", required=True),
    Field(
        "with",
        "name",
        aliases="together with, replaced with, with component",
        fallbacks="depends on",
        required=True,
    ),
    Field("cost", "cost", aliases="cost together, joint cost, reduced cost", required=True),
)
_SETUPS = (
    Field("name", "name", aliases="setup", fallbacks="description", required=True),
    Field("cost", "cost", aliases="setup cost", required=True),
)
_SHUTDOWNS = _with_units(
    Field("name", "name", aliases="shutdown, turnaround", fallbacks="description"),
    Field("every", "time", aliases="period, interval", fallbacks="frequency, how often, repeats, recurrence"),
    Field("at", "time", aliases="time"),
    Field("first", "time", aliases="first at, next"),
    Field("date", "date", aliases="on, start date"),  # `at` and `first` as dates
    Field("first_date", "date", aliases="first on, next date"),
    Field("fixed_cost", "cost", aliases="cost"),
    Field(
        "duration",
        "time",
        aliases="length, shutdown duration, shutdown length, turnaround duration, outage duration, downtime",
    ),
)
_INSPECTION = _with_units(
    Field("t_insp", "time", aliases="reach", required=True),
    Field("cost", "cost", aliases="price", required=True),
)
_SETTINGS = (
    Field("name", "name", aliases="plant, plant name"),
    Field("time_unit", "word", aliases="time units, unit of time"),
    Field("usage", "name", aliases="daily use, daily usage, utilisation, utilization"),
    Field("start", "date", aliases="start date"),
    Field("horizon", "time", aliases=", ".join(HORIZON_NAMES)),
    Field("fixed_cost", "cost", aliases="stop cost, fixed cost per stop, fixed cost of a stop"),
    Field("discount_rate", "rate"),
    Field("currency", "name", aliases="currency code"),
    Field("inspection.margin", "time", aliases="margin"),
    Field(
        "inspection.detection", "rate", aliases="detection, detection probability, probability of detection"
    ),
    Field("inspection.running", "word", aliases="inspected running, inspect while running"),
    CostPerTime(
        "downtime_cost",
        "cost",
        aliases="cost of downtime, downtime rate, lost production, lost production cost, "
        "cost of lost production, production loss",
    ),
    Field(
        "stop_duration",
        "time",
        aliases="stop and start time, stop and restart time, shutdown and startup time, restart time, startup time",
    ),
    Field("crews", "count", aliases="number of crews, no of crews, maintenance crews, teams, parallel jobs"),
    *FLEET_SETTINGS,
)

_FIELDS = {
    "components": _COMPONENTS,
    "dependencies": _DEPENDENCIES,
    "setups": _SETUPS,
    "shutdowns": _SHUTDOWNS,
    "groups": _GROUPS,
    "damages": _DAMAGES,
    "inspection": _INSPECTION,
    "seasons": SEASONS_FIELDS,
    "settings": _SETTINGS,
}
LAYOUTS = {title: Layout(title, fields, MAX_PLANT_ROWS) for title, fields in _FIELDS.items()}
# By keyword, the names that a sheet may have.
SHEETS = {title: title for title in LAYOUTS} | {
    "component": "components",
    "parts": "components",
    "partslist": "components",
    "dependency": "dependencies",
    "links": "dependencies",
    "shutdown": "shutdowns",
    "turnarounds": "shutdowns",
    "group": "groups",
    "redundancy": "groups",
    "damage": "damages",
    "setting": "settings",
    "season": "seasons",
}
