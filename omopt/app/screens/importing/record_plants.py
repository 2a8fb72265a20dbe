"""Plants whose lifetimes come from records: a new one, or one of the folder's."""

import os
import tomllib
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError

from omopt.app.folder import Folder, safe_name
from omopt.app.screens.importing.record_choices import OTHER_FILES, Choices
from omopt.app.screens.importing.upload import Upload
from omopt.app.visit import Visit
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.warnings import silenced
from omopt.common.writing import write_whole
from omopt.files.plant_records import fit_options
from omopt.files.plants import component_names
from omopt.files.toml import read_toml
from omopt.fitting.fits import Fits
from omopt.fitting.records.lives import ONLY_COMPONENT
from omopt.tables.cells import same_name_key
from omopt.tables.table import listed

_STATE_SUFFIX = ".state.toml"


class Taker(NamedTuple):
    """A plant that has some of the records' components."""

    file: str
    name: str
    shared: list[str]
    records: str  # the file that it has now


def takers(visit: Visit, fits: Fits) -> list[Taker]:
    """Those with the most of them first."""
    fitted, found = {same_name_key(fit.name) for fit in fits}, []
    for plant in visit.library.plants:
        with silenced(), suppress(InputError):  # the start page tells of a plant that cannot be read
            path = visit.folder.file(plant.file)
            keys = read_toml(path)
            names = component_names(path)
            takes_the_only_one = len(names) == 1 and [*fits._records.samples] == [ONLY_COMPONENT]
            if shared := [name for name in names if takes_the_only_one or same_name_key(name) in fitted]:
                records = keys.get("records", "")
                own = records.get("file", "") if isinstance(records, dict) else records
                found.append(Taker(plant.file, plant.name, shared, str(own)))
    return sorted(found, key=lambda taker: -len(taker.shared))


def choices_of_plants(visit: Visit, upload: Upload) -> dict[str, Choices]:
    """By the file of each plant that has these records, how it reads them."""
    found = {}
    for plant in visit.library.plants:
        with suppress(ValueError, TypeError):  # it has none, or the editor will tell what is wrong with them
            path = visit.folder.file(plant.file)
            options = fit_options(read_toml(path).get("records"), path.parent, plant.file)
            if options.pop("file").resolve() == upload.path.resolve():
                files = {
                    key: visit.folder.name_of(options[key].resolve()) for key in OTHER_FILES if key in options
                }
                found[plant.file] = Choices.of_fit(options | files)
    return found


def new_plant(upload: Upload, choices: Choices, fits: Fits) -> str:
    """Its file. It has no costs, and a part with no estimate has no lifetime: the editor asks for them."""
    name = PurePosixPath(upload.name).stem
    plant = {
        "name": name,
        "time_unit": fits.time_unit,
        "records": _records_keys(upload, choices, upload.folder.root),
        "components": [{"name": name} for name in fits._records.samples],
    }
    return upload.folder.add(safe_name(f"{name}.toml"), tomlkit.dumps(plant).encode())


def attach(visit: Visit, file: str, upload: Upload, choices: Choices, fits: Fits) -> None:
    """Only the key `records` changes. Lifetimes that were typed stay in the file.

    A state that takes its ages or its readings from the plant's records goes on doing so.
    """
    with visit.folder.lock:
        path = visit.folder.file(file)
        if file not in (taker.file for taker in takers(visit, fits)):
            names = listed(show(fit.name) for fit in fits)
            raise InputError(
                f"{file}: has none of the parts {names}. Spell the names alike, or make a new plant."
            )
        old, new = _file_named(path, "records"), _records_keys(upload, choices, path.parent)
        texts = {path: _with_records(path, "records", new)}
        state, key = visit.folder.path(state_file_of(file)), "readings" if choices.is_wear else "records"
        if old and _file_named(state, key) == old:
            texts[state] = _with_records(state, key, new)
        for each, text in texts.items():
            write_whole(each, text)


def state_file_of(plant: str) -> str:
    """It goes by the plant's file, so that the next run finds it."""
    return str(PurePosixPath(plant).with_suffix(_STATE_SUFFIX))


def _file_named(path: Path, key: str) -> Path | None:
    with suppress(InputError):  # it is not there, or its own page tells what is wrong with it
        return fit_options(read_toml(path).get(key), path.parent, key)["file"].resolve()
    return None


def _with_records(path: Path, key: str, records: dict[str, Any]) -> str:
    with suppress(ValueError, TOMLKitError):
        document = tomlkit.parse(path.read_bytes().decode("utf-8-sig"))
        document[key] = records
        text = tomlkit.dumps(document)
        if tomllib.loads(text) == read_toml(path) | {key: records}:
            return text
    raise InputError(
        f"{path}: cannot be changed without harm to the rest of it. Save it as plain TOML in UTF-8."
    )


def _records_keys(upload: Upload, choices: Choices, start: Path) -> dict[str, Any]:
    keys = {"file": upload.name, **choices.keys()}
    for key in keys.keys() & {"file", *OTHER_FILES}:
        keys[key] = _path_from(start, upload.folder, keys[key])
    return keys


def _path_from(start: Path, folder: Folder, name: str) -> str:
    return Path(os.path.relpath(folder.file(name), start)).as_posix()
