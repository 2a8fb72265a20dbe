"""Whether a draft is a plant, and if not, every cell that is wrong. `read_plant` is the judge."""

import json
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from omopt.app.screens.editing.columns import LISTS, PARTS, REFERENCES, STAND_INS, column_at, with_labels
from omopt.app.screens.editing.document import Document, Keys, leaves, value_at
from omopt.app.screens.editing.drafts import Draft
from omopt.common.confinement import require_inside
from omopt.common.errors import FieldError, InputError, Location, suggest
from omopt.common.schema import MISSING, Record, _explain, as_number, show
from omopt.common.time_units import NO_UNIT
from omopt.common.warnings import collecting, silenced
from omopt.files.plant_records import Fitted, fit_options
from omopt.files.plant_text import plant_text
from omopt.files.plant_usage import has_meter_of_its_own
from omopt.files.plants import ReadPlant, read_plant
from omopt.plant.entries import MAX_COMPONENTS
from omopt.plant.lifetimes import FAMILIES, as_lifetime
from omopt.plant.plant import Plant
from omopt.plant.plant_keys import PlantKeys
from omopt.plant.usage import Clocks
from omopt.wording.plants import notes_on_plant

NOT_OF_THE_PLANT = ("records", "tables")  # keys that say how other files are read

_MOST_FITS_KEPT = 4
_MOST_SUGGESTIONS = 20  # each is a search through all names
Faults = Iterator[tuple[Location, str]]


@dataclass
class Verdict:
    document: Document | None = None  # unless it is not TOML
    read: ReadPlant | None = None  # unless it has a fault
    faults: dict[Location, str] = field(default_factory=dict)  # by cell, or by row
    problem: str = ""  # one that lies in no cell
    warnings: list[str] = field(default_factory=list)
    fitted: dict[str, Keys] = field(default_factory=dict)  # by part, the lifetime that the records give it
    clocks: Clocks = field(default_factory=lambda: Clocks(NO_UNIT))

    @property
    def plant(self) -> Plant | None:
        return self.read.plant if self.read else None

    def keys_as_read(self) -> Keys:
        """With what its tables have given it."""
        return tomllib.loads(plant_text(self.read)) if self.read else {}


def check(draft: Draft) -> Verdict:
    verdict, fitted, error = Verdict(), None, None
    with suppress(ValueError, RecursionError):  # the reader says why
        verdict.document = Document(draft.content())
    with collecting() as warnings:
        try:
            if verdict.document:
                verdict.clocks = clocks_in(verdict.document.keys)
                fitted = _fitted(draft.path, verdict.document.keys, verdict.clocks, warnings)
            fits = fitted.fits if fitted else None
            verdict.read = read_plant(
                draft.path, {}, decimal=None, encoding=None, records=fits, content=draft.content()
            )
        except InputError as raised:
            error = raised
    if verdict.plant:
        verdict.clocks = verdict.plant.clocks
        warnings += notes_on_plant(verdict.plant.on_meter)
    verdict.warnings = list(map(with_labels, dict.fromkeys(warnings)))
    if verdict.document and fitted:
        verdict.clocks = verdict.clocks if verdict.plant else _with_units_of(fitted, verdict.clocks)
        verdict.fitted = _lifetimes(fitted, verdict)
    if verdict.document and error:
        for place, problem in _faults(verdict.document, verdict):
            verdict.faults.setdefault(_cell_of(place), problem)
    if isinstance(error, FieldError) and verdict.document and _is_shown(verdict.document, error.location):
        verdict.faults = verdict.faults or {_cell_of(error.location): error.problem}
    elif error:
        verdict.problem = with_labels(str(error))
    return verdict


def remedy(cell: Location, problem: str) -> str:
    """A fault as the page words it."""
    if problem == MISSING:
        return "Fill this in."
    if problem.startswith("unknown key") and column_at(cell).schema:
        return "This distribution has no such parameter. Empty the cell, or change the distribution."
    ending = " Empty the cell to remove it." * problem.startswith("unknown key")
    if problem.startswith("expected a") and "date" in column_at(cell).unit(Clocks(NO_UNIT), ""):
        ending = " Write a date as YYYY-MM-DD."
    text = with_labels(problem)
    return text[0].upper() + text[1:] + ending


def names_in(value: Any) -> list[Any]:
    """Of a cell that has one or several."""
    return value if isinstance(value, list) else [] if value is None else [value]


def names_of(row: Keys) -> list[str]:
    """Its own, and those of its like parts."""
    name, quantity = str(row.get("name", "")).strip(), as_number(row.get("quantity", 1))
    count = int(quantity) if 1 < quantity <= MAX_COMPONENTS else 0
    return [name, *(f"{name} {number + 1}" for number in range(count))] if name else []


def references(document: Document) -> Iterator[tuple[Location, Any]]:
    """Each cell that names parts or set-ups, with its value."""
    for section, keys in REFERENCES.items():
        for index, row in enumerate(document.rows(section) or ()):
            yield from (((section, index, key), row[key]) for key in keys if key in row)


def clocks_in(keys: Keys) -> Clocks:
    unit = str(keys.get("time_unit", NO_UNIT))
    try:
        clocks = Clocks.of(unit, keys.get("usage"))
        clocks.check()
    except ValueError:
        return Clocks(unit)
    return clocks


def _with_units_of(fitted: Fitted, clocks: Clocks) -> Clocks:
    """A plant that states no unit or usage has those of its records."""
    unit = fitted.fits.time_unit if clocks.time_unit == NO_UNIT else None
    with silenced():
        usage = clocks.usage or fitted.usage()
    return clocks_in({"time_unit": unit or clocks.time_unit, "usage": usage and str(usage)})


def _fitted(path: Path, keys: Keys, clocks: Clocks, warnings: list[str]) -> Fitted | None:
    """The records are fitted once, and not at each change of a cost."""
    if "records" not in keys:
        return None
    options = fit_options(keys["records"], path.parent, f"{path}, records")
    files = [value for value in options.values() if isinstance(value, Path)]
    for file in files:
        require_inside(file)
    written = tuple((file.stat().st_mtime_ns, file.stat().st_size) for file in files if file.is_file())
    unit = None if clocks.time_unit == NO_UNIT or has_meter_of_its_own(clocks.usage) else clocks.time_unit
    fitted, told = _fit(path, json.dumps(keys["records"], default=str), unit, written)
    warnings += told
    return fitted


@lru_cache(maxsize=_MOST_FITS_KEPT)
def _fit(path: Path, records: str, unit: str | None, written: object) -> tuple[Fitted, list[str]]:
    with collecting() as warnings:
        return Fitted.of(fit_options(json.loads(records), path.parent, f"{path}, records"), unit), warnings


def _lifetimes(fitted: Fitted, verdict: Verdict) -> dict[str, Keys]:
    rows = verdict.document.rows(PARTS) if verdict.document else None
    names = [str(row.get("name")) for row in rows or ()] or [*(verdict.plant.names if verdict.plant else ())]
    parts = [{"name": name} for name in names if fitted.has(name) or len(names) == 1]
    with silenced(), suppress(InputError):
        filled: Any = fitted.put_into("", parts, verdict.clocks)
        return {part["name"]: part["lifetime"].model_dump(exclude_none=True) for part in filled}
    return {}


def _is_shown(document: Document, place: Location) -> bool:
    if not place or (isinstance(document.keys.get(str(place[0])), str) and place[0] in (*LISTS, "seasons")):
        return False
    return place[0] not in LISTS or (len(place) > 1 and document.rows(str(place[0])) is not None)


def _cell_of(place: Location) -> Location:
    """A fault within a list belongs to the cell that has the list."""
    start = 2 if place[0] in LISTS else 0
    inner = [at for at, step in enumerate(place) if at >= start and isinstance(step, int)]
    return place[: inner[0]] if inner else place


def _faults(document: Document, verdict: Verdict) -> Faults:
    """The reader stops at the first. These are all that can be told while others stand."""
    keys = {key: value for key, value in document.keys.items() if key not in NOT_OF_THE_PLANT}
    keys |= {"time_unit": verdict.clocks.time_unit} if "time_unit" not in keys else {}
    parts = document.rows(PARTS) or []
    # A stand-in is weighed before any other key of its row is looked at, so a fault in it would hide theirs.
    bare = [{key: value for key, value in part.items() if key not in STAND_INS.values()} for part in parts]
    found = [
        *_faults_of(PlantKeys, keys),
        *(_faults_of(PlantKeys, keys | {PARTS: bare}) if bare != parts else ()),
    ]
    found = [(place, problem) for place, problem in found if place[2:3] != ("lifetime",)]
    for index, part in enumerate(parts):
        found += _faults_of_lifetime(index, part, verdict, "records" in document.keys)
    in_use = {path[-1] for part in parts for path in leaves(part)}
    for place, problem in found:
        if problem == MISSING and place[0] == PARTS and (other := STAND_INS.get(str(place[-1]))):
            if value_at(keys, (*place[:-1], other)) is not None:
                continue
            if place[-1] not in in_use and (other in in_use or other == STAND_INS["failure_surplus"]):
                place = (*place[:-1], other)
        if _is_shown(document, place):
            yield place, problem
    yield from _faults_of_units(document, verdict.clocks)
    yield from _faults_of_names(document)


def _faults_of(model: type[Record], keys: Keys) -> Faults:
    try:
        model.model_validate(keys)
    except ValidationError as failure:
        yield from (_explain(error, model) for error in failure.errors())


def _faults_of_lifetime(index: int, part: Keys, verdict: Verdict, has_records: bool) -> Faults:
    lifetime = part.get("lifetime", {})
    never_fails = "max_age" in part and not (part.get("failure_surplus") or part.get("corrective_cost"))
    is_unknown = has_records and not verdict.fitted  # until the records can be read
    if str(part.get("name")) in verdict.fitted or (not lifetime and (never_fails or is_unknown)):
        return
    try:
        as_lifetime(lifetime)
    except ValueError as error:
        faults = [(error.location, error.problem) if isinstance(error, FieldError) else ((), str(error))]
        name = str(value_at(lifetime, ("distribution",)) or "weibull").strip().lower()
        if isinstance(lifetime, dict) and name in FAMILIES:
            faults += _faults_of(FAMILIES[name], lifetime | {"distribution": name})
        yield from (((PARTS, index, "lifetime", *place), problem) for place, problem in faults)


def _faults_of_units(document: Document, clocks: Clocks) -> Faults:
    cells = [path for path in leaves(document.keys) if path[0] not in LISTS]
    for section in LISTS:
        for index, row in enumerate(document.rows(section) or ()):
            cells += leaves(row, (section, index))
    for cell in cells:
        column, value = column_at(cell), value_at(document.keys, cell)
        if isinstance(value, str) and "time" in column.schema.get("unit", ""):
            try:
                (clocks.age if column.is_on_meter else clocks.time)(value, "", None)
            except InputError as error:
                yield cell, str(error)


def _faults_of_names(document: Document) -> Faults:
    if document.rows(PARTS) is None or document.rows("setups") is None:
        return
    known: dict[str, None] = {}
    for section in (PARTS, "setups"):
        for index, row in enumerate(document.rows(section) or ()):
            if taken := [name for name in names_of(row) if name in known]:
                yield (section, index, "name"), f"duplicate name {show(taken[0])}. Give each its own."
            known |= dict.fromkeys(names_of(row))
    named = [(cell, str(name).strip()) for cell, value in references(document) for name in names_in(value)]
    for count, (cell, name) in enumerate((cell, name) for cell, name in named if name not in known):
        likely = suggest(name, known) if known and count < _MOST_SUGGESTIONS else "Name one of the parts."
        yield cell, f"there is no part {show(name)}. {likely}"
    if document.rows("dependencies") is not None:
        dependent = {name for cell, name in named if cell[::2] == ("dependencies", "component")}
        for index, row in enumerate(document.rows(PARTS) or ()):
            if "preventive_cost" not in row and not dependent.intersection(names_of(row)):
                yield (PARTS, index, "preventive_cost"), MISSING
