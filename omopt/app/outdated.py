"""Whether a run is still for the plant as it is now."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from omopt.app.library import Place, open_run
from omopt.app.visit import Visit
from omopt.common.errors import InputError
from omopt.common.warnings import silenced
from omopt.files.plans import MANIFEST_FILE
from omopt.files.plants import load_plant
from omopt.files.toml import read_toml
from omopt.fitting.lately import FITTED_TO_LATE_ROWS
from omopt.plant.plant import Plant
from omopt.plant.worlds import uncertain_lifetimes
from omopt.studies.refitting import origins_of_run

_MOST_PLANTS_KEPT = 16


class HiddenChanges(NamedTuple):
    update: str  # the run that found them
    findings: list[str]


def is_outdated(visit: Visit, place: Place) -> bool:
    """Whether the plant's file is no longer that of the run."""
    if not (place.plant and place.run):
        return False
    file, run = visit.folder.path(place.plant), open_run(visit.folder, place.run)
    with suppress(InputError):
        if "records" in read_toml(file):  # to fit them again may take seconds
            is_later = file.stat().st_mtime > _last_asked_for(visit, place.run)
            if is_later or not run._results.moved:  # an update passes over any edit that came before it
                return is_later
    return is_edited(visit, place)


def is_edited(visit: Visit, place: Place) -> bool:
    """Whether the plant's file differs from the run's plant in more than what its records give."""
    if not (place.plant and place.run):
        return False
    file, plant = visit.folder.path(place.plant), open_run(visit.folder, place.run).plant
    try:
        keys = read_toml(file)
        if "records" in keys:
            own = _fitted_plant(file, file.stat().st_mtime_ns, None if "usage" in keys else plant.usage)
            return _but_for_fits(own, own) != _but_for_fits(plant, own)
        with silenced():
            return load_plant(file).on_meter != plant.on_meter
    except InputError:
        return True


def hidden_changes(visit: Visit, place: Place) -> HiddenChanges | None:
    """The parts that the plant's last update found to have changed, if this run fitted their whole log."""
    if not (place.plant and place.run):
        return None
    run, library = open_run(visit.folder, place.run), visit.library
    origins = origins_of_run(run)
    if run._results.moved or not origins or "since" in origins[0].get("options", {}):
        return None
    for other in library.runs:
        if other.status != "finished" or library.plant_of(other) != place.plant:
            continue
        results = open_run(visit.folder, other.run)._results
        if results.moved:
            notes = [note for note in results.notes if note.endswith(FITTED_TO_LATE_ROWS)]
            findings = [note.removesuffix(FITTED_TO_LATE_ROWS).strip() for note in notes]
            return HiddenChanges(other.run, findings) if findings else None
    return None


@lru_cache(maxsize=_MOST_PLANTS_KEPT)
def _fitted_plant(file: Path, written: int, usage: str | None) -> Plant:
    with silenced():
        return load_plant(file, usage=usage)


def _but_for_fits(plant: Plant, fitted: Plant) -> dict[str, Any]:
    """Its keys, less those that records give to the components of `fitted`."""
    places = [index for each in uncertain_lifetimes(fitted) if each.is_fitted for index, _ in each.places]
    given: Any = {index: {"lifetime": True, "reading": {"noise"}} for index in places}
    return plant.on_meter.model_dump(exclude={"components": given})


def _last_asked_for(visit: Visit, run: str) -> float:
    job = visit.library.job_of(run)
    began = (visit.folder.path(run) / MANIFEST_FILE).stat().st_mtime
    return max(began, job.started) if job and job.order.command != "run" else began
