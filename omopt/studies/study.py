"""A study as plain data: what its file says, with the plant and any policy code that it names."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
import tomli_w
from pydantic import BeforeValidator, Field, StrictBool, StrictInt, field_validator, model_validator

from omopt.common.defaults import SEED
from omopt.common.errors import FieldError, InputError, suggest
from omopt.common.schema import Name, NonNegative, Record, show
from omopt.comparison.moved import IN_FORCE, UPDATED, Moved
from omopt.files.plans import PLANT_FILE
from omopt.plant.lifetimes import FromScipy
from omopt.plant.plant import Plant
from omopt.policies.ranges import flattened
from omopt.tuning.distributions import flat_search
from omopt.tuning.experiment import Sweep
from omopt.tuning.methods import StorageChoice

STUDY_FILE = "study.toml"


def _recordable(value: object) -> object:
    try:
        tomli_w.dumps({"value": value})
    except TypeError:
        name = getattr(value, "__name__", type(value).__name__)
        raise ValueError(
            f"{name} is or holds a Python object that no file describes, so it cannot be recorded. Give a name, "
            'such as "tpe" or { name = "tpe", n_startup_trials = 20 }, or put it in a file and name it as '
            '"my_file.py:name". omopt.tune takes the object itself.'
        ) from None
    return value


CodeOrName = Annotated[Name, BeforeValidator(_recordable)]
NameOrTable = Annotated[Any, BeforeValidator(_recordable)]


class Entry(Record):
    """One line of the ranking: a policy, with what is set and what is searched."""

    label: Name
    policy: Name
    intervals: Name | None = None
    set: dict[str, Any] = Field(default_factory=dict)
    search: Any = None
    trials: StrictInt | None = None
    histories: StrictInt | None = None
    sampler: NameOrTable = "auto"
    pruner: NameOrTable | None = None
    callbacks: tuple[CodeOrName, ...] | None = None
    objective: CodeOrName | None = None
    tuned_on: tuple[Name, ...] | None = None  # the components whose records a plan that is set was tuned on

    @field_validator("set")
    @classmethod
    def _flat(cls, value: Any) -> Any:
        return _with_lists(flattened(value))

    @field_validator("search")
    @classmethod
    def _flat_search(cls, value: Any) -> Any:
        return _with_lists(flat_search(value)) if isinstance(value, Mapping) else value


def _with_lists(value: Any) -> Any:
    """In place of arrays, which no file can hold."""
    if isinstance(value, dict):
        return {key: _with_lists(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(_with_lists, value)) if type(value) in (list, tuple) else value
    return value.tolist() if isinstance(value, np.ndarray) else value


class Settings(Record):
    """The keys of a study file."""

    plant: Any
    seed: StrictInt = SEED
    replications: StrictInt | None = None
    baseline: Name | None = None
    max_failures: NonNegative | None = None
    min_availability: NonNegative | None = None
    bound: StrictBool = True
    notes: tuple[str, ...] = ()
    policies: tuple[Entry, ...] = Field(min_length=1)
    sweep: tuple[Sweep, ...] = ()
    budget: StrictInt | None = None
    objective: CodeOrName | None = None
    objectives: tuple[CodeOrName, ...] | None = None
    factors: dict[str, tuple[int | float, ...]] | None = None
    moved: Moved | None = None  # written by `update`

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
        if self.moved and (
            labels not in ([IN_FORCE], [IN_FORCE, UPDATED]) or self.baseline not in (None, IN_FORCE)
        ):
            raise FieldError(
                ("moved",), f'belongs to an update, whose plans are "{IN_FORCE}" and "{UPDATED}". Remove it.'
            )
        return self


class Code(NamedTuple):
    """A user's Python files, by the paths that they have in a run folder."""

    files: dict[str, bytes]  # with their data
    homes: dict[str, Path]  # where one that has data lies now, so that it finds them beside its `__file__`


@dataclass(frozen=True)
class Study:
    source: str  # for messages
    settings: Settings
    plant: Plant
    code: Code
    storage: StorageChoice = None  # that gets a copy of the trials. No result depends on it

    @property
    def data(self) -> dict[str, Any]:
        """Everything that the results depend on."""
        for component in self.plant.components:
            if any(isinstance(mode, FromScipy) for mode in component.lifetime.failure_modes):
                raise InputError(
                    f"the lifetime of {component.name} is a scipy distribution, which no file can describe. It can be "
                    "simulated and tuned with omopt.simulate and omopt.tune, but not recorded. To record it, use a "
                    "built-in family."
                )
        return {
            "study": self.settings.model_dump(exclude_none=True) | {"plant": PLANT_FILE},
            "plant": self.plant.model_dump(exclude_none=True, by_alias=True),
            "code": {name: digest(source) for name, source in self.code.files.items()},
        }

    @property
    def fingerprint(self) -> str:
        return digest(json.dumps(self.data, sort_keys=True, default=float).encode())

    def files(self) -> dict[str, bytes]:
        """The study as a run folder keeps it. `omopt run` reads it back as the same study."""
        data = json.loads(json.dumps(self.data, default=float))
        texts = {PLANT_FILE: data["plant"], STUDY_FILE: data["study"]}
        return self.code.files | {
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
