"""The lifetime that a row of a parts table describes."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from omopt.common.errors import InputError, suggest
from omopt.common.schema import show
from omopt.files.plant_layouts import or_say_so
from omopt.plant.lifetimes import as_lifetime
from omopt.plant.service import service_curve
from omopt.plant.warnings import warn, warning_of_shape
from omopt.tables.cells import keyword
from omopt.tables.numbers import Numbers
from omopt.tables.table import Table, listed

Entry = dict[str, Any]

LIFETIME_PARAMETERS = ("shape", "scale", "median", "sigma", "mean", "life")
_PARAMETERS_OF = {
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "lognormal": ("median", "sigma"),
    "exponential": ("mean",),
    "fixed": ("life",),
    "gamma_process": ("shape", "scale"),
}
_OF_WEAR = ("power", "new", "limit")
_FAMILY_SPELLINGS = {
    "gammaprocess": "gamma_process",
    "exp": "exponential",
    "weibull2p": "weibull",
    "2pweibull": "weibull",
}
_ROUNDED = 0.05  # how far a mean life that was worked out by hand may be off
_ONLY_A_MEAN = "only a mean life is given, so the lifetime is exponential, with no wear"
_ONLY_A_LIMIT = "only a life limit is given, so the part never fails before it"
_AN_AGE = '"location" is read as the age before which no part fails, and not as a place'
_COMPETING = 'Give each failure mode a row of its own, with the same name and a column "mode".'


def gather_lifetimes(
    table: Table, rows: list[Entry], numbers: Mapping[str, Numbers], is_fitted: Callable[[str], bool]
) -> None:
    """Move each row's distribution and its parameters under the key `lifetime`. One that `is_fitted` needs none."""
    names_by_notice: dict[str, list[str]] = {}
    unused_headers = []
    for index, entry in enumerate(rows):
        given = {key: entry.pop(key) for key in LIFETIME_PARAMETERS if key in entry}
        stated = entry.pop("distribution", None)
        ranges = _uncertainty(table, index, entry)
        location = entry.pop("location", 0)
        wear = {key: entry.pop(key) for key in _OF_WEAR if key in entry}
        if wear and not names_wear(stated or ""):
            problem = (
                'is for a part that degrades. Give the row the distribution "gamma_process", or empty this.'
            )
            raise table.fault(index, next(iter(wear)), problem)
        if location and not given:
            problem = (
                "is part of a lifetime, and the row has no other parameter of one. Add those, or empty this."
            )
            raise table.fault(index, "location", problem)
        if not given and is_fitted(entry["name"]):
            entry["lifetime"] = None
            continue
        if not given and not stated and "max_age" in entry:
            _last_until_life_limit(table, index, entry)
            names_by_notice.setdefault(_ONLY_A_LIMIT, []).append(entry["name"])
            continue
        family = _stated_family(table, index, stated) if stated else _implied_family(table, index, given)
        parameters = _parameters_to_read(family, given)
        entry["lifetime"] = {"distribution": family, **wear}
        for key, value in given.items():
            if key in parameters:
                entry["lifetime"][key] = value
            elif (header := show(table.columns[key].header)) not in unused_headers:
                unused_headers.append(header)
        if location and family == "fixed":
            raise table.fault(index, "location", "a fixed life has none. Add it to the life, and empty this.")
        if location and family == "gamma_process":
            raise table.fault(index, "location", "a part that degrades has none. Empty this.")
        if location:
            entry["lifetime"]["location"] = location
            if keyword(table.columns["location"].header) == "location":
                names_by_notice.setdefault(_AN_AGE, []).append(entry["name"])
        elif family == "exponential" and not stated:
            names_by_notice.setdefault(_ONLY_A_MEAN, []).append(entry["name"])
        if family == "weibull":
            _warn_of_shape(table, index, numbers)
        _warn_of_second_lifetime(table, index, entry["lifetime"], given)
        entry["lifetime"] |= ranges
    if unused_headers:
        table.notice(
            f"ignored {listed(unused_headers)} in the rows whose lifetime is given by other columns."
        )
    for notice, names in names_by_notice.items():
        table.notice(f"{notice}: {listed(dict.fromkeys(names))}.")


def names_wear(distribution: str) -> bool:
    return _FAMILY_SPELLINGS.get(keyword(distribution)) == "gamma_process"


def _uncertainty(table: Table, index: int, entry: Entry) -> Entry:
    """Take the row's ranges out of it."""
    keys: Entry = {key: entry.pop(key) for key in ("hazard_age", "observed_to") if key in entry}
    for stem in (*LIFETIME_PARAMETERS, "hazard"):
        ends = {end: entry.pop(f"{stem}_{end}") for end in ("low", "high") if f"{stem}_{end}" in entry}
        if len(ends) == 1:
            [given], [other] = ends, {"low", "high"} - ends.keys()
            raise table.fault(
                index, f"{stem}_{given}", f'is one end of a range. Give the other under "{stem}_{other}".'
            )
        if ends:
            keys[f"{stem}_range"] = list(ends.values())
    return keys


def _parameters_to_read(family: str, given: Entry) -> tuple[str, ...]:
    if family in ("weibull", "gamma") and "scale" not in given and "mean" in given:
        return "shape", "mean"
    return _PARAMETERS_OF[family]


def _last_until_life_limit(table: Table, index: int, entry: Entry) -> None:
    if entry["max_age"] <= 0:
        raise table.unexpected(index, "max_age", "a positive number")
    entry["lifetime"] = {"distribution": "fixed", "life": entry["max_age"]}
    if "mode" in entry:
        raise table.fault(index, "mode", "has no lifetime. Give it one, or leave this cell empty.")
    if "corrective_cost" not in entry:
        entry.setdefault("failure_surplus", 0)
    if entry.get("failure_surplus") or entry.get("corrective_cost", 0) > entry.get("preventive_cost", 0):
        warn(
            table.place(index),
            "has a cost of failure but no lifetime, so it is taken never to fail before its life limit. "
            'If it can, give its lifetime, in columns such as "shape" and "scale".',
        )


def _warn_of_shape(table: Table, index: int, numbers: Mapping[str, Numbers]) -> None:
    """The numbers are those of the cells, since a scale of 3 in years would look sound in days."""
    cells = {key: float(read.values[index]) for key, read in numbers.items()}
    scale = cells.get("scale", math.nan)
    if math.isnan(scale):
        scale = cells.get("mean", math.nan)
    if warning := warning_of_shape(cells.get("shape", math.nan), scale):
        warn(table.place(index), warning)


def _warn_of_second_lifetime(table: Table, index: int, lifetime: Entry, given: Entry) -> None:
    """A parameter that is not read is harmless only if it agrees with those that are."""
    unread = [key for key in given if key not in lifetime]
    if not unread:
        return
    try:
        read = as_lifetime(lifetime)
    except InputError:
        return  # the plant's own check names the fault
    implied = {"mean": service_curve(read).roughly(math.inf), "median": float(read.age_at(math.log(2)))}
    if lifetime["distribution"] == "exponential":
        implied |= {"shape": 1, "scale": lifetime["mean"] - read.shortest}
    for key in unread:
        if not math.isclose(given[key], implied.get(key, math.nan), rel_tol=_ROUNDED):
            headers = [show(table.columns[other].header) for other in lifetime if other != "distribution"]
            warn(
                table.place(index, key),
                f"is not read, and does not follow from the {lifetime['distribution']} lifetime in "
                f"{' and '.join(headers)}. Leave empty whichever does not hold.",
            )


def _stated_family(table: Table, index: int, stated: str) -> str:
    word = keyword(stated)
    family = _FAMILY_SPELLINGS.get(word, word)
    if family not in _PARAMETERS_OF:
        remedy = _COMPETING if family == "competing" else suggest(family, _PARAMETERS_OF)
        raise table.unexpected(index, "distribution", "a distribution that fits in a row", remedy)
    return family


def _implied_family(table: Table, index: int, given: Entry) -> str:
    if "life" in given and not given.keys() & {"scale", "mean", "median"}:
        raise table.fault(
            index,
            "life",
            'could be a mean life, a Weibull scale or a life limit. Rename the column "mean", "scale" or '
            '"max_age"; or, if every part fails at exactly this age, add a column "distribution" with "fixed"; '
            + or_say_so("mean"),
        )
    for family in ("weibull", "lognormal", "exponential"):
        if any(key in given for key in _PARAMETERS_OF[family]):
            return family
    return "weibull"  # whose missing parameters an error then asks for
