"""A run's plant, with its lifetimes fitted to new records."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from omopt.common.errors import InputError
from omopt.common.schema import Record, show, validate
from omopt.common.warnings import Logger
from omopt.files.plant_records import Fitted, fit_options
from omopt.files.plant_usage import has_meter_of_its_own
from omopt.fitting.lately import with_late_changes
from omopt.fitting.records.lives import ONLY_COMPONENT
from omopt.fitting.records.options import LAST_ROW
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn_of_shapes
from omopt.plant.worlds import uncertain_lifetimes
from omopt.studies.stored import Run
from omopt.tables.cells import same_name_key
from omopt.tables.table import listed

logger = Logger("omopt.studies")

_WHICH_FAILED = {"failed", "all_failed", "failures"}  # one that is given takes the place of them all
_OTHER_FILES = ("failures", "units")


class Refit(NamedTuple):
    plant: Plant
    summary: str  # of the records
    failures: dict[str, int]  # by component
    summary_before: str | None  # these two are of the run's records, as far as it knows them
    failures_before: dict[str, int]
    notes: list[str]


def refit(run: Run, plant: Plant, records: object) -> Refit:
    """`plant` is the run's. A component that the records give no lifetime keeps the one that it has."""
    options = _options(run, fit_options(records, Path(), "records"))
    fitted = Fitted.of(options, None if has_meter_of_its_own(plant.clocks.usage) else plant.stated_unit)
    _warn_of_other_usage(plant, fitted)
    place, failures = fitted.fits._records.place, _failures(plant, fitted)
    if not failures:
        raise InputError(
            f"{place}: gives no lifetime for any component of {run.folder}. It has "
            f"{listed(show(fit.name) for fit in fitted.fits)}, and the plant has {listed(map(show, plant.names))}. "
            "Spell the names alike, or say which column has them with --column component=HEADER."
        )
    fits, notes = with_late_changes(fitted.fits, options)
    # A warning says that a typed lifetime is overruled. For one that was fitted before, that is the point.
    components = [_keys(component) for component in plant.components]
    for index in {index for each in uncertain_lifetimes(plant) if each.is_fitted for index, _ in each.places}:
        if plant.names[index] in failures:
            del components[index]["lifetime"]
    keys = _keys(plant) | {"components": Fitted(fits).put_into(run.folder, components, plant.clocks)}
    refitted = validate(Plant, keys, f"{run.folder}, with the new records")
    warn_of_shapes(place, refitted)

    summary_before, before = records_before(run)
    if fewer := [name for name, count in failures.items() if count < before.get(name, 0)]:
        logger.warning(
            f"Warning: {place}: has fewer failures of {listed(fewer)} than the run's records had. An update fits "
            "this file alone, so give it the old rows as well as the new."
        )
    return Refit(refitted, fitted.fits.summary, failures, summary_before, before, notes)


def _warn_of_other_usage(plant: Plant, fitted: Fitted) -> None:
    logged = fitted.fits._records.usage()
    if logged and not plant.clocks.is_about(logged):
        logger.warning(
            f"Warning: {fitted.fits._records.place}: by the meter, a unit runs {logged}, and the run's plant "
            f"{plant.usage or 'all the time'}. The plant's is kept. To go by the log, tune again with --baseline."
        )


def _keys(record: Record) -> dict[str, Any]:
    return {name: getattr(record, name) for name in type(record).model_fields}


def _failures(plant: Plant, fitted: Fitted) -> dict[str, int]:
    """For each component that has a fit."""
    by_key = {same_name_key(fit.name): fit.failures for fit in fitted.fits}
    if len(plant.names) == 1 and [*fitted.fits._records.samples] == [ONLY_COMPONENT]:
        return {plant.names[0]: by_key[ONLY_COMPONENT]}
    return {name: by_key[same_name_key(name)] for name in plant.names if same_name_key(name) in by_key}


def origins_of_run(run: Run) -> list[dict[str, Any]]:
    """The records that the run names. Those that reach furthest back come first, and then the most failures."""

    def order(origin: dict[str, Any]) -> tuple[str, int]:
        return str(origin.get("options", {}).get("since", "")), -origin["failures_used"]

    return sorted(run.to_dict().get("records", ()), key=order)


def records_before(run: Run) -> tuple[str | None, dict[str, int]]:
    origins, moved = origins_of_run(run), run._results.moved
    if moved:
        return moved.records, {each.component: each.failures for each in moved.lifetimes if each.failures}
    used = [each for origin in origins for each in origin["components"]]
    summary = origins[0]["summary"] if origins else None
    return summary, {name: each["failures"] for each in used for name in each["used_for"]}


def _options(run: Run, given: Mapping[str, Any]) -> dict[str, Any]:
    """The run's own options of `fit`, and over them those that are given. None drops one."""
    origins = origins_of_run(run)
    own = dict(origins[0]["options"]) if origins and "options" in origins[0] else _guessed_options(run, given)
    if any(given.get(key) for key in _WHICH_FAILED):
        own = {key: value for key, value in own.items() if key not in _WHICH_FAILED}
    if own.get("until", LAST_ROW) != LAST_ROW and "until" not in given:
        logger.warning(
            f"Warning: the run's records ended on {own.pop('until')}, by --until. These are taken to end with their "
            "last date. If they end on another, give --until."
        )
    for key in _OTHER_FILES:
        if key in own and key not in given:
            own[key] = _beside(given["file"], own[key], key)
    if carried := [f"{key} = {value}" for key, value in own.items() if key not in {*given, "time_unit"}]:
        logger.info(f"The records are read as the run's were: {listed(carried)}.")
    options = own | dict(given)
    if own.get("columns") and given.get("columns"):
        options["columns"] = {**own["columns"], **given["columns"]}
    return {key: value for key, value in options.items() if value is not None}


def _guessed_options(run: Run, given: Mapping[str, Any]) -> dict[str, Any]:
    """For a run that does not say how its records were read. Its lifetimes still show their family."""
    families = {each.lifetime.distribution for each in uncertain_lifetimes(run.plant) if each.is_fitted}
    if families and given.keys() == {"file"}:
        logger.warning(
            f"Warning: {run.folder} does not say how its records were read. If that took options, such as --where "
            "or --failed, give them again."
        )
    if families <= {"weibull"} or given.get("shape"):
        return {}
    return {"distribution": families.pop() if len(families) == 1 else "best"}


def _beside(records: object, name: str, key: str) -> Path:
    """A run knows a second file only by its name."""
    if name and isinstance(records, str | os.PathLike) and (Path(records).parent / name).is_file():
        return Path(records).parent / name
    raise InputError(
        f"the run's records were read with --{key} {name or 'and a table'}, and no such file lies beside the new "
        f"records. Give --{key} FILE, or --forget {key}."
    )
