"""A run's plant, with its lifetimes fitted to new records."""

from pathlib import Path
from typing import Any, NamedTuple

from omopt.common.errors import InputError
from omopt.common.schema import Record, show, validate
from omopt.files.plant_records import Fitted, fit_options
from omopt.fitting.records.lives import ONLY_COMPONENT
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn_of_shapes
from omopt.plant.worlds import uncertain_lifetimes
from omopt.studies.stored import Run
from omopt.tables.cells import same_name_key
from omopt.tables.table import listed


class Refit(NamedTuple):
    plant: Plant
    summary: str  # of the records
    failures: dict[str, int]  # by component
    summary_before: str | None  # these two are of the run's records, as far as it knows them
    failures_before: dict[str, int]


def refit(run: Run, records: object) -> Refit:
    """A component that the records give no lifetime keeps the one that it has in the run."""
    plant = run.plant
    options = fit_options(records, Path(), "records")
    fitted = Fitted.of(options, plant.stated_unit)
    failures = _failures(plant, fitted)
    if not failures:
        raise InputError(
            f"{fitted.fits._records.place}: gives no lifetime for any component of {run.folder}. It has "
            f"{listed(show(fit.name) for fit in fitted.fits)}, and the plant has {listed(map(show, plant.names))}. "
            "Spell the names alike, or say which column has them with --column component=HEADER."
        )
    # A warning says that a typed lifetime is overruled. For one that was fitted before, that is the point.
    fitted_before = {
        index for each in uncertain_lifetimes(plant) if each.is_fitted for index, _ in each.places
    }
    components = [_keys(component) for component in plant.components]
    for index in fitted_before:
        if plant.names[index] in failures:
            del components[index]["lifetime"]
    keys = _keys(plant) | {"components": fitted.put_into(run.folder, components, plant.stated_unit)}
    refitted = validate(Plant, keys, f"{run.folder}, with the new records")
    warn_of_shapes(fitted.fits._records.place, refitted)
    moved = run._results.moved
    before = (
        {each.component: each.failures for each in moved.lifetimes if each.failures is not None}
        if moved
        else {}
    )
    return Refit(refitted, fitted.fits.summary, failures, moved.records if moved else None, before)


def _keys(record: Record) -> dict[str, Any]:
    return {name: getattr(record, name) for name in type(record).model_fields}


def _failures(plant: Plant, fitted: Fitted) -> dict[str, int]:
    """For each component that has a fit."""
    by_key = {same_name_key(fit.name): fit.failures for fit in fitted.fits}
    if len(plant.names) == 1 and [*fitted.fits._records.samples] == [ONLY_COMPONENT]:
        return {plant.names[0]: by_key[ONLY_COMPONENT]}
    return {name: by_key[same_name_key(name)] for name in plant.names if same_name_key(name) in by_key}
