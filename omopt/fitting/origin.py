"""Where fitted lifetimes came from: the records, what was used of them, and what was not.

An origin is no key of a plant, since no figure depends on it and a study's fingerprint must not. It goes with the
lifetime object that `fit` made. So it is found in any plant that holds that object, and not once another has its place.
"""

import json
import re
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any

from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.plant import Plant
from omopt.tables.table import listed

if TYPE_CHECKING:
    from omopt.fitting.fits import Fits
    from omopt.fitting.records.options import Condition

# The notices of the readers that tell of rows which were not used.
_ROWS_LEFT_OUT = re.compile(
    r"(?P<place>.*): (?P<count>[\d,]+) rows? (?P<why>.*), (?:left out|not fitted|counted once): (?P<rows>rows? .*)"
)
_DATES_LEFT_OUT = re.compile(r".*: left out (?P<count>[\d,]+) dates? (?P<why>after .*)")


@dataclass(frozen=True)
class Used:
    """The lives behind one fitted lifetime."""

    name: str  # in the records
    failures: int
    censored: int
    used_for: list[str]  # the plant's components


@dataclass(frozen=True)
class LeftOut:
    count: int | None  # None where they were not counted
    what: str  # "row", "date" or "failure"
    reason: str  # it reads on from "3 rows"


@dataclass(frozen=True)
class Origin:
    """One fit of records. Files are named without their folders, so that a run can be sent on."""

    files: list[str]
    summary: str
    failures_used: int
    components: list[Used]
    left_out: list[LeftOut]
    warnings: list[str]
    options: dict[str, Any] = field(
        default_factory=dict
    )  # of `fit`, with which `update` reads the next records

    @property
    def is_of_readings(self) -> bool:
        """Whether the lifetimes rest on readings of wear, which `summary` counts, and not on failures."""
        return "limit" in self.options


_origins: dict[int, tuple[Origin, str]] = {}  # by the id of a lifetime, while it lives: with its name there


def origins_of(plant: Plant) -> list[Origin] | None:
    """The records behind the plant's lifetimes, each with only what this plant uses. None if none is known."""
    found: dict[int, tuple[Origin, dict[str, list[str]]]] = {}
    for component in plant.components:
        if known := _origins.get(id(component.lifetime)):
            origin, name = known
            _, users = found.setdefault(id(origin), (origin, {}))
            users.setdefault(name, []).append(component.name)
    return [_narrowed(origin, users) for origin, users in found.values()] or None


def restore_origins(plant: Plant, origins: Iterable[Origin]) -> None:
    """For the same plant in another unit, or read back from a run folder."""
    for origin in origins:
        for used in origin.components:
            for name in set(used.used_for) & set(plant.names):
                _note(plant.components[plant.positions[name]].lifetime, origin, used.name)


def pass_on_origin(lifetime: Lifetime, converted: Lifetime) -> Lifetime:
    """`converted` is the same lifetime in another unit."""
    if known := _origins.get(id(lifetime)):
        _note(converted, *known)
    return converted


def note_origin(
    fits: "Fits", notices: Sequence[str], where: Sequence["Condition"], arguments: Mapping[str, Any]
) -> None:
    """`notices` are all that the fit has told its user, and `arguments` are its own."""
    records = fits._records
    paths = sorted({table["file"] for table in records.tables}, key=len, reverse=True)

    def without_folders(text: str) -> str:
        for path in paths:
            text = text.replace(path, PureWindowsPath(path).name)  # it knows both kinds of slash
        return text

    places = [
        without_folders(table["file"]) + (f", sheet {table['sheet']}" if table["sheet"] else "")
        for table in records.tables
    ]
    left_out, warnings = list(_left_out_by(where)), []
    for notice in map(without_folders, dict.fromkeys(notices)):
        if rows := _left_out_in(notice, name_the_file=len(places) > 1):
            left_out.append(rows)
        else:
            warnings.append(notice)
    for name in fits.no_estimate:
        if failures := records.samples[name].failure_count:
            left_out.append(LeftOut(failures, "failure", f"of {name}, for which there is no estimate."))
    used = [Used(fit.name, fit.failures, fit.censored, []) for fit in fits]
    summary, options = without_folders(fits.summary), _as_options(arguments)
    origin = Origin(places, summary, _failures(used), used, left_out, warnings, options)
    for fit in fits:
        _note(fit.lifetime, origin, fit.name)


def _as_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are set, as JSON holds them. A second file is known by its name, and a DataFrame has none."""
    options = {key: value for key, value in arguments.items() if value is not None and value is not False}
    for key in options.keys() & {"failures", "units"}:
        options[key] = PureWindowsPath(options[key]).name if isinstance(options[key], str | PathLike) else ""
    if options["distribution"] == "weibull":
        del options["distribution"]
    return json.loads(json.dumps(options, default=_as_plain))


def _as_plain(value: Any) -> Any:
    return list(value) if isinstance(value, Iterable) else str(value)


def _note(lifetime: Lifetime, origin: Origin, name: str) -> None:
    _origins[id(lifetime)] = origin, name
    weakref.finalize(lifetime, _origins.pop, id(lifetime), None)


def _left_out_by(where: Sequence["Condition"]) -> Iterator[LeftOut]:
    for condition in where:
        for verb, values in (("is not", condition.wanted), ("is", condition.unwanted)):
            if values:
                named = " or ".join(value or "empty" for value in values)
                yield LeftOut(None, "row", f"where {condition.header} {verb} {named}, as asked.")


def _left_out_in(notice: str, name_the_file: bool) -> LeftOut | None:
    if match := _ROWS_LEFT_OUT.fullmatch(notice):
        place = f"{match['place']}, " if name_the_file else ""
        what, reason = "row", f"{match['why']}: {place}{match['rows']}"
    elif match := _DATES_LEFT_OUT.fullmatch(notice):
        what, reason = "date", match["why"]
    else:
        return None
    return LeftOut(int(match["count"].replace(",", "")), what, reason)


def _narrowed(origin: Origin, users: dict[str, list[str]]) -> Origin:
    used = [replace(each, used_for=users[each.name]) for each in origin.components if each.name in users]
    unused = [each for each in origin.components if each.name not in users and each.failures]
    left_out = list(origin.left_out)
    if unused:
        reason = f"of {listed(each.name for each in unused)}, from which this plant takes no lifetime."
        left_out.append(LeftOut(_failures(unused), "failure", reason))
    return replace(origin, failures_used=_failures(used), components=used, left_out=left_out)


def _failures(used: Iterable[Used]) -> int:
    return sum(each.failures for each in used)
