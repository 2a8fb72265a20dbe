"""Validated, immutable records whose errors name the place, the value and the remedy."""

import json
import math
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
)
from pydantic_core import ErrorDetails

from omopt.common.errors import FieldError, Location, suggest

LARGEST_NUMBER = 1e100  # squares and sums of anything smaller stay finite
MISSING = "missing. Add it."  # the problem of a key that is needed and not given

_LONGEST_VALUE_SHOWN = 80  # characters
_YES, _NO = ("true", "yes", "y", "x", "1"), ("false", "no", "n", "0")
_KEYS_THAT_NAME_AN_ENTRY = ("name", "label", "component", "policy")
# By pydantic's type of error, where its own words are Python's and not the user's.
_EXPECTED = {"tuple_type": "a list", "model_type": "a table of keys", "dict_type": "a table of keys"}


def show(value: object) -> str:
    """A value as the user would have typed it."""
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    if len(text) <= _LONGEST_VALUE_SHOWN:
        return text
    return text[: _LONGEST_VALUE_SHOWN - len("...")] + "..."


def as_number(value: object) -> float:
    """The value as a float; NaN for whatever is no number, so that it fails every comparison."""
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return math.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan


def _number(expected: str, accepts: Callable[[float], bool]) -> BeforeValidator:
    def check(value: object) -> float:
        parsed = as_number(value)
        if not (accepts(parsed) and parsed < LARGEST_NUMBER):
            raise ValueError(f"expected {expected}, got {show(value)}.")
        return parsed

    return BeforeValidator(check)


def _name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ValueError(f"expected a name, got {show(value)}.")
    return unicodedata.normalize("NFC", str(value).strip())


def _flag(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in _YES + _NO:
        raise ValueError(f"expected true or false, got {show(value)}.")
    return word in _YES


Positive = Annotated[float, _number("a positive number", lambda value: value > 0)]
NonNegative = Annotated[float, _number("a number, 0 or more", lambda value: value >= 0)]
Count = Annotated[int, _number("a whole number from 1", lambda value: 1 <= value < 2**53 and value % 1 == 0)]
Chance = Annotated[float, _number("a number from 0 to 1, such as 0.85", lambda value: 0 <= value <= 1)]
Name = Annotated[str, BeforeValidator(_name)]
Flag = Annotated[bool, BeforeValidator(_flag)]

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass as _RecordType
else:

    class _RecordType(type(BaseModel)):
        """Makes a call such as `Plant(...)` raise a FieldError in place of pydantic's own error."""

        # Not __init__, which pydantic also calls for nested records, where the outer one knows the place.
        def __call__(cls, **fields: Any) -> Any:
            return validate(cls, fields, cls.__name__)


class Record(BaseModel, metaclass=_RecordType):
    """Named values that are checked when it is made and never change. An unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, defer_build=True)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some values changed."""
        values = {name: getattr(self, name) for name in type(self).model_fields}
        return type(self)(**(values | changes))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        # pydantic's own would carry over what was cached for the old values.
        return self.replace(**(update or {}))


class GrowingRecord(Record):
    """A record whose `later_keys` are written only when they are set.

    A run is recognised by the keys of its plant and its study, so a stored one must not gain any.
    """

    later_keys: ClassVar[tuple[str, ...]] = ()

    @model_serializer(mode="wrap")
    def _without_unset_later_keys(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        keys = serialize(self)
        for key in self.later_keys:
            if key in type(self).model_fields and getattr(self, key) == type(self).model_fields[key].default:
                keys.pop(key, None)
        return keys


RecordT = TypeVar("RecordT", bound=Record)


def validate(model: type[RecordT], data: object, source: str) -> RecordT:
    """Build a record from plain data, or raise a FieldError for the first fault in it."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key is also a missing one, and the misspelling is the better news.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    location, problem = _explain(error, model)
    place = [part for part in (source, *_place(location, data)) if part]
    raise FieldError(location, problem, ", ".join(place))


def _explain(error: ErrorDetails, model: type[Record]) -> tuple[Location, str]:
    """Where one of pydantic's errors lies, and the problem in the user's words."""
    location, kind = error["loc"], error["type"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return location + cause.location, cause.problem
    if cause is not None:
        return location, str(cause)
    if kind == "extra_forbidden":
        return location, f"unknown key. {suggest(str(location[-1]), _keys_at(model, location[:-1]))}"
    if kind == "missing":
        return location, MISSING
    if kind == "too_short":
        return location, "too few entries. Add one."
    expected = _EXPECTED.get(kind) or error["msg"].removeprefix("Input should be ")
    return location, f"expected {expected}, got {show(error['input'])}."


def records_in(annotation: Any) -> Iterator[type[Record]]:
    """The kinds of record that a field of this type can hold."""
    if isinstance(annotation, _RecordType):
        yield annotation  # type: ignore[misc]
    for argument in get_args(annotation):
        yield from records_in(argument)


def _keys_at(model: type[Record], location: Location) -> list[str]:
    """The keys that the record at this location may have."""
    for step in location:
        if step in model.model_fields:
            model = next(records_in(model.model_fields[str(step)].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _place(location: Location, data: Any) -> list[str]:
    """("components", 2, "lifetime", "shape") as ["components entry 3 (C)", "lifetime.shape"]."""
    parts: list[str] = []
    keys: list[str] = []
    for step in location:
        data = _child(data, step)
        if isinstance(step, str):
            keys.append(step)
            continue
        parts.append(_entry_title(".".join(keys), step, data))
        keys = []
    if keys:
        parts.append(".".join(keys))
    return parts


def _entry_title(list_key: str, index: int, entry: Any) -> str:
    title = f"{list_key} entry {index + 1}".strip()
    for key in _KEYS_THAT_NAME_AN_ENTRY:
        if name := _child(entry, key):
            return f"{title} ({name})"
    return title


def _child(data: Any, step: str | int) -> Any:
    """What the data hold at a key or an index, or None. They are not validated, so they may be anything."""
    if isinstance(step, int):
        return data[step] if isinstance(data, Sequence) and step < len(data) else None
    return data.get(step) if isinstance(data, Mapping) else getattr(data, step, None)
