"""A study as plain data: what its file says, with the plant and any policy code that it names."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import tomli_w
from pydantic import Field, StrictBool, StrictInt, field_validator, model_validator

from omopt.defaults import SEED
from omopt.errors import FieldError, InputError, suggest
from omopt.files.code import read_code, reference_to, split_reference
from omopt.files.plans import PlanFile
from omopt.files.plants import load_plant
from omopt.files.toml import read_toml
from omopt.plant.lifetimes import FromScipy
from omopt.plant.plant import Plant
from omopt.policies.catalogue import POLICIES
from omopt.policies.policy import Policy
from omopt.policies.ranges import flattened
from omopt.schema import Name, NonNegative, Record, show, validate
from omopt.text import slug
from omopt.tuning.experiment import Sweep

STUDY_FILE, PLANT_FILE = "study.toml", "plant.toml"


class Entry(Record):
    """One line of the ranking: a policy, with what is set and what is searched."""

    label: Name
    policy: Name
    intervals: Name | None = None
    set: dict[str, Any] = Field(default_factory=dict)
    search: Any = None
    trials: StrictInt | None = None
    sampler: Name = "auto"

    @field_validator("set", "search")
    @classmethod
    def _flat(cls, value: Any) -> Any:
        return flattened(value) if isinstance(value, Mapping) else value


class Settings(Record):
    """The keys of a study file."""

    plant: Any
    seed: StrictInt = SEED
    replications: StrictInt | None = None
    baseline: Name | None = None
    max_failures: NonNegative | None = None
    bound: StrictBool = True
    notes: tuple[str, ...] = ()
    policies: tuple[Entry, ...] = Field(min_length=1)
    sweep: tuple[Sweep, ...] = ()

    @field_validator("sweep", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, Mapping) else value

    @model_validator(mode="after")
    def _labels_are_distinct(self) -> Self:
        labels = [entry.label for entry in self.policies]
        for index, label in enumerate(labels):
            if label in labels[:index]:
                raise FieldError(
                    ("policies", index, "label"), f"{show(label)} is used twice. Give each its own."
                )
        if self.baseline is not None and self.baseline not in labels:
            raise FieldError(
                ("baseline",),
                f"no plan has the label {show(self.baseline)}. {suggest(self.baseline, labels)}",
            )
        return self


@dataclass(frozen=True)
class Study:
    source: str  # for messages
    settings: Settings
    plant: Plant
    code: dict[str, bytes]  # by the path that it has in a run folder

    @property
    def data(self) -> dict[str, Any]:
        """Everything that the results depend on."""
        if odd := [
            c.name
            for c in self.plant.components
            if any(isinstance(m, FromScipy) for m in c.lifetime.failure_modes)
        ]:
            raise InputError(
                f"the lifetime of {odd[0]} is a scipy distribution, which no file can describe. It can be simulated "
                "and tuned with omopt.simulate and omopt.tune, but not recorded. To record it, use a built-in family."
            )
        return {
            "study": self.settings.model_dump(exclude_none=True) | {"plant": PLANT_FILE},
            "plant": self.plant.model_dump(exclude_none=True, by_alias=True),
            "code": {name: digest(source) for name, source in self.code.items()},
        }

    @property
    def fingerprint(self) -> str:
        return digest(json.dumps(self.data, sort_keys=True, default=float).encode())

    def files(self) -> dict[str, bytes]:
        """The study as a run folder keeps it. `omopt run` reads it back as the same study."""
        data = json.loads(json.dumps(self.data, default=float))
        texts = {PLANT_FILE: data["plant"], STUDY_FILE: data["study"]}
        return self.code | {
            name: tomli_w.dumps(_without_empty(keys)).encode() for name, keys in texts.items()
        }


def digest(content: bytes) -> str:
    """Version control may change the line ends, and that changes nothing."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _without_empty(data: Any) -> Any:
    if isinstance(data, dict):
        return {
            key: _without_empty(value)
            for key, value in data.items()
            if value not in ([], {}) or key in ("at", "search")
        }
    return [_without_empty(value) for value in data] if isinstance(data, list) else data


def read_study(path: Path, changes: Mapping[str, Any] | None = None) -> Study:
    return resolve(read_toml(path) | dict(changes or {}), path.parent, str(path))


def resolve(data: Mapping[str, Any], folder: Path, source: str) -> Study:
    """Paths start at `folder`. No code is run."""
    data, code = dict(data), dict[str, bytes]()
    if isinstance(data.get("policies"), list | tuple):
        entries = []
        for index, entry in enumerate(data["policies"], start=1):
            try:
                entries.append(_resolve_entry(entry, folder, code))
            except InputError as error:
                raise InputError(f"{source}, policies entry {index}: {error}") from None
        labels = [entry.get("label") for entry in entries if isinstance(entry, dict)]
        baseline = data.get("baseline")
        if isinstance(baseline, str) and baseline in POLICIES and baseline not in labels:
            entries.append({"label": baseline, "policy": baseline})
        data["policies"] = entries
    settings = validate(Settings, data, source)
    plant = settings.plant
    if isinstance(plant, str | os.PathLike):
        plant = load_plant(folder / str(plant).replace("\\", "/"))
    elif isinstance(plant, Mapping):
        plant = validate(Plant, plant, f"{source}, plant")
    elif not isinstance(plant, Plant):
        raise InputError(f"{source}, plant: expected the path of a plant file, got {show(plant)}.")
    baseline = settings.baseline or settings.policies[0].label
    return Study(source, settings.replace(plant=PLANT_FILE, baseline=baseline), plant, code)


def _resolve_entry(entry: Any, folder: Path, code: dict[str, bytes]) -> Any:
    """Spell out a plan file or a policy object, give the entry its label, and collect its code."""
    if not isinstance(entry, Mapping):
        return entry
    entry, given = dict(entry), None
    if "plan" in entry:
        if "policy" in entry:
            raise InputError("give either `plan` or `policy`.")
        file = folder / str(entry.pop("plan"))
        given, folder = validate(PlanFile, read_toml(file), str(file)), file.parent
        entry.setdefault("label", given.label or file.stem)
    elif isinstance(policy := entry.get("policy"), Policy):
        given = PlanFile(
            policy=reference_to(policy), intervals=policy.intervals, parameters=dict(policy.parameters)
        )
    if given is not None and isinstance(entry.setdefault("set", {}), Mapping):
        entry |= {"policy": given.policy, "set": flattened(given.parameters) | flattened(entry["set"])}
        entry.setdefault("intervals", given.intervals)
    name = entry.get("policy")
    if isinstance(name, str) and (reference := split_reference(name)):
        source, name = read_code(folder / reference[0]), reference[1]
        stem = slug(Path(reference[0]).stem)
        places = (f"code/{stem}{f'_{count}' if count else ''}.py" for count in range(len(code) + 1))
        place = next(place for place in places if code.setdefault(place, source) == source)
        entry["policy"] = f"{place}:{name}"
    entry.setdefault("label", name or "?")
    return entry
