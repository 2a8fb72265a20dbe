"""Whether a run is still for the plant that its file now holds."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from omopt.app.library import Place, open_run
from omopt.app.visit import Visit
from omopt.common.errors import InputError
from omopt.common.warnings import silenced
from omopt.files.plans import MANIFEST_FILE
from omopt.files.plants import load_plant
from omopt.files.toml import read_toml
from omopt.plant.plant import Plant
from omopt.plant.worlds import uncertain_lifetimes

_MOST_PLANTS_KEPT = 16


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
